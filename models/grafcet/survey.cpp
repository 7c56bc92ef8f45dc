#include "rpdevs/models/grafcet/survey.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include <fmt/core.h>

namespace rpdevs::grafcet {
namespace {

// Signals are followed no deeper than this; beyond it they count as part of the plant.
constexpr std::uint32_t deepest_signal = 200;
constexpr Reads from_the_plant{.plant = true, .measured = true};

template <class Visit>
void for_each_expression(const Chart& chart, const Visit& visit) {
  for (const Chart::Step& step : chart.steps) {
    if (step.minimum_time) visit(*step.minimum_time);
    if (step.postcondition) visit(*step.postcondition);
  }
  for (const Chart::Transition& transition : chart.transitions) {
    visit(transition.when);
    for (const Chart::Branch& branch : transition.branches) visit(branch.when);
  }
  for (const Chart::ContinuousAction& action : chart.continuous_actions) visit(action.when);
  for (const Chart::StoredAction& action : chart.stored_actions) {
    visit(action.event);
    visit(action.value);
  }
  for (const Chart::Invariant& invariant : chart.invariants) visit(invariant.holds);
}

double constant_argument(const Description::Element& element, std::string_view name, double unset) {
  const Expr* given = element.argument(name);
  if (given == nullptr) return unset;
  return given->is_number() ? given->number() : NAN;
}

}  // namespace

std::optional<Operation> operation_of(const Expr& expr) {
  if (expr.kind() != Expr::Kind::call) return std::nullopt;
  return operation_named(expr.word(), expr.arguments().size());
}

Survey::Survey(const Description& model)
    : charts_(model.charts), paths_(charts_.size()), leaders_(charts_.size()) {
  std::iota(leaders_.begin(), leaders_.end(), 0U);
  for (std::uint32_t chart = 0; chart < charts_.size(); ++chart) add_parts(chart);
  add_plant(model);
  find_sampled_variables();
}

void Survey::add_parts(std::uint32_t chart) {
  const Chart& own = charts_[chart].chart();
  const auto add = [&](const std::string& name, Part::Kind kind, std::uint32_t index = 0) {
    std::string path = charts_[chart].path(name);
    const auto [known, added] = parts_.try_emplace(path, Part{kind, chart, index});
    if (known->second.chart != chart) {
      throw ModelError(own.place, fmt::format("'{}' is a part of two grafcets", path));
    }
    if (added) paths_[chart].push_back(std::move(path));
  };
  for (std::uint32_t k = 0; k < own.steps.size(); ++k) add(own.steps[k].name, Part::Kind::step, k);
  for (std::uint32_t k = 0; k < own.variables.size(); ++k) {
    add(own.variables[k].name, Part::Kind::variable, k);
  }
  for (const auto& action : own.continuous_actions) add(action.output, Part::Kind::output);
  for (const Chart::Transition& transition : own.transitions) {
    for (const std::string& signal : transition.raises) add(signal, Part::Kind::signal);
  }
}

void Survey::add_plant(const Description& model) {
  starts_["time"] = 0;
  for (const Description::Signal& signal : model.signals) definitions_[signal.name] = signal.value;
  for (const Description::State& state : model.states) starts_[state.name] = state.start;
  for (const Description::Element& element : model.elements) {
    const bool capacitor = element.kind == "C";
    if (capacitor || element.kind == "I") {
      const std::string stored = capacitor ? "q" : "p";
      const std::string shown = capacitor ? "e" : "f";
      const double size = constant_argument(element, capacitor ? "capacitance" : "inertance", NAN);
      const double level = constant_argument(element, shown + "0", 0);
      const double amount = constant_argument(element, stored + "0", level * size);
      starts_[element.name + "." + stored] = amount;
      starts_[element.name + "." + shown] = level != 0 ? level : amount / size;
    } else if (element.kind == "0" || element.kind == "1" || element.kind == "Sw") {
      const Expr* on = element.argument(element.kind == "Sw" ? "closed" : "on");
      if (on == nullptr || element.argument("off") != nullptr) continue;
      definitions_[element.name + ".on"] = Expr::call("!=", {*on, 0}, on->place());
    }
  }
}

void Survey::find_sampled_variables() {
  for (bool found = true; found;) {
    found = false;
    known_reads_.clear();
    for (std::uint32_t chart = 0; chart < charts_.size(); ++chart) {
      const Chart& own = charts_[chart].chart();
      for (const Chart::StoredAction& action : own.stored_actions) {
        Part& variable = parts_.at(charts_[chart].path(own.variables[action.variable].name));
        if (!variable.sampled && reads(action.value).measured) variable.sampled = found = true;
      }
    }
  }
}

std::uint32_t Survey::leader(std::uint32_t chart) {
  while (leaders_[chart] != chart) chart = leaders_[chart] = leaders_[leaders_[chart]];
  return chart;
}

std::vector<std::vector<std::uint32_t>> Survey::groups() {
  for (std::uint32_t chart = 0; chart < charts_.size(); ++chart) {
    for_each_expression(charts_[chart].chart(), [&](const Expr& expr) {
      if (const auto other = reads(expr).chart) unite(chart, *other);
    });
    for (const ForcedPart& forced : charts_.forced_by(chart)) unite(chart, forced.chart);
  }
  std::vector<std::vector<std::uint32_t>> groups;
  std::unordered_map<std::uint32_t, std::size_t> group_of;
  for (std::uint32_t chart = 0; chart < charts_.size(); ++chart) {
    const auto [known, added] = group_of.try_emplace(leader(chart), groups.size());
    if (added) groups.emplace_back();
    groups[known->second].push_back(chart);
  }
  return groups;
}

const Part* Survey::part(const std::string& path) const {
  const auto found = parts_.find(path);
  return found == parts_.end() ? nullptr : &found->second;
}

const Expr* Survey::definition(const Expr& name) {
  const auto found = definitions_.find(name.word());
  return found == definitions_.end() || reads(name).measured ? nullptr : &found->second;
}

Reads Survey::reads(const Expr& expr) {
  if (expr.is_number()) return {};
  // While it is being worked out, it is the plant's: that ends a circle of signals.
  const auto [known, added] = known_reads_.try_emplace(expr.identity(), expr, from_the_plant);
  Reads& result = known->second.second;
  if (!added) return result;
  ++depth_;
  result = expr.kind() == Expr::Kind::name ? reads_of_name(expr.word()) : reads_of_call(expr);
  --depth_;
  return result;
}

Reads Survey::reads_of_name(const std::string& path) {
  if (const Part* own = part(path)) return {.chart = own->chart, .measured = own->sampled};
  const auto defined = definitions_.find(path);
  if (defined == definitions_.end() || depth_ > deepest_signal) return from_the_plant;
  Reads result = reads(defined->second);
  return result.measured || ++result.height > deepest_signal ? from_the_plant : result;
}

Reads Survey::reads_of_call(const Expr& call) {
  Reads result;
  const auto operation = operation_of(call);
  const bool is_own = operation || is_chart_function(call);
  for (const Expr& argument : call.arguments()) {
    const Reads inner = reads(argument);
    if (inner.timed && !is_own) {
      throw ModelError(call.place(), fmt::format("rise, fall and after cannot stand inside '{}'; "
                                                 "store their value in a variable",
                                                 call.word()));
    }
    if (!is_own) continue;
    if (inner.chart && result.chart) unite(*inner.chart, *result.chart);
    if (inner.chart) result.chart = inner.chart;
    result.timed |= inner.timed;
    result.plant |= inner.plant;
    const bool chooses = operation == Operation::select && &argument == call.arguments().data();
    result.measured |= inner.measured && !chooses;
    result.height = std::max(result.height, inner.height + 1);
  }
  if (!is_own) return from_the_plant;
  result.timed |= !operation;
  result.measured &= operation && !is_logical(*operation);
  return result;
}

double Survey::at_start(const Expr& expr) {
  if (expr.is_number()) return expr.number();
  const auto [known, added] = known_starts_.try_emplace(expr.identity(), expr, NAN);
  double& result = known->second.second;
  if (!added || depth_ > deepest_signal) return result;
  ++depth_;
  if (const auto operation = operation_of(expr)) {
    std::array<double, 3> operands{};
    std::ranges::transform(expr.arguments(), operands.begin(),
                           [&](const Expr& argument) { return at_start(argument); });
    if (std::ranges::none_of(operands, [](double value) { return std::isnan(value); })) {
      result = evaluate(*operation, operands[0], operands[1], operands[2]);
    }
  } else if (expr.kind() == Expr::Kind::name) {
    if (const auto start = starts_.find(expr.word()); start != starts_.end()) {
      result = start->second;
    } else if (const auto defined = definitions_.find(expr.word()); defined != definitions_.end()) {
      result = at_start(defined->second);
    }
  }
  --depth_;
  return result;
}

}  // namespace rpdevs::grafcet
