#include "rpdevs/qss/equations/law_limiter.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "rpdevs/qss/roots.hpp"

namespace rpdevs {
namespace {

// A law may change by this share more than its tangent in the first step. The share then shrinks,
// or steps that carry a root past its tip could form a cycle.
constexpr double first_slack = 0.5, slack_shrinking = 0.6, least_slack = 1e-3;
// One that changes by this factor less would leave more rounding than the next step can bear.
constexpr double wild = 1e8;
constexpr int most_trials = 80;

}  // namespace

LawLimiter::LawLimiter(const Evaluation& evaluation, const Tape::Loop& loop,
                       const SparsePattern& jacobian)
    : evaluation_(evaluation), is_law_(loop.body - loop.begin) {
  const Tape& tape = evaluation.tape;
  const auto is_unknown = [&](Slot slot) { return slot >= loop.begin && slot < loop.body; };
  for (Slot unknown = loop.begin; unknown < loop.body; ++unknown) {
    const Slot residual = tape.nodes[unknown].a;
    const auto law = std::ranges::lower_bound(tape.laws, residual, {}, &Tape::Law::residual);
    if (law == tape.laws.end() || law->residual != residual) continue;
    Law& added = laws_.emplace_back(Law{law->value, residual, unknown - loop.begin});
    is_law_[added.equation] = true;
    if (is_unknown(law->result)) added.result = law->result - loop.begin;
    for (const Slot argument : law->arguments) {
      if (is_unknown(argument)) added.arguments.push_back(argument - loop.begin);
    }
    if (added.arguments.size() != 1) continue;
    const auto column = jacobian.starts.begin() + static_cast<std::ptrdiff_t>(added.arguments[0]);
    const auto last = jacobian.rows.begin() + column[1];
    const auto entry =
        std::find(jacobian.rows.begin() + column[0], last, static_cast<int>(added.equation));
    if (entry != last) added.slope = static_cast<std::size_t>(entry - jacobian.rows.begin());
  }
}

bool LawLimiter::is_at_zero(const Vector& at, const Vector& floors) const {
  return std::ranges::any_of(laws_, [&](const Law& law) {
    return law.slope && std::abs(at[law.arguments[0]]) <= floors[law.arguments[0]];
  });
}

void LawLimiter::begin_step() {
  slack_ = std::max(slack_shrinking * slack_, least_slack);
  for (Law& law : laws_) {
    if (!law.is_on_chord) law.before = evaluation_.values[law.value];
  }
}

double LawLimiter::result_of(const Law& law) const {
  return evaluation_.values[law.value] + evaluation_.values[law.residual];
}

// Whether the law takes the value of its result somewhere between the two sides.
bool LawLimiter::is_within_floor(const Law& law) const {
  const auto [least, most] = std::minmax(law.below, law.above);
  return result_of(law) >= least && result_of(law) <= most;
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
    law.moves = std::ranges::any_of(
        law.arguments, [&](std::size_t k) { return std::abs(to[k] - from[k]) > floors[k]; });
    law.is_open = law.moves && change_of(law) > (1 + slack_) * law.allowed + noise;
  }
  return std::ranges::any_of(laws_, &Law::is_open);
}

bool LawLimiter::drop_wild_results(const Vector& from, Vector& to) const {
  const auto falls_short = [&](const Law& law) {
    return law.moves && change_of(law) > 0 &&
           law.allowed > wild * (change_of(law) + std::abs(law.before)) && law.result &&
           std::abs(to[*law.result]) > wild * std::abs(from[*law.result]);
  };
  if (std::ranges::none_of(laws_, falls_short)) return false;
  Vector kept = from;
  for (const Law& law : laws_) {
    for (const std::size_t k : law.arguments) kept[k] = to[k];
  }
  return std::exchange(to, kept) != kept;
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
      const bool agrees = change >= law.allowed && change <= (1 + slack_ / 8) * law.allowed;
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

void LawLimiter::survey(const Vector& at, const Vector& floors, const Evaluate& evaluate) {
  full_ = at;
  for (const double side : {-1.0, 1.0}) {
    for (const Law& law : laws_) {
      for (const std::size_t k : law.arguments) full_[k] = at[k] + side * floors[k];
    }
    evaluate(full_);
    for (Law& law : laws_) (side < 0 ? law.below : law.above) = evaluation_.values[law.value];
  }
  evaluate(at);
}

void LawLimiter::widen(Vector& tolerances) const {
  for (const Law& law : laws_) {
    const double value = evaluation_.values[law.value];
    if (is_within_floor(law)) tolerances[law.equation] = infinity;
    if (const double change = std::min(std::abs(law.above - value), std::abs(law.below - value));
        change < infinity && !law.is_on_chord)
      tolerances[law.equation] += change;
  }
}

void LawLimiter::use_chords(const Vector& floors, const Vector& rounding, Vector& residuals,
                            Vector& entries) {
  for (Law& law : laws_) {
    if (!law.slope) continue;
    const double width = 2 * floors[law.arguments[0]], rise = law.above - law.below;
    const double by_tangent = std::abs(entries[*law.slope]) * width;
    law.is_on_chord =
        std::abs(rise) < infinity &&
        std::abs(std::abs(rise) - by_tangent) > std::abs(rise) / 2 + 2 * rounding[law.equation];
    if (!law.is_on_chord) continue;
    entries[*law.slope] = -rise / width;
    law.before = is_within_floor(law) ? result_of(law) : (law.below + law.above) / 2;
    residuals[law.equation] += evaluation_.values[law.value] - law.before;
  }
}

void LawLimiter::begin() {
  slack_ = first_slack;
  for (Law& law : laws_) law.is_on_chord = false;
}

void LawLimiter::ignore_chords(Vector& by_equation) const {
  for (const Law& law : laws_) {
    if (law.is_on_chord) by_equation[law.equation] = 0;
  }
}

void LawLimiter::add_floors(const Vector& floors, const Vector& entries, Vector& errors) const {
  ignore_chords(errors);
  for (const Law& law : laws_) {
    if (law.slope) errors[law.equation] += std::abs(entries[*law.slope]) * floors[law.arguments[0]];
  }
}

double LawLimiter::chords_hold_for(const Vector& at, const Vector& floors,
                                   std::span<const Jet> series, const Evaluate& expand) {
  double time = infinity;
  for (const int side : {-1, 1}) {
    full_ = at;
    for (const Law& law : laws_) {
      if (law.is_on_chord) full_[law.arguments[0]] += 2 * side * floors[law.arguments[0]];
    }
    expand(full_);
    for (const Law& law : laws_) {
      if (!law.is_on_chord) continue;
      const Coefficients<5>& gap = series[law.residual].c;
      const int inward = (law.above > law.below) == (side < 0) ? 1 : -1;
      if (!all_finite(gap)) return 0;
      // Beside a law that is flat, the result may rest on that side but for rounding.
      const double level = std::min(inward * gap[0], 0.0) - law.floor(floors);
      time = std::min(time, first_crossing(gap, inward * level, inward));
    }
  }
  return time;
}

bool LawLimiter::settle(Vector& at, const Vector& floors) const {
  for (const Law& law : laws_) {
    const bool is_at_zero =
        law.is_on_chord && std::abs(at[law.arguments[0]]) <= floors[law.arguments[0]];
    if (is_at_zero) at[law.arguments[0]] = 0;
  }
  return std::ranges::any_of(laws_, &Law::is_on_chord);
}

}  // namespace rpdevs
