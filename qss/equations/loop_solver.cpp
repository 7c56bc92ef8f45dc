#include "rpdevs/qss/equations/loop_solver.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace rpdevs {
namespace {

// Newton's method squares the error, so after a step this short only rounding is left.
constexpr double converged_step = 1e-9;
// A solution that bisection found is regular if Newton's method would move it less than this.
constexpr double regular_step = 1e-6;
// An unknown near zero is measured against this share of its peak.
constexpr double least_of_unknowns_peak = 1e-6;
constexpr double least_damping = 1e-9;
// A solution that leaves the tip of a law sooner than this only passes it, and has no series there.
constexpr double negligible_time = 1e-20;
constexpr int usual_newton_steps = 4, most_newton_steps = 60, most_sweeps = 20;
// A sweep takes some hundred evaluations for each unknown.
constexpr std::size_t most_bisected = 64;

std::vector<Slot> slots_between(Slot begin, Slot end) {
  std::vector<Slot> slots(end - begin);
  std::iota(slots.begin(), slots.end(), begin);
  return slots;
}

std::vector<Slot> residuals_of(const Tape& tape, std::vector<Slot> unknowns) {
  for (Slot& slot : unknowns) slot = tape.nodes[slot].a;
  return unknowns;
}

// For each equation, whether nothing in it multiplies unknowns by each other, or passes them
// through a function.
std::vector<bool> linear_equations(const Tape& tape, const Tape::Loop& loop) {
  using enum Operation;
  const auto is_given = [&](Slot slot) { return slot < loop.begin; };
  std::vector<bool> nodes(loop.end - loop.begin, true), equations;
  const auto is_linear = [&](Slot slot) { return is_given(slot) || nodes[slot - loop.begin]; };
  for (Slot slot = loop.body; slot < loop.end; ++slot) {
    const Tape::Node& node = tape.nodes[slot];
    bool linear = node.kind == Tape::Kind::sum || node.is(add) || node.is(subtract) ||
                  node.is(negate) ||
                  (node.is(multiply) && (is_given(node.a) || is_given(node.b))) ||
                  (node.is(divide) && is_given(node.b)) || (node.is(select) && is_given(node.a));
    tape.for_operands(node, [&](Slot operand) { linear = linear && is_linear(operand); });
    nodes[slot - loop.begin] = linear;
  }
  for (Slot slot = loop.begin; slot < loop.body; ++slot)
    equations.push_back(is_linear(tape.nodes[slot].a));
  return equations;
}

}  // namespace

LoopSolver::LoopSolver(Evaluation& evaluation, const Tape::Loop& loop)
    : evaluation_(evaluation),
      unknowns_(slots_between(loop.begin, loop.body)),
      residuals_(residuals_of(evaluation.tape, unknowns_)),
      operands_(unknowns_),
      body_(evaluation, slots_between(loop.body, loop.end)),
      jacobian_(evaluation.tape, body_.nodes(), unknowns_, residuals_),
      ordering_(jacobian_.pattern()),
      lu_(ordering_),
      padded_(jacobian_.pattern().columns()),
      limiter_(evaluation, loop, jacobian_.pattern()),
      linear_(linear_equations(evaluation.tape, loop)),
      is_linear_(std::ranges::find(linear_, false) == linear_.end()) {
  std::map<Slot, std::size_t> first_in_unit;
  for (std::size_t k = 0; k < unknowns_.size(); ++k) {
    const Slot unit = evaluation.tape.nodes[unknowns_[k]].c;
    units_.push_back(unit != no_slot ? first_in_unit.emplace(unit, k).first->second : k);
  }
  for (Vector* vector :
       {&y_, &trial_, &guess_, &peak_, &r_, &last_r_, &step_, &check_, &sizes_, &floors_})
    vector->resize(unknowns_.size());
  for (const Slot slot : body_.nodes()) {
    evaluation.tape.for_operands(evaluation.tape.nodes[slot], [&](Slot operand) {
      if (operand < loop.begin) operands_.push_back(operand);
    });
  }
}

