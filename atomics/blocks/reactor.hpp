#pragma once

#include <optional>

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/engine/signal.hpp"

namespace rpdevs::blocks {

/// A block whose state is one number and whose output is piecewise constant.
///
/// It is a Mealy atomic: it answers an input in the same round. Where its own output comes back to
/// it at once, that may have no fixed point; a *deferred* one reads the settled input of one round
/// and answers in the next, at the same time.
class Reactor : public Atomic {
 public:
  static BlockType::Parameter deferral() {
    return {"deferred", 0.0,
            "1 answers one round later, which breaks a loop that has no state in it"};
  }

  SignalOutput out{*this, 1};

  void init(const Instant& now) final { due_ = first_time(now); }
  Next ta() const final { return deferred_ && reaction_.output ? after(0) : at(due_); }
  bool can_chatter() const override { return true; }
  void lambda(const Instant& now) const final {
    if (!deferred_) reaction_ = react(now);
    if (reaction_.output) out.send(now, *reaction_.output);
  }
  void delta(const Instant& now) final {
    if (deferred_) reaction_ = react(now);
    state_ = reaction_.state;
    due_ = next_time(now);
  }

 protected:
  struct Reaction {
    double state = 0;
    std::optional<double> output;
  };

  /// A deferred block sends the output of `start` in the first round.
  Reactor(const BlockSetup& setup, Reaction start)
      : deferred_(setup.number("deferred") != 0), state_(start.state), reaction_(start) {}

  virtual Reaction react(const Instant& now) const = 0;
  /// When it must react although no input comes.
  virtual double first_time(const Instant& /*now*/) const { return 0; }
  /// From `delta`, once the state is that of the last reaction.
  virtual double next_time(const Instant& now) = 0;

  double state() const { return state_; }
  bool deferred() const { return deferred_; }
  Wakes wakes() const { return deferred_ ? Wakes::delta : Wakes::lambda; }
  /// In a loop it must agree with the derivatives, which read quantised states, or it would
  /// chatter.
  Reads reads() const { return deferred_ ? Reads::quantised : Reads::exact; }

 private:
  bool deferred_;
  double state_;
  double due_ = 0;
  mutable Reaction reaction_;
};

}  // namespace rpdevs::blocks
