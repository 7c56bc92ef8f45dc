#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "rpdevs/tools/explain/dependent_stores.hpp"
#include "rpdevs/tools/explain/linearisation.hpp"

namespace rpdevs::tools {

/// A model in one mode, as the engine holds it.
struct Snapshot {
  /// The matrices are dense.
  static constexpr std::size_t most_states = 2000;

  /// Runs the model up to `time`. Throws like Simulation, but for `Watched::despite_failure`.
  Snapshot(Description described, const RunOptions& options, double time,
           bool despite_failure = false);

  /// Whether every derivative and probe is a weighted sum of states and inputs.
  bool is_explicit() const;

  Description model;
  Structure structure;
  std::size_t sources = 0;              ///< the inputs that are sources, which come first
  std::map<std::uint32_t, bool> is_on;  ///< for each switching element

  /// With the dependent stores eliminated. None for too many states, or without equations.
  std::optional<Linearisation> linearisation;
  std::vector<Dependent> dependents;
};

}  // namespace rpdevs::tools
