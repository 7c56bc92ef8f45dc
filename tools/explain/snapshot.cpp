#include "rpdevs/tools/explain/snapshot.hpp"

#include <algorithm>

#include "rpdevs/tools/explain/inputs.hpp"
#include "rpdevs/tools/explain/mode.hpp"

namespace rpdevs::tools {

Snapshot::Snapshot(Description described, const RunOptions& options, double time,
                   bool despite_failure)
    : model(std::move(described)) {
  Watched watched = inputs_of(model);
  watched.despite_failure = despite_failure;
  sources = watched.sources.size();
  for (std::uint32_t k = 0; k < model.elements.size(); ++k) {
    if (!is_switching(model.elements[k])) continue;
    is_on[k] = false;
    watched.conditions.push_back(Expr::name(model.elements[k].name + ".on"));
  }
  structure = inspect(model, options, time, watched);
  std::size_t condition = 0;
  for (auto& [element, on] : is_on) on = structure.conditions[condition++];

  if (!structure.equations || structure.states.size() > most_states) return;
  linearisation.emplace(*structure.equations, structure.states.size());
  dependents = eliminate_dependent_stores(structure.ties, linearisation->jacobian);
}

bool Snapshot::is_explicit() const {
  return std::ranges::all_of(structure.derivatives, &Structure::Row::is_explicit) &&
         std::ranges::all_of(structure.outputs, &Structure::Row::is_explicit);
}

}  // namespace rpdevs::tools