void LoopSolver::evaluate_at(const Vector& y) {
  std::ranges::copy(y, &evaluation_.values[unknowns_[0]]);
  body_.run();
  for (std::size_t k = 0; k < r_.size(); ++k) r_[k] = evaluation_.values[residuals_[k]];
  for (std::size_t k = 0; k < goal_.size(); ++k) r_[k] -= goal_[k];
  evaluation_.loop_work += body_.work() + 10;
}

void LoopSolver::differentiate() {
  const auto entries = jacobian_.at(evaluation_.values);
  entries_.resize(entries.size());
  std::ranges::transform(entries, entries_.begin(), finite_slope);
  evaluation_.loop_work += 3 * static_cast<double>(jacobian_.work());
}

// Returns whether the Jacobian is regular.
bool LoopSolver::factor() {
  evaluation_.loop_work += 8 * ordering_.fill() + ordering_.operations();
  const bool regular =
      std::ranges::none_of(entries_, [](double entry) { return std::isnan(entry); }) &&
      lu_.factor(entries_);
  if (!regular) entries_.clear();
  return regular;
}

// Both, at the last evaluation.
bool LoopSolver::linearise() {
  if (jacobian_.is_constant() && !entries_.empty() && limiter_.empty()) return true;
  differentiate();
  return factor();
}

// Multiplies by the inverse of the Jacobian.
void LoopSolver::correct(Vector& residuals) {
  std::fill(std::ranges::copy(residuals, padded_.begin()).out, padded_.end(), 0);
  lu_.solve(padded_);
  std::copy_n(padded_.begin(), residuals.size(), residuals.begin());
}

// Turns bounds on the residuals' errors into estimates of the unknowns'. The errors' signs are not
// known, so it tries equal ones and irregular ones.
void LoopSolver::spread(Vector& errors) {
  for (std::size_t k = 0; k < errors.size(); ++k)
    step_[k] = (static_cast<double>((k * 89 + 7) % 233) / 58 - 2) * errors[k];
  correct(errors);
  errors.size() > 1 ? correct(step_) : void(step_ = errors);
  for (std::size_t k = 0; k < errors.size(); ++k) {
    errors[k] = std::max(std::abs(errors[k]), std::abs(step_[k]));
    if (!std::isfinite(errors[k])) errors[k] = 0;
  }
}

// Leaves in `check_` what rounding can do to each residual at the last evaluation.
void LoopSolver::bound_rounding() {
  thread_local Vector bounds;
  bounds.resize(std::max<std::size_t>(bounds.size(), evaluation_.tape.size()));
  for (const Slot slot : residuals_) bounds[slot] = 0;
  for (const Slot slot : operands_) {
    const Tape& tape = evaluation_.tape;
    double size = std::abs(evaluation_.values[slot]);
    if (tape.nodes[slot].kind == Tape::Kind::sum) {  // it may be a small difference
      for (const auto& [term, weight] : tape.row(tape.nodes[slot]))
        size = std::max(size, std::abs(weight * evaluation_.values[term]));
    }
    bounds[slot] = epsilon * size;
  }
  evaluation_.bound_errors(body_.nodes(), bounds);
  for (std::size_t k = 0; k < check_.size(); ++k) check_[k] = 4 * bounds[residuals_[k]];
}

void LoopSolver::bound_unknowns(std::span<double> bounds) {
  for (const Slot slot : unknowns_) bounds[slot] = epsilon * std::abs(evaluation_.values[slot]);
  std::ranges::fill(check_, 0);
  if (!entries_.empty()) {
    evaluation_.bound_errors(body_.nodes(), bounds);
    for (std::size_t k = 0; k < check_.size(); ++k) check_[k] = bounds[residuals_[k]];
    limiter_.add_floors(floors_, entries_, check_);
    spread(check_);
  }
  for (std::size_t k = 0; k < check_.size(); ++k) bounds[unknowns_[k]] += check_[k] + floors_[k];
}

