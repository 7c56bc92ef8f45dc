#pragma once

#include "rpdevs/qss/equations/evaluation.hpp"
#include "rpdevs/qss/equations/jacobian.hpp"
#include "rpdevs/qss/equations/law_limiter.hpp"

namespace rpdevs {

/// Solves one loop of a tape, from the values that its unknowns have.
///
/// It is Newton's method with the exact sparse Jacobian, and a linear loop takes one step.
///
///  - In a network the steps are limited by its laws. Where that fails, the residuals are brought
///    to zero by degrees, which from rest is to raise the sources.
///  - In any other loop they are damped by the natural monotonicity test (Deuflhard, Newton Methods
///    for Nonlinear Problems, ch. 3). Where that fails, as at a flat or a vertical piece of a law,
///    sweeps of bisection bring each unknown to the root of its own equation.
class LoopSolver {
 public:
  LoopSolver(Evaluation& evaluation, const Tape::Loop& loop);

  /// If there is no solution, the loop's nodes are NaN and the first guess is kept for next time.
  Solved solve();
  /// The Taylor series at the last solution. Each coefficient is linear in the residuals'.
  Solved expand(std::span<Jet> series);
  /// As `Evaluation::bound_errors`, for the unknowns at the last solution.
  void bound_unknowns(std::span<double> bounds);

 private:
  using Vector = std::vector<double>;

  void evaluate_at(const Vector& y);
  void differentiate();
  bool factor();
  bool linearise();
  void correct(Vector& residuals);
  void spread(Vector& errors);
  void bound_rounding();
  double relative_size(const Vector& change) const;
  bool residuals_vanish(const Vector& before);
  bool is_root_but_for_rounding();
  bool solve_linear();
  bool newton();
  bool bisect(std::size_t k);
  Solved search();

  // For networks: network_solving.cpp.
  void measure_units();
  bool survey_network(bool after_full_step);
  Solved limited_newton();
  double chords_hold_for(std::span<Jet> series);
  bool step_sources();
  Solved search_network();

  Evaluation& evaluation_;
  std::vector<Slot> unknowns_, residuals_, operands_;
  Program body_;
  SparseJacobian jacobian_;
  SparseOrdering ordering_;
  SparseLu<double> lu_;
  Vector y_, trial_, guess_, peak_, r_, last_r_, step_, check_, padded_, entries_;
  LawLimiter limiter_;
  std::vector<bool> linear_;  // each equation
  bool is_linear_, has_solved_ = false, is_on_chords_ = false;
  std::vector<std::size_t> units_;  // of each unknown: the first that has the same
  Vector sizes_, floors_;           // of each unknown: the largest in its unit, and its rounding
  Vector goal_;                     // for the residuals, while the sources are stepped
  Solved outcome_ = Solved::regular;
};

}  // namespace rpdevs
