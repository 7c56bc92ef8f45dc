#include "rpdevs/qss/formula.hpp"

#include <algorithm>
#include <numbers>

#include "rpdevs/qss/roots.hpp"

namespace rpdevs {
namespace {

using enum Operation;

// How closely an inner series must follow its own function. Loose: this only keeps a step from
// passing over a narrow feature that is still too small to show in the result.
constexpr double inner_tolerance = 1e-2;

bool is_polynomial(Operation operation) { return operation <= multiply || operation == negate; }

bool is_fractional(const Jet& exponent) {
  return exponent.degree == 0 && exponent.value() != std::trunc(exponent.value());
}

double edge_near(Operation operation, double argument) {
  return operation == asin || operation == acos ? std::copysign(1.0, argument) : 0;
}

// The exponent if the operation is a root, and else 1.
double root_exponent(Operation operation, const Jet& b) {
  if (operation == Operation::power) return b.degree == 0 && b.value() > 0 ? b.value() : 1;
  return operation == sqrt ? 0.5 : operation == cbrt ? 1.0 / 3 : 1;
}

}  // namespace

Formula::Register Formula::add_register(const Jet& value) {
  registers_.push_back(value);
  matters_.push_back(0);
  return static_cast<Register>(registers_.size() - 1);
}

Formula::Register Formula::add_input() { return inputs_.emplace_back(add_register(0)); }
Formula::Register Formula::add_constant(double value) { return add_register(value); }

Formula::Register Formula::add_time() {
  if (clock_ == unused) clock_ = add_register(0);
  return clock_;
}

Formula::Register Formula::emit(Kind kind, Operation operation, Register a, Register b,
                                Register c) {
  const auto branch = static_cast<std::uint32_t>(committed_.size());
  if (kind != Kind::smooth) {
    for (auto* branches : {&committed_, &trial_, &kept_}) branches->emplace_back();
  }
  needs_watching_ = needs_watching_ || kind != Kind::smooth || !is_polynomial(operation);
  const Instruction step{kind, operation, a, b, c, add_register(0), branch};
  if (has_threshold(step)) thresholds_.push_back(static_cast<std::uint32_t>(instructions_.size()));
  return instructions_.emplace_back(step).out;
}

Formula::Register Formula::add(Operation operation, Register a, Register b, Register c) {
  if (b == unused) b = a;
  switch (operation) {
    case ceil:
      return add(negate, add(floor, add(negate, a)));
    case round:
      return add(floor, add(Operation::add, a, add_constant(0.5)));
    case mod:
      return add(subtract, a, add(multiply, b, add(floor, add(divide, a, b))));
    case tan:
      return add(divide, add(sin, a), add(cos, a));
    case hypot:
      return add(sqrt, add(Operation::add, add(multiply, a, a), add(multiply, b, b)));
    case Operation::power:
      if (registers_[b].value() == 2) return add(multiply, a, a);  // only constants are set yet
      [[fallthrough]];
    case sqrt:
    case cbrt:
    case asin:
    case acos:
    case atan2:
      return emit(Kind::guarded, operation, a, b, c);
    default:
      return emit(is_smooth(operation) ? Kind::smooth : Kind::branching, operation, a, b, c);
  }
}

Formula::Register Formula::add_table(Table table, Register x) {
  tables_.push_back(std::move(table));
  return emit(Kind::table, floor, x, x, static_cast<Register>(tables_.size() - 1));
}

const Jet& Formula::evaluate(std::span<const Jet> inputs, double time) const {
  for (std::size_t k = 0; k < inputs_.size(); ++k) registers_[inputs_[k]] = inputs[k];
  if (clock_ != unused) registers_[clock_] = Jet::line(time, 1);
  for (const Instruction& step : instructions_) {
    const Jet &a = registers_[step.a], &b = registers_[step.b];
    Jet& out = registers_[step.out];
    switch (step.kind) {
      case Kind::smooth:
        out = smooth(step.operation, a, b);
        // A pole that lies between two ticks of the clock must not be stepped over.
        if (step.operation == divide &&
            std::abs(b.c[0]) < std::abs(b.c[1]) * time_resolution(time)) {
          out = NAN;
        }
        break;
      case Kind::guarded:
        out = guarded(step, time);
        break;
      case Kind::branching:
        out = branching(step, time);
        out.is_fresh = step.operation < both ? trial_[step.branch].threshold.slack >= 0
                                             : a.is_fresh || b.is_fresh;
        break;
      case Kind::table:
        out = looked_up(step, time);
        break;
    }
  }
  return registers_[result_];
}

int Formula::judge(const Instruction& step, const Jet& a, const Jet& b, double time) const {
  const bool marks_zero = step.operation == equal || step.operation == unequal;
  Threshold& judged = trial_[step.branch].threshold;
  const Threshold& last = committed_[step.branch].threshold;
  if (const Special* special = special_of(step)) [[unlikely]] {
    judged = special->latitude.is_held
                 ? Threshold{special->held_side}
                 : last.next(a, level_of(step, b, last.side), time, marks_zero);
  } else {
    judged = last.next(a, b, time, marks_zero);
  }
  if (judged.passing && step.operation < less && step.operation != sign) {
    judged = judged.next(a, b, time);  // a kink has no value of its own to show at zero
  }
  return judged.side;
}

// Functions with an edge to their domain. A quantised argument may stray over it by its noise.
Jet Formula::guarded(const Instruction& step, double time) const {
  const Jet &a = registers_[step.a], &b = registers_[step.b];
  const Operation operation = step.operation;
  Branch& branch = trial_[step.branch];
  branch.interval = 0;
  // A relative quantum shrinks near the edge, but the error that led there stays.
  const double edge = edge_near(operation, a.value()), before = committed_[step.branch].noise;
  branch.noise = std::abs(a.value() - edge) <= 4 * before ? std::max(a.noise, before) : a.noise;
  Jet out = smooth(operation, a, b);
  if (operation == atan2) {
    const int side = judge(step, a, 0, time);
    if (b.value() < 0 && side * out.value() < 0) out.c[0] += side * 2 * std::numbers::pi;
  } else if (const double exponent = root_exponent(operation, b);
             exponent < 1 && a.value() >= 0 && a.value() < a.noise) {
    // Within its noise the argument could be anything. A chord is as true as the root there, and
    // its slope is finite, so two tanks that level out through an orifice come to rest.
    branch.interval = 2;
    out = std::pow(a.noise, exponent - 1) * a;
  } else if (std::isnan(out.value()) && !std::isnan(a.value())) {
    if (std::abs(a.value() - edge) <= 4 * branch.noise + std::abs(a.c[1]) * time_resolution(time)) {
      branch.interval = 1;
      out = rpdevs::evaluate(operation, edge, b.value());
    }
  }
  branch.singular = std::isfinite(out.value()) && !all_finite(out.c);
  if (branch.singular) out = out.value();
  if (!std::isfinite(out.noise)) out.noise = 0;
  if (branch.singular) out.degree = Jet::non_polynomial;
  return out;
}

// The interval between `bound(n)` and `bound(n + 1)` that the argument is in just after `time`,
// given the one that it is in now.
template <class Bound>
double Formula::locate(const Instruction& step, double interval, Bound bound, double time) const {
  const Jet& x = registers_[step.a];
  const double before = committed_[step.branch].interval;
  const auto side_of = [&](double n) {
    if (std::isinf(bound(n))) return bound(n) < 0 ? 1 : -1;
    const Threshold last{.side = n == before ? 1 : n == before + 1 ? -1 : 0, .zero_since = time};
    return last.next(x, bound(n), time).side;
  };
  if (side_of(interval) < 0) {
    interval -= 1;
  } else if (side_of(interval + 1) >= 0) {
    interval += 1;
  }
  return trial_[step.branch].interval = interval;
}

double Formula::whole_part(const Instruction& step, double time) const {
  const Special* const special = special_of(step);
  if (special != nullptr && special->latitude.is_held)
    return trial_[step.branch].interval = special->level - (special->held_side > 0 ? 0 : 1);
  const auto start_of = [&](double n) {
    return committed_[step.branch].interval < n ? range_of_floor(step, n - 1).high
                                                : range_of_floor(step, n).low;
  };
  return locate(step, std::floor(registers_[step.a].value()), start_of, time);
}

Jet Formula::looked_up(const Instruction& step, double time) const {
  const Table& table = tables_[step.c];
  const Jet& x = registers_[step.a];
  if (std::isnan(x.value())) return NAN;
  const auto start_of = [&](double piece) { return table.start_of(piece); };
  const Table::Line line = table.line_of(locate(step, table.piece_at(x.value()), start_of, time));
  return line.slope == 0 ? line.y : line.y + line.slope * (x - line.x);
}

// A branch holds just after its condition has turned, but may have no value at that time itself.
Jet Formula::selected(const Instruction& step) const {
  const Jet& condition = registers_[step.a];
  const bool is_first = condition.value() != 0;
  const Jet& taken = registers_[is_first ? step.b : step.c];
  Branch& branch = trial_[step.branch];
  branch.interval = is_first ? 1 : 0;
  branch.singular = condition.is_fresh && !std::isfinite(taken.value());
  if (!branch.singular) return taken;
  Jet left = registers_[is_first ? step.c : step.b].value();
  left.degree = Jet::non_polynomial;
  return left;
}

Jet Formula::branching(const Instruction& step, double time) const {
  const Jet &a = registers_[step.a], &b = registers_[step.b];
  const Operation operation = step.operation;
  if (operation == both && (a.value() == 0 || b.value() == 0)) return 0;
  if (std::isnan(a.value())) return NAN;
  switch (operation) {
    case abs:
      return judge(step, a, 0, time) < 0 ? -a : a;
    case sign:
      return judge(step, a, 0, time);
    case floor:
      if (std::abs(a.value()) > 0x1p52) return a;
      return whole_part(step, time);
    case negation:
      return rpdevs::evaluate(negation, a.value());
    case select:
      return selected(step);
    case either:
      if (a.value() != 0) return 1;
      [[fallthrough]];
    case both:
      return std::isnan(b.value()) ? NAN : b.value() != 0 ? 1 : 0;
    default:
      break;
  }
  if (std::isnan(b.value())) return NAN;
  const int side = judge(step, a, b, time);
  if (operation == min || operation == max) return (side < 0) == (operation == min) ? a : b;
  return rpdevs::evaluate(operation, side, 0);
}

// Marks the operands that the result of `step` now depends on.
void Formula::mark_operands(const Instruction& step) const {
  const bool first = registers_[step.a].value() != 0;
  const Operation operation = step.operation;
  if (operation == select) {
    matters_[step.a] = matters_[first ? step.b : step.c] = 1;
  } else if ((operation == both || operation == either) && first == (operation == either)) {
    matters_[step.a] = 1;
  } else {
    matters_[step.a] = matters_[step.b] = 1;
  }
}

double Formula::step_limit(const Instruction& step, double tolerance, double longest) const {
  const Jet &a = registers_[step.a], &b = registers_[step.b], &out = registers_[step.out];
  const Operation operation = step.operation;
  const auto until = [&](double level, int side) {
    return std::isinf(level) ? longest : Threshold{side}.lasts(a, level, tolerance, longest);
  };
  if (step.kind == Kind::smooth || step.kind == Kind::guarded) {
    if (is_polynomial(operation) || out.degree == 0) {
      if (step.kind == Kind::smooth || trial_[step.branch].interval == 0) return longest;
    }
    if (operation == exp && a.value() < flat_exp) return until(flat_exp + 1, -1);
    if (operation == tanh && std::abs(a.value()) > flat_tanh) {
      return a.value() > 0 ? until(flat_tanh - 1, 1) : until(1 - flat_tanh, -1);
    }
    if (step.kind == Kind::guarded) {
      const Branch& branch = trial_[step.branch];
      if (branch.singular) return -1;
      if (branch.interval == 2)
        return std::min(until(-a.noise / 100, 1), until(1.01 * a.noise, -1));
      if (branch.interval == 1) {  // held at the edge: until it is back inside, or truly outside
        const double edge = edge_near(operation, a.value());
        const int side = a.value() < edge ? -1 : 1;
        return std::min(until(edge, side), until(edge + side * 5 * branch.noise, -side));
      }
      if (operation == atan2) longest = branch.threshold.lasts(a, 0, tolerance, longest);
      if (operation == Operation::power && !is_fractional(b) && b.value() > 0 && b.degree == 0)
        return longest;
    }
    const double size = operation == sin || operation == cos ? 1 : 0;
    const double step_size = accurate_step(out, size, inner_tolerance, longest);
    return step_size > 0 ? step_size : longest;  // a series that starts with its last term
  }
  const Branch& branch = trial_[step.branch];
  if (step.kind == Kind::table) {
    const Table& table = tables_[step.c];
    return std::min(until(table.start_of(branch.interval), 1),
                    until(table.start_of(branch.interval + 1), -1));
  }
  if (operation == floor) {
    const auto [low, high] = range_of_floor(step, branch.interval);
    return std::min(until(low, 1), until(high, -1));
  }
  if (operation >= both) return branch.singular ? -1 : longest;
  const Jet level = operation <= sign ? Jet(0) : b;
  const Special* const special = special_of(step);
  if (special == nullptr) return branch.threshold.lasts(a, level, tolerance, longest);
  if (!special->latitude.is_held)
    return branch.threshold.lasts(a, level_of(step, level, branch.threshold.side), tolerance,
                                  longest);
  for (const int side : {-1, 1})
    longest = Threshold{side}.lasts(a, level_of(step, level, side), tolerance, longest);
  return longest;
}

double Formula::holds_for(double tolerance, double longest) const {
  if (!needs_watching_) return longest;
  std::ranges::fill(matters_, held_ > 0 ? 1 : 0);  // both sides of a held threshold count
  matters_[result_] = 1;
  bool singular = false;
  for (auto step = instructions_.rbegin(); step != instructions_.rend(); ++step) {
    if (matters_[step->out] == 0) continue;
    mark_operands(*step);
    const double limit = step_limit(*step, tolerance, longest);
    singular = singular || limit < 0;
    if (limit >= 0) longest = std::min(longest, limit);
  }
  return singular && longest > 0 ? -1 : longest;
}

bool Formula::switched() const {
  return !std::ranges::equal(trial_, committed_, [](const Branch& a, const Branch& b) {
    return a.threshold.side == b.threshold.side &&
           !(a.interval < b.interval || a.interval > b.interval);
  });
}

bool Formula::awaits_branch() const {
  return !trial_.empty() && std::ranges::any_of(instructions_, [&](const Instruction& step) {
    return step.operation == select && trial_[step.branch].singular;
  });
}

bool Formula::watches_series() const {
  return !trial_.empty() && std::ranges::any_of(registers_, [](const Jet& one) {
    return one.degree == Jet::non_polynomial;
  });
}

}  // namespace rpdevs
