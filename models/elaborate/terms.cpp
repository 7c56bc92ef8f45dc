#include "rpdevs/models/elaborate/terms.hpp"

#include <algorithm>
#include <bit>
#include <unordered_set>

namespace rpdevs::elaborate {

using namespace std::string_view_literals;

namespace {

bool jumps_between_constants(Operation operation) {
  using enum Operation;
  return is_logical(operation) || operation == sign || operation == floor || operation == ceil ||
         operation == round;
}

bool is_timer(const Term& comparison) {
  return comparison.operation >= Operation::less &&
         comparison.operation <= Operation::greater_equal && comparison.reads_time &&
         comparison.reads_signals && !comparison.reads_moving && !comparison.nonlinear;
}

const Place& best_place(const Expr& expr, const Owner& owner) {
  return expr.place().line > 0 ? expr.place() : owner.place;
}

template <class Visit>
void for_each_name(const Expr& expr, std::unordered_set<const void*>& seen, const Visit& visit) {
  if (expr.kind() == Expr::Kind::name) visit(expr.word());
  if (expr.kind() != Expr::Kind::call || !seen.insert(expr.identity()).second) return;
  for (const Expr& argument : expr.arguments()) for_each_name(argument, seen, visit);
}

}  // namespace

Expr as_truth(const Expr& condition) {
  const bool is_call = condition.kind() == Expr::Kind::call;
  const auto operation = operation_named(condition.word(), condition.arguments().size());
  if (is_call && (condition.word() == "pwm" || (operation && is_logical(*operation))))
    return condition;
  return combine("!=", {condition, 0}, condition.place());
}

TermId Terms::source_term(SignalSource& source, bool may_switch, bool is_held) {
  auto* const output = dynamic_cast<SignalOutput*>(&source);
  const bool discrete = output != nullptr && only_steps(*output);
  if (discrete) elaboration_.mode_readers.steps.push_back(output);
  return add({.kind = Term::Kind::source,
              .source = &source,
              .discrete = discrete,
              .may_switch = may_switch,
              .is_impulsive = impulses_.contains(&source),
              .reads_signals = !discrete,
              .reads_moving = !discrete && !is_held});
}

Expr Terms::leaf(SignalSource& source, bool may_switch) {
  Expr expr = Expr::name(source.owner().name());
  interned_[expr.identity()] = {expr, source_term(source, may_switch)};
  return expr;
}

std::size_t Terms::Hash::operator()(TermId id) const {
  const Term& term = (*terms)[id];
  std::uint64_t hash = std::bit_cast<std::uint64_t>(term.number) ^ AddressHash()(term.source) ^
                       static_cast<std::uint64_t>(term.operation);
  for (const TermId operand : term.operands) hash = spread_bits(hash) + operand;
  return spread_bits(hash);
}

bool Terms::Equal::operator()(TermId one, TermId other) const {
  const auto key = [&](TermId id) {
    const Term& term = (*terms)[id];
    return std::tuple(term.kind, term.operation, term.operands,
                      std::bit_cast<std::uint64_t>(term.number), term.source);
  };
  return key(one) == key(other);
}

TermId Terms::add(Term term) {
  terms_.push_back(std::move(term));
  const auto [entry, is_new] = known_.insert(static_cast<TermId>(terms_.size() - 1));
  if (!is_new) terms_.pop_back();
  return *entry;
}

// A signal is classified after those that it reads. Signals on a cycle are taken as they come.
void Terms::classify_signals() {
  const auto& signals = elaboration_.description.signals;
  std::vector<Edge> reads;
  for (std::uint32_t k = 0; k < signals.size(); ++k) {
    std::unordered_set<const void*> seen;
    for_each_name(signals[k].value, seen, [&](const std::string& name) {
      const auto entry = elaboration_.names.find(name);
      if (entry && entry->kind == Names::Kind::signal) reads.push_back({entry->index, k});
    });
  }
  const auto [order, component] = Graph(signals.size(), reads).strong_components();
  cyclic_.assign(signals.size(), false);
  for (const Edge& edge : reads) {
    if (component[edge.from] == component[edge.to]) cyclic_[edge.to] = true;
  }
  definitions_.assign(signals.size(), UINT32_MAX);
  for (const std::uint32_t k : order) {
    definitions_[k] = intern(signals[k].value, {signals[k].name, signals[k].place});
  }
}

TermId Terms::signal_term(std::uint32_t index) {
  Term term{.reads_signals = true, .reads_moving = true};
  if (definitions_[index] == UINT32_MAX) cyclic_[index] = true;
  if (!cyclic_[index]) term = terms_[definitions_[index]];
  if (!cyclic_[index] && term.operands.empty()) return definitions_[index];
  term.kind = Term::Kind::signal;
  term.is_timer = false;
  term.operands.clear();
  term.number = index;
  return add(std::move(term));
}

TermId Terms::intern(const Expr& expr, const Owner& owner) {
  if (expr.is_number()) {
    if (std::isnan(expr.number())) {
      throw ModelError(owner.place, fmt::format("a value in '{}' is not a number", owner.name));
    }
    return number(expr.number());
  }
  if (const auto found = interned_.find(expr.identity()); found != interned_.end()) {
    return found->second.second;
  }
  const TermId id = intern_new(expr, owner);
  if (expr.kind() != Expr::Kind::name) interned_[expr.identity()] = {expr, id};
  return id;
}

// Each reading of a table would make another.
TermId Terms::intern_once(const Expr& expr, const Owner& owner) {
  const bool is_plain = !expr.is_number() && !expr.is_shared() && !expr.is_call("table");
  return is_plain ? intern_new(expr, owner) : intern(expr, owner);
}

void Terms::forget_since(Mark mark) {
  if (this->mark().remembered != mark.remembered) return;
  for (; terms_.size() > mark.terms; terms_.pop_back())
    known_.erase(static_cast<TermId>(terms_.size() - 1));
}

TermId Terms::intern_new(const Expr& expr, const Owner& owner) {
  switch (expr.kind()) {
    case Expr::Kind::name:
      return marked_if_kept_apart(expr.word(), intern_name(expr, owner));
    case Expr::Kind::own:
      return add({.kind = Term::Kind::own, .nonlinear = true, .reads_own = true});
    case Expr::Kind::call:
      return intern_call(expr, owner);
    default:
      throw ModelError(best_place(expr, owner),
                       fmt::format("'{}' needs a number here, not text or a list", owner.name));
  }
}

// It counts as continuous even if it only steps, so that what reads it has a derivative by it.
TermId Terms::marked_if_kept_apart(const std::string& name, TermId id) {
  const auto mark = elaboration_.kept_apart.find(name);
  if (mark == elaboration_.kept_apart.end()) return id;
  return add({.kind = Term::Kind::marked,
              .operands = {id},
              .source = &mark->second->out,
              .reads_signals = true,
              .reads_moving = true});
}

TermId Terms::unmarked_if_constant(TermId id) const {
  TermId behind = id;
  while (terms_[behind].kind == Term::Kind::marked) {
    behind = terms_[behind].operands[0];
    if (terms_[behind].kind == Term::Kind::signal) behind = definition(terms_[behind]);
  }
  return terms_[behind].kind == Term::Kind::number ? behind : id;
}

// A variable such as "c.e" stands for a formula, which may hold the arguments of its element.
TermId Terms::intern_meaning(const Expr& name, const Expr& meaning, const Owner& owner) {
  constexpr std::size_t longest_chain = 200;
  if (!being_interned_.insert(name.word()).second) {
    throw ModelError(best_place(name, owner),
                     fmt::format("'{}' is defined by itself; give a nonlinear element a law, as in "
                                 "'C c(effort = q + q^3)'",
                                 name.word()));
  }
  if (being_interned_.size() > longest_chain) {
    throw ModelError(best_place(name, owner),
                     fmt::format("over the limit of {} elements modulate each other in a chain "
                                 "through '{}'; pass it on as a signal",
                                 longest_chain, name.word()));
  }
  const TermId id = intern(meaning, owner);
  being_interned_.erase(name.word());
  return id;
}

TermId Terms::intern_name(const Expr& expr, const Owner& owner) {
  const std::string& name = expr.word();
  if (name == "time"sv)
    return add({.kind = Term::Kind::time, .may_switch = false, .reads_time = true});
  const auto entry = elaboration_.names.find(name);
  if (entry && entry->kind == Names::Kind::signal) return signal_term(entry->index);
  if (entry && entry->kind == Names::Kind::state) return states_[entry->index];
  if (const auto found = published_.find(name); found != published_.end()) {
    return intern_meaning(expr, found->second, owner);
  }
  for (const Resolver& resolve : resolvers_) {
    if (const auto meaning = resolve(name, best_place(expr, owner))) {
      return intern_meaning(expr, published_[name] = *meaning, owner);
    }
  }
  std::vector<std::string> known = elaboration_.names.all();
  for (const auto& [published, meaning] : published_) known.push_back(published);
  std::ranges::sort(known);
  std::string hint = suggestion(name, known);
  if (const std::size_t dot = name.rfind('.'); hint.empty() && dot != std::string::npos) {
    hint = suggestion(name.substr(0, dot), known);
  }
  throw ModelError(best_place(expr, owner), fmt::format("unknown variable '{}'{}", name, hint));
}

void Terms::inherit(Term& term) const {
  for (const TermId id : term.operands) {
    const Term& operand = terms_[id];
    term.nonlinear = term.nonlinear || operand.nonlinear;
    term.is_impulsive = term.is_impulsive || operand.is_impulsive;
    term.reads_time = term.reads_time || operand.reads_time;
    term.reads_own = term.reads_own || operand.reads_own;
    term.reads_signals = term.reads_signals || operand.reads_signals;
    term.reads_moving = term.reads_moving || operand.reads_moving || operand.may_slide;
    term.size = std::min<std::uint32_t>(
        term.size + (operand.nonlinear || operand.is_impulsive ? operand.size : 1), 1 << 30);
  }
}

TermId Terms::truth(TermId id) {
  // A condition that slides must be between 0 and 1.
  const Term& term = terms_[id];
  const bool is_truth = term.kind == Term::Kind::operation && is_logical(term.operation);
  return term.discrete && (is_truth || !term.may_slide)
             ? id
             : apply(Operation::unequal, {id, number(0)});
}

TermId Terms::apply(Operation operation, TermIds operands) {
  using enum Operation;
  const auto steps = [&](TermId id) { return terms_[id].discrete; };
  if (operation == mod) {  // so that the floor is located like any other, and the rest is linear
    const TermId turns = apply(floor, {apply(divide, operands)});
    return apply(subtract, {operands[0], apply(multiply, {operands[1], turns})});
  }
  if (operation >= both) {
    for (TermId& id : std::span(operands.data(), operands.size())
                          .first(operation == select ? 1 : operands.size()))
      id = truth(id);
  }
  Term term{.kind = Term::Kind::operation, .operation = operation, .operands = std::move(operands)};
  inherit(term);
  term.may_switch =
      std::ranges::any_of(term.operands, [&](TermId id) { return terms_[id].may_switch; });
  const TermId first = term.operands.front(), last = term.operands.back();
  if (is_timer(term)) {
    term = {.kind = term.kind,
            .operation = operation,
            .operands = term.operands,
            .discrete = true,
            .is_timer = true};
  } else if (!term.reads_own &&
             (jumps_between_constants(operation) || std::ranges::all_of(term.operands, steps))) {
    term = {.kind = term.kind, .operation = operation, .operands = term.operands, .discrete = true};
    for (const TermId id : term.operands) {
      const Term& operand = terms_[id];
      term.may_slide =
          term.may_slide || operand.may_slide || (operand.reads_signals && !operand.discrete);
      term.size =
          std::min<std::uint32_t>(term.size + (operand.may_slide ? operand.size : 0), 1 << 30);
    }
  } else if (operation == multiply || operation == divide) {
    term.nonlinear = term.nonlinear || !(steps(last) || (operation == multiply && steps(first)));
  } else if (operation != Operation::add && operation != subtract && operation != negate &&
             operation != select) {
    term.nonlinear = true;
  }
  return this->add(std::move(term));
}

TermId Terms::intern_table(const Expr& expr, const Owner& owner) {
  const auto& arguments = expr.arguments();
  Table table;
  if (arguments.size() == 3) {
    for (const Expr& x : arguments[0].arguments())
      table.x.push_back(x.is_number() ? x.number() : NAN);
    for (const Expr& y : arguments[1].arguments())
      table.y.push_back(y.is_number() ? y.number() : NAN);
  }
  const auto finite = [](double value) { return std::isfinite(value); };
  if (table.x.empty() || table.x.size() != table.y.size() ||
      !std::ranges::all_of(table.x, finite) || !std::ranges::all_of(table.y, finite) ||
      !std::ranges::is_sorted(table.x)) {
    throw ModelError(best_place(expr, owner),
                     fmt::format("the table in '{}' needs two lists of numbers of one length, the "
                                 "first ascending",
                                 owner.name));
  }
  Term term{
      .kind = Term::Kind::table, .operands = {intern(arguments[2], owner)}, .nonlinear = true};
  term.number = static_cast<double>(tables_.size());
  tables_.push_back(std::move(table));
  inherit(term);
  return add(std::move(term));
}

TermId Terms::intern_call(const Expr& expr, const Owner& owner) {
  const std::string& function = expr.word();
  const std::vector<Expr>& arguments = expr.arguments();
  const Place& place = best_place(expr, owner);
  if (function == "table"sv) return intern_table(expr, owner);
  if (function == "pwm"sv) {
    const Expr& frequency = arguments[0];
    if (frequency.is_number() && !(frequency.number() > 0 && frequency.number() < infinity)) {
      throw ModelError(
          place, fmt::format("the frequency of pwm in '{}' must be greater than zero", owner.name));
    }
    const Expr cycles = frequency.is_number() ? combine("*", {frequency, Expr::name("time")})
                                              : combine("integral", {frequency});
    return intern(combine("<", {combine("mod", {cycles, 1}), arguments[1]}), owner);
  }

  TermIds operands;
  for (const Expr& argument : arguments) operands.push_back(intern_once(argument, owner));
  if (const auto operation = operation_named(function, operands.size())) {
    return apply(*operation, std::move(operands));
  }
  const Term::Kind kind = function == "integral"sv ? Term::Kind::integral
                          : function == "delay"sv  ? Term::Kind::delay
                                                   : Term::Kind::derivative;
  for (TermId& setting : std::span(operands.data(), operands.size()).subspan(1))
    setting = unmarked_if_constant(setting);
  const std::size_t start = kind == Term::Kind::integral ? 1 : 2;
  if (operands.size() > start && terms_[operands[start]].kind != Term::Kind::number) {
    throw ModelError(
        place, fmt::format("the start of {} in '{}' must be a constant", function, owner.name));
  }
  if (kind == Term::Kind::delay && terms_[operands[1]].kind == Term::Kind::number) {
    const double seconds = terms_[operands[1]].number;
    if (seconds < 0)
      throw ModelError(place, fmt::format("the delay in '{}' is negative", owner.name));
    if (seconds == 0) return operands[0];
  }
  return add(
      {.kind = kind, .operands = std::move(operands), .reads_signals = true, .reads_moving = true});
}

}  // namespace rpdevs::elaborate
