#pragma once

#include <string>
#include <unordered_map>

#include "rpdevs/engine/coordinator.hpp"
#include "rpdevs/models/elaborate/bond_ends.hpp"

namespace rpdevs {
class SlidingModes;
}

namespace rpdevs::elaborate {

/// What is left to do once the description is no longer needed.
struct Launch {
  BondEnds bond_ends;
  CoordinatorOptions options;
  Place file;
  /// Where the atomics that may find a contradiction were written.
  std::unordered_map<std::string, Place> suspects;
  /// To be divided into groups. Null if there are charts, which act without couplings too.
  SlidingModes* sliding_modes;

  /// Makes the model's coordinator and settles the instant at time 0, where a contradiction is a
  /// ModelError.
  std::unique_ptr<Coordinator> start(Coupled& model) &&;
  /// The same, but what has failed to start is left in `coordinator` to be looked at.
  void start(Coupled& model, std::unique_ptr<Coordinator>& coordinator) &&;
};

}  // namespace rpdevs::elaborate
