#include "rpdevs/qss/steppers/error_control.hpp"

#include <cmath>

namespace rpdevs {
namespace {

// Bounding the rounding costs about a step. These are the steps for which a bound counts as fresh,
// and after which it is looked at again although no step has failed.
constexpr int fresh_noise = 8, stale_noise = 64;
// An output that is yet to rise from zero is followed this far below the floors of its states.
constexpr double outputs_floor = 1e-6;
// An error estimate is this many times as uncertain as one evaluation.
constexpr double estimate_rounding = 8;

}  // namespace

ErrorControl::ErrorControl(Ode& ode, Tolerances& tolerances)
    : ode_(ode),
      tolerances_(tolerances),
      observed_(ode.equations.outputs),
      allowed_(ode.size()),
      scratch_(ode.size()),
      noise_age_(fresh_noise),
      output_noise_age_(stale_noise) {
  const std::vector<Slot>& conditions = ode.equations.conditions;
  observed_.insert(observed_.end(), conditions.begin(), conditions.end());
  for (auto* values : {&peaks, &at_end_, &output_noise_}) values->resize(observed_.size());
}

std::span<const double> ErrorControl::weigh(const Step& step, double share,
                                            std::span<const double> floors) {
  tolerances_.for_step(step.start, step.end, share, allowed_);
  for (std::size_t k = 0; k < floors.size(); ++k) allowed_[k] += floors[k];
  floors_ = floors;
  ode_.work += 4 * static_cast<double>(allowed_.size());
  return allowed_;
}

double ErrorControl::of_states(std::span<const double> error) const {
  double largest = 0, sum = 0;
#pragma omp simd reduction(max : largest) reduction(+ : sum)
  for (std::size_t k = 0; k < error.size(); ++k) {
    const double part = std::abs(error[k]) / allowed_[k];
    largest = part > largest ? part : largest;
    sum += part;
  }
  return sum < infinity ? largest : infinity;
}

void ErrorControl::renew_output_noise() {
  for (std::size_t k = 0; k < scratch_.size(); ++k)
    scratch_[k] = outputs_floor * tolerances_.floor_of(k) +
                  (floors_.empty() ? 0 : floors_[k] / estimate_rounding);
  const auto bounds = ode_.bound_errors(ode_.observed_nodes(), scratch_);
  for (std::size_t k = 0; k < observed_.size(); ++k)
    output_noise_[k] = estimate_rounding * bounds[observed_[k]];
  output_noise_age_ = 0;
}

// The outputs' errors are their differences along the states' error. That is stretched to the size
// of the tolerance, so that rounding does not swallow it.
double ErrorControl::with_outputs(const Step& step, std::span<const double> error, double norm) {
  const double relative = tolerances_.finest_relative();
  if (observed_.empty() || relative == 0 || !(norm > 0 && norm <= 1)) return norm;
  const std::span<double> x = ode_.x();
  for (std::size_t k = 0; k < x.size(); ++k) x[k] = step.end[k] + error[k] / norm;
  ode_.observe(step.end_time());
  for (std::size_t k = 0; k < observed_.size(); ++k) at_end_[k] = ode_.value(observed_[k]);
  ode_.place(step.end);
  ode_.observe(step.end_time());

  const auto tightening = [&] {
    double most = 1;
    for (std::size_t k = 0; k < observed_.size(); ++k) {
      const double value = ode_.value(observed_[k]);
      const double allowed = relative * std::max(peaks[k], std::abs(value)) + output_noise_[k];
      if (const double part = std::abs(at_end_[k] - value) / allowed; part < infinity)
        most = std::max(most, part);
    }
    return most;
  };
  tightening_ = tightening();
  const bool fails = norm * tightening_ > 1;
  if (output_noise_age_ >= (fails ? 0 : tightening_ > 1 ? fresh_noise : stale_noise)) {
    renew_output_noise();
    tightening_ = tightening();
  }
  for (std::size_t k = 0; k < observed_.size() && norm * tightening_ <= 1; ++k) {
    if (const double size = std::abs(ode_.value(observed_[k])); size < infinity)
      peaks[k] = std::max(peaks[k], size);
  }
  return norm * tightening_;
}

bool ErrorControl::renew_noise(const Step& step) {
  if (noise_age_ < fresh_noise) return false;
  bound_noise();
  scratch_ = noise_;
  ode_.restore_guesses();
  ode_.place(step.start);
  ode_.evaluate(step.time);
  bound_noise();
  for (std::size_t k = 0; k < noise_.size(); ++k) noise_[k] = std::min(noise_[k], scratch_[k]);
  return true;
}

void ErrorControl::forget_noise() {
  noise_.clear();
  noise_age_ = std::max(noise_age_, fresh_noise);
}

// At the last evaluation.
void ErrorControl::bound_noise() {
  const auto bounds = ode_.bound_errors(ode_.nodes());
  noise_.resize(ode_.size());
  for (std::size_t k = 0; k < noise_.size(); ++k) {
    const double bound = estimate_rounding * bounds[ode_.equations.rates[k]];
    noise_[k] = bound < infinity ? bound : 0;
  }
  noise_age_ = 0;
  output_noise_age_ = stale_noise;
}

bool ErrorControl::noise_matters(const Step& step) const {
  constexpr double noticeable = 0.01;
  for (std::size_t k = 0; k < noise_.size(); ++k) {
    if (noise_[k] * step.length > noticeable * allowed_[k]) return true;
  }
  for (std::size_t k = 0; k < observed_.size() && !noise_.empty(); ++k) {
    if (output_noise_[k] > noticeable * tolerances_.finest_relative() * peaks[k]) return true;
  }
  return false;
}

void ErrorControl::note_step(const Step& step) {
  const bool matters = noise_matters(step);
  rejections_ = 0;
  ++output_noise_age_;
  ++noise_age_;
  if (noise_age_ >= (matters ? fresh_noise : stale_noise)) {
    bound_noise();
  } else if (!matters && noise_age_ >= fresh_noise) {
    noise_.clear();
  }
}

double ErrorControl::uncertainty_of_outputs(const Step& step, std::span<const double> errors) {
  ode_.place(step.end);
  ode_.observe(step.end_time());
  const auto bounds = ode_.bound_errors(ode_.observed_nodes(), errors);
  double largest = 0;
  for (std::size_t k = 0; k < ode_.equations.outputs.size(); ++k) {
    if (peaks[k] > 0) largest = std::max(largest, bounds[observed_[k]] / peaks[k]);
  }
  return largest;
}

}  // namespace rpdevs
