#include "rpdevs/qss/steppers/radau.hpp"

#include <cmath>

namespace rpdevs {
namespace {

constexpr std::size_t stages = RadauTableau::stages, pairs = RadauTableau::pairs;
// Newton's iteration stops at this share of the tolerance, as the step's end is so much better than
// the dense output that the tolerance is for.
constexpr double newton_accuracy = 3e-3;
// What it leaves is magnified in the next first guess, and may put that beyond a steep law's linear
// range. So each failure makes it stricter for some steps.
constexpr double stricter_after_failure = 100, most_strictness = 1e6, relaxing = 0.8;
// About the root of a law with an infinite slope it swings to and fro, and can get no closer.
constexpr double stalled_slack = 30;
constexpr int most_iterations = 9, most_projections = 12;
// Corrections that shrink by less than the first have failed. By less than the second, they ask
// for a new Jacobian in the next step.
constexpr double diverging = 0.9, sluggish = 3e-3;
// Between the second and the third node, where the polynomial is furthest off.
constexpr double defect_at = 0.43;
// No node is at the start, so some of the defect there is added, or a sudden burst would be missed.
constexpr double share_of_first_defect = 0.02;
// The last polynomial is a useful guess for this many of its own lengths.
constexpr double furthest_prediction = 12;
// In work, a complex matrix counts as two real ones.
constexpr double real_matrices = 1 + 2 * pairs;
// For a linear mode the first correction is exact, but for about this share that the factors lose.
constexpr double linear_rate = 1e-10;

// into = matrix * from, for each state. Stages lie `size` apart.
template <class From, class Into>
[[gnu::always_inline]] inline void transform(const RadauTableau::Square& matrix, std::size_t size,
                                             From from, Into into) {
  const RadauTableau::Square m = matrix;
  for (std::size_t i = 0; i < size; ++i) {
    const RadauTableau::Row in = from(i);
    RadauTableau::Row out;
#pragma GCC unroll 5
    for (std::size_t s = 0; s < stages; ++s)
      out[s] =
          m[s][0] * in[0] + m[s][1] * in[1] + m[s][2] * in[2] + m[s][3] * in[3] + m[s][4] * in[4];
    into(i, out);
  }
}

auto stages_in(const std::vector<double>& all, std::size_t size) {
  return [data = all.data(), size](std::size_t i) {
    return RadauTableau::Row{data[i], data[size + i], data[2 * size + i], data[3 * size + i],
                             data[4 * size + i]};
  };
}

}  // namespace

Radau::Radau(Ode& ode, ErrorControl& control)
    : ode_(ode),
      control_(control),
      size_(ode.size()),
      jacobian_(ode.jacobian()),
      ordering_(jacobian_.pattern()),
      real_lu_(ordering_),
      complex_lu_{SparseLu<Complex>(ordering_), SparseLu<Complex>(ordering_)},
      real_(jacobian_.pattern().columns()),
      z_(stages * size_),
      residuals_(stages * size_),
      largest_residuals_(size_),
      change_(size_),
      last_(size_) {
  for (auto& right : complex_) right.resize(real_.size());
  jacobian_.pattern().for_entries([&](std::size_t row, std::size_t column, std::size_t position) {
    if (row == column && row < size_) diagonal_.push_back(position);
  });
}

double Radau::work_of_solve() const {
  return 30 + 1.5 * ordering_.fill() + 4 * static_cast<double>(real_.size());
}

double Radau::work_of_factors() const {
  return real_matrices * (2 * work_of_solve() + 0.5 * ordering_.operations());
}

double Radau::work_of_step() const {
  return work_of_factors() + 2.5 * real_matrices * work_of_solve() +
         12 * ode_.work_of_evaluation() + 60 * static_cast<double>(size_);
}

void Radau::forget() {
  last_.length = 0;
  if (!jacobian_.is_constant()) jacobian_time_ = NAN;
}

void Radau::predict(const Step& step) {
  if (!(step.end_time() - last_.time < furthest_prediction * last_.length)) return;
  const double from = (step.time - last_.time) / last_.length;
  RadauTableau::Square gains{};
  for (std::size_t s = 0; s < stages; ++s) {
    const double to = from + tableau_.nodes[s] * step.length / last_.length;
    double from_power = 1, to_power = 1;
    for (double& gain : gains[s]) gain = (to_power *= to) - (from_power *= from);
  }
  transform(gains, size_, stages_in(last_.terms, size_), [&](std::size_t i, const auto& z) {
    // What has moved by no more than rounding has no course to follow.
    if (!floors_.empty() && std::abs(step.start[i] - last_.start[i]) < floors_[i]) return;
    for (std::size_t s = 0; s < stages; ++s) z_[s * size_ + i] = z[s];
  });
}

void Radau::renew_jacobian(const Step& step) {
  ode_.place(step.start);
  ode_.evaluate(step.time);
  const auto entries = jacobian_.at(ode_.evaluation.values);
  entries_.resize(entries.size());
  std::ranges::transform(entries, entries_.begin(), finite_slope);
  ode_.work += 3 * static_cast<double>(jacobian_.work());
  jacobian_time_ = step.time;
  factored_for_ = 0;
}

// The matrices are eigenvalue / length - J.
bool Radau::factor(double length) {
  const auto factor_one = [&](auto& lu, auto& matrix, auto eigenvalue) {
    matrix.resize(entries_.size());
    std::ranges::transform(entries_, matrix.begin(), std::negate());
    for (const std::size_t position : diagonal_) matrix[position] += eigenvalue / length;
    return lu.factor(matrix);
  };
  bool regular = factor_one(real_lu_, real_matrix_, tableau_.real_eigenvalue);
  for (std::size_t k = 0; k < pairs && regular; ++k)
    regular = factor_one(complex_lu_[k], complex_matrix_, tableau_.eigenvalues[k]);
  ode_.work += work_of_factors();
  factored_for_ = regular ? length : 0;
  return regular;
}

// For a right side in the states' part of `real_`, which it returns.
std::span<double> Radau::solve_real() {
  std::fill(real_.begin() + static_cast<std::ptrdiff_t>(size_), real_.end(), 0);
  real_lu_.solve(real_);
  ode_.work += work_of_solve();
  return std::span(real_).first(size_);
}

// The rates at the stages, less the polynomial's slopes there.
void Radau::find_residuals(const Step& step) {
  const std::span<double> x = ode_.x();
  for (std::size_t s = 0; s < stages; ++s) {
    const double* const z = of_stage(z_, s).data();
#pragma omp simd
    for (std::size_t i = 0; i < size_; ++i) x[i] = step.start[i] + z[i];
    ode_.rates(step.time + tableau_.nodes[s] * step.length, of_stage(residuals_, s));
  }
  const double per_length = 1 / step.length;
  transform(tableau_.to_slopes, size_, stages_in(z_, size_),
            [&](std::size_t i, const auto& slopes) {
              for (std::size_t s = 0; s < stages; ++s)
                residuals_[s * size_ + i] -= slopes[s] * per_length;
            });
}

// Whether each state's residual is too small to matter, or rounding, or has been halved by the
// iteration, or has changed its sign. A small correction proves nothing: behind a steep law that
// has saturated, the Jacobian is far too large.
bool Radau::residuals_shrink(const Step& step, double accuracy) {
  const auto of_state = stages_in(residuals_, size_);
  const auto magnitude = [](double value) { return std::abs(value); };
  bool all = true;
  for (std::size_t i = 0; i < size_; ++i) {
    const RadauTableau::Row row = of_state(i);
    const double residual = std::ranges::max(row, {}, magnitude), size = std::abs(residual);
    double& largest = largest_residuals_[i];
    if (all && size > std::abs(largest) / 2 && residual * largest >= 0 &&
        size * step.length > accuracy * control_.allowed()[i]) {
      if (largest != 0) control_.renew_noise(step);
      all = !control_.noise().empty() && size <= control_.noise()[i];
    }
    if (size > std::abs(largest)) largest = residual;
  }
  return all;
}

// One Newton step. Returns its size, as a part of the tolerance.
double Radau::correct(Step& step) {
  transform(tableau_.to_modes, size_, stages_in(residuals_, size_),
            [&](std::size_t i, const auto& modes) {
              real_[i] = modes[0];
              for (std::size_t k = 0; k < pairs; ++k)
                complex_[k][i] = {modes[2 * k + 1], modes[2 * k + 2]};
            });
  solve_real();
  ode_.work += (real_matrices - 1) * work_of_solve() + 25 * static_cast<double>(size_);
  for (std::size_t k = 0; k < pairs; ++k) {
    std::fill(complex_[k].begin() + static_cast<std::ptrdiff_t>(size_), complex_[k].end(), 0);
    complex_lu_[k].solve(complex_[k]);
  }
  const auto modes_of = [&](std::size_t i) {
    return RadauTableau::Row{real_[i], complex_[0][i].real(), complex_[0][i].imag(),
                             complex_[1][i].real(), complex_[1][i].imag()};
  };
  transform(tableau_.from_modes, size_, modes_of, [&](std::size_t i, const auto& change) {
    double sum = 0;
    for (std::size_t s = 0; s < stages; ++s) {
      z_[s * size_ + i] += change[s];
      sum += std::abs(change[s]);
    }
    step.end[i] = step.start[i] + z_[(stages - 1) * size_ + i];
    // What rounding leaves is no sign that the iteration has stalled.
    const double rounding =
        4 * epsilon * std::abs(step.end[i]) + (floors_.empty() ? 0 : floors_[i]);
    change_[i] = std::max(sum / stages - rounding, 0.0);
  });
  control_.weigh(step, share_of_quantum, floors_);
  return control_.of_states(change_);
}

// The rounding of the rates, as it shows in the states.
void Radau::renew_floors() {
  const auto noise = control_.noise();
  floors_.resize(noise.size());
  if (noise.empty()) return;
  std::ranges::copy(noise, real_.begin());
  const auto through_matrix = solve_real();
  for (std::size_t i = 0; i < size_; ++i) {
    const double diagonal =
        tableau_.real_eigenvalue / factored_for_ + std::abs(entries_[diagonal_[i]]);
    floors_[i] = std::max(std::abs(through_matrix[i]), noise[i] / diagonal);
  }
}

bool Radau::iterate(Step& step, bool extrapolates) {
  if (step.length != factored_for_ && !factor(step.length)) return false;
  renew_floors();
  std::ranges::fill(z_, 0);
  if (extrapolates) predict(step);
  std::ranges::fill(largest_residuals_, 0);
  const double accuracy = newton_accuracy / control_.tightening();
  double last_size = infinity;
  for (int iteration = 0; iteration < most_iterations; ++iteration) {
    find_residuals(step);
    const double size = correct(step);
    if (size == infinity) return false;
    if (jacobian_.is_constant() && size * linear_rate <= accuracy) return true;

    // What is left, if the corrections go on shrinking like this.
    const double rate = iteration == 0 || size == 0 ? 0 : size / last_size;
    const double left = iteration == 0 || rate > 0.5 ? size : size * rate / (1 - rate);
    const double goal = rate > 0.5                         ? stalled_slack * accuracy
                        : iteration + 1 == most_iterations ? accuracy
                                                           : accuracy / strictness_;
    if (residuals_shrink(step, accuracy) && left <= goal) {
      if (iteration > 1 || rate > sluggish) jacobian_time_ = NAN;
      return true;
    }
    if (left > accuracy &&
        (rate > diverging || size * std::pow(rate, most_iterations - iteration) > accuracy)) {
      if (!control_.renew_noise(step)) return false;
      renew_floors();
    }
    last_size = size;
  }
  return false;
}

// Where the state is not stiff, the error is about the defect times the length; where it is, the
// defect over the Jacobian. One solve gives both.
double Radau::error_of(const Step& step) {
  RadauTableau::Square gains{};  // to the value and the slope there, and the slope at the start
  double power = 1;
  for (std::size_t k = 0; k < stages; ++k, power *= defect_at) {
    for (std::size_t s = 0; s < stages; ++s) {
      gains[0][s] += power * defect_at * tableau_.to_terms[k][s];
      gains[1][s] += power * static_cast<double>(k + 1) * tableau_.to_terms[k][s] / step.length;
      gains[2][s] = tableau_.to_terms[0][s] / step.length;
    }
  }
  transform(gains, size_, stages_in(z_, size_), [&](std::size_t i, const auto& found) {
    ode_.x()[i] = step.start[i] + found[0];
    change_[i] = found[1] - share_of_first_defect * (step.start_rate[i] - found[2]);
  });
  ode_.rates(step.time + defect_at * step.length, std::span(real_).first(size_));
  for (std::size_t i = 0; i < size_; ++i) real_[i] -= change_[i];
  std::ranges::copy(solve_real(), change_.begin());

  double error = control_.of_states(change_);
  if (control_.is_suspect(error) && control_.renew_noise(step)) {
    renew_floors();
    control_.weigh(step, share_of_quantum, floors_);
    error = control_.of_states(change_);
  }
  return control_.with_outputs(step, change_, error);
}

double Radau::attempt(Step& step) {
  if (std::isnan(jacobian_time_)) renew_jacobian(step);
  const bool is_fresh = jacobian_time_ == step.time || jacobian_.is_constant();
  if (iterate(step, true)) return error_of(step);
  // The Jacobian may be too old; or else, near a singular point, the extrapolation too wild.
  if (!is_fresh) renew_jacobian(step);
  if (iterate(step, !is_fresh)) return error_of(step);
  real_lu_.release();
  for (auto& lu : complex_lu_) lu.release();
  factored_for_ = 0;
  strictness_ = std::min(strictness_ * stricter_after_failure, most_strictness);
  return infinity;
}

// Solves f(x) - p' = (x - p) eigenvalue / length with the factors that the step has left.
void Radau::project(const Step& step, double time, std::span<double> x) {
  if (factored_for_ == 0) return;
  const std::span<double> slopes = of_stage(residuals_, 0), start = of_stage(residuals_, 1),
                          trial = of_stage(residuals_, 2);
  for (std::size_t i = 0; i < size_; ++i) slopes[i] = step.series_at(i, time)[1];
  std::ranges::copy(x, start.begin());
  std::ranges::copy(x, trial.begin());
  ode_.restore_guesses();
  double least = infinity;
  for (int iteration = 0; iteration < most_projections; ++iteration) {
    ode_.place(trial);
    ode_.evaluate(time);
    for (std::size_t i = 0; i < size_; ++i) {
      real_[i] = ode_.value(ode_.equations.rates[i]) - slopes[i] -
                 (trial[i] - start[i]) * tableau_.real_eigenvalue / factored_for_;
    }
    const std::span<double> change = solve_real();
    const double size = control_.of_states(change);
    if (!(size < least)) return;
    least = size;
    std::ranges::copy(trial, x.begin());
    for (std::size_t i = 0; i < size_; ++i) trial[i] += change[i];
    if (std::ranges::equal(trial, x)) return;
  }
}

void Radau::interpolate(Step& step) {
  step.terms.resize(stages * size_);
  transform(tableau_.to_terms, size_, stages_in(z_, size_), [&](std::size_t i, const auto& terms) {
    for (std::size_t k = 0; k < stages; ++k) step.terms[k * size_ + i] = terms[k];
  });
  strictness_ = std::max(strictness_ * relaxing, 1.0);
  last_.time = step.time;
  last_.length = step.length;
  last_.start = step.start;
  last_.terms = step.terms;
}

}  // namespace rpdevs
