#pragma once

#include <cstdint>
#include <vector>

namespace rpdevs::network {

/// What is wrong with an assignment of causality, worst first, and then what it costs.
struct Penalty {
  std::int64_t impossible = 0;
  std::int64_t overruled_sources = 0;
  std::int64_t dependent_stores = 0;
  std::int64_t missing_implementations = 0;
  double cost = 0;

  Penalty operator+(const Penalty& other) const;
  /// Costs that differ by rounding only are equal.
  bool operator<(const Penalty& other) const;
};

/// Each bond has two ends, 2k and 2k + 1, and exactly one of them gives the effort.
struct CausalityProblem {
  /// One way in which a vertex can work.
  struct Option {
    std::vector<bool> gives_effort;  ///< for each of its ends; empty if it takes any causality
    Penalty penalty;
  };

  struct Vertex {
    /// A 0-junction takes its effort at exactly one end; a 1-junction gives it at exactly one.
    enum class Kind : std::uint8_t { zero, one, options };

    Kind kind = Kind::options;
    std::vector<std::uint32_t> ends;
    std::vector<Option> options;
  };

  std::vector<Vertex> vertices;  ///< all connected
  std::size_t bonds = 0;
};

struct CausalitySolution {
  Penalty penalty{.impossible = 1};
  std::vector<bool> gives_effort;     ///< by end
  std::vector<std::uint32_t> option;  ///< by vertex
  bool proven = true;                 ///< false if the search was cut short
};

/// The assignment with the least penalty in which no effort defines itself through junctions alone.
///
/// Least penalties are propagated from the leaves of a spanning tree to its root, which settles a
/// tree in one sweep. The bonds that close loops are cut at first, which gives a lower bound. Where
/// the two halves of one disagree, the search fixes it one way, and backtracks to try the other.
CausalitySolution solve(const CausalityProblem& problem);

}  // namespace rpdevs::network
