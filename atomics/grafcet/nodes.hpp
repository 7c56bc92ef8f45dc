#pragma once

#include <deque>

#include "rpdevs/atomics/grafcet/terms.hpp"
#include "rpdevs/engine/level.hpp"
#include "rpdevs/engine/signal.hpp"

namespace rpdevs::grafcet {

/// The atomic of a cell that has a formula. It has an input for each cell that the formula reads.
class Node : public Atomic {
 public:
  Node(Formula formula, Wakes wakes);

  const std::vector<CellId>& cells_read() const { return formula_.cells; }

  std::deque<LevelInput<double>> inputs;
  LevelOutput<double> output{*this};

 protected:
  double evaluate() const;

 private:
  Formula formula_;
  mutable Evaluator evaluator_;
};

/// A transition tells its steps in `lambda` whether it fires, so that all firings of a round rest
/// on the same situation.
class Transition final : public Node {
 public:
  explicit Transition(Formula fires);
  void lambda(const Instant& now) const override { output.send(now, evaluate()); }
};

/// Gives a guard in the plant the chart's side of its comparison, in every round.
class GuardOperand final : public Node {
 public:
  explicit GuardOperand(Formula value);
  void lambda(const Instant& now) const override;

  SignalOutput signal{*this, 1};
};

/// A step changes in `delta`, and says so in the next round of the same instant. Variables and the
/// memories of edges and delays are steps too, as far as the coordinator is concerned.
class Step final : public Node {
 public:
  Step(Formula next, double start);

  Next ta() const override { return has_news_ ? after(0) : never; }
  void lambda(const Instant& now) const override { output.send(now, value_); }
  void delta(const Instant& now) override;

  LevelInput<bool> started{*this, Wakes::delta};

 private:
  double value_;
  bool has_news_ = true;
};

/// Passes on a guard that reads operands while a search is under way, and holds it otherwise.
/// It is unknown while an operand is not finite, which matters only if a transition asks.
class LiveCondition final : public Node {
 public:
  explicit LiveCondition(Formula doubt) : Node(std::move(doubt), Wakes::lambda) {}
  void lambda(const Instant& now) const override {
    if (searching.value()) output.send(now, evaluate() + (guard.value(now.time()) != 0 ? 1 : 0));
  }

  SignalInput guard{*this};
  LevelInput<bool> searching{*this};
};

}  // namespace rpdevs::grafcet
