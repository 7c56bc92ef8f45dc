#pragma once

#include <compare>
#include <vector>

#include "rpdevs/qss/equations/tape.hpp"

namespace rpdevs {

/// An expression with numbered places for its operands and constants. The instances of a loop or
/// a component have one shape.
struct LawShape {
  struct Node {
    enum class Kind : std::uint8_t { operand, constant, operation };

    Kind kind;
    Operation operation = Operation::add;
    Slot a = 0, b = 0;  ///< earlier nodes; or `a` is the number of the operand or the constant

    auto operator<=>(const Node&) const = default;  // NOLINT(modernize-use-nullptr)
  };

  /// Whether a shape may hold it. These have no jumps, and no edge to their domain but a pole.
  static bool allows(Operation operation) {
    using enum Operation;
    return operation <= negate || operation == exp || operation == sin || operation == cos ||
           operation == tanh || operation == abs || operation == min || operation == max;
  }

  std::vector<Node> nodes;  ///< the last is the result
  Slot operands = 0, constants = 0;
  Slot own = no_slot;  ///< the operand that is the state whose derivative it is

  auto operator<=>(const LawShape&) const = default;  // NOLINT(modernize-use-nullptr)
};

}  // namespace rpdevs
