#include "rpdevs/qss/operation.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace rpdevs {

std::span<const OperationName> operation_names() {
  using enum Operation;
  static constexpr auto names = std::to_array<OperationName>({
      {"+", 2, add},         {"-", 2, subtract},  {"*", 2, multiply},       {"/", 2, divide},
      {"-", 1, negate},      {"^", 2, power},     {"pow", 2, power},        {"sqrt", 1, sqrt},
      {"cbrt", 1, cbrt},     {"exp", 1, exp},     {"log", 1, log},          {"ln", 1, log},
      {"log10", 1, log10},   {"sin", 1, sin},     {"cos", 1, cos},          {"tan", 1, tan},
      {"asin", 1, asin},     {"acos", 1, acos},   {"atan", 1, atan},        {"atan2", 2, atan2},
      {"sinh", 1, sinh},     {"cosh", 1, cosh},   {"tanh", 1, tanh},        {"asinh", 1, asinh},
      {"acosh", 1, acosh},   {"atanh", 1, atanh}, {"hypot", 2, hypot},      {"abs", 1, abs},
      {"sign", 1, sign},     {"min", 2, min},     {"max", 2, max},          {"floor", 1, floor},
      {"ceil", 1, ceil},     {"round", 1, round}, {"mod", 2, mod},          {"<", 2, less},
      {"<=", 2, less_equal}, {">", 2, greater},   {">=", 2, greater_equal}, {"==", 2, equal},
      {"!=", 2, unequal},    {"and", 2, both},    {"or", 2, either},        {"not", 1, negation},
      {"if", 3, select},
  });
  return names;
}

std::optional<Operation> operation_named(std::string_view name, std::size_t arity) {
  for (const OperationName& row : operation_names()) {
    if (row.arity == arity && name.starts_with(row.name[0]) && row.name == name)
      return row.operation;
  }
  return std::nullopt;
}

std::size_t arity_of(Operation operation) {
  if (operation == Operation::expm1) return 1;
  return std::ranges::find(operation_names(), operation, &OperationName::operation)->arity;
}

double evaluate(Operation operation, double a, double b, double c) {
  const auto truth = [](bool value) { return value ? 1.0 : 0.0; };
  // clang-format off
  switch (operation) {
    case Operation::add: return a + b;
    case Operation::subtract: return a - b;
    case Operation::multiply: return a * b;
    case Operation::divide: return a / b;
    case Operation::negate: return -a;
    case Operation::power: return std::pow(a, b);
    case Operation::sqrt: return std::sqrt(a);
    case Operation::cbrt: return std::cbrt(a);
    case Operation::exp: return std::exp(a);
    case Operation::expm1: return std::expm1(a);
    case Operation::log: return std::log(a);
    case Operation::log10: return std::log10(a);
    case Operation::sin: return std::sin(a);
    case Operation::cos: return std::cos(a);
    case Operation::tan: return std::tan(a);
    case Operation::asin: return std::asin(a);
    case Operation::acos: return std::acos(a);
    case Operation::atan: return std::atan(a);
    case Operation::atan2: return std::atan2(a, b);
    case Operation::sinh: return std::sinh(a);
    case Operation::cosh: return std::cosh(a);
    case Operation::tanh: return std::tanh(a);
    case Operation::asinh: return std::asinh(a);
    case Operation::acosh: return std::acosh(a);
    case Operation::atanh: return std::atanh(a);
    case Operation::hypot: return std::hypot(a, b);
    case Operation::abs: return std::abs(a);
    case Operation::sign: return truth(a > 0) - truth(a < 0);
    case Operation::min: return std::min(a, b);
    case Operation::max: return std::max(a, b);
    case Operation::floor: return std::floor(a);
    case Operation::ceil: return std::ceil(a);
    case Operation::round: return std::floor(a + 0.5);
    case Operation::mod: return a - b * std::floor(a / b);
    case Operation::less: return truth(a < b);
    case Operation::less_equal: return truth(a <= b);
    case Operation::greater: return truth(a > b);
    case Operation::greater_equal: return truth(a >= b);
    case Operation::equal: return truth(a == b);
    case Operation::unequal: return truth(a != b);
    case Operation::both: return truth(a != 0 && b != 0);
    case Operation::either: return truth(a != 0 || b != 0);
    case Operation::negation: return truth(a == 0);
    case Operation::select: return a != 0 ? b : c;
  }
  // clang-format on
  return NAN;
}

}  // namespace rpdevs
