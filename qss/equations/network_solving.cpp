// How a LoopSolver solves a network of laws.
#include <algorithm>
#include <cmath>

#include "rpdevs/qss/equations/loop_solver.hpp"

namespace rpdevs {
namespace {

// Newton's method squares the error, so after a step this short only rounding is left. A short step
// proves nothing where a law is very steep, so the laws must hold to the second share as well.
constexpr double last_step = 1e-8, law_accuracy = 1e-12;
// After a step this short, the Jacobian serves for the next too.
constexpr double same_slopes = 1e-4;
// The share of the largest in its unit that elimination may leave in any unknown.
constexpr double rounding_of_unit = 16 * epsilon;
// In any unit. Its square must not underflow, as that is where a root has this value.
constexpr double negligible = 1e-100;
// An exponential falls by one e-fold a step.
constexpr int usual_steps = 4, most_steps = 100;
constexpr double first_raise = 1e-3, least_raise = 1e-6;
constexpr int most_raises = 40;

}  // namespace

void LoopSolver::measure_units() {
  std::ranges::fill(sizes_, 0);
  for (std::size_t k = 0; k < y_.size(); ++k)
    sizes_[units_[k]] = std::max({sizes_[units_[k]], std::abs(y_[k]), std::abs(guess_[k])});
  for (std::size_t k = 0; k < y_.size(); ++k) {
    sizes_[k] = sizes_[units_[k]];
    floors_[k] = std::max(rounding_of_unit * sizes_[k], negligible);
  }
}

// Whether every residual is rounding. Where a node all but floats, the steps never get short. If
// not, it leaves the equations for the next step with the chords that they need.
bool LoopSolver::survey_network(bool after_full_step) {
  limiter_.survey(y_, floors_, [this](const Vector& y) { evaluate_at(y); });
  bound_rounding();
  limiter_.use_chords(floors_, check_, last_r_, entries_);
  for (std::size_t k = 0; k < r_.size(); ++k) {
    // To chase rounding would keep what is only weakly determined from ever settling.
    if (std::abs(last_r_[k]) <= check_[k]) last_r_[k] = 0;
  }
  limiter_.widen(check_);
  for (std::size_t k = 0; k < r_.size(); ++k) {
    if (after_full_step && linear_[k]) continue;  // as well as elimination can make it hold
    if (!(std::abs(r_[k]) <= check_[k] + (limiter_.has(k) ? 0 : floors_[k]))) return false;
  }
  return true;
}

Solved LoopSolver::limited_newton() {
  const auto evaluate = [this](const Vector& y) { evaluate_at(y); };
  evaluate_at(y_);
  measure_units();
  limiter_.begin();
  is_on_chords_ = false;
  // From zero, a root has no tangent to begin with.
  bool is_hard = limiter_.is_at_zero(y_, floors_);
  double length = infinity;
  bool was_full = false;
  for (int iteration = 0; iteration < most_steps; ++iteration) {
    const bool keeps_factors = !is_hard && length < same_slopes;
    if (!keeps_factors) differentiate();
    last_r_ = r_;
    if (is_hard && survey_network(was_full && length < 1)) {
      is_on_chords_ = limiter_.settle(y_, floors_);
      if (is_on_chords_) evaluate_at(y_);
      return factor() && !is_on_chords_ ? Solved::regular : Solved::singular;
    }
    if (!keeps_factors && !factor()) {
      if (std::exchange(is_hard, true)) break;
      continue;
    }
    step_ = last_r_;
    correct(step_);
    std::ranges::transform(y_, step_, trial_.begin(), std::minus());
    length = relative_size(step_);
    if (length == infinity) break;

    limiter_.begin_step();
    evaluate_at(trial_);
    const bool is_limited =
        limiter_.overshoots(y_, trial_, last_r_, floors_) &&
        (bound_rounding(), limiter_.overshoots(y_, trial_, last_r_, floors_, check_));
    if (is_limited) limiter_.hold_back(y_, trial_, evaluate);
    const bool is_dropped = limiter_.drop_wild_results(y_, trial_);
    if (is_dropped) evaluate_at(trial_);
    was_full = !is_limited && !is_dropped;
    y_ = trial_;
    measure_units();
    if (was_full && length < last_step && limiter_.hold(r_, floors_, law_accuracy))
      return Solved::regular;
    is_hard = is_hard || is_limited || iteration >= usual_steps;
  }
  return Solved::not_at_all;
}

// With the series of the solution in place, which it leaves there.
double LoopSolver::chords_hold_for(std::span<Jet> series) {
  const auto expand_at = [&](const Vector& y) {
    evaluate_at(y);
    for (std::size_t k = 0; k < y.size(); ++k) series[unknowns_[k]].c[0] = y[k];
    evaluation_.expand(body_.nodes(), series);
  };
  const double time = limiter_.chords_hold_for(y_, floors_, series, expand_at);
  expand_at(y_);
  return time;
}

// Follows the solution of r(y) = (1 - share) r(0), from y = 0.
bool LoopSolver::step_sources() {
  std::ranges::fill(y_, 0);
  evaluate_at(y_);
  const Vector at_rest = r_;
  Vector solved = y_;
  double share = 0, raise = first_raise;
  for (int count = 0; count < most_raises && share < 1 && raise > least_raise; ++count) {
    const double next = std::min(share + raise, 1.0);
    goal_ = at_rest;
    for (double& goal : goal_) goal *= 1 - next;
    const bool follows = limited_newton() != Solved::not_at_all;
    follows ? solved = y_ : y_ = solved;
    share = follows ? next : share;
    raise *= follows ? 4 : 0.125;
  }
  goal_.clear();
  return share == 1;
}

// Sources are stepped only until there is a first solution. Later, a failure most often means that
// a stepper has tried too far, and there is none.
Solved LoopSolver::search_network() {
  if (const Solved outcome = limited_newton(); outcome != Solved::not_at_all) return outcome;
  y_ = guess_;
  limiter_.begin();
  measure_units();
  if (newton()) return Solved::regular;
  return !has_solved_ && step_sources() ? Solved::regular : Solved::not_at_all;
}

}  // namespace rpdevs
