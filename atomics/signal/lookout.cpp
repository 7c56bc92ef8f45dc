#include "rpdevs/atomics/signal/lookout.hpp"

namespace rpdevs {
namespace {

bool stands_still(const SignalInput& input) {
  return std::ranges::all_of(input.row(), [](const SignalInput::Term& term) {
    return is_zero_from<1>(term.output->segment().c);
  });
}

}  // namespace

// The other inputs stand still, so they have no corridor, and wake the guard when they change.
Interval Lookout::corridor_of(const SignalInput& input, const Distance& distance, double time) {
  const auto own = std::ranges::find(distance.terms, &input, &Term::input);
  const auto [low, high] = distance.range;
  if (own == distance.terms.end() || distance.range == whole_line) return whole_line;
  if (distance.of_time != 0 || own->weight == 0) return empty_interval;
  double rest = distance.offset;
  for (const auto& [other, weight] : distance.terms) {
    if (other == &input) continue;
    if (!stands_still(*other)) return empty_interval;
    rest += weight * other->value(time);
  }
  const double from = (low + distance.doubt - rest) / own->weight;
  const double to = (high - distance.doubt - rest) / own->weight;
  return own->weight > 0 ? Interval{from, to} : Interval{to, from};
}

void Lookout::open_corridors(double time) const {
  for (const Distance& distance : distances_) {
    for (const auto& [input, weight] : distance.terms) {
      if (input->row().size() != 1 || stands_still(*input)) continue;
      Interval common = whole_line;
      for (const Distance& any : distances_) {
        const auto [low, high] = corridor_of(*input, any, time);
        common = {std::max(common.low, low), std::min(common.high, high)};
      }
      input->ignore_within(common);
    }
  }
}

}  // namespace rpdevs
