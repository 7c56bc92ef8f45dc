#include "rpdevs/models/spice/sparse_solve.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include <Eigen/SparseLU>

namespace rpdevs::spice {

std::vector<double> solve_sparse(std::vector<MatrixEntry> entries,
                                 const std::vector<double>& right) {
  std::vector<double> scales(right.size(), 1e-300);
  for (const MatrixEntry& entry : entries)
    scales[entry.row] = std::max(scales[entry.row], std::abs(entry.value));

  // One long row, such as that of a supply rail, would fill the factors. So the rest of a row that
  // is full becomes a further unknown, which a further row defines.
  constexpr int longest_row = 12;
  struct Tail {
    int row;
    int length = 0;
  };
  std::vector<Tail> tails;
  std::vector<Eigen::Triplet<double>> triplets;
  int size = 0;
  for (; size < std::ssize(right); ++size) {
    tails.push_back({size});
    triplets.emplace_back(size, size, 0);  // SparseLU cannot take an empty column
  }
  for (const MatrixEntry& entry : entries) {
    Tail& tail = tails[entry.row];
    if (tail.length == longest_row) {
      triplets.emplace_back(tail.row, size, 1);
      triplets.emplace_back(size, size, -1);
      tail = {size++};
    }
    triplets.emplace_back(tail.row, static_cast<int>(entry.column),
                          entry.value / scales[entry.row]);
    ++tail.length;
  }
  entries = {};

  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(triplets.begin(), triplets.end());
  const Eigen::SparseLU<Eigen::SparseMatrix<double>> factors(matrix);
  if (factors.info() != Eigen::Success) return {};
  Eigen::VectorXd scaled = Eigen::VectorXd::Zero(size);
  std::ranges::transform(right, scales, scaled.data(), std::divides());
  const Eigen::VectorXd x = factors.solve(scaled);
  if (!x.allFinite()) return {};
  return {x.data(), x.data() + right.size()};
}

}  // namespace rpdevs::spice
