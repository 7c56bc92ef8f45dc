#include "rpdevs/tools/explain/snapshot.hpp"

#include <algorithm>
#include <cmath>
#include <set>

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

// Folding dissolves a signal's name, but keeps a source's. This gives `value` a source of its own.
Expr through_source(Description& model, const std::string& name, const Expr& value) {
  const std::string source = name + std::string(input_suffix);
  const auto index = static_cast<std::uint32_t>(model.elements.size());
  model.elements.push_back({"Se", source, {{"effort", value}}, model.place});
  model.elements.push_back({"R", source + " load", {{"resistance", 1}}, model.place});
  model.bonds.push_back({index, index + 1, model.place});
  return Expr::name(source + ".e");
}

bool holds_integral(const Expr& value) {
  return value.is_call("integral") || std::ranges::any_of(value.arguments(), holds_integral);
}

// Conditions are left: they are part of the mode.
void route_signals_of_time(Description& model) {
  std::set<std::string> of_time{"time"};
  for (Description::Signal& signal : model.signals) {
    const auto known = [&](const std::string& name) { return of_time.contains(name); };
    if (!std::ranges::all_of(names_in(signal.value), known)) continue;
    if (is_condition(signal.value) || holds_integral(signal.value)) continue;
    of_time.insert(signal.name);
    signal.value = through_source(model, signal.name, signal.value);
  }
}

// Only formulas are rerouted, since other blocks may be triggered by a generator's messages.
void route_generators(Description& model) {
  std::map<std::string, std::optional<Expr>> generators;
  for (const Description::Element& element : model.elements) {
    const auto constant = [](const auto& given) { return names_in(given.value).empty(); };
    if (rpd::bond_kind(element.kind) == nullptr &&
        std::ranges::all_of(element.arguments, constant)) {
      generators[element.name];
    }
  }
  const auto reroute = [&](Expr& value) {
    value = rewritten(value, [&](const Expr& part) -> std::optional<Expr> {
      const auto found = generators.find(part.word());
      if (part.kind() != Expr::Kind::name || found == generators.end()) return std::nullopt;
      if (!found->second) found->second = through_source(model, part.word(), part);
      return found->second;
    });
  };
  for (Description::Signal& signal : model.signals) reroute(signal.value);
  for (Description::State& state : model.states) reroute(state.derivative);
}

void restore_signal_name(std::string& name) {
  const std::string ending = std::string(input_suffix) + ".e";
  if (name.ends_with(ending)) name.erase(name.size() - ending.size());
}

// Gauss-Jordan elimination on the ties.
std::vector<Snapshot::Dependent> dependents_among(const std::vector<Structure::Tie>& ties) {
  std::vector<Snapshot::Dependent> dependents;
  for (const Structure::Tie& tie : ties) {
    std::vector<double> row = tie.gradient;
    if (row.empty()) continue;
    for (const Snapshot::Dependent& earlier : dependents) earlier.eliminate_from(row);
    const auto pivot = std::find_if(ties.rbegin(), ties.rend(), [&](const Structure::Tie& each) {
      return row[each.state] != 0;
    });
    if (pivot == ties.rend()) continue;  // it follows from the others
    const double weight = std::exchange(row[pivot->state], 0);
    for (double& entry : row) entry /= -weight;
    Snapshot::Dependent dependent{pivot->element, pivot->state, std::move(row)};
    for (Snapshot::Dependent& earlier : dependents) dependent.eliminate_from(earlier.weights);
    dependents.push_back(std::move(dependent));
  }
  std::ranges::sort(dependents, {}, &Snapshot::Dependent::state);
  return dependents;
}

}  // namespace

void Snapshot::Dependent::eliminate_from(std::vector<double>& row) const {
  const double factor = std::exchange(row[state], 0);
  for (std::size_t k = 0; k < row.size() && factor != 0; ++k) {
    row[k] = sum_or_zero(row[k], factor * weights[k]);
  }
}

Snapshot::Snapshot(Description described, const RunOptions& options, double time)
    : model(std::move(described)) {
  Description watched = model;
  route_signals_of_time(watched);
  route_generators(watched);
  for (std::uint32_t k = 0; k < model.elements.size(); ++k) {
    if (!is_switching(model.elements[k])) continue;
    is_on[k] = false;
    watched.probes.push_back({model.elements[k].name, Expr::name(model.elements[k].name + ".on")});
  }
  structure = inspect(watched, options, time);

  std::size_t output = model.probes.size();
  for (auto& [element, on] : is_on) on = structure.outputs[output++].value != 0;
  structure.outputs.resize(model.probes.size());
  structure.bonds.resize(model.bonds.size());
  sources = structure.inputs.size() - (watched.bonds.size() - model.bonds.size());
  std::ranges::for_each(structure.inputs, restore_signal_name);
  for (auto* rows : {&structure.derivatives, &structure.outputs}) {
    for (Structure::Row& row : *rows) {
      for (Structure::Row::Term& term : row.terms) restore_signal_name(term.name);
    }
  }
  dependents = dependents_among(structure.ties);
}

bool Snapshot::is_explicit() const {
  return std::ranges::all_of(structure.derivatives, &Structure::Row::is_explicit) &&
         std::ranges::all_of(structure.outputs, &Structure::Row::is_explicit);
}

bool Snapshot::is_linear() const {
  const auto linear = [](const Structure::Row& row) {
    return std::ranges::none_of(row.terms, &Structure::Row::Term::nonlinear);
  };
  return std::ranges::all_of(structure.derivatives, linear) &&
         std::ranges::all_of(structure.outputs, linear);
}

}  // namespace rpdevs::tools
