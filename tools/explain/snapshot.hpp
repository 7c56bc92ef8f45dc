#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "rpdevs/models/structure.hpp"

namespace rpdevs::tools {

/// A model in one mode, as the engine holds it.
struct Snapshot {
  /// Runs the model up to `time`. Throws like Simulation.
  Snapshot(Description described, const RunOptions& options, double time);

  /// Whether every derivative and probe is a weighted sum of states and inputs.
  bool is_explicit() const;
  /// The same, but for terms that are constant between events.
  bool is_linear() const;

  Description model;
  Structure structure;
  std::size_t sources = 0;              ///< the inputs that are sources, which come first
  std::map<std::uint32_t, bool> is_on;  ///< for each switching element

  /// The engine treats stores that are tied together as equals. Of each such group, the last ones
  /// declared are called dependent here.
  struct Dependent {
    std::uint32_t element;
    std::size_t state;
    std::vector<double> weights;  ///< its state in terms of the independent states, then the inputs

    /// Takes the state out of a row of the Jacobian.
    void eliminate_from(std::vector<double>& row) const;
  };
  std::vector<Dependent> dependents;
};

}  // namespace rpdevs::tools
