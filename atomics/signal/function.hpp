#pragma once

#include "rpdevs/atomics/signal/algebraic.hpp"
#include "rpdevs/qss/formula.hpp"

namespace rpdevs {

/// An algebraic atomic that evaluates a formula, and locates each of its kinks and jumps in time.
class WithFormula : public Algebraic {
 public:
  /// Before the run.
  void set_formula(Formula formula) { formula_ = std::move(formula); }

  void delta(const Instant& now) override {
    Algebraic::delta(now);
    formula_.commit();
    if (formula_.awaits_branch()) requantise_inputs(now);
  }

 protected:
  WithFormula(Formula formula, double tolerance, bool discrete = false)
      : Algebraic(1, tolerance, discrete), formula_(std::move(formula)) {}

  const Formula& formula() const { return formula_; }
  Formula& formula() { return formula_; }
  Validity validity(double longest) const override {
    formula_.keep();
    return {formula_.holds_for(tolerance(), longest), formula_.switched()};
  }
  bool hides_series() const override { return formula_.watches_series(); }

 private:
  // The condition has read the states' trajectories, and their quantised values must follow.
  void requantise_inputs(const Instant& now) const {
    for (const auto& input : inputs()) {
      for (const auto& [output, weight] : input->row()) {
        if (output->is_quantised() && output->segment().time < now.time())
          now.summon(output->owner());
      }
    }
  }

  Formula formula_;
};

/// Sends the value of a formula of its inputs. Add one input for each of the formula's.
class Function : public WithFormula {
 public:
  Function(Formula formula, double tolerance, bool discrete = false)
      : WithFormula(std::move(formula), tolerance, discrete) {}

  void write(Writing& writing, std::span<const Symbol> in, std::span<Symbol> out) const override {
    out[0] = formula().write(writing.builder, in, writing.time).result;
  }

 private:
  void compute(std::span<const Jet> in, std::span<Jet> out, double time) const override {
    out[0] = formula().evaluate(in, time);
  }
};

}  // namespace rpdevs
