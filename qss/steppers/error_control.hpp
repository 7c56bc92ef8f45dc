#pragma once

#include "rpdevs/qss/steppers/ode.hpp"
#include "rpdevs/qss/steppers/tolerances.hpp"

namespace rpdevs {

/// Measures a step's error estimate. Each state has its tolerance. So has each output and each
/// condition, by its own peak: a small difference of large states needs more of them than they do.
/// None is held to less than its rounding.
class ErrorControl {
 public:
  ErrorControl(Ode& ode, Tolerances& tolerances);

  /// The largest magnitude of each output so far, and then of each condition. One whose peak is
  /// infinite is not controlled.
  std::vector<double> peaks;

  /// Sets the states' tolerances for the step, at `share` of their quanta. `floors` are added.
  std::span<const double> weigh(const Step& step, double share, std::span<const double> floors);
  std::span<const double> allowed() const { return allowed_; }
  /// The largest part of its tolerance that any state's error is; infinity for a NaN.
  double of_states(std::span<const double> error) const;
  /// The larger of `norm`, which is the states' part, and the part that `error` makes in an output
  /// or a condition.
  double with_outputs(const Step& step, std::span<const double> error, double norm);
  /// How much more the outputs lately asked of the states than their own tolerances: at least 1.
  double tightening() const { return tightening_; }

  /// Whether an error is no ordinary misjudgement, and may be rounding: it is far too large, or
  /// shorter steps have not cured it.
  bool is_suspect(double error) const {
    return error > (rejections_ < 2 ? 30 : 1) && error < infinity;
  }
  /// Bounds on the rounding of the rates; empty while it does not matter.
  std::span<const double> noise() const { return noise_; }
  /// Finds them, unless they are fresh, and returns whether it did. They are the less of those at
  /// the last evaluation and at the step's start: where a step has blown up, rounding would excuse
  /// anything.
  bool renew_noise(const Step& step);
  /// After a jump in the equations.
  void forget_noise();
  void note_rejection() { ++rejections_; }
  /// After a step has been accepted, and the equations have been evaluated at its end.
  void note_step(const Step& step);

  /// The largest part of its peak by which an output is uncertain if the states are by `errors`.
  double uncertainty_of_outputs(const Step& step, std::span<const double> errors);

 private:
  void bound_noise();
  void renew_output_noise();
  bool noise_matters(const Step& step) const;

  Ode& ode_;
  Tolerances& tolerances_;
  std::vector<Slot> observed_;
  std::vector<double> allowed_, noise_, at_end_, output_noise_, scratch_;
  std::span<const double> floors_;
  double tightening_ = 1;
  int rejections_ = 0;                // since the last step
  int noise_age_, output_noise_age_;  // in steps
};

}  // namespace rpdevs
