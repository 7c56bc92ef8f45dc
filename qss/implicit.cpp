#include "rpdevs/qss/implicit.hpp"

#include <vector>

#include <Eigen/LU>

namespace rpdevs {

struct ImplicitSolver::Work {
  explicit Work(Eigen::Index n)
      : trial(static_cast<std::size_t>(n)), r(trial.size()), jacobian(n, n), lu(n) {
    for (Eigen::VectorXd* vector : {&y, &next, &peak, &right, &step, &check}) vector->setZero(n);
  }

  Eigen::Index size() const { return y.size(); }
  static std::size_t at(Eigen::Index k) { return static_cast<std::size_t>(k); }

  void evaluate(const Eigen::VectorXd& values, Eigen::Index seeded = -1) {
    for (Eigen::Index k = 0; k < size(); ++k) trial[at(k)] = Jet::line(values[k], k == seeded);
    equations->residual(trial, r);
  }

  // J^-1 times the residuals' coefficient `order`.
  void correct(std::size_t order, Eigen::VectorXd& into) {
    for (Eigen::Index k = 0; k < size(); ++k) right[k] = r[at(k)].c[order];
    if (size() == 1) {
      into[0] = right[0] / jacobian(0, 0);
    } else {
      into.noalias() = lu.solve(right);
    }
  }

  // Returns whether the Jacobian at `y` is regular.
  bool linearise() {
    for (Eigen::Index column = 0; column < size(); ++column) {
      evaluate(y, column);
      for (Eigen::Index row = 0; row < size(); ++row) jacobian(row, column) = r[at(row)].c[1];
    }
    if (!jacobian.allFinite()) return false;
    if (size() == 1) return jacobian(0, 0) != 0;
    return (lu.compute(jacobian).matrixLU().diagonal().array() != 0).all();
  }

  // The size of a change, relative to the unknowns.
  double relative(const Eigen::VectorXd& change) const {
    const auto scale = y.array().abs().max(next.array().abs()).max(1e-6 * peak.array()).max(1e-300);
    return change.allFinite() ? (change.array().abs() / scale).maxCoeff() : infinity;
  }

  bool newton() {
    for (int iteration = 0; iteration < 60; ++iteration) {
      if (!linearise()) return false;
      correct(0, step);
      next = y - step;
      const double length = relative(step);
      if (length == infinity) return false;
      if (length < 1e-9) {
        y = next;
        return true;
      }
      // Damped until the next correction, by the same Jacobian, would be smaller.
      for (double share = 1;; share /= 4) {
        if (share < 1 && length < 1e-6) return true;  // only rounding is left
        if (share < 1e-9) return false;
        next = y - share * step;
        evaluate(next);
        correct(0, check);
        if (relative(check) <= (1 - share / 4) * relative(step)) break;
      }
      y = next;
    }
    return false;
  }

  // Solves equation k for unknown k alone, by finding a change of sign and halving it.
  bool bisect(Eigen::Index k) {
    next = y;
    const auto residual_at = [&](double value) {
      next[k] = value;
      evaluate(next);
      return r[at(k)].value();
    };
    double near = std::isfinite(y[k]) ? y[k] : 0, far = NAN;
    const double first = residual_at(near);
    if (first == 0) return true;
    const auto differs = [&](double value) {
      return residual_at(value) * std::copysign(1, first) <= 0;
    };
    for (double reach = std::max(1e-9 * std::abs(near), 1e-30); std::isnan(far); reach *= 4) {
      if (reach > 1e150) return false;
      if (differs(near + reach)) far = near + reach;
      if (std::isnan(far) && differs(near - reach)) far = near - reach;
    }
    if ((near < 0) != (far < 0)) (differs(0) ? far : near) = 0;  // many laws have their kink here
    for (int halving = 0; halving < 200; ++halving) {
      const double middle = (near + far) / 2;
      if (middle == near || middle == far) break;
      (differs(middle) ? far : near) = middle;
    }
    y[k] = std::abs(near) < std::abs(far) ? near : far;
    return true;
  }

  Outcome find_value() {
    for (int attempt = 0; attempt < 20; ++attempt) {
      if (newton()) return Outcome::solved;
      check = y;
      for (Eigen::Index k = 0; k < size(); ++k) {
        if (!bisect(k)) return Outcome::none;
      }
      check -= y;
      if (size() == 1 || relative(check) < 1e-12) {
        if (!linearise()) return Outcome::singular;
        correct(0, step);
        return relative(step) < 1e-6 ? Outcome::solved : Outcome::singular;
      }
    }
    return Outcome::none;
  }

  void find_series(std::span<Jet> series) {
    equations->residual(series, r);
    if (std::ranges::all_of(r, [](const Jet& one) { return one.degree == 0; })) return;
    for (Jet& unknown : series) unknown.degree = Jet::endless;
    for (std::size_t order = 0; order < 5; ++order) {
      correct(order, step);
      for (Eigen::Index k = 0; k < size(); ++k) series[at(k)].c[order] -= step[k];
      if (order > 0) equations->residual(series, r);
    }
  }

  const Equations* equations = nullptr;
  std::vector<Jet> trial, r;
  Eigen::VectorXd y, next, peak, right, step, check;
  Eigen::MatrixXd jacobian;
  Eigen::PartialPivLU<Eigen::MatrixXd> lu;
};

ImplicitSolver::ImplicitSolver(std::size_t unknowns)
    : work_(std::make_unique<Work>(static_cast<Eigen::Index>(unknowns))) {}
ImplicitSolver::~ImplicitSolver() = default;

ImplicitSolver::Outcome ImplicitSolver::solve(const Equations& equations, double time,
                                              std::span<Jet> y, bool value_only) {
  Work& work = *work_;
  work.equations = &equations;
  for (Eigen::Index k = 0; k < work.size(); ++k) {
    work.y[k] = std::isfinite(y[Work::at(k)].value()) ? y[Work::at(k)].value() : 0;
  }
  // A moment later, so that at a kink the Jacobian is that of the branch about to be taken.
  equations.freeze(value_only ? time : time + 2 * time_resolution(time));
  const Outcome outcome = work.find_value();
  for (Eigen::Index k = 0; k < work.size(); ++k) {
    y[Work::at(k)] = outcome == Outcome::none ? NAN : work.y[k];
  }
  if (outcome != Outcome::none) work.peak = work.peak.cwiseMax(work.y.cwiseAbs());
  if (!value_only) equations.thaw(time);
  if (outcome == Outcome::solved && !value_only) {
    work.find_series(y);
    for (Jet& residual : work.r) residual.c[0] = residual.noise;
    work.correct(0, work.step);
    for (Eigen::Index k = 0; k < work.size(); ++k) y[Work::at(k)].noise = std::abs(work.step[k]);
    return outcome;
  }
  equations.residual(y, work.r);
  const bool moves = std::ranges::any_of(work.r, [](const Jet& one) { return one.degree > 0; });
  return outcome == Outcome::singular && !moves ? Outcome::solved : outcome;
}

}  // namespace rpdevs
