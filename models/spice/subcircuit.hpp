#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "rpdevs/models/spice/card.hpp"

namespace rpdevs::spice {

/// A `.subckt`, or the netlist itself, with its cards sorted by their job. Names are in small
/// letters, and each cursor stands after its card's keyword.
struct Subcircuit {
  const Subcircuit* enclosing = nullptr;
  std::string name;
  Place place;
  std::vector<std::string> pins;
  std::vector<Cursor> parameters;  ///< the defaults first
  std::map<std::string, Cursor> models;
  std::map<std::string, Subcircuit> subcircuits;
  std::vector<const Card*> devices;
  std::vector<Cursor> initial_conditions;
};

struct Netlist {
  Subcircuit top;
  std::vector<std::string> global_nodes;
  std::optional<Cursor> transient;
  std::vector<Cursor> outputs;
};

/// Refuses every dot command that is not supported. `netlist` must stay where it is.
void sort_cards(const Deck& deck, Netlist& netlist, std::vector<std::string>& warnings);

}  // namespace rpdevs::spice
