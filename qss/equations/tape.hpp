#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "rpdevs/qss/operation.hpp"
#include "rpdevs/qss/table.hpp"

namespace rpdevs {

/// The position of a node in a tape, and of its value in an evaluation.
using Slot = std::uint32_t;
inline constexpr Slot no_slot = UINT32_MAX;

/// A straight-line program. It is a plain value: evaluations keep their numbers elsewhere.
///
/// The arguments come first, and every node after its operands. Kinks and jumps are written with
/// *branch* nodes, which tell on which piece their operand lies. While the branches are held, the
/// program is smooth.
struct Tape {
  enum class Kind : std::uint8_t {
    argument,
    constant,  ///< `number`
    sum,       ///< `number` plus the entries from `a` up to `b`: a row of the sparse matrix
    function,  ///< `operation` of a, b and c. `min` and `max` only keep a within a domain
    unknown,   ///< makes the residual `a` zero, as a part of loop `b`. Equal `c` mean equal units
    lookup,    ///< of the piece a of table `c`: its first x, its first y or its slope, by `b`
    // The branches.
    side,   ///< -1 where a < 0, else 1
    sign,   ///< -1, 0 or 1
    whole,  ///< floor(a)
    piece   ///< the piece of table `c` that a is on
  };
  enum Lookup : Slot { piece_x, piece_y, piece_slope };

  struct Node {
    Kind kind;
    Operation operation = Operation::add;
    Slot a = no_slot, b = no_slot, c = no_slot;
    double number = 0;

    bool is_branch() const { return kind >= Kind::side; }
    bool is(Operation wanted) const { return kind == Kind::function && operation == wanted; }
    bool operator==(const Node&) const = default;
  };
  struct Entry {
    Slot slot;
    double weight;
    bool operator==(const Entry&) const = default;
  };
  /// Nodes that depend on each other: the unknowns from `begin`, and the rest from `body`.
  struct Loop {
    Slot begin, body, end;
  };
  /// The law of an element on a loop: `residual` is `result` less `value`, a function of the
  /// unknowns `arguments`. The solver limits its steps by it.
  struct Law {
    Slot residual, result, value;
    std::vector<Slot> arguments;
  };

  std::vector<Node> nodes;
  std::vector<Entry> entries;
  std::vector<Table> tables;
  std::vector<Loop> loops;
  std::vector<Law> laws;  ///< in the order of their residuals
  Slot arguments = 0;

  Slot size() const { return static_cast<Slot>(nodes.size()); }
  std::span<const Entry> row(const Node& sum) const {
    return std::span(entries).subspan(sum.a, sum.b - sum.a);
  }

  template <class Visit>
  void for_operands(const Node& node, Visit visit) const {
    if (node.kind == Kind::sum) {
      for (const Entry& entry : row(node)) visit(entry.slot);
    } else if (node.kind == Kind::function) {
      for (const Slot operand : {node.a, node.b, node.c}) {
        if (operand != no_slot) visit(operand);
      }
    } else if (node.a != no_slot) {
      visit(node.a);
    }
  }

  /// The nodes that `roots` depend on, in order, without the arguments and constants.
  std::vector<Slot> needed_for(std::span<const Slot> roots) const;

  /// The value of a branch node whose operand is `operand`.
  double branch_at(const Node& branch, double operand) const;
  using Range = Interval;
  /// The values of the operand for which a branch node has the value `value`.
  Range range_of(const Node& branch, double value) const;
  double look_up(const Node& lookup, double piece) const;
};

/// The equations of one mode: x' = f(x, t, u), with the conditions that end the mode and the
/// outputs y = g(x, t, u). The tape's arguments are x, t and u, in that order.
struct ModeEquations {
  Tape tape;
  std::vector<Slot> rates;       ///< f, one for each state
  std::vector<Slot> conditions;  ///< event functions, beside the operands of the branches
  std::vector<Slot> outputs;     ///< g

  /// Some states stand for a constraint, by a decay that is far faster than any step. The outputs
  /// may then magnify their errors by as much.
  bool is_singularly_perturbed = false;

  Slot states() const { return static_cast<Slot>(rates.size()); }
  Slot time() const { return states(); }
  Slot input(std::size_t index) const { return time() + 1 + static_cast<Slot>(index); }
  std::size_t inputs() const { return tape.arguments - input(0); }
};

}  // namespace rpdevs
