#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "rpdevs/atomics/grafcet/terms.hpp"

namespace rpdevs::grafcet {

/// A value in a circuit.
struct Cell {
  enum class Role : std::uint8_t {
    // Held during a search for stability.
    condition,  ///< a truth about the plant
    sample,     ///< a number from the plant; its changes start no search
    published,  ///< what `formula` was in the last stable situation
    due,        ///< true in the first round after a timer has run out
    // Wires: `formula` in this round.
    transition,
    operand,  ///< the chart's side of a comparison with the plant
    // Registers: what `formula` was in the round before.
    step,
    variable,
    memory  ///< of an edge, a delay or a raised signal
  };

  Role role = Role::memory;
  std::string name;
  TermId formula = Terms::never;
  double start = 0;

  /// A condition that compares the plant with operands is not held, but follows them. Its
  /// `formula` is 0 while they are finite.
  bool is_live() const { return role == Role::condition && formula != Terms::never; }
  bool is_input() const { return role < Role::transition; }
  bool is_register() const { return role >= Role::step; }
};

/// Counts `duration` from the moment that the register `running` rises, and then raises `due`.
struct Timer {
  CellId running = 0;
  CellId due = 0;
  TermId duration = 0;
};

struct Check {
  enum class Kind : std::uint8_t { invariant, postcondition, conflict };

  Kind kind = Kind::invariant;
  bool at_rest = false;  ///< applies to the situations that last, and not to each round
  bool fatal = false;
  TermId broken = Terms::never;
  std::string place;
  std::string message;
};

/// Charts that read or force each other, with the evolution rules written out as a synchronous
/// circuit. In a round, every transition is evaluated on the old registers and then all registers
/// change at once. Rounds repeat until no register changes, and that situation is published.
/// The run and the verifier both execute this circuit, so neither knows a rule of its own.
struct Circuit {
  std::string name;  ///< of its first chart
  std::string place;
  Terms terms;
  std::vector<Cell> cells;
  std::vector<Timer> timers;
  std::vector<Check> checks;
};

/// A search that takes more rounds than this is taken never to end.
constexpr std::uint32_t most_rounds = 10'000;

/// The messages that the run and the verifier share.
std::string never_settles(const std::vector<std::string>& culprits);
std::string not_finite(const Cell& cell);

}  // namespace rpdevs::grafcet
