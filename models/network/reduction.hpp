#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "rpdevs/models/network/network.hpp"

namespace rpdevs::network {

/// A network in which branches in series and in parallel have been merged as far as they go.
struct Reduction {
  enum class Kind : std::uint8_t { branch, series, parallel };

  /// A part, as it lies in something larger.
  struct Member {
    std::uint32_t part = 0;
    bool reversed = false;
  };

  /// A subnetwork with two terminals. The first parts are the network's branches, in their order.
  struct Part {
    Kind kind = Kind::branch;
    std::uint32_t first = 0;
    std::uint32_t second = 0;
    std::array<Member, 2> halves{};
  };

  std::vector<Part> parts;
  std::vector<std::uint32_t> open;  ///< parts with a loose end, so that nothing runs through them
  std::vector<std::uint32_t> shorted;  ///< parts with both ends on one node
  std::vector<std::uint32_t> meshed;   ///< the rest, which meet at least in threes at each node

  /// What `whole` consists of, seen as a group of this kind: perhaps only itself.
  std::vector<Member> members(Member whole, Kind kind) const;
};

Reduction reduce(const Network& network);

}  // namespace rpdevs::network
