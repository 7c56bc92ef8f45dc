#pragma once

#include "rpdevs/atomics/signal/cone.hpp"
#include "rpdevs/atomics/signal/integrator.hpp"
#include "rpdevs/atomics/stiff/bdf.hpp"

namespace rpdevs {

/// Some integrators and the atomics that feed them, in the present mode, as one system of
/// differential equations. Evaluate it only between `cone().save()` and `cone().restore()`.
class StateEquations final : public StiffProblem {
 public:
  /// A step may make `share` of the error that each state allows.
  explicit StateEquations(std::vector<Integrator*> states, double share = 1);

  /// Follows a change of mode. Returns whether the pattern has changed.
  bool retrace();

  const std::vector<Integrator*>& states() const { return states_; }
  Cone& cone() { return cone_; }
  /// Over a step of this length, the derivatives' noise is error that cannot be controlled.
  void expect_step(double step) { step_ = step; }

  std::size_t size() const override { return states_.size(); }
  const Pattern& pattern() const override { return pattern_; }
  void slopes(double time, std::span<const double> y, std::span<double> f) override;
  void jacobian(double time, std::span<const double> y, std::span<double> entries) override;
  void allowances(std::span<const double> y, std::span<double> allowed) override;

 private:
  // A state with its derivative, or a relay with its input. Were the relays written out, a
  // resistive network would fill the Jacobian.
  struct Variable {
    SignalOutput* output;
    const SignalInput* law;
  };

  void list_variables();
  Pattern find_pattern();
  void colour_columns();
  void differentiate(double time, std::span<const double> y, std::span<double> entries);
  void place(double time, std::span<const double> y);

  std::vector<Integrator*> states_;
  double share_;
  Cone cone_;
  std::vector<Variable> variables_;
  Pattern pattern_;
  std::vector<double> weights_;  // the entries of the linear rows
  std::vector<std::uint32_t> nonlinear_rows_;
  // Columns of one colour share no such row, so one evaluation differentiates by them all.
  std::vector<std::uint32_t> colours_;
  std::uint32_t colour_count_ = 0;
  std::vector<double> noise_, damping_;  // of each derivative, when last evaluated
  double step_ = 0;
};

}  // namespace rpdevs
