#pragma once

#include "rpdevs/atomics/signal/reset.hpp"
#include "rpdevs/atomics/sliding/constraint_solver.hpp"

namespace rpdevs {

/// The motion after resets have accumulated. Resets x := R(x) that come infinitely often leave x at
/// a fixed point of R, and act as a reaction along their jumps, in the range of M = R' - 1. So
///
///     x' = f(x) + M w,   with w such that R(x) - x stays zero.
///
/// For a ball, w is the floor's force. Of w only the `pivots` are used, one for each rank of M.
class Rest final : public Constraint {
 public:
  struct Target {
    Reset* reset;
    const Reset::Rule* rule;
    Integrator& state() const { return reset->state(); }
  };
  explicit Rest(std::vector<Target> of) : targets(std::move(of)) {}

  const std::vector<Target> targets;
  /// Empty until `examine` has found them. The first pushes the motion off the threshold, if it has
  /// the sign of `push`.
  std::vector<std::size_t> pivots;
  int push = 0;
  double pivot_size = 0;

  /// The outputs are the reaction on each target, and then these two for the first pivot: the jump
  /// that a reset would make, and M's entry.
  std::size_t jump_output() const { return outputs[targets.size()]; }
  std::size_t pivot_output() const { return outputs[targets.size() + 1]; }

  /// Returns whether the resets act on the distance from `contact` at all, which is to stay on
  /// `side`.
  bool examine(const Instant& now, const ConstraintSolver& solver, const Contact& contact,
               int side);

  /// Takes the targets of all to the limit of their resets. Returns those that have none.
  static std::vector<Reset*> go_to_limit(const Instant& now, const ConstraintSolver& solver,
                                         std::span<const Rest* const> rests);

  void list_inputs(std::vector<const SignalInput*>& into) const override;
  int order() const override { return 1; }
  void write(const ConstraintWriting& tape, std::span<const Symbol> out) const override;
  void list_law(std::vector<double>& into) const override;

 private:
  std::vector<Symbol> jumps(const ConstraintWriting& tape) const;
};

}  // namespace rpdevs
