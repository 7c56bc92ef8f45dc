#pragma once

#include <cstddef>
#include <vector>

namespace rpdevs::spice {

struct MatrixEntry {
  std::size_t row;
  std::size_t column;
  double value;
};

/// The x of A x = `right`, or nothing if A is singular. Entries at the same position add up, and
/// the rows may differ in scale by any factor.
std::vector<double> solve_sparse(std::vector<MatrixEntry> entries,
                                 const std::vector<double>& right);

}  // namespace rpdevs::spice
