#include "rpdevs/models/elaborate/signals.hpp"

#include "rpdevs/atomics/signal/blend.hpp"
#include "rpdevs/atomics/signal/delay.hpp"
#include "rpdevs/atomics/signal/derivative.hpp"

namespace rpdevs::elaborate {
namespace {

using Kind = Term::Kind;

// A named signal up to this size is written out in the formulas that read it. That saves messages,
// and a branch of `if` that is not taken cannot go wrong on its own.
constexpr std::size_t largest_inlined = 64;
// Writing a fused law takes the square of its length.
constexpr std::size_t most_fused_parts = 256;

Formula::Register blend_of(Formula& formula, Formula::Register share, Formula::Register one,
                           Formula::Register other) {
  using enum Operation;
  return formula.add(add, other, formula.add(multiply, share, formula.add(subtract, one, other)));
}

}  // namespace

// Writes terms into one formula.
class Signals::Writer {
 public:
  // In a guard, discrete terms are part of the formula; elsewhere they come from guards.
  Writer(Signals& signals, Request request, bool guard)
      : signals_(signals), terms_(signals.terms_), request_(request), guard_(guard) {}

  Compiled compiled;
  Formula::Register own = Formula::unused;

  Formula::Register write(TermId id) {
    if (const auto known = registers_.find(id); known != registers_.end()) return known->second;
    const Formula::Register result = write_new(id, terms_[id]);
    return registers_[id] = result;
  }

 private:
  Formula::Register write_new(TermId id, const Term& term) {
    Formula& formula = compiled.formula;
    if (term.kind == Kind::number) return formula.add_constant(term.number);
    if (term.kind == Kind::time) return formula.add_time();
    if (term.kind == Kind::own) return own;
    const bool only_time = term.reads_time && !term.reads_signals;
    // A guard must see the very variables, to add their impulses.
    const bool sees_impulses = guard_ && term.is_impulsive;
    if (term.kind == Kind::source && sees_impulses) {
      const Formula::Register value = read(*term.source);
      return formula.add(Operation::add, value, read(terms_.impulse_of(term)));
    }
    if (term.kind == Kind::signal &&
        (term.nonlinear || only_time || sees_impulses || (guard_ && term.may_slide)) &&
        term.size <= largest_inlined) {
      return write(terms_.definition(term));
    }
    if (term.kind == Kind::table)
      return formula.add_table(terms_.table(term), write(term.operands[0]));
    if (term.kind == Kind::operation &&
        (term.nonlinear || only_time || sees_impulses || (guard_ && term.discrete))) {
      std::array<Formula::Register, 3> operands{Formula::unused, Formula::unused, Formula::unused};
      for (std::size_t k = 0; k < term.operands.size(); ++k) {
        const TermId operand = term.operands[k];
        const bool is_relaxed = guard_ && !term.discrete && terms_[operand].may_slide;
        operands[k] = is_relaxed ? read(signals_.source_of(operand, request_)) : write(operand);
      }
      const Formula::Register plain =
          formula.add(term.operation, operands[0], operands[1], operands[2]);
      if (term.operation != Operation::select || term.discrete ||
          !terms_[term.operands[0]].may_slide)
        return plain;
      return formula.add(Operation::select,
                         read(signals_.guard_of(term.operands[0], request_.owner).is_relaxed()),
                         blend_of(formula, operands[0], operands[1], operands[2]), plain);
    }
    if (!guard_ || !term.may_slide) return read(signals_.source_of(id, request_));
    // Too large to be written out, so this guard cannot follow it between its steps.
    signals_.postponed_.emplace_back([&signals = signals_, id, owner = request_.owner] {
      signals.guard_of(id, owner).note_switch();
    });
    return read(signals_.steps_of(id, request_));
  }

  Formula::Register read(SignalSource& source) {
    compiled.inputs.push_back(&source);
    return compiled.formula.add_input();
  }