double LoopSolver::relative_size(const Vector& change) const {
  double size = 0;
  for (std::size_t k = 0; k < change.size(); ++k) {
    if (!std::isfinite(change[k])) return infinity;
    const double scale = std::max(
        {std::abs(y_[k]), std::abs(trial_[k]), least_of_unknowns_peak * sizes_[k], smallest_size});
    size = std::max(size, std::abs(change[k]) / scale);
  }
  return size;
}

// Whether each residual is rounding, or under half of what it was `before`. A short step alone
// proves nothing where a law is very steep.
bool LoopSolver::residuals_vanish(const Vector& before) {
  bool bounded = false;
  for (std::size_t k = 0; k < r_.size(); ++k) {
    if (std::abs(r_[k]) <= std::abs(before[k]) / 2) continue;
    if (!std::exchange(bounded, true)) bound_rounding();
    if (!(std::abs(r_[k]) <= check_[k])) return false;
  }
  return true;
}

bool LoopSolver::is_root_but_for_rounding() {
  evaluate_at(y_);
  std::ranges::fill(last_r_, 0);
  return residuals_vanish(last_r_);
}

// From zero, so that the result does not depend on the guess.
bool LoopSolver::solve_linear() {
  std::ranges::fill(trial_, 0);
  evaluate_at(trial_);
  if (!linearise()) return false;
  correct(r_);
  if (!std::ranges::all_of(r_, [](double value) { return std::isfinite(value); })) return false;
  std::ranges::transform(r_, y_.begin(), std::negate());
  evaluate_at(y_);
  return true;
}

bool LoopSolver::newton() {
  evaluate_at(y_);
  for (int iteration = 0; iteration < most_newton_steps; ++iteration) {
    // At a multiple root the steps only halve, long after the residual has stopped mattering.
    if (iteration >= usual_newton_steps && is_root_but_for_rounding()) return true;
    if (!linearise()) return false;
    step_ = last_r_ = r_;
    correct(step_);
    for (double share = 1;; share /= 4) {
      for (std::size_t k = 0; k < y_.size(); ++k) trial_[k] = y_[k] - share * step_[k];
      const double length = relative_size(step_);
      if (length == infinity || share < least_damping) return false;
      evaluate_at(trial_);
      if (share == 1 && length < converged_step) {
        if (!residuals_vanish(last_r_)) break;
        return y_ = trial_, true;
      }
      // The next correction, by the same Jacobian, must be smaller.
      check_ = r_;
      correct(check_);
      if (relative_size(check_) <= (1 - share / 4) * length) break;
      if (share == 1 && is_root_but_for_rounding()) return true;
    }
    y_ = trial_;
  }
  return false;
}

// Solves equation k for unknown k alone, by finding a change of sign and halving it.
bool LoopSolver::bisect(std::size_t k) {
  constexpr double first_reach = 1e-30, last_reach = 1e150;
  trial_ = y_;
  const auto residual_at = [&](double value) {
    trial_[k] = value;
    evaluate_at(trial_);
    return r_[k];
  };
  double near = y_[k], far = NAN;
  const double first = residual_at(near);
  if (first == 0) return true;
  const auto differs = [&](double value) {
    return residual_at(value) * std::copysign(1, first) <= 0;
  };
  for (double reach = std::max(converged_step * std::abs(near), first_reach); std::isnan(far);
       reach *= 4) {
    if (reach > last_reach) return false;
    if (differs(near + reach)) far = near + reach;
    if (std::isnan(far) && differs(near - reach)) far = near - reach;
  }
  if ((near < 0) != (far < 0)) (differs(0) ? far : near) = 0;  // many laws have their kink here
  for (int halving = 0; halving < 200; ++halving) {
    const double middle = (near + far) / 2;
    if (middle == near || middle == far) break;
    (differs(middle) ? far : near) = middle;
  }
  y_[k] = std::abs(near) < std::abs(far) ? near : far;
  return true;
}

