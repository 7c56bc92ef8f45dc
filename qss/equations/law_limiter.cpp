#include "rpdevs/qss/equations/law_limiter.hpp"

#include <algorithm>
#include <cmath>

namespace rpdevs {
namespace {

// A law that changes by the first factor more than its tangent is held back to within the second.
constexpr double overshoot = 1.25, agreement = 1.02;
constexpr int most_trials = 80;

}  // namespace

LawLimiter::LawLimiter(const Evaluation& evaluation, const Tape::Loop& loop)
    : evaluation_(evaluation), is_law_(loop.body - loop.begin) {
  const Tape& tape = evaluation.tape;
  const auto is_unknown = [&](Slot slot) { return slot >= loop.begin && slot < loop.body; };
  for (Slot unknown = loop.begin; unknown < loop.body; ++unknown) {
    const Slot residual = tape.nodes[unknown].a;
    const auto law = std::ranges::lower_bound(tape.laws, residual, {}, &Tape::Law::residual);
    if (law == tape.laws.end() || law->residual != residual) continue;
    Law& added = laws_.emplace_back(Law{law->value, unknown - loop.begin});
    is_law_[added.equation] = true;
    if (is_unknown(law->result)) added.result = law->result - loop.begin;
    for (const Slot argument : law->arguments) {
      if (is_unknown(argument)) added.arguments.push_back(argument - loop.begin);
    }
  }
}

void LawLimiter::begin_step() {
  for (Law& law : laws_) law.before = evaluation_.values[law.value];
}

// Infinite where the law has no value.
double LawLimiter::change_of(const Law& law) const {
  const double change = std::abs(evaluation_.values[law.value] - law.before);
  return std::isnan(change) ? infinity : change;
}

// A step may be many decades too long, so the search begins in decades. It ends on the outside, or
// a law that is flat up to a kink would never get past it.
double LawLimiter::Law::trial() const {
  if (!is_open) return outside_change < infinity ? outside : inside;
  if (inside == 0) return outside * std::max(outside / 2, 1e-4);
  return outside > 4 * inside ? std::sqrt(inside * outside) : (inside + outside) / 2;
}

void LawLimiter::place(const Vector& from, Vector& to) const {
  to = full_;
  for (const Law& law : laws_) {
    for (const std::size_t k : law.arguments) {
      const double held = from[k] + law.trial() * (full_[k] - from[k]);
      if (law.trial() < 1 && std::abs(held - from[k]) < std::abs(to[k] - from[k])) to[k] = held;
    }
  }
}

bool LawLimiter::overshoots(const Vector& from, const Vector& to, const Vector& residuals,
                            const Vector& floors, std::span<const double> rounding) {
  for (Law& law : laws_) {
    // The tangent leads to the new result, and the residual was that less the value.
    const double moved = law.result ? to[*law.result] - from[*law.result] : 0;
    law.allowed = std::abs(residuals[law.equation] + moved) + law.floor(floors);
    law.inside = 0, law.outside = 1;
    law.outside_change = change_of(law);
    const double noise =
        rounding.empty() || change_of(law) == infinity ? 0 : rounding[law.equation];
    law.is_open = !law.arguments.empty() && change_of(law) > overshoot * law.allowed + noise;
  }
  return std::ranges::any_of(laws_, &Law::is_open);
}

void LawLimiter::hold_back(const Vector& from, Vector& to, const Evaluate& evaluate) {
  full_ = to;
  for (int trial = 0; trial < most_trials && std::ranges::any_of(laws_, &Law::is_open); ++trial) {
    place(from, to);
    evaluate(to);
    for (Law& law : laws_) {
      if (!law.is_open) continue;
      const double change = change_of(law), share = law.trial();
      (change < law.allowed ? law.inside : law.outside) = share;
      if (change >= law.allowed) law.outside_change = change;
      const bool agrees = change >= law.allowed && change <= agreement * law.allowed;
      law.is_open = !agrees && law.outside - law.inside > epsilon * law.outside;
    }
  }
  for (Law& law : laws_) law.is_open = false;
  place(from, to);
  evaluate(to);
}

bool LawLimiter::hold(const Vector& residuals, const Vector& floors, double share) const {
  return std::ranges::all_of(laws_, [&](const Law& law) {
    return std::abs(residuals[law.equation]) <=
           share * std::abs(evaluation_.values[law.value]) + law.floor(floors);
  });
}

void LawLimiter::widen(Vector& tolerances, const Vector& at, const Vector& floors,
                       const Evaluate& evaluate) {
  begin_step();
  full_ = at;
  for (const Law& law : laws_) {
    for (const std::size_t k : law.arguments) full_[k] = at[k] + floors[k];
  }
  evaluate(full_);
  for (Law& law : laws_) {
    if (change_of(law) < infinity) tolerances[law.equation] += change_of(law);
  }
  evaluate(at);
}

}  // namespace rpdevs