  Signals& signals_;
  const Terms& terms_;
  Request request_;
  bool guard_;
  std::map<TermId, Formula::Register> registers_;
};

SignalSource& Signals::build(const Expr& expr, const Owner& owner, Reads reads) {
  return source_of(terms_.intern(expr, owner), {owner, reads == Reads::exact});
}

void Signals::feed(const Expr& expr, const Owner& owner, SignalInput& input) {
  elaboration_.model.connect(build(expr, owner, input.reads()), input);
}

void Signals::feed_rate(const Expr& expr, const Owner& owner, Integrator& state) {
  const Terms::Mark mark = terms_.mark();
  const TermId id = terms_.intern_once(expr, owner);
  const Term& term = terms_[id];
  if (term.discrete || !(term.nonlinear || is_sum(id)))
    return elaboration_.model.connect(source_of(id, {owner, false}), state.derivative);
  const std::size_t relaxed_sums = relaxed_sums_.size();
  split_rate(id, {owner, false}, state);
  if (built_.size() <= mark.terms && relaxed_sums_.size() == relaxed_sums)
    terms_.forget_since(mark);
}

// Into weights, a law of the state's own, and a function for the rest.
void Signals::split_rate(TermId id, Request request, Integrator& state) {
  Linear linear{.is_rate = true};
  gather(id, 1, request, linear);
  auto& parts = linear.nonlinear;
  const auto fused = std::stable_partition(parts.begin(), parts.end(), [&](const auto& part) {
    return parts.size() > most_fused_parts || !fusion_.can_fuse(part.first);
  });
  Coupled& model = elaboration_.model;
  if (fused != parts.end()) {
    for (const TermId operand : fusion_.fuse({fused, parts.end()}, state))
      state.law()->add_operand(model, source_of(operand, request));
    parts.erase(fused, parts.end());
  }
  auto& sum = model.add<Sum>(request.owner.name);
  fill(sum, std::move(linear), request);
  model.connect(sum.out, state.derivative);
}

void Signals::feed_later(TermId id, const Owner& owner, SignalInput& input) {
  postponed_.emplace_back([this, id, owner, &input] {
    elaboration_.model.connect(source_of(id, {owner, input.reads() == Reads::exact}), input);
  });
}

void Signals::define(Sum& sum, const Expr& expr, const Owner& owner) {
  elaboration_.feedback.may_tear(sum);
  fill(sum, terms_.intern(expr, owner), {owner, false});
}

Signals::Compiled Signals::compile(std::span<const Expr> alternatives, const Owner& owner,
                                   Reads reads, bool is_law) {
  Writer writer(*this, {owner, reads == Reads::exact}, false);
  Formula& formula = writer.compiled.formula;
  Formula::Register choice = Formula::unused;
  if (is_law) {
    writer.own = formula.add_input();
    choice = formula.add_input();
  }
  Formula::Register result = writer.write(terms_.intern(alternatives[0], owner));
  if (alternatives.size() > 1) {
    const Formula::Register second = writer.write(terms_.intern(alternatives[1], owner));
    result = formula.add(Operation::select, choice, result, second);
  }
  formula.set_result(result);
  return std::move(writer.compiled);
}

void Signals::finish() {
  for (; !postponed_.empty(); postponed_.pop_front()) postponed_.front()();
}

SignalSource& Signals::build_steps(const Expr& expr, const Owner& owner, Reader reader,
                                   Reads reads) {
  const TermId id = terms_.intern(expr, owner);
  if (!terms_[id].may_slide) return source_of(id, {owner, reads == Reads::exact});
  Guard& guard = guard_of(id, owner);
  if (reader == Reader::a_switch) guard.note_switch();
  return guard.out();
}

void Signals::feed_steps(const Expr& expr, const Owner& owner, Reader reader, SignalInput& input) {
  elaboration_.model.connect(build_steps(expr, owner, reader, input.reads()), input);
}

void Signals::feed_trigger(const Expr& expr, const Owner& owner, SignalInput& input) {
  const TermId id = terms_.intern(expr, owner);
  if (!terms_[id].is_timer) return feed_steps(expr, owner, Reader::logic, input);
  SignalSource*& built = triggers_[id];
  if (built == nullptr) built = &make_timer(terms_[id], owner, Timer::Sends::count);
  elaboration_.model.connect(*built, input);
}

Owner Signals::owner_of(const Term& named) const {
  const Description::Signal& signal = elaboration_.description.signals[named.index()];
  return {signal.name, signal.place};
}

// Of a term that may slide. A named one lends its name.
Guard& Signals::guard_of(TermId id, const Owner& owner) {
  Owner named = owner;
  for (; terms_[id].kind == Kind::signal; id = terms_.definition(terms_[id]))
    named = owner_of(terms_[id]);
  return static_cast<Guard&>(steps_of(id, {named, false}).owner());
}

SignalSource& Signals::source_of(TermId id, Request request) {
  if (!terms_[id].may_slide) return steps_of(id, request);
  if (terms_[id].kind == Kind::signal && terms_[id].size <= largest_inlined)
    return source_of(terms_.definition(terms_[id]), {owner_of(terms_[id]), request.exact});
  if (!is_sum(id)) return guard_of(id, request.owner).relaxed();
  SignalSource*& built = relaxed_sums_[id];
  if (built != nullptr) return *built;
  auto& sum = elaboration_.model.add<Sum>(request.owner.name);
  built = &sum.out;
  fill(sum, id, request);
  return sum.out;
}

// Whether it only adds up and scales its operands. Each of those then slides by itself.
bool Signals::is_sum(TermId id) const {
  using enum Operation;
  const Term& term = terms_[id];
  if (term.kind != Kind::operation) return false;
  const auto is_number = [&](TermId operand) { return terms_[operand].kind == Kind::number; };
  const Operation operation = term.operation;
  return operation == add || operation == subtract || operation == negate ||
         (operation == multiply && std::ranges::any_of(term.operands, is_number)) ||
         (operation == divide && is_number(term.operands[1]));
}

SignalSource& Signals::steps_of(TermId id, Request request) {
  // Folding gives a linear signal its exact version, and a function of time alone has only one.
  request.exact = request.exact && terms_[id].nonlinear && terms_[id].reads_signals;
  if (id >= built_.size()) built_.resize(id + 1);
  SignalSource*& built = built_[id][request.exact ? 1 : 0];
  if (built == nullptr) built = &make(id, request);
  return *built;
}

SignalSource& Signals::make(TermId id, Request request) {
  const Term& term = terms_[id];
  const std::pair<TermId, double> whole{id, 1};
  if (term.kind == Kind::source) return *term.source;
  if (term.kind == Kind::signal) return make_signal(term, request.exact);
  if (term.kind == Kind::marked) {
    auto& mark = static_cast<InputMark&>(term.source->owner());
    feed_later(term.operands[0], {mark.name(), elaboration_.names.place_of(mark.name())}, mark.in);
    return mark.out;
  }
  if (term.kind >= Kind::integral) return make_dynamic(term, request.owner);
  if (term.kind == Kind::time) return make_function({&whole, 1}, request, false);
  if (term.is_timer) return make_timer(term, request.owner, Timer::Sends::truth);
  if (term.kind == Kind::operation && term.discrete) {
    SignalSource& steps = make_function({&whole, 1}, {request.owner, true}, true);
    if (!term.may_slide) return steps;
    if (sliding_modes_ == nullptr)
      sliding_modes_ =
          &elaboration_.model.add<SlidingModes>("the sliding modes", elaboration_.tolerance);
    sliding_modes_->add_guard(static_cast<Guard&>(steps.owner()));
    return steps;
  }
  if (term.kind == Kind::operation && !term.nonlinear) {
    const auto is_number = [&](TermId operand) { return terms_[operand].kind == Kind::number; };
    const bool scales =
        term.operation == Operation::multiply || term.operation == Operation::divide;
    if (term.operation == Operation::select ||
        (scales && std::ranges::none_of(term.operands, is_number))) {
      return make_blend(term, request, make_switched(term, request));
    }
  }
  auto& sum = elaboration_.model.add<Sum>(request.owner.name);
  fill(sum, id, request);
  return sum.out;
}

SignalSource& Signals::make_signal(const Term& term, bool exact) {
  const Description::Signal& signal = elaboration_.description.signals[term.index()];
  auto& sum = elaboration_.model.add<Sum>(signal.name);
  if (!term.discrete) elaboration_.feedback.may_tear(sum);
  postponed_.emplace_back([this, &sum, &signal, exact, id = terms_.definition(term)] {
    SignalSource& source = steps_of(id, {{signal.name, signal.place}, exact});
    sum.repeat(elaboration_.model, &source);
    elaboration_.feedback.depends(&sum.out, &source);
  });
  return sum.out;
}

SignalSource& Signals::make_timer(const Term& term, const Owner& owner, Timer::Sends sends) {
  Linear difference;
  gather(term.operands[0], 1, {owner, true}, difference);
  gather(term.operands[1], -1, {owner, true}, difference);
  auto& sum = elaboration_.model.add<Sum>(owner.name);
  fill(sum, std::move(difference), {owner, true});
  auto& timer = elaboration_.model.add<Timer>(owner.name, term.operation, sends);
  elaboration_.model.connect(sum.out, timer.distance);
  elaboration_.mode_readers.steps.push_back(&timer.out);
  return timer.out;
}

SignalSource& Signals::make_dynamic(const Term& term, const Owner& owner) {
  Coupled& model = elaboration_.model;
  const auto constant = [&](std::size_t k) { return terms_[term.operands[k]].number; };
  if (term.kind == Kind::integral) {
    const std::string name =
        elaboration_.names.find(owner.name) &&
                elaboration_.names.find(owner.name)->kind == Names::Kind::signal
            ? owner.name
            : owner.name + " (integral)";
    Integrator& state =
        elaboration_.add_integrator(name, term.operands.size() > 1 ? constant(1) : 0);
    feed_later(term.operands[0], owner, state.derivative);
    return state.out;
  }
  if (term.kind == Kind::derivative) {
    auto& derivative = model.add<Derivative>(owner.name);
    feed_later(term.operands[0], owner, derivative.in());
    return derivative.out();
  }
  std::vector<Segment> past;
  if (term.operands.size() > 2) past.push_back({-1, {constant(2)}});
  const bool fixed = terms_[term.operands[1]].kind == Kind::number;
  auto& delay = model.add<Delay>(owner.name, past, fixed, elaboration_.tolerance);
  elaboration_.mode_readers.values.push_back({&delay.in});
  feed_later(term.operands[0], owner, delay.in);
  feed_later(term.operands[1], owner, delay.seconds);
  return delay.out;
}

// A linear term whose weights depend on discrete signals.
SignalSource& Signals::make_switched(const Term& term, Request request) {
  Coupled& model = elaboration_.model;
  const auto pass = [&](TermId id, Operand& operand, LinearOutput& out) {
    model.connect(source_of(id, request), operand);
    elaboration_.feedback.depends(&out, operand.source());
  };
  if (term.operation == Operation::select) {
    auto& select = model.add<Select>(request.owner.name);
    model.connect(steps_of(term.operands[0], request), select.condition);
    pass(term.operands[1], select.if_true, select.out);
    pass(term.operands[2], select.if_false, select.out);
    return select.out;
  }
  const std::size_t factor = terms_[term.operands[1]].discrete ? 1 : 0;
  auto& gate = model.add<Gate>(request.owner.name, term.operation == Operation::divide);
  model.connect(steps_of(term.operands[factor], request), gate.factor);
  pass(term.operands[1 - factor], gate.in, gate.out);
  return gate.out;
}

SignalSource& Signals::make_blend(const Term& term, Request request, SignalSource& plain) {
  const bool selects = term.operation == Operation::select;
  const TermId steps = term.operands[selects || !terms_[term.operands[1]].discrete ? 0 : 1];
  if (!terms_[steps].may_slide) return plain;
  Formula formula;
  const Formula::Register a = formula.add_input(), b = formula.add_input();
  formula.set_result(selects ? blend_of(formula, a, b, formula.add_input())
                             : formula.add(term.operation, a, b));
  Coupled& model = elaboration_.model;
  auto& blend =
      model.add<Blend>(request.owner.name, std::move(formula), elaboration_.tolerance, plain);
  model.connect(guard_of(steps, request.owner).is_relaxed(), blend.is_sliding);
  model.order(plain.owner(), blend);
  for (const TermId operand : term.operands) blend.add_operand(model, source_of(operand, request));
  elaboration_.feedback.depends(&blend.result, &plain);
  return blend.result;
}

SignalSource& Signals::make_function(std::span<const std::pair<TermId, double>> sum,
                                     Request request, bool guard) {
  Writer writer(*this, request, guard);
  Formula& formula = writer.compiled.formula;
  Formula::Register total = Formula::unused;
  for (const auto& [id, factor] : sum) {
    Formula::Register part = writer.write(id);
    if (factor != 1) part = formula.add(Operation::multiply, formula.add_constant(factor), part);
    total = total == Formula::unused ? part : formula.add(Operation::add, total, part);
  }
  formula.set_result(total);

  Coupled& model = elaboration_.model;
  const std::string& name = request.owner.name;
  const double tolerance = elaboration_.tolerance;
  Function& function = guard ? model.add<Guard>(name, std::move(formula), tolerance)
                             : model.add<Function>(name, std::move(formula), tolerance);
  for (SignalSource* input : writer.compiled.inputs) {
    model.connect(*input, function.add_input(request.exact ? Reads::exact : Reads::quantised));
    if (!guard) elaboration_.feedback.depends(&function.out(), input);
  }
  if (guard) elaboration_.mode_readers.steps.push_back(&function.out());
  return function.out();
}

void Signals::gather(TermId id, double factor, Request request, Linear& linear) {
  using enum Operation;
  const Term& term = terms_[id];
  if (term.kind == Kind::number) {
    linear.offset += factor * term.number;
    return;
  }
  if (is_sum(id) && (!term.discrete || term.may_slide)) {
    const TermId first = term.operands.front(), last = term.operands.back();
    const bool by_last = terms_[last].kind == Kind::number;
    const Operation operation = term.operation;
    if (operation == add || operation == subtract) gather(first, factor, request, linear);
    if (operation == add) return gather(last, factor, request, linear);
    if (operation == subtract || operation == negate) return gather(last, -factor, request, linear);
    if (operation == divide) return gather(first, factor / terms_[last].number, request, linear);
    return gather(by_last ? first : last, factor * terms_[by_last ? last : first].number, request,
                  linear);
  }
  if (linear.is_rate && term.nonlinear && term.kind == Kind::signal &&
      term.size <= largest_inlined && fusion_.can_fuse(id))
    return gather(terms_.definition(term), factor, request, linear);
  if (term.nonlinear && term.kind != Kind::signal) {
    linear.nonlinear.emplace_back(id, factor);
  } else {
    linear.weights.push_back({&source_of(id, request), factor});
  }
}

void Signals::fill(Sum& sum, TermId id, Request request) {
  Linear linear;
  gather(id, 1, request, linear);
  fill(sum, std::move(linear), request);
  for (const Weight& weight : sum.out.weights())
    elaboration_.feedback.depends(&sum.out, weight.source);
}

void Signals::fill(Sum& sum, Linear linear, Request request) {
  if (!linear.nonlinear.empty()) {
    linear.weights.push_back({&make_function(linear.nonlinear, request, false), 1});
  }
  const auto finite = [](const Weight& weight) { return std::isfinite(weight.factor); };
  if (!std::ranges::all_of(linear.weights, finite)) {
    throw ModelError(request.owner.place, fmt::format("'{}' divides by zero", request.owner.name));
  }
  sum.set(elaboration_.model, linear.weights, linear.offset);
}

}  // namespace rpdevs::elaborate
