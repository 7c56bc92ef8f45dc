#include "rpdevs/models/grafcet/conditions.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/models/grafcet/scenario.hpp"
#include "rpdevs/models/text/notation.hpp"

namespace rpdevs::grafcet {
namespace {

constexpr double no_ceiling = std::numeric_limits<double>::infinity();

Operation mirrored(Operation relation) {
  using enum Operation;
  if (relation == less || relation == greater) return relation == less ? greater : less;
  if (relation == less_equal) return greater_equal;
  return relation == greater_equal ? less_equal : relation;
}

Expr comparison(Operation relation, Expr left, Expr right) {
  const auto row = std::ranges::find(operation_names(), relation, &OperationName::operation);
  Place place = left.place();
  return Expr::call(std::string(row->name), {std::move(left), std::move(right)}, std::move(place));
}

}  // namespace

Conditions::Conditions(Survey& survey, Controller& controller)
    : survey_(survey),
      controller_(controller),
      circuit_(controller.circuit),
      terms_(circuit_.terms),
      booting_(terms_.cell(add_cell(Cell::Role::memory, circuit_.name + " (start)", 1))) {}

CellId Conditions::add_cell(Cell::Role role, std::string name, double start) {
  circuit_.cells.push_back({role, std::move(name), Terms::never, start});
  return static_cast<CellId>(circuit_.cells.size() - 1);
}

TermId Conditions::truth(const Expr& expr, Reader reader) {
  if (expr.is_number()) return expr.number() != 0 ? Terms::always : Terms::never;
  const auto [known, added] = translated_.try_emplace({expr.identity(), reader, true}, expr, 0);
  if (added) known->second.second = translate_truth(expr, reader);
  return known->second.second;
}

TermId Conditions::number(const Expr& expr, Reader reader) {
  if (expr.is_number()) return terms_.constant(expr.number());
  const auto [known, added] = translated_.try_emplace({expr.identity(), reader, false}, expr, 0);
  if (added) known->second.second = translate_number(expr, reader);
  return known->second.second;
}

TermId Conditions::translate_truth(const Expr& expr, Reader reader) {
  if (is_chart_function(expr)) return chart_function(expr, reader);
  if (expr.kind() == Expr::Kind::name) {
    const Part* part = survey_.part(expr.word());
    if (part != nullptr && part->kind != Part::Kind::variable) return read(expr.word(), reader);
    if (const Expr* defined = survey_.definition(expr)) return truth(*defined, std::nullopt);
  }
  const auto operation = operation_of(expr);
  const std::vector<Expr>& arguments = expr.arguments();
  if (operation == Operation::negation) return terms_.negation(truth(arguments[0], reader));
  if (operation == Operation::both || operation == Operation::either) {
    const TermId first = truth(arguments[0], reader);
    const TermId second = truth(arguments[1], reader);
    return operation == Operation::both ? terms_.both(first, second) : terms_.either(first, second);
  }
  if (operation && is_logical(*operation)) {
    return compare(*operation, arguments[0], arguments[1], reader);
  }
  return compare(Operation::unequal, expr, 0, reader);
}

TermId Conditions::translate_number(const Expr& expr, Reader reader) {
  const auto operation = operation_of(expr);
  if (is_chart_function(expr) || (operation && is_logical(*operation))) return truth(expr, reader);
  const Reads reads = survey_.reads(expr);
  // The plant gives only the variables, so that "1 / time" is worked out only when it is needed.
  if (!operation && reads.plant && reads.measured) return sample(expr);
  if (!operation) {
    if (const Expr* defined = survey_.definition(expr)) return number(*defined, std::nullopt);
    ceilings_[expr.word()] = no_ceiling;
    return read(expr.word(), reader);
  }
  std::vector<TermId> operands;
  for (const Expr& argument : expr.arguments()) {
    const bool chooses = operation == Operation::select && operands.empty();
    operands.push_back(chooses ? truth(argument, reader) : number(argument, reader));
  }
  return terms_.apply(*operation, operands);
}

TermId Conditions::read(const std::string& path, Reader reader) {
  const Part& part = *survey_.part(path);
  const Reading& reading = readings_.at(path);
  if (reader == part.chart) return reading.inside;
  // A raised signal stays published for a whole search, but is to count for one round.
  return part.kind == Part::Kind::signal ? rise(reading.outside) : reading.outside;
}

TermId Conditions::compare(Operation relation, const Expr& left, const Expr& right, Reader reader) {
  const bool left_measured = survey_.reads(left).measured;
  if (left_measured) return compare_with_plant(relation, left, right, reader);
  if (survey_.reads(right).measured) {
    return compare_with_plant(mirrored(relation), right, left, reader);
  }
  const auto side = [&](const Expr& expr, const Expr& other) {
    const bool is_part = expr.kind() == Expr::Kind::name && survey_.part(expr.word()) != nullptr;
    if (!is_part || !other.is_number()) return number(expr, reader);
    note_constant(expr.word(), other.number());
    return read(expr.word(), reader);
  };
  const TermId first = side(left, right);
  return terms_.apply(relation, first, side(right, left));
}

// Equal quantities are recognised by their text, so that the verifier knows that "x < 3" excludes
// "x > 5", and "a > b" excludes "b > a".
TermId Conditions::compare_with_plant(Operation relation, const Expr& left, const Expr& right,
                                      Reader reader) {
  const Reads of_right = survey_.reads(right);
  const bool has_threshold = !of_right.plant && !of_right.measured;
  if (of_right.measured && text::write_expression(right) < text::write_expression(left)) {
    return compare_with_plant(mirrored(relation), right, left, reader);
  }
  const std::uint32_t compared =
      quantity(has_threshold ? left : Expr::call("-", {left, right}), reader);
  const TermId threshold = has_threshold ? number(right, reader) : Terms::never;
  // One guard serves "x > 5" and "x <= 5", which could otherwise be located a rounding apart.
  const auto denied = inputs_.find({compared, opposite(relation), threshold});
  if (denied != inputs_.end()) return terms_.negation(denied->second);
  const auto [known, added] = inputs_.try_emplace({compared, relation, threshold});
  if (!added) return known->second;

  std::vector<CellId> operands;
  const Expr left_side = with_operands(left, reader, operands);
  const Expr value = comparison(relation, left_side, with_operands(right, reader, operands));
  const bool bare = relation == Operation::unequal && right.is_number() && right.number() == 0;
  const CellId cell =
      add_cell(Cell::Role::condition,
               text::write_expression(bare ? left : comparison(relation, left, right)));
  for (const CellId operand : operands) {
    const TermId doubt = terms_.apply(Operation::multiply, terms_.cell(operand), Terms::never);
    define(cell, terms_.apply(Operation::add, circuit_.cells[cell].formula, doubt));
  }
  const Expr denial =
      bare ? Expr::call("not", {left}) : comparison(opposite(relation), left, right);
  controller_.inputs.push_back(
      {cell, value, compared, relation, threshold, text::write_expression(denial)});
  return known->second = terms_.cell(cell);
}

// Replaces what the charts compute by operand cells, so that a condition such as "level > target"
// follows a target that is set in the middle of a search.
Expr Conditions::with_operands(const Expr& expr, Reader reader, std::vector<CellId>& operands) {
  const Reads reads = survey_.reads(expr);
  if (!reads.reads_charts()) return expr;
  if (reads.plant && reads.measured) {
    std::vector<Expr> arguments;
    for (const Expr& argument : expr.arguments()) {
      arguments.push_back(with_operands(argument, reader, operands));
    }
    return Expr::call(expr.word(), std::move(arguments), expr.place());
  }
  const TermId term = number(expr, reader);
  const auto [known, added] = operands_.try_emplace(term);
  if (added) {
    known->second = add_cell(Cell::Role::operand,
                             fmt::format("{} (operand {})", circuit_.name, operands_.size()));
    define(known->second, term);
  }
  operands.push_back(known->second);
  return Expr::name(circuit_.cells[known->second].name, expr.place());
}

std::uint32_t Conditions::quantity(const Expr& expr, Reader reader) {
  std::vector<CellId> operands;
  const Expr value = with_operands(expr, reader, operands);
  const auto count = static_cast<std::uint32_t>(quantities_.size());
  const auto [known, added] = quantities_.try_emplace(text::write_expression(value), count);
  if (added) controller_.quantities.push_back({std::move(operands), survey_.at_start(value)});
  return known->second;
}

TermId Conditions::sample(const Expr& expr) {
  const std::uint32_t sampled = quantity(expr, std::nullopt);
  const auto [known, added] = inputs_.try_emplace({sampled, Operation::add, Terms::never});
  if (!added) return known->second;
  const CellId cell = add_cell(Cell::Role::sample, text::write_expression(expr));
  controller_.inputs.push_back({cell, expr, sampled});
  return known->second = terms_.cell(cell);
}

TermId Conditions::chart_function(const Expr& call, Reader reader) {
  const std::vector<Expr>& arguments = call.arguments();
  if (!call.is_call("after")) {
    if (arguments.size() != 1) {
      throw ModelError(call.place(), fmt::format("'{}' takes one condition", call.word()));
    }
    const TermId condition = truth(arguments[0], reader);
    return call.is_call("rise") ? rise(condition) : fall(condition);
  }
  if (arguments.size() != 2 && arguments.size() != 3) {
    throw ModelError(call.place(),
                     "write after(seconds, condition) or after(seconds, condition, seconds off)");
  }
  for (const Expr& argument : arguments) {
    if (&argument == &arguments[1] || !argument.is_number() || argument.number() >= 0) continue;
    throw ModelError(call.place(), "the seconds of 'after' must not be negative");
  }
  const std::string what = text::write_expression(arguments[1]);
  const TermId delayed = on_delay(truth(arguments[1], reader), arguments[0], reader, what);
  return arguments.size() == 2 ? delayed : off_delay(delayed, arguments[2], reader, what);
}

// The memory of each edge starts as if the edge had just occurred, so there is none at the start.
TermId Conditions::rise(TermId condition) {
  const auto [known, added] = rises_.try_emplace(condition);
  if (!added) return known->second;
  const CellId was = add_cell(Cell::Role::memory, circuit_.name + " (edge)", 1);
  define(was, terms_.either(booting_, condition));
  controller_.edges.push_back({was, condition});
  return known->second = terms_.both(terms_.negation(terms_.cell(was)), condition);
}

TermId Conditions::fall(TermId condition) { return rise(terms_.negation(condition)); }

TermId Conditions::add_timer(const Expr& seconds, Reader reader, const std::string& what) {
  const TermId duration = number(seconds, reader);
  const TermId instant = truth(combine("<=", {seconds, 0}, seconds.place()), reader);
  const std::string name = fmt::format("{} s of {}", text::write_expression(seconds), what);
  const CellId running = add_cell(Cell::Role::memory, name);
  const CellId due = add_cell(Cell::Role::due, name);
  circuit_.timers.push_back({running, due, duration});
  controller_.delays.push_back({running});
  return terms_.select(terms_.cell(running), terms_.cell(due), instant);
}

TermId Conditions::on_delay(TermId condition, const Expr& seconds, Reader reader,
                            const std::string& what) {
  const TermId duration = number(seconds, reader);
  if (duration == Terms::never) return condition;
  const auto [known, added] = on_delays_.try_emplace({condition, duration});
  if (!added) return known->second.first;
  const TermId up = add_timer(seconds, reader, what);
  const CellId done = add_cell(Cell::Role::memory, circuit_.name + " (delay)");
  const TermId counts = terms_.both(terms_.negation(booting_), condition);
  const TermId delayed = terms_.both(counts, terms_.either(terms_.cell(done), up));
  define(done, delayed);
  define(circuit_.timers.back().running, terms_.both(counts, terms_.negation(delayed)));
  known->second = {delayed, circuit_.timers.size() - 1};
  return delayed;
}

TermId Conditions::off_delay(TermId condition, const Expr& seconds, Reader reader,
                             const std::string& what) {
  const TermId up = add_timer(seconds, reader, "not (" + what + ")");
  const CellId was = add_cell(Cell::Role::memory, circuit_.name + " (delay)");
  const TermId lingers = terms_.both(terms_.cell(was), terms_.negation(up));
  const TermId delayed = terms_.both(terms_.negation(booting_), terms_.either(condition, lingers));
  define(was, delayed);
  define(circuit_.timers.back().running, terms_.both(lingers, terms_.negation(condition)));
  return delayed;
}

void Conditions::note_constant(const std::string& path, double constant) {
  double& greatest = ceilings_.try_emplace(path, constant).first->second;
  greatest = std::max(greatest, constant);
}

std::optional<double> Conditions::ceiling(const std::string& path) const {
  const auto found = ceilings_.find(path);
  if (found == ceilings_.end() || found->second == no_ceiling) return std::nullopt;
  return found->second;
}

void Conditions::finish() {
  std::map<std::pair<TermId, double>, std::size_t> by_length;
  for (const auto& [key, delay] : on_delays_) {
    const Term& duration = terms_.list()[key.second];
    if (duration.kind != Term::Kind::constant || std::isnan(duration.constant)) continue;
    by_length[{key.first, duration.constant}] = delay.second;
  }
  for (auto longer = by_length.begin(); longer != by_length.end(); ++longer) {
    if (longer == by_length.begin()) continue;
    const auto shorter = std::prev(longer);
    if (shorter->first.first != longer->first.first) continue;
    controller_.delays[longer->second].sooner = controller_.delays[shorter->second].running;
  }
}

}  // namespace rpdevs::grafcet
