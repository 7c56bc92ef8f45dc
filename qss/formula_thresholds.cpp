// How a formula's thresholds are looked at, moved and held.
#include <utility>

#include "rpdevs/qss/formula.hpp"

namespace rpdevs {

bool Formula::is_two_sided(std::size_t threshold) const {
  const Instruction& step = instructions_[thresholds_[threshold]];
  return step.operation == Operation::sign ||
         (step.operation == Operation::floor && step.kind != Kind::table) ||
         (step.operation >= Operation::less && step.operation <= Operation::greater_equal);
}

double Formula::level(std::size_t threshold) const {
  const Instruction& step = instructions_[thresholds_[threshold]];
  if (step.operation != Operation::floor) return 0;
  const Special* const special = special_of(step);
  const bool is_held = special != nullptr && special->latitude.is_held;
  return is_held ? special->level : std::round(registers_[step.a].value());
}

Formula::Gap Formula::gap(std::size_t threshold) const {
  const Instruction& step = instructions_[thresholds_[threshold]];
  const Jet& a = registers_[step.a];
  const Branch& branch = kept_[step.branch];
  if (step.operation == Operation::floor) {
    const double nearest = level(threshold);
    return {a - nearest, std::abs(a.value()), branch.interval >= nearest ? 1 : -1};
  }
  if (step.operation == Operation::sign) return {a, std::abs(a.value()), branch.threshold.side};
  const Jet& b = registers_[step.b];
  return {a - b, std::max(std::abs(a.value()), std::abs(b.value())), branch.threshold.side};
}

Formula::Latitude Formula::latitude(std::size_t threshold) const {
  const Special* const special = special_of(instructions_[thresholds_[threshold]]);
  return special != nullptr && special->level == level(threshold) ? special->latitude : Latitude{};
}

void Formula::set_latitude(std::size_t threshold, Latitude latitude, int side) {
  const Instruction& step = instructions_[thresholds_[threshold]];
  const Special special{latitude, side, level(threshold)};
  specials_.resize(committed_.size());
  held_ += latitude.is_held ? 1 : 0;
  held_ -= std::exchange(specials_[step.branch], special).latitude.is_held ? 1 : 0;
  Branch& branch = committed_[step.branch];
  if (latitude.is_held || branch.threshold.side != side) branch.threshold = {side};
  if (step.operation == Operation::floor) branch.interval = special.level - (side > 0 ? 0 : 1);
  kept_[step.branch] = branch;
}

// The arguments for which `floor` stays at `interval`.
Tape::Range Formula::range_of_floor(const Instruction& step, double interval) const {
  Tape::Range range{interval, interval + 1};
  const Special* const special = special_of(step);
  if (special == nullptr) return range;
  const auto [low, high, is_held] = special->latitude;
  if (is_held || range.low == special->level) range.low = special->level + low;
  if (is_held || range.high == special->level) range.high = special->level + high;
  return range;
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
