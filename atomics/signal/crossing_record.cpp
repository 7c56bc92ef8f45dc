#include "rpdevs/atomics/signal/crossing_record.hpp"

#include "rpdevs/atomics/signal/algebraic.hpp"
#include "rpdevs/qss/roots.hpp"

namespace rpdevs {
namespace {

// A return that takes longer than this share of the run is affordable, and may be a real motion
// that has decayed. Unless it is within a thousand roundings, where the next might be lost.
constexpr double quick_share = 1e-5, few_roundings = 1e3 * epsilon;
// A distance may be small beside its two terms, down to this share.
constexpr double least_of_terms = 1e-3;

}  // namespace

void CrossingRecord::note_jump(const Formula::Gap& gap, double tolerance, bool are_switched) {
  const double distance = gap.distance.value(), before = std::exchange(distance_, distance);
  const double error = 8 * gap.distance.noise + tolerance * gap.size;
  has_jumped_ = (are_switched || gap.distance.jumped) &&
                std::min(std::abs(distance), std::abs(distance - before)) > error;
}

bool CrossingRecord::note(const Instant& now, const Formula::Gap& gap, double tolerance,
                          double hysteresis) {
  const double time = now.time(), distance = std::abs(gap.distance.c[0]);
  const double slope = std::abs(gap.distance.c[1]);
  if (!(gap.size < std::sqrt(impulse_height) && slope < infinity)) return side_ = 0, false;
  // The first steps of a cluster may be so short that their slopes are all rounding.
  const double speed = time > 0 && time < shortest_step(now) ? 0 : slope;
  const double last_slope = std::exchange(slope_, slope);
  const double rounding =
      few_roundings * gap.size + 4 * std::max(speed, speed_) * shortest_step(now);
  reach_ = std::max(reach_, distance);
  scale_ = std::max({scale_, distance, least_of_terms * gap.size});
  error_ = 8 * gap.distance.noise + rounding + 1e-3 * tolerance * scale_;
  const bool enters = gap.side != 0 && (gap.side != side_ || !is_on_side_);
  is_on_side_ = gap.side != 0;
  if (enters) {
    // In a cluster it is not evaluated in between. A parabola gets a quarter as far as its tangent.
    const double span = time - std::exchange(entered_at_, time);
    const bool is_first = std::exchange(side_, gap.side) == 0;
    // Just after a crossing either slope may belong to the other side.
    const bool is_quick = span <= quick_share * now.horizon();
    const double flight = is_first ? 0 : (is_quick ? std::min(slope, last_slope) : slope) / 4;
    last_reach_ = is_first ? reach_ : std::max(reach_, flight * span);
    scale_ = std::max(scale_, flight * std::min(span, now.time_unit()));
    const double bound =
        (is_quick ? error_ + 4 * hysteresis : rounding) + 4 * slope * shortest_step(now);
    const bool has_stayed = !is_first && last_reach_ <= bound;
    returns_ = has_stayed ? returns_ + 1 : 0;
    if (returns_ <= 1) since_ = has_stayed ? time - span : time;
    speed_ = std::max(has_stayed ? speed_ : 0, speed);
    reach_ = distance;
    has_rebounded_ =
        has_stayed && overshoot_ && !gap.distance.jumped &&
        last_reach_ <= 2 * (*overshoot_ + hysteresis) + 16 * slope * shortest_step(now);
    if (!is_first) overshoot_ = distance;
  }
  if (gap.distance.jumped) overshoot_.reset();
  is_stopped_ = entered_at_ != set_out_at_ && time - entered_at_ <= shortest_step(now) &&
                distance <= error_ && slope <= few_roundings * speed_ &&
                heading(gap.distance.c) != 0;
  return enters;
}

}  // namespace rpdevs
