#pragma once

#include <optional>

#include "rpdevs/atomics/bond/one_ports.hpp"
#include "rpdevs/atomics/signal/function.hpp"
#include "rpdevs/qss/equations/series_solver.hpp"

namespace rpdevs {

/// A nonlinear or modulated R. It solves its law against the equivalent that it faces, and states a
/// constant resistance with the source that makes up the difference. The junctions thus stay
/// linear, and one such element among linear ones makes no algebraic loop.
class NonlinearResistor final : public WithFormula, public OnePort {
 public:
  struct Laws {
    bool gives_effort = false;  ///< effort = law(f)
    bool gives_flow = false;    ///< flow = law(e)
    bool proportional = false;  ///< effort = resistance(t) * f
  };

  /// The formula's first input is the law's argument. Its second is 1 to ask for the effort and 0
  /// for the flow. This atomic's inputs are the far side's value, then the formula's further ones.
  NonlinearResistor(Laws laws, double tolerance);

  /// The same law for tapes, with the tips of its roots rounded.
  struct Rounded {
    Formula formula;
    std::size_t first_input;  ///< of this atomic's, the first of its further ones
    std::size_t width_input;  ///< and the one that stands for the width, which this atomic chooses
  };
  void set_rounded_form(Rounded form) { rounded_ = std::make_unique<Rounded>(std::move(form)); }

  Hearing* hearing(std::size_t /*port*/) override { return &heard_; }

  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

  void write(Writing& writing, std::span<const Symbol> in, std::span<Symbol> out) const override;
  void list_law(std::vector<double>& into) const override;

 private:
  Equivalent stated() const;
  Variable argument() const;
  template <class T>
  T against_far_side(const T& given, const T& answer) const;
  template <class T>
  T answer_of_far_side(const T& far_value, const T& given) const;
  template <class T>
  T stated_value(const T& given, const T& answer) const;

  Symbol write_law(Writing& writing, std::span<const Symbol> in, Symbol given) const;
  Symbol write_argument(Writing& writing, std::span<const Symbol> in) const;

  void compute(std::span<const Jet> in, std::span<Jet> out, double time) const override;
  Validity validity(double longest) const override;
  SeriesSolver& inverter() const;
  Jet find_argument(std::span<const Jet> in, double time) const;
  Jet law_at(std::span<const Jet> in, const Jet& given, double time) const;

  Hearing heard_{*this};
  Laws laws_;
  std::unique_ptr<Rounded> rounded_;
  double tip_width_ = 0;
  double resistance_ = 1;
  std::array<double, 2> peak_{};  // of effort and flow

  mutable std::array<double, 2> guesses_{};        // at effort and flow
  mutable std::array<double, 2> chord_guesses_{};  // at the argument, on each side of zero
  mutable std::unique_ptr<SeriesSolver> inverter_;
  mutable Equivalent inverted_against_;
  mutable std::vector<Jet> operands_;

  // What the last evaluation found.
  struct Solution {
    std::array<double, 2> values{};  // effort and flow
    Solved outcome = Solved::regular;
    Jet far_value;
    std::optional<double> chord_end;
  };
  mutable Solution solution_;
};

}  // namespace rpdevs
