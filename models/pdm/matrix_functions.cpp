// The functions of Scilab that a parameter may call.
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include <fmt/core.h>

#include "rpdevs/models/pdm/matrix.hpp"

namespace rpdevs::pdm {
namespace {

double scalar_of(const Matrix& a) {
  if (!a.is_scalar())
    throw MatrixError(fmt::format("expected a number, not a {} matrix", a.shape()));
  return a.values[0];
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

}  // namespace rpdevs::pdm
