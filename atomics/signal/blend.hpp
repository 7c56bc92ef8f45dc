#pragma once

#include "rpdevs/atomics/signal/function.hpp"
#include "rpdevs/engine/coupled.hpp"

namespace rpdevs {

/// A switched signal whose condition may slide. It is `plain` except during that time, when it is a
/// formula of the `operands`. Until then it reads none of them, and folds away.
class Blend final : public Function {
 public:
  Blend(Formula formula, double tolerance, SignalSource& plain)
      : Function(std::move(formula), tolerance), plain_(plain) {}

  SignalInput is_sliding{*this};
  LinearOutput result{*this};

  /// One for each of the formula's inputs.
  void add_operand(Coupled& model, SignalSource& source) {
    model.order(source.owner(), *this);
    model.connect(operands_.emplace_back(*this, source).passed, add_input());
  }

  void lambda(const Instant& now) const override {
    const bool slides = is_sliding.value(now.time()) != 0;
    for (const Passed& operand : operands_)
      operand.passed.declare(now, {{{slides ? &operand.source : nullptr, 1}}});
    result.declare(now, {{{slides ? &out() : &plain_, 1}}});
    Function::lambda(now);
  }

 private:
  struct Passed {
    Passed(Atomic& owner, SignalSource& of) : passed(owner), source(of) {}
    LinearOutput passed;
    SignalSource& source;
  };

  SignalSource& plain_;
  std::deque<Passed> operands_;
};

}  // namespace rpdevs
