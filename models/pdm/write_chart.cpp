#include <set>

#include <fmt/core.h>

#include "rpdevs/models/grafcet/chart_notation.hpp"
#include "rpdevs/models/pdm/native.hpp"
#include "rpdevs/models/pdm/spelling.hpp"
#include "rpdevs/models/pdm/write.hpp"

namespace rpdevs::pdm {
namespace {

bool is_always(const Expr& condition) { return condition.is_number() && condition.number() == 1; }

// A join calls its steps by their local names.
Expr without_prefix(const Expr& value, const std::string& prefix) {
  if (value.kind() == Expr::Kind::name && value.word().starts_with(prefix))
    return Expr::name(value.word().substr(prefix.size()));
  if (value.kind() != Expr::Kind::call) return value;
  std::vector<Expr> arguments;
  for (const Expr& argument : value.arguments())
    arguments.push_back(without_prefix(argument, prefix));
  return Expr::call(value.word(), std::move(arguments));
}

Drawing draw_step(const Chart& chart, const Chart::Step& step) {
  using Kind = Chart::Step::Kind;
  std::string marks;
  for (const auto& [marked, word] : {std::pair{step.initial, "initial"},
                                     {step.final, "final"},
                                     {step.entry, "entry"},
                                     {step.exit, "exit"},
                                     {step.linked, "linked"},
                                     {step.kind == Kind::macro, "macro"},
                                     {step.kind == Kind::enclosing, "enclosing"},
                                     {step.kind == Kind::partial, "partial"}}) {
    if (marked) marks += (marks.empty() ? "" : " ") + std::string(word);
  }
  Drawing drawn{step.name, paths::step, {{"marks", marks}}, 1, 1, {}, {}, step.place};
  if (step.parent) drawn.settings.push_back({"inside", chart.steps[*step.parent].name});
  if (step.minimum_time) drawn.settings.push_back({"min", one_line(*step.minimum_time)});
  if (step.postcondition) drawn.settings.push_back({"post", one_line(*step.postcondition)});
  return drawn;
}

void draw_transition(const Chart::Transition& transition, std::string name, Drawing& chart) {
  Drawing drawn{std::move(name),
                paths::transition,
                {{"when", is_always(transition.when) ? "" : one_line(transition.when)}}};
  drawn.place = transition.place;
  drawn.outputs = static_cast<std::uint32_t>(transition.branches.size());
  if (transition.join)
    drawn.settings.push_back(
        {"join", one_line(without_prefix(*transition.join, chart.name + "."))});
  for (const Chart::Branch& branch : transition.branches) {
    if (&branch != &transition.branches.back() || !is_always(branch.when))
      drawn.settings.push_back({"if", one_line(branch.when)});
  }
  if (!transition.raises.empty())
    drawn.settings.push_back({"raise", grafcet::parts_text(transition.raises)});
  const std::uint32_t block = chart.add(std::move(drawn));
  for (std::uint32_t k = 0; k < transition.from.size(); ++k)
    chart.connect({transition.from[k], 0}, {block, k});
  for (std::uint32_t k = 0; k < transition.branches.size(); ++k) {
    for (const std::uint32_t step : transition.branches[k].to) chart.connect({block, k}, {step, 0});
  }
}

void draw_actions(const Chart& chart, Drawing& drawn) {
  for (const Chart::ContinuousAction& action : chart.continuous_actions) {
    drawn.children[action.step].settings.push_back(
        {"during", grafcet::part_text(action.output) +
                       (is_always(action.when) ? "" : " if " + one_line(action.when))});
  }
  for (const Chart::Forcing& forcing : chart.forcings) {
    drawn.children[forcing.step].settings.push_back({"during", grafcet::forcing_text(forcing)});
  }
  for (const Chart::StoredAction& action : chart.stored_actions) {
    using On = Chart::StoredAction::On;
    const char* moment = action.on == On::enter  ? "on enter"
                         : action.on == On::exit ? "on exit"
                         : action.on == On::fire ? "on fire"
                                                 : "on";
    drawn.children[action.owner + (action.on == On::fire ? chart.steps.size() : 0)]
        .settings.push_back(
            {moment,
             fmt::format("{}{} = {}", action.on == On::event ? one_line(action.event) + ": " : "",
                         grafcet::part_text(chart.variables[action.variable].name),
                         one_line(action.value))});
  }
}

}  // namespace

Drawing draw_chart(const Chart& chart) {
  Drawing drawn{.name = chart.name, .place = chart.place};
  std::set<std::string> names;
  const auto unused = [&](std::string name) {
    while (!names.insert(name).second) name += '_';
    return name;
  };
  for (const Chart::Step& step : chart.steps) {
    drawn.add(draw_step(chart, step));
    names.insert(step.name);
  }
  for (std::size_t k = 0; k < chart.transitions.size(); ++k) {
    const std::string& name = chart.transitions[k].name;
    draw_transition(chart.transitions[k], unused(name.empty() ? fmt::format("t{}", k + 1) : name),
                    drawn);
  }
  draw_actions(chart, drawn);

  Drawing declarations{.name = unused("declarations"), .path = paths::chart, .place = chart.place};
  if (chart.strict) declarations.settings.push_back({"strict", "true"});
  for (const Chart::Variable& variable : chart.variables) {
    declarations.settings.push_back(
        {"var", grafcet::part_text(variable.name) + " = " + one_line(variable.start)});
  }
  for (const Chart::Invariant& invariant : chart.invariants)
    declarations.settings.push_back({"invariant", one_line(invariant.holds)});
  if (!declarations.settings.empty()) drawn.add(std::move(declarations));
  return drawn;
}

}  // namespace rpdevs::pdm