Solved LoopSolver::search() {
  if (is_linear_ && solve_linear()) return Solved::regular;
  if (y_.size() > 1 && !limiter_.empty()) return search_network();
  sizes_ = peak_;
  for (int sweep = 0; sweep < most_sweeps; ++sweep) {
    if (newton()) return Solved::regular;
    if (y_.size() > most_bisected) break;
    step_ = y_;
    bool bracketed = true;
    for (std::size_t k = 0; k < y_.size(); ++k) bracketed = bisect(k) && bracketed;
    std::ranges::transform(step_, y_, step_.begin(), std::minus());
    trial_ = y_;
    if (y_.size() > 1 && relative_size(step_) > converged_step) continue;
    if (!bracketed) break;
    evaluate_at(y_);
    if (!linearise()) return Solved::singular;
    step_ = r_;
    correct(step_);
    return relative_size(step_) < regular_step ? Solved::regular : Solved::singular;
  }
  return Solved::not_at_all;
}

Solved LoopSolver::solve() {
  const auto is_finite = [&](Slot slot) { return std::isfinite(evaluation_.values[slot]); };
  for (std::size_t k = 0; k < y_.size(); ++k) {
    if (is_finite(unknowns_[k])) guess_[k] = evaluation_.values[unknowns_[k]];
  }
  y_ = guess_;
  outcome_ = search();
  if (outcome_ == Solved::not_at_all) {
    std::ranges::fill(y_, NAN);
    evaluate_at(y_);
  } else {
    has_solved_ = true;
    for (std::size_t k = 0; k < y_.size(); ++k) peak_[k] = std::max(peak_[k], std::abs(y_[k]));
  }
  return outcome_;
}

Solved LoopSolver::expand(std::span<Jet> series) {
  const auto at_values = [&] {
    for (std::size_t k = 0; k < y_.size(); ++k) series[unknowns_[k]] = y_[k];
    evaluation_.expand(body_.nodes(), series);
  };
  const auto correction = [&](auto part) {
    for (std::size_t k = 0; k < y_.size(); ++k) step_[k] = part(series[residuals_[k]]);
    if (is_on_chords_) limiter_.ignore_chords(step_);
    correct(step_);
    return std::ranges::all_of(step_, [](double value) { return std::isfinite(value); });
  };
  at_values();
  if (outcome_ == Solved::not_at_all) return outcome_;
  if (std::ranges::all_of(residuals_, [&](Slot slot) { return series[slot].degree == 0; }))
    return Solved::regular;
  if (is_on_chords_ ? entries_.empty() : outcome_ == Solved::singular || !linearise())
    return Solved::singular;

  for (const Slot slot : unknowns_) series[slot].degree = Jet::non_polynomial;
  for (std::size_t order = 0; order < Jet().c.size(); ++order) {
    if (!correction([&](const Jet& r) { return r.c[order]; })) return at_values(), Solved::singular;
    for (std::size_t k = 0; k < y_.size(); ++k) series[unknowns_[k]].c[order] -= step_[k];
    if (order > 0) evaluation_.expand(body_.nodes(), series);
  }
  if (is_on_chords_) {
    const double time = chords_hold_for(series);
    if (!(time > negligible_time)) return at_values(), Solved::singular;
    evaluation_.holds_for = std::min(evaluation_.holds_for, time);
  }
  for (std::size_t k = 0; k < y_.size(); ++k) check_[k] = series[residuals_[k]].noise;
  limiter_.add_floors(floors_, entries_, check_);
  spread(check_);
  for (std::size_t k = 0; k < y_.size(); ++k) series[unknowns_[k]].noise = check_[k] + floors_[k];
  return Solved::regular;
}

}  // namespace rpdevs
