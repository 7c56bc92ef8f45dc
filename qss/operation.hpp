#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

namespace rpdevs {

/// The pure functions that expressions are made of. True is 1; any value but 0 counts as true.
enum class Operation : std::uint8_t {
  // clang-format off
  add, subtract, multiply, divide, negate, power,
  sqrt, cbrt, exp, log, log10, sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh,
  asinh, acosh, atanh, hypot,
  expm1,  // has no name: tapes write it for exp(a) - 1
  // The rest have kinks or jumps.
  abs, sign, min, max, floor, ceil, round, mod,
  less, less_equal, greater, greater_equal, equal, unequal, both, either, negation, select
  // clang-format on
};

/// Beyond these arguments exp and tanh are so flat that their series give no warning of what comes.
inline constexpr double flat_exp = -16, flat_tanh = 8;

struct OperationName {
  std::string_view name;
  std::size_t arity;
  Operation operation;
};

std::span<const OperationName> operation_names();
std::optional<Operation> operation_named(std::string_view name, std::size_t arity);

std::size_t arity_of(Operation operation);

inline bool is_smooth(Operation operation) { return operation < Operation::abs; }

/// Whether its result is true or false.
inline bool is_logical(Operation operation) {
  return operation >= Operation::less && operation <= Operation::negation;
}

/// The operation on plain numbers; arguments beyond its arity are ignored.
double evaluate(Operation operation, double a, double b = 0, double c = 0);

}  // namespace rpdevs
