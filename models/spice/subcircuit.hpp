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

  /// Each takes a name from the cursor, and seeks it here and further out. Throws if it is unknown.
  Cursor model_at(Cursor& cursor) const;
  const Subcircuit& subcircuit_at(Cursor& cursor) const;
};

/// Takes the nodes of an X card and, last, the subcircuit's name.
std::vector<Cursor> words_of_call(Cursor& cursor);

/// The size of a netlist with its subcircuits expanded.
struct Extent {
  std::size_t cards = 0;
  std::size_t bytes = 0;

  /// Throws past the limits.
  void add(const Extent& more, const Cursor& culprit);
};

/// That of the devices alone, found without expanding anything.
Extent least_extent(const Subcircuit& top);

struct Netlist {
  Subcircuit top;
  std::vector<std::string> global_nodes;
  std::optional<Cursor> transient;
  std::vector<Cursor> outputs;
};

/// Refuses every dot command that is not supported. `netlist` must stay where it is.
void sort_cards(const Deck& deck, Netlist& netlist, std::vector<std::string>& warnings);

}  // namespace rpdevs::spice
