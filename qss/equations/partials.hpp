#pragma once

#include <numbers>
#include <utility>

#include "rpdevs/qss/equations/tape.hpp"

namespace rpdevs {

/// The derivatives by a and by b of y = operation(a, b), for numbers or for symbols.
template <class T>
std::pair<T, T> partials(Operation operation, const T& a, const T& b, const T& y) {
  using enum Operation;
  const auto of = [](Operation function, const T& x) { return evaluate(function, x); };
  // clang-format off
  switch (operation) {
    case add: return {1, 1};
    case subtract: return {1, -1};
    case multiply: return {b, a};
    case divide: return {1 / b, -y / b};
    case negate: return {-1, 0};
    case power: return {b * evaluate(power, a, b - 1), y * of(log, a)};
    case sqrt: return {0.5 / y, 0};
    case cbrt: return {1 / (3 * y * y), 0};
    case exp: return {y, 0};
    case expm1: return {of(exp, a), 0};
    case log: return {1 / a, 0};
    case log10: return {std::numbers::log10e / a, 0};
    case sin: return {of(cos, a), 0};
    case cos: return {-of(sin, a), 0};
    case tan: return {1 + y * y, 0};
    case asin: return {1 / of(sqrt, 1 - a * a), 0};
    case acos: return {-1 / of(sqrt, 1 - a * a), 0};
    case atan: return {1 / (1 + a * a), 0};
    case atan2: return {b / (a * a + b * b), -a / (a * a + b * b)};
    case sinh: return {of(cosh, a), 0};
    case cosh: return {of(sinh, a), 0};
    case tanh: return {(1 - y) * (1 + y), 0};
    case asinh: return {1 / of(sqrt, a * a + 1), 0};
    case acosh: return {1 / of(sqrt, a * a - 1), 0};
    case atanh: return {1 / (1 - a * a), 0};
    case hypot: return {a / y, b / y};
    case min: return {evaluate(less_equal, a, b), 0};
    case max: return {evaluate(greater_equal, a, b), 0};
    default: return {0, 0};
  }
  // clang-format on
}

/// Whether a node's value changes with its operands' while the branches are held.
inline bool is_differentiable(const Tape::Node& node) {
  return node.kind == Tape::Kind::sum ||
         (node.kind == Tape::Kind::function && !is_logical(node.operation));
}

/// Calls `visit(operand, derivative)` for the node at `slot`, in the order of `for_operands`.
template <class Visit>
void for_partials(const Tape& tape, Slot slot, std::span<const double> values, Visit visit) {
  const Tape::Node& node = tape.nodes[slot];
  if (node.kind == Tape::Kind::sum) {
    for (const Tape::Entry& entry : tape.row(node)) visit(entry.slot, entry.weight);
  } else if (node.operation == Operation::select) {
    visit(node.a, 0.0);
    visit(node.b, values[node.a] != 0 ? 1.0 : 0.0);
    visit(node.c, values[node.a] != 0 ? 0.0 : 1.0);
  } else if (node.operation == Operation::power &&
             tape.nodes[node.b].kind == Tape::Kind::constant &&
             std::isnormal(values[slot])) {  // without another pow() and a log()
    visit(node.a, values[node.b] * values[slot] / values[node.a]);
    visit(node.b, 0.0);
  } else {
    const double b = node.b != no_slot ? values[node.b] : 0;
    const auto [by_a, by_b] = partials(node.operation, values[node.a], b, values[slot]);
    visit(node.a, by_a);
    if (node.b != no_slot) visit(node.b, by_b);
  }
}

}  // namespace rpdevs
