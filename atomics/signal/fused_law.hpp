#pragma once

#include <map>

#include "rpdevs/atomics/signal/algebraic.hpp"
#include "rpdevs/atomics/signal/integrator.hpp"
#include "rpdevs/atomics/signal/observer.hpp"
#include "rpdevs/engine/coupled.hpp"
#include "rpdevs/qss/equations/taylor_program.hpp"
#include "rpdevs/qss/formula.hpp"
#include "rpdevs/qss/roots.hpp"

namespace rpdevs {

/// What all the laws of one shape and one order share.
class SharedLaw {
 public:
  SharedLaw(LawShape of, int order);

  const LawShape shape;
  /// Its inputs are the constants, and then the operands.
  Formula formula;
  /// Whether a tangent holds over a quantum. That of a steep exp or tanh does not.
  bool has_reliable_tangent = true;

  /// The operands' degrees are packed in one number. Beyond five they all have the same degree, or
  /// there would be too many programs.
  std::uint8_t bits_per_operand() const { return shape.operands <= 5 ? 2 : 0; }
  TaylorProgram& program_for(std::uint32_t degrees);

 private:
  int order_;
  std::map<std::uint32_t, TaylorProgram> programs_;
};

/// The nonlinear part of a state's derivative, which the state works out itself. It is cut to the
/// method's order, and the next two terms tell for how long that will do.
class FusedLaw final : public Observer {
 public:
  FusedLaw(Integrator& state, std::shared_ptr<SharedLaw> shared, std::span<const double> constants);

  struct Operand {
    std::unique_ptr<SignalInput> input;
    const Segment* direct;  ///< what that reads, if it is one output and needs no folding
  };
  /// Before the run, for each operand of the shape.
  void add_operand(Coupled& model, SignalSource& source);
  std::span<const Operand> operands() const { return {operands_.data(), operands_.size()}; }
  const SharedLaw& shared() const { return *shared_; }

  /// The first coefficients of its series. It is worked out anew only if an operand has news, or at
  /// the state's own update.
  template <std::size_t Order>
  Coefficients<Order> series(const Instant& now, double quantum);
  double value(double time) const { return value_at(series_, time - expanded_at_); }
  double diagonal() const { return diagonal_; }
  /// Until what was left out has added up to half a quantum, or a kink comes. NaN at a pole.
  double holds_for(double time) const { return std::max(span_ - (time - expanded_at_), next_tick); }

  /// As an observer it is the whole derivative, with the state's own input first.
  std::vector<SignalInput*> observed() override;
  std::vector<Symbol> write_observed(Writing& writing, std::span<const Symbol> in) const override;

 private:
  bool has_news(const Instant& now) const;
  template <std::size_t Order>
  std::uint32_t load(double time) const;
  template <std::size_t Order>
  double span_of_validity(const Instant& now, double quantum);
  double explore(const Instant& now, double span);

  TaylorProgram* program_;
  std::uint32_t degrees_ = 0;  // that it is for
  std::uint8_t bits_per_operand_;
  bool is_automatic_;
  ShortList<Operand, 2> operands_;
  ShortList<double, 4> constants_;
  Polynomial series_{};
  double expanded_at_ = 0, span_ = 0, diagonal_ = 0;
  double cap_ = 0, kink_at_ = infinity;  // for a series that is not complete
  std::shared_ptr<SharedLaw> shared_;
  Integrator& state_;
};

inline bool FusedLaw::has_news(const Instant& now) const {
  if (now.imminent()) return true;
  for (const auto& [input, direct] : operands_) {
    if (direct != nullptr ? direct->time == now.time() : input->arrived(now)) return true;
  }
  return false;
}

// Gives the program its arguments, and returns the operands' degrees. One that stands still, such
// as a state that only has resets, counts as a constant.
template <std::size_t Order>
std::uint32_t FusedLaw::load(double time) const {
  double* argument = program_->arguments();
  *argument++ = time_resolution(time);
  for (const double constant : constants_) *argument++ = constant;
  const auto store = [](const auto& series, double* into) {
    const auto padded = resized<TaylorProgram::places_of_operand>(series);
#pragma GCC unroll 4
    for (std::size_t k = 0; k < padded.size(); ++k) into[k] = padded[k];
  };
  std::uint32_t degrees = 0, shift = 0;
  for (const auto& [input, direct] : operands_) {
    std::uint32_t degree = 3;
    if (direct != nullptr && is_zero_from<Order>(direct->c)) [[likely]] {
      degree = is_zero_from<1>(resized<Order>(direct->c)) ? 0 : Order - 1;
      store(shifted(resized<Order>(direct->c), time - direct->time), argument);
    } else {
      const Polynomial series = input->polynomial(time);
      if (is_zero_from<Order>(series)) degree = is_zero_from<1>(series) ? 0 : Order - 1;
      store(series, argument);
    }
    degrees |= degree << shift;
    shift += bits_per_operand_;
    argument += TaylorProgram::places_of_operand;
  }
  return degrees;
}

template <std::size_t Order>
Coefficients<Order> FusedLaw::series(const Instant& now, double quantum) {
  if (!has_news(now)) return shifted(resized<Order>(series_), now.time() - expanded_at_);
  for (std::uint32_t degrees = 0; (degrees = load<Order>(now.time())) != degrees_;)
    program_ = &shared_->program_for(degrees_ = degrees);
  program_->run();
  for (std::size_t k = 0; k < Order; ++k) series_[k] = program_->coefficient(k);
  diagonal_ = program_->diagonal();
  expanded_at_ = now.time();
  span_ = span_of_validity<Order>(now, quantum);
  return resized<Order>(series_);
}

template <std::size_t Order>
double FusedLaw::span_of_validity(const Instant& now, double quantum) {
  if (degrees_ == 0) return cap_ = 0, infinity;
  Coefficients<Order + 3> error{-quantum / 2};
#pragma GCC unroll 2
  for (std::size_t k = Order; k < Order + 2; ++k)
    error[k + 1] = std::abs(program_->coefficient(k)) * (1 / static_cast<double>(k + 1));
  double span = single_term_root(error), kink_in = infinity;
  for (const TaylorProgram::Margin& margin : program_->margins()) {
    const double exit = margin.degree > 2   ? first_crossing(program_->series_of<5>(margin), 0, 1)
                        : margin.degree > 1 ? first_crossing(program_->series_of<3>(margin), 0, 1)
                                            : first_crossing(program_->series_of<2>(margin), 0, 1);
    using enum TaylorProgram::Margin::Kind;
    if (margin.kind == pole && exit < time_resolution(now.time())) return NAN;
    if (margin.kind == kink) kink_in = std::min(kink_in, exit);
    if (margin.kind == reach) span = std::min(span, exit);
  }
  if (!program_->is_complete() || (is_automatic_ && now.time() == 0)) {
    span = explore(now, span);
    kink_at_ = now.time() + kink_in;
  }
  return std::min(span, kink_in);
}

/// The derivative's input, and the operands of its law.
template <class State, class Visit>
void for_rate_inputs(State& state, Visit visit) {
  visit(state.derivative);
  if (state.law() == nullptr) return;
  for (const auto& operand : state.law()->operands()) visit(*operand.input);
}

}  // namespace rpdevs
