#pragma once

#include <string>
#include <vector>

#include "rpdevs/models/description.hpp"

namespace rpdevs::grafcet {

/// {P} C {Q} for one firing: of a transition, of one branch of an XOR distribution, or the start.
struct HoareTriple {
  std::string chart;
  std::string transition;          ///< its label, or "start"
  std::vector<std::string> steps;  ///< those that it activates
  std::string precondition;        ///< the steps that enable it, and its condition
  /// The stored actions, raised signals, continuous actions and forcing orders that follow.
  std::vector<std::string> commands;
  std::string postcondition;  ///< those of the steps that it activates
  Place place;
};

/// Throws ModelError.
std::vector<HoareTriple> hoare_triples(const Description& model);

}  // namespace rpdevs::grafcet
