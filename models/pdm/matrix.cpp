#include "rpdevs/models/pdm/matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include <fmt/core.h>

namespace rpdevs::pdm {
namespace {

using Operands = std::span<const Matrix>;

double real(std::size_t count) { return static_cast<double>(count); }

std::string shape_of(const Matrix& a) { return fmt::format("{}x{}", a.rows, a.columns); }

[[noreturn]] void refuse_shapes(const Matrix& a, const Matrix& b, std::string_view hint = "") {
  throw MatrixError(
      fmt::format("a {} and a {} matrix do not fit together{}", shape_of(a), shape_of(b), hint));
}

double scalar_of(const Matrix& a) {
  if (!a.is_scalar())
    throw MatrixError(fmt::format("expected a number, not a {} matrix", shape_of(a)));
  return a.values[0];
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

// Of ones(), ones(a) and ones(rows, columns). As in Scilab, ones(3) has the shape of 3.
Matrix shaped(Calculator& calculator, Operands given, double value) {
  if (given.empty()) return Matrix::scalar(value);
  if (given.size() == 1) {
    return calculator.filled(real(given[0].rows), real(given[0].columns), value);
  }
  return calculator.filled(scalar_of(given[0]), scalar_of(given[1]), value);
}

Matrix reduced(Operation operation, const Matrix& a, double start) {
  for (const double value : a.values) start = evaluate(operation, start, value);
  return Matrix::scalar(start);
}

template <Operation operation>
Matrix extreme(Calculator& calculator, Operands given) {
  if (given.size() == 2) return calculator.zip(operation, given[0], given[1]);
  return given[0].values.empty() ? Matrix{} : reduced(operation, given[0], given[0].values[0]);
}

template <class Function>
Matrix transformed(Matrix a, Function function) {
  for (double& value : a.values) value = function(value);
  return a;
}

Matrix truncated(Calculator& calculator, Operands given) {
  return transformed(calculator.copy(given[0]), [](double value) { return std::trunc(value); });
}

struct MatrixFunction {
  std::string_view name;
  std::size_t least, most;
  Matrix (*compute)(Calculator&, Operands);
};

constexpr auto matrix_functions = std::to_array<MatrixFunction>({
    {"ones", 0, 2, [](Calculator& c, Operands x) { return shaped(c, x, 1); }},
    {"zeros", 0, 2, [](Calculator& c, Operands x) { return shaped(c, x, 0); }},
    {"rand", 0, 2,
     [](Calculator& c, Operands x) {
       return transformed(shaped(c, x, 0), [&](double) { return c.draw(); });
     }},
    {"eye", 1, 2,
     [](Calculator& c, Operands x) {
       Matrix a = shaped(c, x, 0);
       for (std::size_t k = 0; k < std::min(a.rows, a.columns); ++k) a.at(k, k) = 1;
       return a;
     }},
    {"linspace", 3, 3,
     [](Calculator& c, Operands x) {
       Matrix a = c.filled(1, scalar_of(x[2]), scalar_of(x[1]));
       const double from = scalar_of(x[0]);
       for (std::size_t k = 0; k + 1 < a.size(); ++k) {
         a.values[k] = from + (a.values.back() - from) * real(k) / real(a.size() - 1);
       }
       return a;
     }},
    {"diag", 1, 1,
     [](Calculator& c, Operands x) {
       const Matrix& a = x[0];
       const bool spread = a.is_vector();
       const std::size_t n = spread ? a.size() : std::min(a.rows, a.columns);
       Matrix d = c.filled(real(n), spread ? real(n) : 1);
       for (std::size_t k = 0; k < n; ++k)
         d.at(k, spread ? k : 0) = spread ? a.values[k] : a.at(k, k);
       return d;
     }},
    {"length", 1, 1, [](Calculator&, Operands x) { return Matrix::scalar(real(x[0].size())); }},
    {"size", 1, 2,
     [](Calculator& c, Operands x) {
       const Matrix both{1, 2, {real(x[0].rows), real(x[0].columns)}};
       return x.size() == 1 ? both : c.select(both, x.subspan(1));
     }},
    {"sum", 1, 1, [](Calculator&, Operands x) { return reduced(Operation::add, x[0], 0); }},
    {"prod", 1, 1, [](Calculator&, Operands x) { return reduced(Operation::multiply, x[0], 1); }},
    {"mean", 1, 1,
     [](Calculator&, Operands x) {
       return Matrix::scalar(reduced(Operation::add, x[0], 0).values[0] / real(x[0].size()));
     }},
    {"cumsum", 1, 1,
     [](Calculator& c, Operands x) {
       Matrix a = c.copy(x[0]);
       std::partial_sum(a.values.begin(), a.values.end(), a.values.begin());
       return a;
     }},
    {"min", 1, 2, extreme<Operation::min>},
    {"max", 1, 2, extreme<Operation::max>},
    {"int", 1, 1, truncated},
    {"fix", 1, 1, truncated},
    {"round", 1, 1,
     [](Calculator& c, Operands x) {
       return transformed(c.copy(x[0]), [](double value) { return std::round(value); });
     }},
    {"atan", 1, 2,
     [](Calculator& c, Operands x) {
       return x.size() == 1 ? c.map(Operation::atan, x[0]) : c.zip(Operation::atan2, x[0], x[1]);
     }},
    {"pmodulo", 2, 2,
     [](Calculator& c, Operands x) {
       return c.zip(Operation::mod, x[0], c.map(Operation::abs, x[1]));
     }},
    {"modulo", 2, 2,
     [](Calculator& c, Operands x) {
       const Matrix whole = truncated(c, std::array{c.zip(Operation::divide, x[0], x[1])});
       return c.zip(Operation::subtract, x[0], c.zip(Operation::multiply, x[1], whole));
     }},
});

constexpr auto elementwise_functions = std::to_array<std::string_view>(
    {"sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "sinh", "cosh", "tanh",
     "asinh", "acosh", "atanh", "abs", "sign", "floor", "ceil"});

}  // namespace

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
  return transformed(copy(a), [=](double value) { return evaluate(operation, value); });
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
        fmt::format("a {} matrix does not fit these {} places", shape_of(value), count));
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

std::optional<Matrix> Calculator::call(std::string_view function, Operands arguments) {
  const auto check_count = [&](std::size_t least, std::size_t most) {
    if (least <= arguments.size() && arguments.size() <= most) return;
    throw MatrixError(
        fmt::format("'{}' with {} arguments is not supported", function, arguments.size()));
  };
  const auto* row = std::ranges::find(matrix_functions, function, &MatrixFunction::name);
  if (row != matrix_functions.end()) {
    check_count(row->least, row->most);
    return row->compute(*this, arguments);
  }
  const auto operation = operation_named(function, 1);
  if (!operation || std::ranges::count(elementwise_functions, function) == 0) return std::nullopt;
  check_count(1, 1);
  return map(*operation, arguments[0]);
}

std::vector<std::string> Calculator::function_names() {
  std::vector<std::string> names(elementwise_functions.begin(), elementwise_functions.end());
  for (const MatrixFunction& row : matrix_functions) names.emplace_back(row.name);
  return names;
}

double Calculator::draw() {
  random_state_ = (843314861U * random_state_ + 453816693U) & 0x7FFFFFFFU;
  return std::ldexp(random_state_, -31);
}

}  // namespace rpdevs::pdm
