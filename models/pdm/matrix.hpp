#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/qss/operation.hpp"

namespace rpdevs::pdm {

/// Scilab's real matrix, stored column by column.
struct Matrix {
  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> values;

  static Matrix scalar(double value) { return {1, 1, {value}}; }
  std::size_t size() const { return values.size(); }
  bool is_scalar() const { return size() == 1; }
  bool is_vector() const { return rows == 1 || columns == 1; }
  /// "2x3".
  std::string shape() const;
  double& at(std::size_t row, std::size_t column) { return values[column * rows + row]; }
  double at(std::size_t row, std::size_t column) const { return values[column * rows + row]; }
};

using Operands = std::span<const Matrix>;

inline double real(std::size_t count) { return static_cast<double>(count); }

/// An operation that its operands do not allow. Whoever knows the place makes it a ModelError.
class MatrixError : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Scilab's operators and functions, within limits of size and work. All throw MatrixError.
class Calculator {
 public:
  static constexpr std::size_t largest_matrix = 4'000'000;  ///< elements
  static constexpr std::size_t most_work = 25'000'000;      ///< elements computed for one model

  /// Sizes are doubles, so that their product cannot wrap around.
  Matrix filled(double rows, double columns, double value = 0);
  Matrix copy(const Matrix& a);
  Matrix range(double from, double step, double to);
  Matrix transposed(const Matrix& a);
  /// Side by side, or one above the other.
  Matrix joined(Operands parts, bool beside);

  Matrix map(Operation operation, const Matrix& a);
  /// Element by element; a scalar stands for a matrix of any size.
  Matrix zip(Operation operation, const Matrix& a, const Matrix& b);
  Matrix product(const Matrix& a, const Matrix& b);
  Matrix quotient(const Matrix& a, const Matrix& b);
  Matrix power(const Matrix& a, const Matrix& b);

  /// a(i) and a(i, j), with indexes from 1.
  Matrix select(const Matrix& a, Operands indexes);
  /// a(i) = value and a(i, j) = value, which make `a` grow as needed.
  void assign(Matrix& a, Operands indexes, const Matrix& value);

  /// Nothing if there is no such function.
  std::optional<Matrix> call(std::string_view function, Operands arguments);
  static std::vector<std::string> function_names();

  /// The next number of the stream that a fresh Scilab draws.
  double draw();

 private:
  void spend(double work);
  void grow(Matrix& a, double rows, double columns);

  double work_ = 0;
  std::uint32_t random_state_ = 0;
};

}  // namespace rpdevs::pdm
