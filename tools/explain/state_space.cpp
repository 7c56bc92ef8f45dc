#include "rpdevs/tools/explain/state_space.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <Eigen/Eigenvalues>

namespace rpdevs::tools {
namespace {

// The engine gives a nonlinear resistor a vanishing impedance, which is no part of the model.
void drop_vanishing_entries(std::vector<double>& row) {
  double largest = 0;
  for (const double entry : row) largest = std::max(largest, std::abs(entry));
  for (double& entry : row) {
    if (std::isfinite(largest) && std::abs(entry) < 1e-30 * largest) entry = 0;
  }
}

// Scales the states by powers of two until each row weighs as much as its column (Osborne).
// Otherwise a model in pascals and cubic metres would lose its small eigenvalues to rounding.
void balance(Eigen::MatrixXd& a) {
  for (int sweep = 0; sweep < 30; ++sweep) {
    for (Eigen::Index k = 0; k < a.rows(); ++k) {
      const double diagonal = std::exchange(a(k, k), 0);
      const double column = a.col(k).lpNorm<1>(), row = a.row(k).lpNorm<1>();
      if (column > 0 && row > 0) {
        const double factor = std::exp2(std::trunc(std::log2(row / column) / 2));
        a.col(k) *= factor;
        a.row(k) /= factor;
      }
      a(k, k) = diagonal;
    }
  }
}

std::vector<std::complex<double>> eigenvalues_of(const StateSpace::Rows& rows) {
  const auto size = static_cast<Eigen::Index>(rows.size());
  Eigen::MatrixXd a(size, size);
  for (Eigen::Index k = 0; k < size; ++k) {
    a.row(k) = Eigen::RowVectorXd::Map(rows[static_cast<std::size_t>(k)].data(), size);
  }
  if (size == 0 || !a.allFinite()) return {};
  balance(a);
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(a, false);
  if (solver.info() != Eigen::Success) return {};
  const double noise = 1e-14 * a.norm();
  const auto clean = [&](double part) { return std::abs(part) < noise ? 0 : part; };
  std::vector<std::complex<double>> values;
  for (const auto value : solver.eigenvalues())
    values.emplace_back(clean(value.real()), clean(value.imag()));
  std::ranges::sort(values, {},
                    [](auto value) { return std::pair(std::abs(value), -value.imag()); });
  return values;
}

}  // namespace

StateSpace::StateSpace(const Snapshot& snapshot) {
  const Structure& structure = snapshot.structure;
  const std::size_t all_states = structure.states.size();
  std::vector<std::size_t> independent(all_states), probes(snapshot.model.probes.size()), used;
  std::iota(independent.begin(), independent.end(), std::size_t{0});
  std::iota(probes.begin(), probes.end(), all_states);
  Rows rows = structure.jacobian;
  rows.resize(all_states + probes.size());
  for (const Snapshot::Dependent& dependent : snapshot.dependents) {
    std::erase(independent, dependent.state);
    for (std::vector<double>& row : rows) dependent.eliminate_from(row);
  }

  std::ranges::for_each(rows, drop_vanishing_entries);

  for (const std::size_t k : independent) states.push_back(structure.states[k]);
  for (const Description::Probe& probe : snapshot.model.probes) outputs.push_back(probe.label);
  for (std::size_t k = 0; k < structure.inputs.size(); ++k) {
    // A signal may serve only to drive a source, which then is the input.
    const auto reads = [&](const std::vector<double>& row) { return row[all_states + k] != 0; };
    if (k >= snapshot.sources && std::ranges::none_of(rows, reads)) continue;
    used.push_back(all_states + k);
    inputs.push_back(structure.inputs[k]);
  }
  const auto block = [&](const std::vector<std::size_t>& of_rows,
                         const std::vector<std::size_t>& columns) {
    Rows matrix;
    for (const std::size_t row : of_rows) {
      matrix.emplace_back();
      for (const std::size_t column : columns) matrix.back().push_back(rows[row][column] + 0.0);
    }
    return matrix;
  };
  a = block(independent, independent);
  b = block(independent, used);
  c = block(probes, independent);
  d = block(probes, used);
  if (states.size() <= most_eigenvalues) eigenvalues = eigenvalues_of(a);
}

}  // namespace rpdevs::tools
