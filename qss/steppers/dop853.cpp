#include "rpdevs/qss/steppers/dop853.hpp"

#include <cmath>

#include "rpdevs/qss/steppers/dop853_tableau.hpp"

namespace rpdevs {
namespace {

constexpr std::size_t end_stage = 12, all_stages = 16;
// In nanoseconds for each state: the sums of one step.
constexpr double work_of_sums = 18;

// The sum of the stages' rates of state i, without the weights that are zero.
template <dop853::Weights Weights>
[[gnu::always_inline]] inline double weighted(const double* stages, std::size_t size,
                                              std::size_t i) {
  double sum = -0.0;  // adding to it takes no instruction
  [&]<std::size_t... Stage>(std::index_sequence<Stage...>) __attribute__((always_inline)) {
    ((Weights[Stage] != 0 ? sum += Weights[Stage] * stages[Stage * size + i] : 0), ...);
  }
  (std::make_index_sequence<all_stages>());
  return sum;
}

// Writes the point at which `Stage` is evaluated.
template <std::size_t Stage>
void stage_point(const Step& step, const double* stages, double* x) {
  const std::size_t size = step.start.size();
  const double *const start = step.start.data(), length = step.length;
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i)
    x[i] = start[i] + length * weighted<dop853::a[Stage]>(stages, size, i);
}

}  // namespace

Dop853::Dop853(Ode& ode, ErrorControl& control)
    : ode_(ode),
      control_(control),
      stages_(all_stages * ode.size()),
      last_stage_(ode.size()),
      error5_(ode.size()),
      error3_(ode.size()) {}

template <std::size_t Stage>
void Dop853::stage(const Step& step) {
  stage_point<Stage>(step, stages_.data(), ode_.x().data());
  ode_.rates(step.time + dop853::c[Stage] * step.length, rates_of(Stage));
}

double Dop853::attempt(Step& step) {
  std::ranges::copy(step.start_rate, stages_.begin());
  [&]<std::size_t... Stage>(std::index_sequence<Stage...>) { (stage<Stage + 1>(step), ...); }
  (std::make_index_sequence<end_stage - 1>());
  std::ranges::copy(ode_.x(), last_stage_.begin());
  stage_point<end_stage>(step, stages_.data(), step.end.data());

  const std::size_t size = ode_.size();
  const double *const stages = stages_.data(), length = step.length;
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i) {
    error5_[i] = length * weighted<dop853::error5>(stages, size, i);
    error3_[i] = length * weighted<dop853::error3>(stages, size, i);
  }
  ode_.work += work_of_sums * static_cast<double>(size);
  const double error = error_of(step);
  return control_.is_suspect(error) && control_.renew_noise(step) ? error_of(step) : error;
}

// The two estimates combine into one that behaves like the error of a formula of order 7.
double Dop853::error_of(const Step& step) {
  const auto noise = control_.noise();
  floors_.resize(noise.size());
  for (std::size_t i = 0; i < noise.size(); ++i) floors_[i] = step.length * noise[i];
  control_.weigh(step, share_of_quantum, floors_);
  const double fifth = control_.of_states(error5_), third = control_.of_states(error3_);
  if (fifth == 0 || third == infinity) return third == infinity ? third : 0;
  const double ratio = third / fifth, shrink = 1 / std::sqrt(1 + 0.01 * ratio * ratio);
  // That holds for the states that lead the norms. An output may depend on a mildly stiff one,
  // whose dense output is no better than the estimate of order 5.
  return control_.with_outputs(step, error5_, shrink * fifth);
}

void Dop853::interpolate(Step& step) {
  std::ranges::copy(step.end_rate, rates_of(end_stage).begin());
  stage<end_stage + 1>(step);
  stage<end_stage + 2>(step);
  stage<end_stage + 3>(step);

  const std::size_t size = ode_.size();
  const double *const stages = stages_.data(), length = step.length;
  step.terms.resize(Step::highest_degree * size);
  double* const terms = step.terms.data();
  for (std::size_t i = 0; i < size; ++i) {
    // The published form is theta (d0 + (1 - theta) (d1 + theta (d2 + (1 - theta) (d3 + ...)))).
    const double d0 = length * weighted<dop853::a[end_stage]>(stages, size, i);
    const double d1 = length * step.start_rate[i] - d0, d2 = d0 - d1 - length * step.end_rate[i];
    const double d3 = length * weighted<dop853::dense[0]>(stages, size, i);
    const double d4 = length * weighted<dop853::dense[1]>(stages, size, i);
    const double d5 = length * weighted<dop853::dense[2]>(stages, size, i);
    const double d6 = length * weighted<dop853::dense[3]>(stages, size, i);
    const std::array powers{length * step.start_rate[i],
                            d2 + d3 - d1,
                            d4 + d5 - d2 - 2 * d3,
                            d3 + d6 - 2 * d4 - 3 * d5,
                            d4 + 3 * (d5 - d6),
                            3 * d6 - d5,
                            -d6};
    for (std::size_t k = 0; k < powers.size(); ++k) terms[k * size + i] = powers[k];
  }
}

// The last stage and the end are two points at one time.
double Dop853::stiffness(const Step& step) const {
  const std::size_t size = ode_.size();
  double apart = 0, rates_apart = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const double allowed = control_.allowed()[i];
    apart = std::max(apart, std::abs(step.end[i] - last_stage_[i]) / allowed);
    rates_apart = std::max(
        rates_apart, std::abs(step.end_rate[i] - stages_[(end_stage - 1) * size + i]) / allowed);
  }
  return apart > 0 ? step.length * rates_apart / apart : 0;
}

}  // namespace rpdevs
