#pragma once

#include <memory>

#include "rpdevs/qss/equations/tape.hpp"
#include "rpdevs/qss/taylor.hpp"

namespace rpdevs {

class LoopSolver;
class MachineCode;

/// What became of the loops in a run of a program, from best to worst.
enum class Solved : std::uint8_t {
  regular,
  singular,  ///< the values are right, but they have no derivatives here
  not_at_all
};

/// The values of a tape's nodes at one point. The tape must outlive it.
///
/// The unknowns keep their values as the next first guess, and the branches theirs until a program
/// decides them again.
class Evaluation {
 public:
  explicit Evaluation(const Tape& tape);
  ~Evaluation();
  Evaluation(const Evaluation&) = delete;
  Evaluation& operator=(const Evaluation&) = delete;

  const Tape& tape;
  std::vector<double> values;
  /// The worst outcome since the caller last set it.
  Solved solved = Solved::regular;
  /// The least time for which series hold that rest on a jump or the tip of a law, likewise.
  double holds_for = infinity;
  /// The operations that solving loops has taken.
  double loop_work = 0;

  /// Computes one node from its operands; for a loop's first unknown, the whole loop.
  void compute(Slot slot);

  /// Given `bounds` on the errors of what `program` reads, fills in those of its nodes, with their
  /// own rounding, to first order (Wilkinson's running error analysis).
  void bound_errors(std::span<const Slot> program, std::span<double> bounds) const;

  /// Given the Taylor series of what `program` reads, fills in those of its nodes. It must just
  /// have been run at or next to that point, for its branches and unknowns.
  void expand(std::span<const Slot> program, std::span<Jet> series);

 private:
  LoopSolver& solver_of(const Tape::Node& unknown);

  std::vector<std::unique_ptr<LoopSolver>> solvers_;
};

/// Some nodes of a tape, ready to be run on an evaluation. It is interpreted until it has run so
/// often that generating machine code pays.
class Program {
 public:
  /// The branches among the nodes `held` keep what another program has decided. Those inside loops
  /// are always decided: beyond its kink, a held law may have no solution.
  Program(Evaluation& evaluation, std::vector<Slot> nodes, std::span<const Slot> held = {});
  ~Program();
  Program(const Program&) = delete;
  Program& operator=(const Program&) = delete;

  std::span<const Slot> nodes() const { return nodes_; }
  /// About the nanoseconds that a run of its machine code takes, without solving the loops.
  double work() const { return work_; }

  void run() {
    if (function_ != nullptr) return function_();
    interpret();
  }

  /// Returns false if there is no generator for this processor.
  bool compile();

 private:
  void interpret();

  Evaluation& evaluation_;
  std::vector<Slot> nodes_, steps_;
  double work_ = 0;
  std::uint64_t runs_ = 0;
  std::unique_ptr<MachineCode> code_;
  void (*function_)() = nullptr;
};

}  // namespace rpdevs
