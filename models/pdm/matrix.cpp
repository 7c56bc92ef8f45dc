#include "rpdevs/models/pdm/matrix.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

namespace rpdevs::pdm {
namespace {

[[noreturn]] void refuse_shapes(const Matrix& a, const Matrix& b, std::string_view hint = "") {
  throw MatrixError(
      fmt::format("a {} and a {} matrix do not fit together{}", a.shape(), b.shape(), hint));
}

// The largest of some indexes, each of which must lie from 1 to `limit`.
double last_index(const Matrix& indexes, std::size_t limit) {
  double last = 0;
  for (const double index : indexes.values) {
    if (!(index >= 1 && std::floor(index) <= real(limit))) {
      throw MatrixError(fmt::format("index {} is outside 1 to {}", index, limit));
    }
    last = std::max(last, std::floor(index));
  }
  return last;
}

std::size_t position(const Matrix& indexes, std::size_t k) {
  return static_cast<std::size_t>(indexes.values[k]) - 1;
}

}  // namespace

std::string Matrix::shape() const { return fmt::format("{}x{}", rows, columns); }

void Calculator::spend(double work) {
  work_ += work;
  if (work_ > real(most_work)) {
    throw MatrixError(
        fmt::format("the model's parameters take more than the limit of {} operations", most_work));
  }
}

Matrix Calculator::filled(double rows, double columns, double value) {
  if (std::isnan(rows) || std::isnan(columns)) throw MatrixError("a size is not a number");
  rows = std::floor(rows);
  columns = std::floor(columns);
  if (rows <= 0 || columns <= 0) return {};
  if (rows * columns > real(largest_matrix)) {
    throw MatrixError(fmt::format("a {}x{} matrix is beyond the limit of {} elements", rows,
                                  columns, largest_matrix));
  }
  spend(rows * columns);
  return {static_cast<std::size_t>(rows), static_cast<std::size_t>(columns),
          std::vector(static_cast<std::size_t>(rows * columns), value)};
}

Matrix Calculator::copy(const Matrix& a) {
  spend(real(a.size()));
  return a;
}

Matrix Calculator::range(double from, double step, double to) {
  if (step == 0) return {};
  // 0:0.1:0.3 has four elements, although 0.3 / 0.1 rounds to less than 3.
  const double slack = 2 * std::numeric_limits<double>::epsilon() *
                       std::max(std::abs(from), std::abs(to)) / std::abs(step);
  Matrix a = filled(1, (to - from) / step + slack + 1);
  for (std::size_t k = 0; k < a.size(); ++k) a.values[k] = from + real(k) * step;
  return a;
}

Matrix Calculator::transposed(const Matrix& a) {
  Matrix b = filled(real(a.columns), real(a.rows));
  for (std::size_t k = 0; k < a.size(); ++k) b.at(k / a.rows, k % a.rows) = a.values[k];
  return b;
}

Matrix Calculator::joined(Operands parts, bool beside) {
  const Matrix* first = nullptr;
  double length = 0;
  for (const Matrix& part : parts) {
    if (part.values.empty()) continue;
    if (first == nullptr) first = &part;
    if (beside ? part.rows != first->rows : part.columns != first->columns)
      refuse_shapes(*first, part);
    length += real(beside ? part.columns : part.rows);
  }
  if (first == nullptr) return {};
  Matrix whole = beside ? filled(real(first->rows), length) : filled(length, real(first->columns));
  std::size_t row = 0;
  std::size_t column = 0;
  for (const Matrix& part : parts) {
    for (std::size_t k = 0; k < part.size(); ++k) {
      whole.at(row + k % part.rows, column + k / part.rows) = part.values[k];
    }
    (beside ? column : row) += beside ? part.columns : part.rows;
  }
  return whole;
}

Matrix Calculator::map(Operation operation, const Matrix& a) {
  Matrix b = copy(a);
  for (double& value : b.values) value = evaluate(operation, value);
  return b;
}

Matrix Calculator::zip(Operation operation, const Matrix& a, const Matrix& b) {
  if (!a.is_scalar() && !b.is_scalar() && (a.rows != b.rows || a.columns != b.columns)) {
    refuse_shapes(a, b);
  }
  Matrix c = copy(a.is_scalar() ? b : a);
  for (std::size_t k = 0; k < c.size(); ++k) {
    c.values[k] =
        evaluate(operation, a.values[a.is_scalar() ? 0 : k], b.values[b.is_scalar() ? 0 : k]);
  }
  return c;
}

Matrix Calculator::product(const Matrix& a, const Matrix& b) {
  if (a.is_scalar() || b.is_scalar()) return zip(Operation::multiply, a, b);
  if (a.columns != b.rows) refuse_shapes(a, b, "; '.*' multiplies element by element");
  Matrix c = filled(real(a.rows), real(b.columns));
  spend(real(c.size()) * real(a.columns) / 16);  // these take time, but no memory
  for (std::size_t j = 0; j < c.columns; ++j) {
    for (std::size_t k = 0; k < a.columns; ++k) {
      for (std::size_t i = 0; i < c.rows; ++i) c.at(i, j) += a.at(i, k) * b.at(k, j);
    }
  }
  return c;
}

Matrix Calculator::quotient(const Matrix& a, const Matrix& b) {
  if (!b.is_scalar()) {
    throw MatrixError("division by a matrix is not supported; './' divides element by element");
  }
  return zip(Operation::divide, a, b);
}

Matrix Calculator::power(const Matrix& a, const Matrix& b) {
  if ((a.is_scalar() && b.is_vector()) || (a.is_vector() && b.is_scalar())) {
    return zip(Operation::power, a, b);
  }
  const double exponent = b.is_scalar() ? b.values[0] : 0;
  if (a.rows != a.columns || exponent < 1 || exponent != std::floor(exponent)) {
    throw MatrixError(
        "'^' raises a square matrix to a whole power from 1; '.^' works element by element");
  }
  spend(exponent);
  Matrix c = copy(a);
  for (auto left = static_cast<std::size_t>(exponent); left > 1; --left) c = product(c, a);
  return c;
}

Matrix Calculator::select(const Matrix& a, Operands indexes) {
  const Matrix& i = indexes[0];
  if (indexes.size() == 1) {
    last_index(i, a.size());
    const bool row = a.is_scalar() ? i.rows == 1 : a.rows == 1;
    Matrix b = row ? filled(1, real(i.size())) : filled(real(i.size()), 1);
    for (std::size_t k = 0; k < b.size(); ++k) b.values[k] = a.values[position(i, k)];
    return b;
  }
  const Matrix& j = indexes[1];
  last_index(i, a.rows);
  last_index(j, a.columns);
  Matrix b = filled(real(i.size()), real(j.size()));
  for (std::size_t k = 0; k < b.size(); ++k) {
    b.values[k] = a.at(position(i, k % b.rows), position(j, k / b.rows));
  }
  return b;
}

void Calculator::grow(Matrix& a, double rows, double columns) {
  if (rows <= real(a.rows) && columns <= real(a.columns)) return;
  Matrix b = filled(std::max(rows, real(a.rows)), std::max(columns, real(a.columns)));
  for (std::size_t k = 0; k < a.size(); ++k) b.at(k % a.rows, k / a.rows) = a.values[k];
  a = std::move(b);
}

void Calculator::assign(Matrix& a, Operands indexes, const Matrix& value) {
  const Matrix& i = indexes[0];
  const Matrix& j = indexes.back();
  const bool linear = indexes.size() == 1;
  const std::size_t count = linear ? i.size() : i.size() * j.size();
  spend(real(count));
  const bool same_shape = linear || value.is_vector() || value.rows == i.size();
  if (!value.is_scalar() && (value.size() != count || !same_shape)) {
    throw MatrixError(
        fmt::format("a {} matrix does not fit these {} places", value.shape(), count));
  }
  if (count == 0) return;
  if (!linear) {
    grow(a, last_index(i, largest_matrix), last_index(j, largest_matrix));
  } else if (a.columns <= 1) {
    grow(a, last_index(i, largest_matrix), 1);
  } else if (a.rows == 1) {
    grow(a, 1, last_index(i, largest_matrix));
  } else {
    last_index(i, a.size());
  }
  for (std::size_t k = 0; k < count; ++k) {
    (linear ? a.values[position(i, k)]
            : a.at(position(i, k % i.size()), position(j, k / i.size()))) =
        value.values[value.is_scalar() ? 0 : k];
  }
}

double Calculator::draw() {
  random_state_ = (843314861U * random_state_ + 453816693U) & 0x7FFFFFFFU;
  return std::ldexp(random_state_, -31);
}

}  // namespace rpdevs::pdm
