#include "rpdevs/atomics/bond/efficiency_watch.hpp"

#include "rpdevs/qss/roots.hpp"

namespace rpdevs {
namespace {

// An effort or flow that comes to rest may overshoot zero by its error, which is no reversal.
constexpr double reversal_share = 1e-3;

}  // namespace

// On which side of `level` an input is by more than `share` of its peak, or 0. It then waits for
// that to change.
int EfficiencyWatch::side_of(std::size_t which, double level, double share, double time) {
  const Segment signal = std::array{&effort, &flow, &efficiency}[which]->segment(time);
  const double value = signal.c[0] - level;
  peaks_[which] = std::max(peaks_[which], std::abs(signal.c[0]));
  const double band = 8 * signal.noise + share * peaks_[which] + 1e-100;
  const int side = std::abs(value) <= band ? 0 : value > 0 ? 1 : -1;
  Tape::Range& range = ranges_[which];
  range = side == 0  ? Tape::Range{level - 2 * band, level + 2 * band}
          : side > 0 ? Tape::Range{level, infinity}
                     : Tape::Range{-infinity, level};
  if (side >= 0) wait_ = std::min(wait_, first_crossing(signal.c, range.low, 1));
  if (side <= 0) wait_ = std::min(wait_, first_crossing(signal.c, range.high, -1));
  return side;
}

void EfficiencyWatch::delta(const Instant& now) {
  const double time = now.time();
  ranges_.fill({-infinity, infinity});
  wait_ = infinity;
  if (!warned_of_gain_ && side_of(2, 1, 8 * epsilon, time) > 0) {
    warned_of_gain_ = true;
    now.log().write(LogLevel::warning,
                    "by time {:.6g}, '{}' has an efficiency above 1, so it creates energy", time,
                    name_view());
  }
  // Within an instant the values may not have settled, so it looks again a moment later.
  if (!warned_of_direction_ &&
      side_of(0, 0, reversal_share, time) * side_of(1, 0, reversal_share, time) < 0 &&
      efficiency.value(time) < 1) {
    warned_of_direction_ = now.elapsed() > 0 && time > end_of_start;
    wait_ = std::max(2 * end_of_start, 4 * time_resolution(time));
    if (warned_of_direction_) {
      now.log().write(LogLevel::warning,
                      "by time {:.6g}, power flows backwards through '{}', whose efficiency then "
                      "creates energy; for a loss in both directions, use a resistor",
                      time < 1e-100 ? 0 : time, name_view());
    }
    report_to_relief(now);
    return;
  }
  wait_ = report_to_relief(now) ? infinity : std::max(wait_, next_tick);
}

}  // namespace rpdevs
