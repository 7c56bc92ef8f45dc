#include "rpdevs/qss/steppers/mode_stepper.hpp"

#include <cmath>

namespace rpdevs {
namespace {

// The usual controller (Hairer, Norsett and Wanner, II.4): a safety factor, and limits on growth
// and shrinking.
constexpr double safety = 0.85, most_growth = 5, most_shrinking = 1e-2, after_failure = 0.3;
// After Newton's method has failed, the limit on growth starts low and recovers with each step.
constexpr double growth_after_failure = 1.25, recovery = 1.06;
// An implicit step keeps its length, and so its factors, unless it may grow by more than this.
constexpr double worth_factoring = 1.25;
// Rates that are flat by chance must not let a step span much of the run.
constexpr double longest_of_horizon = 1.0 / 16, first_of_horizon = 1e-6;
// An explicit step this long, in time constants, may be held back by stability.
constexpr double stiff_step = 1.5;
// Over fewer ticks of the clock, a step's curvature is only rounding.
constexpr double telling_ticks = 1e3;
// In nanoseconds.
constexpr double work_of_stepping = 150;

}  // namespace

ModeStepper::ModeStepper(ModeEquations equations, Tolerances& tolerances, double horizon)
    : ode(std::move(equations)),
      control(ode, tolerances),
      tolerances_(tolerances),
      horizon_(horizon),
      step_(ode.size()),
      events_(ode, step_),
      explicit_(ode, control),
      scratch_(ode.size()),
      projected_(ode.size()),
      growth_(most_growth) {
  if (!ode.equations.is_singularly_perturbed) return;
  step_.projection = [this](double time, std::span<double> x) {
    const double work = ode.work;
    if (taken_by_ != &explicit_) implicit_->project(step_, time, x);
    ode.work = work;
  };
}

Radau& ModeStepper::implicit_method() {
  if (!implicit_) implicit_.emplace(ode, control);
  return *implicit_;
}

Stepper& ModeStepper::stepper() {
  return is_implicit() ? static_cast<Stepper&>(implicit_method()) : explicit_;
}

double ModeStepper::error_of(std::size_t state) const {
  const double share = taken_by_ == &explicit_ ? Dop853::share_of_quantum : Radau::share_of_quantum;
  return tolerances_.accumulated(state, share) + tolerances_.floor_of(state);
}

bool ModeStepper::start(double time, std::span<const double> x, bool is_smooth) {
  tolerances_.follow(x);
  step_.time = time;
  step_.length = 0;
  std::ranges::copy(x, step_.end.begin());
  ode.restore_guesses();
  ode.place(x);
  ode.decide(time);
  for (std::size_t k = 0; k < x.size(); ++k) {
    step_.end_rate[k] = ode.value(ode.equations.rates[k]);
    if (!std::isfinite(step_.end_rate[k])) return false;
    if (!events_.empty()) scratch_[k] = error_of(k);
  }
  taken_by_ = nullptr;
  opens_ = !is_smooth;
  if (opens_) control.forget_noise();
  if (opens_ && implicit_) implicit_->forget();
  if (opens_ && opening_length_ > 0) lengths_[is_implicit()] = opening_length_;
  return events_.watch_kinks(scratch_);
}

// No state that has a size moves by more than a hundredth of it.
double ModeStepper::first_length() const {
  double length = first_of_horizon * horizon_;
  for (std::size_t k = 0; k < ode.size(); ++k) {
    const double span = 0.01 * std::abs(step_.start[k] / step_.start_rate[k]);
    if (span > step_.time) length = std::min(length, span);
  }
  return length;
}

double ModeStepper::next_length(double error) const {
  if (error == infinity) return after_failure * step_.length;
  const double order = is_implicit() ? implicit_->error_order() : explicit_.error_order();
  const double factor = std::clamp(safety * (order == 8 ? 1 / std::sqrt(std::sqrt(std::sqrt(error)))
                                                        : std::pow(error, -1 / order)),
                                   most_shrinking, growth_);
  const bool keeps = is_implicit() && error <= 1 && factor > 0.95 && factor < worth_factoring;
  return keeps ? step_.length : factor * step_.length;
}

// Whoever samples the step may call for its terms, so finding them must leave no trace.
void ModeStepper::need_terms() {
  if (std::exchange(has_terms_, true)) return;
  const double work = ode.work;
  std::vector<Ode::Extent> extents = std::exchange(ode.extents, {});
  ode.restore_guesses();
  taken_by_->interpolate(step_);
  ode.extents = std::move(extents);
  ode.work = work;
}

bool ModeStepper::try_lengths(double shortest) {
  double& length = lengths_[is_implicit()];
  if (length == 0)
    length = lengths_[!is_implicit()] > 0 ? lengths_[!is_implicit()] : first_length();
  length = std::max(std::min(length, longest_of_horizon * horizon_), shortest);
  double limit = infinity;  // set by a flat
  for (bool rejected = false;;) {
    step_.length = (step_.time + std::min(length, limit)) - step_.time;
    ode.restore_guesses();  // a rejected step may have led the loops to other solutions
    double error = stepper().attempt(step_);
    if (error <= 1) {
      for (double& x : step_.end) x = std::abs(x) < smallest_size ? 0 : x;  // denormals are slow
      ode.place(step_.end);
      ode.rates(step_.end_time(), step_.end_rate);
      if (!std::ranges::all_of(step_.end_rate, [](double rate) { return std::isfinite(rate); }))
        error = infinity;
    }
    if (!(error <= 1)) {
      control.note_rejection();
      if (error == infinity && is_implicit()) growth_ = growth_after_failure;
      if (std::min(length, limit) <= shortest) return false;
      length = std::max(next_length(error), shortest);
      rejected = true;
      continue;
    }
    taken_by_ = &stepper();
    has_terms_ = false;
    projected_at_ = NAN;
    growth_ = std::min(growth_ * recovery, most_growth);
    events_.end_step();
    control.note_step(step_);
    end_guesses_.clear();
    for (const Slot slot : ode.unknowns) end_guesses_.push_back(ode.value(slot));
    if (is_implicit()) need_terms();
    if (limit == infinity && events_.may_meet_flat()) {
      need_terms();
      limit = std::max(events_.first_flat() - step_.time, shortest);
      if (limit < step_.length) continue;
    }
    if (limit >= length) length = std::min(next_length(error), rejected ? step_.length : infinity);
    return true;
  }
}

bool ModeStepper::step() {
  if (taken_by_ != nullptr) {
    tolerances_.follow(step_.end);
    ode.guesses = end_guesses_;
  } else {
    for (std::size_t k = 0; k < ode.unknowns.size(); ++k)
      ode.guesses[k] = ode.value(ode.unknowns[k]);
  }
  step_.time = step_.end_time();
  step_.start.swap(step_.end);
  step_.start_rate.swap(step_.end_rate);
  if (!events_.empty()) {
    ode.restore_guesses();
    ode.place(step_.start);
    ode.evaluate(step_.time);
    events_.begin_step();
  }
  ode.work += work_of_stepping;

  const double shortest = 4 * time_resolution(step_.time);
  if (!try_lengths(shortest)) {
    choice_.change();
    lengths_.fill(shortest);
    if (!try_lengths(shortest)) return step_.length = 0, false;
  }
  if (std::exchange(opens_, false)) opening_length_ = lengths_[is_implicit()];
  return true;
}

void ModeStepper::leave(double time) {
  const double work = ode.work - std::exchange(counted_work_, ode.work);
  if (taken_by_ == nullptr || !choice_.count(work, time - step_.time)) return;
  const bool is_stiff = taken_by_ == &explicit_ && explicit_.stiffness(step_) > stiff_step;
  if (!choice_.review(
          {is_stiff, horizon_ - time, [&] { return implicit_method().work_of_step(); }}))
    return;
  // The implicit method starts no shorter than the explicit one ended.
  if (is_implicit()) lengths_[1] = std::max(lengths_[1], lengths_[0]);
  opening_length_ = 0;
}

void ModeStepper::values_at(double time, std::span<double> into) {
  if (time == step_.time || time == end_time()) {
    std::ranges::copy(time == step_.time ? step_.start : step_.end, into.begin());
    return;
  }
  need_terms();
  step_.values_at(time, into);
}

Coefficients<5> ModeStepper::series_at(std::size_t state, double time) {
  need_terms();
  Coefficients<5> series = step_.series_at(state, time);
  if (step_.length < telling_ticks * time_resolution(time)) series = {series[0], series[1]};
  if (step_.projection && time > step_.time) {
    if (std::exchange(projected_at_, time) != time) step_.values_at(time, projected_);
    series[0] = projected_[state];
  }
  // At the start the true rate is better than the polynomial's, unless stiffness magnifies the
  // state's error in it. A rate that is exactly zero must not get a sign.
  const double rate = step_.start_rate[state];
  if (time == step_.time && std::abs(rate - series[1]) * step_.length <= 100 * error_of(state))
    series[1] = rate;
  return series;
}

double ModeStepper::uncertainty_of_outputs(std::span<const double> errors) {
  ode.restore_guesses();
  return control.uncertainty_of_outputs(step_, errors);
}

void ModeStepper::evaluate_at(double time) {
  values_at(time, scratch_);
  ode.restore_guesses();
  ode.place(scratch_);
  ode.evaluate(time);
  events_.bound_rounding();
}

std::span<const std::size_t> ModeStepper::watch(double time, std::span<const Tape::Range> ranges) {
  if (ranges.empty()) return {};
  evaluate_at(time);
  events_.watch_conditions(ranges);
  return events_.conditions_on_edge();
}

CrossingSearch::Result ModeStepper::next_event(double time) {
  if (time >= end_time()) return {end_time(), false};
  if (events_.may_meet_event()) {
    need_terms();
    const CrossingSearch::Result first = events_.first_event(time);
    if (first.crossed || first.time < end_time()) return first;
  }
  return {end_time(), events_.has_coarse_event()};
}

void ModeStepper::mark_as_coarse(std::size_t condition) {
  control.peaks[ode.equations.outputs.size() + condition] = infinity;
  events_.mark_as_coarse(condition);
}

ModeStepper::Event ModeStepper::event_at(double time) {
  evaluate_at(time);
  return {events_.is_past_kink(), events_.conditions_on_edge()};
}

}  // namespace rpdevs
