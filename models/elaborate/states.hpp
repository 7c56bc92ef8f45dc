#pragma once

#include "rpdevs/models/elaborate/bond_graph.hpp"

namespace rpdevs::elaborate {

/// Builds a model's plain states, and the resets of states and stores.
class States {
 public:
  /// Makes the integrators, and makes them readable.
  States(Elaboration& elaboration, Terms& terms);

  /// Feeds the derivatives and builds the resets, once all names can be read.
  void wire(Signals& signals, BondGraph& bond_graph, Description* expendable);

 private:
  std::pair<Integrator*, Expr> target_of(const Description::Reset& reset,
                                         BondGraph& bond_graph) const;

  Elaboration& elaboration_;
  std::vector<Integrator*> integrators_;
  std::unordered_set<const Integrator*> held_;  // those that only have resets
};

}  // namespace rpdevs::elaborate
