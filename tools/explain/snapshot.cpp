#include "rpdevs/tools/explain/snapshot.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "rpdevs/tools/explain/inputs.hpp"
#include "rpdevs/tools/explain/mode.hpp"

namespace rpdevs::tools {
namespace {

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
  const std::set<std::uint32_t> controlled = route_inputs_through_sources(watched);
  for (std::uint32_t k = 0; k < model.elements.size(); ++k) {
    if (!is_switching(model.elements[k])) continue;
    is_on[k] = false;
    watched.probes.push_back({model.elements[k].name, Expr::name(model.elements[k].name + ".on")});
  }
  structure = inspect(watched, options, time, controlled);

  std::size_t output = model.probes.size();
  for (auto& [element, on] : is_on) on = structure.outputs[output++].value != 0;
  structure.outputs.resize(model.probes.size());
  structure.bonds.resize(model.bonds.size());
  sources = structure.inputs.size() - (watched.bonds.size() - model.bonds.size());
  std::ranges::for_each(structure.inputs, restore_input_name);
  for (auto* rows : {&structure.derivatives, &structure.outputs}) {
    for (Structure::Row& row : *rows) {
      for (Structure::Row::Term& term : row.terms) restore_input_name(term.name);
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
