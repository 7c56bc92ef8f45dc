#pragma once

#include <string>
#include <vector>

#include "rpdevs/models/pdm/diagram.hpp"

namespace rpdevs::pdm {

/// A block to be written to a .pdm file. One with no path is coupled.
struct Drawing {
  struct Setting {
    std::string name;
    std::string value;
    std::vector<std::string> choices;  ///< if any, the value is one of them
  };
  /// From an output of one child to an input of another.
  struct Wire {
    Pin from, to;
  };

  std::string name;
  std::string path;  ///< without ".h"
  std::vector<Setting> settings;
  std::uint32_t inputs = 0;
  std::uint32_t outputs = 0;
  std::vector<Drawing> children;
  std::vector<Wire> wires;
  Place place;  ///< of what it stands for

  /// Returns the child's index.
  std::uint32_t add(Drawing child);
  /// Gives the two children more ports if they need them.
  void connect(Pin from, Pin to);
};

/// The text of a .pdm file. Blocks stand in columns that follow the signals, and lines run between
/// them. A name or a value that the format cannot hold is a ModelError.
std::string to_text(const Drawing& root);

}  // namespace rpdevs::pdm
