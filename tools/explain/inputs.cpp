#include "rpdevs/tools/explain/inputs.hpp"

#include <algorithm>
#include <map>

#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/tools/explain/mode.hpp"
#include "rpdevs/tools/io/formulas.hpp"

namespace rpdevs::tools {
namespace {

constexpr std::string_view input_suffix = " (input)";

bool is_condition(const Expr& value) {
  static const std::set<std::string> words{
      "<", "<=", ">", ">=", "==", "!=", "and", "or", "not", "pwm"};
  return value.kind() == Expr::Kind::call && words.contains(value.word());
}

bool holds_integral(const Expr& value) {
  bool found = false;
  rewritten(value, [&](const Expr& part) {
    found = found || part.is_call("integral");
    return std::nullopt;
  });
  return found;
}

// Tells the names that no state moves within a mode.
class Exogenous {
 public:
  explicit Exogenous(const Description& model) {
    for (const Description::Element& element : model.elements) {
      const auto constant = [](const auto& given) { return names_in(given.value).empty(); };
      if (rpd::bond_kind(element.kind) == nullptr &&
          std::ranges::all_of(element.arguments, constant)) {
        generators.insert(element.name);
      }
    }
    for (const Chart& chart : model.charts) charts_.insert(chart.name);
    // Signals may be declared in any order. One that a hundred passes do not reach is no input.
    for (std::size_t pass = 0, found = 1; pass < 100 && found > 0; ++pass) {
      found = 0;
      for (const Description::Signal& signal : model.signals) {
        if (!signals.contains(signal.name) && covers(signal.value)) {
          signals.insert(signal.name);
          ++found;
        }
      }
    }
  }

  bool covers(const Expr& value) const {
    const auto known = [&](const std::string& name) {
      return name == "time" || signals.contains(name) || generators.contains(name) ||
             charts_.contains(name.substr(0, name.rfind('.')));
    };
    return std::ranges::all_of(names_in(value), known) && !holds_integral(value);
  }

  std::set<std::string> signals, generators;

 private:
  std::set<std::string> charts_;
};

Expr through_source(Description& model, const std::string& name, const Expr& value) {
  const std::string source = name + std::string(input_suffix);
  const auto index = static_cast<std::uint32_t>(model.elements.size());
  model.elements.push_back({"Se", source, {{"effort", value}}, model.place});
  model.elements.push_back({"R", source + " load", {{"resistance", 1}}, model.place});
  model.bonds.push_back({index, index + 1, model.place});
  return Expr::name(source + ".e");
}

}  // namespace

std::set<std::uint32_t> route_inputs_through_sources(Description& model) {
  const Exogenous exogenous(model);
  std::set<std::uint32_t> controlled;
  for (std::uint32_t k = 0; k < model.elements.size(); ++k) {
    const Description::Element& element = model.elements[k];
    if (element.kind != "Se" && element.kind != "Sf") continue;
    if (!element.arguments.empty() && !exogenous.covers(element.arguments[0].value))
      controlled.insert(k);
  }

  // Only formulas read a generator through its source: a block may be triggered by its messages.
  std::map<std::string, Expr> routed;
  const auto with_generators_routed = [&](const Expr& value) {
    return rewritten(value, [&](const Expr& part) -> std::optional<Expr> {
      if (part.kind() != Expr::Kind::name || !exogenous.generators.contains(part.word()))
        return std::nullopt;
      if (!routed.contains(part.word()))
        routed[part.word()] = through_source(model, part.word(), part);
      return routed[part.word()];
    });
  };
  for (Description::State& state : model.states)
    state.derivative = with_generators_routed(state.derivative);
  for (Description::Signal& signal : model.signals) {
    if (!exogenous.signals.contains(signal.name)) {
      signal.value = with_generators_routed(signal.value);
    } else if (!is_condition(signal.value)) {  // which is part of the mode
      signal.value = through_source(model, signal.name, signal.value);
    }
  }
  return controlled;
}

void restore_input_name(std::string& name) {
  const std::string ending = std::string(input_suffix) + ".e";
  if (name.ends_with(ending)) name.erase(name.size() - ending.size());
}

}  // namespace rpdevs::tools
