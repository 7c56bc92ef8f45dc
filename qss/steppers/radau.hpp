#pragma once

#include "rpdevs/qss/steppers/error_control.hpp"
#include "rpdevs/qss/steppers/radau_tableau.hpp"

namespace rpdevs {

/// The implicit Runge-Kutta method Radau IIA of order 9, solved by a simplified Newton iteration
/// with the exact sparse Jacobian (Hairer and Wanner, Solving Ordinary Differential Equations II,
/// IV.8). It is L-stable, and as a one-step method it loses nothing at an event.
///
/// The error estimate comes from the collocation polynomial's defect between two nodes. So it
/// holds the dense output to the tolerance too, which in stiff states is far worse than the end.
class Radau final : public Stepper {
 public:
  /// The share of the quantum that the dense output may err by. The step's end is far better.
  static constexpr double share_of_quantum = 1.0 / 4;

  Radau(Ode& ode, ErrorControl& control);

  double attempt(Step& step) override;
  int error_order() const override { return RadauTableau::stages + 1; }
  void interpolate(Step& step) override;

  /// Moves `x`, the dense output of the last step at `time`, to where the stiff states' rates are
  /// the polynomial's slopes. Those states are then as good between the nodes as on them.
  void project(const Step& step, double time, std::span<double> x);

  /// After a jump: the last step tells nothing about the next.
  void forget();
  /// About the nanoseconds of a step with new factors.
  double work_of_step() const;

 private:
  using Complex = std::complex<double>;

  double work_of_solve() const;
  double work_of_factors() const;
  void predict(const Step& step);
  void renew_jacobian(const Step& step);
  bool factor(double length);
  std::span<double> solve_real();
  void find_residuals(const Step& step);
  bool residuals_shrink(const Step& step, double accuracy);
  double correct(Step& step);
  bool iterate(Step& step, bool extrapolates);
  void renew_floors();
  double error_of(const Step& step);
  std::span<double> of_stage(std::vector<double>& all, std::size_t stage) const {
    return std::span(all).subspan(stage * size_, size_);
  }

  const RadauTableau& tableau_ = RadauTableau::get();
  Ode& ode_;
  ErrorControl& control_;
  std::size_t size_;
  SparseJacobian& jacobian_;
  SparseOrdering ordering_;
  SparseLu<double> real_lu_;
  std::array<SparseLu<Complex>, RadauTableau::pairs> complex_lu_;

  std::vector<double> entries_;        // of the Jacobian
  std::vector<std::size_t> diagonal_;  // the states' positions in it
  std::vector<double> real_matrix_, real_;
  std::vector<Complex> complex_matrix_;
  std::array<std::vector<Complex>, RadauTableau::pairs> complex_;
  std::vector<double> z_, residuals_;  // stage after stage
  std::vector<double> largest_residuals_, change_, floors_;
  Step last_;  // the last accepted step, for its polynomial
  double strictness_ = 1;
  double factored_for_ = 0;     // a length
  double jacobian_time_ = NAN;  // NaN if it must be renewed
};

}  // namespace rpdevs
