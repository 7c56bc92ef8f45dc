#pragma once

#include "rpdevs/atomics/signal/cone.hpp"
#include "rpdevs/atomics/signal/integrator.hpp"
#include "rpdevs/atomics/stiff/bdf.hpp"

namespace rpdevs {

/// Some integrators and the atomics that feed them, in the present mode, as one system of
/// differential equations. Evaluate it only between `cone().save()` and `cone().restore()`.
class StateEquations final : public StiffProblem {
 public:
  explicit StateEquations(std::vector<Integrator*> states);

  /// Follows a change of mode. Returns whether the pattern has changed.
  bool retrace();

  const std::vector<Integrator*>& states() const { return states_; }
  Cone& cone() { return cone_; }
  /// Over a step of this length, the derivatives' noise is error that cannot be controlled.
  void expect_step(double step) { step_ = step; }

  const Pattern& pattern() const override { return pattern_; }
  void slopes(double time, std::span<const double> y, std::span<double> f) override;
  void jacobian(double time, std::span<const double> y, std::span<double> entries) override;
  void allowances(std::span<const double> y, std::span<double> allowed) override;

 private:
  Pattern find_pattern() const;
  void colour_columns();
  void place(double time, std::span<const double> y);

  std::vector<Integrator*> states_;
  Cone cone_;
  Pattern pattern_;
  // Columns of one colour share no row, so one evaluation differentiates by them all.
  std::vector<std::uint32_t> colours_;
  std::uint32_t colour_count_ = 0;
  std::vector<double> noise_, damping_;  // of each derivative, when last evaluated
  double step_ = 0;
};

}  // namespace rpdevs
