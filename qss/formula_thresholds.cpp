// How a formula's thresholds are looked at, moved and held.
#include <utility>

#include "rpdevs/qss/formula.hpp"

namespace rpdevs {

bool Formula::is_two_sided(std::size_t threshold) const {
  const Instruction& step = instructions_[thresholds_[threshold]];
  return step.operation == Operation::sign ||
         (step.operation >= Operation::less && step.operation <= Operation::greater_equal);
}

Formula::Gap Formula::gap(std::size_t threshold) const {
  const Instruction& step = instructions_[thresholds_[threshold]];
  const Jet& a = registers_[step.a];
  const int side = committed_[step.branch].threshold.side;
  if (step.operation == Operation::sign) return {a, std::abs(a.value()), side};
  const Jet& b = registers_[step.b];
  return {a - b, std::max(std::abs(a.value()), std::abs(b.value())), side};
}

Formula::Latitude Formula::latitude(std::size_t threshold) const {
  const Special* const special = special_of(instructions_[thresholds_[threshold]]);
  return special != nullptr ? special->latitude : Latitude{};
}

void Formula::set_latitude(std::size_t threshold, Latitude latitude, int side) {
  const std::uint32_t branch = instructions_[thresholds_[threshold]].branch;
  specials_.resize(committed_.size());
  held_ += latitude.is_held ? 1 : 0;
  held_ -= std::exchange(specials_[branch], {latitude, side}).latitude.is_held ? 1 : 0;
  if (latitude.is_held || committed_[branch].threshold.side != side)
    kept_[branch].threshold = committed_[branch].threshold = {side};
}

int Formula::turn(std::size_t threshold, int side) const {
  return std::exchange(specials_[instructions_[thresholds_[threshold]].branch].held_side, side);
}

// What the first operand must pass in order to leave `side`.
Jet Formula::level_of(const Instruction& step, const Jet& b, int side) const {
  const Latitude& latitude = specials_[step.branch].latitude;
  Jet level = b;
  level.c[0] += side > 0   ? latitude.low
                : side < 0 ? latitude.high
                           : (latitude.low + latitude.high) / 2;
  return level;
}

}  // namespace rpdevs
