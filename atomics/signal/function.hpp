#pragma once

#include "rpdevs/atomics/signal/algebraic.hpp"
#include "rpdevs/atomics/signal/observer.hpp"
#include "rpdevs/qss/formula.hpp"

namespace rpdevs {

inline constexpr const char* zeno_advice =
    "its events accumulate at this time (Zeno behaviour); add a mode in which it rests, or "
    "hysteresis, so that ever smaller events stop";

/// An algebraic atomic that evaluates a formula, and locates each of its kinks and jumps in time.
class WithFormula : public Algebraic {
 public:
  /// Before the run.
  void set_formula(Formula formula) { formula_ = std::move(formula); }

  void delta(const Instant& now) override;
  bool can_chatter() const override { return is_discrete(); }

 protected:
  WithFormula(Formula formula, double tolerance, bool discrete = false)
      : Algebraic(1, tolerance, discrete), formula_(std::move(formula)) {}

  const Formula& formula() const { return formula_; }
  Validity validity(double longest) const override;
  bool hides_series() const override { return formula_.watches_series(); }

 private:
  void watch_for_chatter(const Instant& now);

  Formula formula_;
  std::uint32_t jumps_ = 0;
  double jumps_since_ = 0;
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

/// A function that only jumps, such as a condition or a floor. It sends only changes.
class Guard final : public Function, public Watcher {
 public:
  Guard(Formula formula, double tolerance) : Function(std::move(formula), tolerance, true) {}

  void delta(const Instant& now) override;

  std::vector<SignalInput*> observed() override;
  std::vector<Symbol> write_observed(Writing& writing, std::span<const Symbol> in) const override {
    return formula().write(writing.builder, in, writing.time).thresholds;
  }
  void list_ranges(std::vector<Tape::Range>& into) const override { formula().list_ranges(into); }
  Atomic& atomic() override { return *this; }

 private:
  double last_rise_ = -infinity;
  double last_gap_ = 0;
  int shrinking_gaps_ = 0;
};

}  // namespace rpdevs
