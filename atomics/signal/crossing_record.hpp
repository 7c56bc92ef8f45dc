#pragma once

#include <optional>

#include "rpdevs/engine/instant.hpp"
#include "rpdevs/qss/formula.hpp"

namespace rpdevs {

/// Tells from the crossings of one threshold when the motion is caught on it: it has come back
/// twice running without getting further away than its own error. That is so where both sides lead
/// into the threshold, where impacts accumulate, and where only rounding decides the side.
class CrossingRecord {
 public:
  /// After each evaluation. `hysteresis` is the distance between its two levels. Returns whether
  /// the motion has just entered a side.
  bool note(const Instant& now, const Formula::Gap& gap, double tolerance, double hysteresis);

  /// Before `note`. If the operands `are_switched` or reset, the distance may be in other units
  /// from here on, and only its present error tells whether it has jumped off the threshold.
  void note_jump(const Formula::Gap& gap, double tolerance, bool are_switched);
  bool has_jumped() const { return has_jumped_; }

  /// Between evaluations.
  void note_reach(double distance) {
    reach_ = std::max(reach_, distance), scale_ = std::max(scale_, distance);
  }

  /// Whether it has gone far enough since its last crossing for the next to be no mere return.
  bool has_got_clear() const { return reach_ >= error_; }
  bool is_caught() const { return returns_ >= 2; }
  /// Whether it has turned back at once after its last crossing, with no jump.
  bool has_rebounded() const { return has_rebounded_; }
  /// Whether it has lost all its speed in the instant in which it crossed, and a force acts on it.
  bool is_stopped() const { return is_stopped_; }
  /// When it set out for the first of those returns.
  double since() const { return since_; }
  void forget_returns() { returns_ = 0; }
  /// The motion sets out from the threshold to that side, which is no crossing. If it comes
  /// straight back, it is caught again.
  void set_out(double time, int side) {
    side_ = side, entered_at_ = set_out_at_ = time, is_on_side_ = true;
    returns_ = 1, since_ = time, reach_ = slope_ = 0;
  }

  /// The side that it last entered, and when.
  int side() const { return side_; }
  double entered_at() const { return entered_at_; }
  /// How far it had got before that, at most.
  double last_reach() const { return last_reach_; }
  /// What cannot be told from the threshold itself.
  double error() const { return error_; }
  /// The size of the distance in general, and its rate at the latest returns.
  double scale() const { return scale_; }
  double speed() const { return speed_; }

 private:
  int side_ = 0, returns_ = 0;
  bool is_on_side_ = false, is_stopped_ = false, has_rebounded_ = false, has_jumped_ = false;
  double distance_ = 0;
  double entered_at_ = -infinity, set_out_at_ = -infinity, since_ = 0, slope_ = 0, speed_ = 0;
  std::optional<double> overshoot_;  // at the last crossing, unless it has jumped since
  double reach_ = 0, last_reach_ = 0, error_ = 0, scale_ = 0;
};

}  // namespace rpdevs
