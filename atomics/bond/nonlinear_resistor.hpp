#pragma once

#include "rpdevs/atomics/bond/one_ports.hpp"
#include "rpdevs/atomics/signal/function.hpp"
#include "rpdevs/qss/implicit.hpp"

namespace rpdevs {

/// A nonlinear or modulated R. It solves its law against the equivalent that it faces, and states a
/// constant resistance with the source that makes up the difference. The junctions thus stay
/// linear, and one such element among linear ones makes no algebraic loop.
class NonlinearResistor final : public WithFormula, public OnePort, private Equations {
 public:
  struct Laws {
    bool gives_effort = false;  ///< effort = law(f)
    bool gives_flow = false;    ///< flow = law(e)
    bool proportional = false;  ///< effort = resistance(t) * f
  };

  /// The formula's first input is the law's argument. Its second is 1 to ask for the effort and 0
  /// for the flow. This atomic's inputs are the far side's value, then the formula's further ones.
  NonlinearResistor(Laws laws, double tolerance);

  Hearing* hearing(std::size_t /*port*/) override { return &heard_; }

  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

 private:
  Equivalent stated() const;
  void compute(std::span<const Jet> in, std::span<Jet> out, double time,
               bool frozen) const override;
  Jet find_argument(double time, bool frozen) const;
  Validity validity(double longest) const override;

  void freeze(double time) const override;
  void thaw(double time) const override;
  void residual(std::span<const Jet> y, std::span<Jet> r) const override;
  Jet law_of(const Jet& argument) const;
  Jet against_far_side(const Jet& argument, const Jet& answer) const;

  Hearing heard_{*this};
  Laws laws_;
  double resistance_ = 1;
  std::array<double, 2> peak_{};  // of effort and flow

  // The evaluation in progress.
  mutable ImplicitSolver solver_{1};
  mutable ImplicitSolver::Outcome outcome_ = ImplicitSolver::Outcome::solved;
  mutable std::span<const Jet> series_;
  mutable std::vector<Jet> operands_;
  mutable Jet far_value_;
  mutable Variable argument_ = Variable::flow;
  mutable std::array<double, 2> solution_{};
  mutable std::array<double, 2> sent_{};
  mutable bool on_chord_ = false;
  mutable double chord_end_ = 0;
  mutable double origin_ = 0;
  mutable double time_ = 0;
  mutable bool frozen_ = false;
  mutable bool clock_stands_ = false;
};

}  // namespace rpdevs
