#pragma once

#include <span>

#include "rpdevs/engine/coupled.hpp"
#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

/// A constant plus a weighted sum of signals. It folds away.
class Sum final : public Atomic {
 public:
  LinearOutput out{*this};

  /// Before the run. May be called again, which lets a sum stand in for a signal not yet built.
  void set(Coupled& model, std::span<const Weight> weights, double offset = 0) {
    out.declare(weights, offset);
    for (const Weight& weight : weights) {
      if (weight.source != nullptr) model.order(weight.source->owner(), *this);
    }
  }
  void repeat(Coupled& model, SignalSource* source) { set(model, {{{source, 1}}}); }
};

/// A signal times, or divided by, a factor that only changes in steps. Between the steps it folds
/// away.
class Gate final : public Atomic {
 public:
  explicit Gate(bool divides) : divides_(divides) { speak_at_start(); }

  SignalInput factor{*this};
  Operand in{*this};
  LinearOutput out{*this};

  void lambda(const Instant& now) const override {
    const double weight = divides_ ? 1 / factor.value(now.time()) : factor.value(now.time());
    out.declare(now, {{{weight != 0 ? in.source() : nullptr, weight}}});
  }

 private:
  bool divides_;
};

/// One of two signals, by a condition. Between its changes it folds away.
class Select final : public Atomic {
 public:
  Select() { speak_at_start(); }

  SignalInput condition{*this};
  Operand if_true{*this}, if_false{*this};
  LinearOutput out{*this};

  void lambda(const Instant& now) const override {
    out.declare(now, {{{(condition.value(now.time()) != 0 ? if_true : if_false).source(), 1}}});
  }
};

}  // namespace rpdevs
