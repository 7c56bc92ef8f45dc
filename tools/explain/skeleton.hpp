#pragma once

#include <map>
#include <string>
#include <vector>

#include "rpdevs/tools/explain/causality.hpp"

namespace rpdevs::tools {

/// The engine holds a nonlinear element as a function that has no name for what it computes. To get
/// equations that can be read, each such element is replaced by sources, as its strokes say, and
/// the engine is asked about the linear bond graph that remains.
struct Skeleton {
  /// Throws ModelError if a block has bonds.
  Skeleton(const Snapshot& snapshot, const Causality& causality);

  std::map<std::string, Expr> laws;   ///< of the replaced elements, and the bond variables
  std::map<std::string, Expr> rates;  ///< of the stores' states
  std::vector<Structure::Bond> bonds;
};

}  // namespace rpdevs::tools
