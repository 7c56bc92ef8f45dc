#include "rpdevs/tools/explain/mode.hpp"

#include <algorithm>
#include <unordered_map>

#include <fmt/core.h>

#include "rpdevs/tools/io/failure.hpp"

namespace rpdevs::tools {
namespace {

std::vector<std::string> signal_and_step_names(const Description& model) {
  std::vector<std::string> names;
  for (const Description::Signal& signal : model.signals) names.push_back(signal.name);
  for (const Chart& chart : model.charts) {
    for (const Chart::Step& step : chart.steps) names.push_back(chart.name + "." + step.name);
    for (const auto& action : chart.continuous_actions)
      names.push_back(chart.name + "." + action.output);
  }
  return names;
}

}  // namespace

bool is_switching(const Description::Element& element) {
  const bool junction = element.kind == "0" || element.kind == "1";
  return element.kind == "Sw" || element.kind == "D" || (junction && !element.arguments.empty());
}

void hold(Description::Element& element, bool on) {
  if (element.kind == "D") element.kind = "Sw";
  element.arguments = {{element.kind == "Sw" ? "closed" : "on", on ? 1.0 : 0.0}};
}

Description held_in(Description model, const Mode& mode) {
  for (const auto& setting : mode) {
    const std::string& name = setting.first;
    const auto element = std::ranges::find_if(model.elements, [&](const auto& each) {
      return is_switching(each) && (name == each.name || name == each.name + ".on");
    });
    if (element != model.elements.end()) {
      hold(*element, setting.second);
      continue;
    }
    std::vector<std::string> known = signal_and_step_names(model);
    if (std::ranges::count(known, name) == 0) {
      for (const Description::Element& each : model.elements) {
        if (is_switching(each)) known.push_back(each.name);
      }
      throw UsageError(
          fmt::format("--mode: '{}' is no switch, diode, controlled junction, step or signal{}",
                      name, suggestion(name, known)));
    }
    for (Expr* value : expressions_of(model)) {
      *value = rewritten(*value, [&](const Expr& part) -> std::optional<Expr> {
        if (part.kind() != Expr::Kind::name || part.word() != name) return std::nullopt;
        return setting.second ? 1.0 : 0.0;
      });
    }
  }
  return model;
}

Expr rewritten(const Expr& value,
               const std::function<std::optional<Expr>(const Expr&)>& replacement) {
  std::unordered_map<const void*, Expr> done;  // parts may be shared
  const std::function<Expr(const Expr&)> visit = [&](const Expr& part) -> Expr {
    if (part.is_number()) return part;
    if (const auto known = done.find(part.identity()); known != done.end()) return known->second;
    std::optional<Expr> result = replacement(part);
    if (!result && part.kind() == Expr::Kind::call) {
      std::vector<Expr> arguments = part.arguments();
      for (Expr& argument : arguments) argument = visit(argument);
      result = Expr::call(part.word(), std::move(arguments), part.place());
    }
    return done[part.identity()] = result.value_or(part);
  };
  return visit(value);
}

std::vector<Expr*> expressions_of(Description& model) {
  std::vector<Expr*> all;
  for (Description::Element& element : model.elements) {
    for (Description::Argument& argument : element.arguments) all.push_back(&argument.value);
  }
  for (Description::Signal& signal : model.signals) all.push_back(&signal.value);
  for (Description::State& state : model.states) all.push_back(&state.derivative);
  for (Description::Reset& reset : model.resets) all.insert(all.end(), {&reset.value, &reset.when});
  for (Description::Probe& probe : model.probes) all.push_back(&probe.value);
  return all;
}

}  // namespace rpdevs::tools
