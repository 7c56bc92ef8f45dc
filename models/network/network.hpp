#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "rpdevs/models/description.hpp"
#include "rpdevs/models/network/domain.hpp"

namespace rpdevs::network {

/// Elements between the nodes of one domain. The *across* variable is the effort and the *through*
/// variable the flow, except in a mechanical network, where they trade places.
struct Network {
  static constexpr std::uint32_t ground = 0;

  struct Node {
    std::string name;
    Place place;
    bool may_dangle = false;  ///< a pin, or a node that something reads
  };

  /// One port of an element of the description. Its across variable is the first node's minus the
  /// second's. Its through variable runs through it from the first node to the second, unless it
  /// `delivers`: then it runs the other way, and the bond points out of the element.
  struct Branch {
    std::uint32_t element = 0;
    std::uint32_t first = 0;
    std::uint32_t second = 0;
    bool delivers = false;
    std::uint8_t port = 0;  ///< 1 or 2 for a two-port
  };

  Domain domain = Domain::electrical;
  std::vector<Node> nodes{{"ground", {}, true}};
  std::vector<Branch> branches;
};

/// Throws a ModelError that names a node used once, a floating part, or a loop of sources.
void check(const Network& network, const Description& model);

/// Adds the junctions and bonds that connect the branches, and makes every node's across variable
/// readable. A network that can be built up in series and in parallel becomes a tree.
void add_bond_graph(const Network& network, Description& model);

}  // namespace rpdevs::network
