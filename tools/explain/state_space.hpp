#pragma once

#include <complex>
#include <string>
#include <vector>

#include "rpdevs/tools/explain/snapshot.hpp"

namespace rpdevs::tools {

/// x' = A x + B u and y = C x + D u, for the independent states x and the probes y.
struct StateSpace {
  using Rows = std::vector<std::vector<double>>;
  static constexpr std::size_t most_eigenvalues = 500;

  /// Needs the snapshot's Jacobian.
  explicit StateSpace(const Snapshot& snapshot);

  std::vector<std::string> states, inputs, outputs;
  Rows a, b, c, d;
  /// Of A, the slowest first. None if there would be too many, or if A is not finite.
  std::vector<std::complex<double>> eigenvalues;
};

}  // namespace rpdevs::tools
