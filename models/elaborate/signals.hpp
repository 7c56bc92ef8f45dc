#pragma once

#include <deque>
#include <functional>
#include <map>

#include "rpdevs/atomics/signal/timer.hpp"
#include "rpdevs/atomics/sliding/sliding_modes.hpp"
#include "rpdevs/models/elaborate/fusion.hpp"

namespace rpdevs::elaborate {

/// Builds the atomics that compute expressions:
///
/// - what changes only in steps becomes a guard, which watches the states' exact trajectories;
/// - what is linear between those steps becomes weights, which fold away;
/// - the rest becomes one function in Taylor arithmetic.
///
/// Nothing is built until something reads it, and nothing twice.
class Signals {
 public:
  Signals(Elaboration& elaboration, Terms& terms) : elaboration_(elaboration), terms_(terms) {}

  /// The signal, for an input that reads in the given way.
  SignalSource& build(const Expr& expr, const Owner& owner, Reads reads = Reads::quantised);
  void feed(const Expr& expr, const Owner& owner, SignalInput& input);
  /// The same for a state's derivative, whose nonlinear part the state may work out itself.
  void feed_rate(const Expr& expr, const Owner& owner, Integrator& state);

  /// Who reads a signal that only steps. What the two above give may take a value between its steps
  /// while the motion slides. Logic then sees it stay on one side, and a switch prevents that.
  enum class Reader : std::uint8_t { logic, a_switch };
  SignalSource& build_steps(const Expr& expr, const Owner& owner, Reader reader,
                            Reads reads = Reads::quantised);
  void feed_steps(const Expr& expr, const Owner& owner, Reader reader, SignalInput& input);
  /// For the condition of a reset.
  void feed_trigger(const Expr& expr, const Owner& owner, SignalInput& input);
  /// Null if no guard reads signals.
  SlidingModes* sliding_modes() const { return sliding_modes_; }
  /// Whether an event other than a reset can make it jump.
  bool may_switch(const Expr& expr, const Owner& owner) {
    return terms_[terms_.intern(expr, owner)].may_switch;
  }
  /// Gives `sum` the value of `expr`, which may read `sum` itself.
  void define(Sum& sum, const Expr& expr, const Owner& owner);

  /// A formula, and the signals that its inputs are to read.
  struct Compiled {
    Formula formula;
    std::vector<SignalSource*> inputs;
  };
  /// For an atomic that evaluates the formula itself. A law has two inputs before these, for it to
  /// supply: the law's own variable, then the choice among `alternatives` (1 for the first).
  Compiled compile(std::span<const Expr> alternatives, const Owner& owner, Reads reads,
                   bool is_law);

  /// Builds what has been put off, until nothing is left.
  void finish();

 private:
  class Writer;
  struct Request {
    const Owner& owner;
    bool exact;
  };
  struct Linear {
    std::vector<Weight> weights;
    double offset = 0;
    bool is_rate = false;  // then named signals that a state can fuse are written out
    std::vector<std::pair<TermId, double>> nonlinear;
  };

  SignalSource& source_of(TermId id, Request request);
  SignalSource& steps_of(TermId id, Request request);
  bool is_sum(TermId id) const;
  Owner owner_of(const Term& named) const;
  Guard& guard_of(TermId id, const Owner& owner);
  SignalSource& make_blend(const Term& term, Request request, SignalSource& plain);
  SignalSource& make(TermId id, Request request);
  SignalSource& make_signal(const Term& term, bool exact);
  SignalSource& make_timer(const Term& term, const Owner& owner, Timer::Sends sends);
  SignalSource& make_dynamic(const Term& term, const Owner& owner);
  SignalSource& make_switched(const Term& term, Request request);
  SignalSource& make_function(std::span<const std::pair<TermId, double>> sum, Request request,
                              bool guard);
  void split_rate(TermId id, Request request, Integrator& state);
  void gather(TermId id, double factor, Request request, Linear& linear);
  void fill(Sum& sum, TermId id, Request request);
  void fill(Sum& sum, Linear linear, Request request);
  void feed_later(TermId id, const Owner& owner, SignalInput& input);

  Elaboration& elaboration_;
  Terms& terms_;
  Fusion fusion_{terms_};
  std::deque<std::array<SignalSource*, 2>> built_;  // by term: the quantised and the exact one
  std::map<TermId, SignalSource*> relaxed_sums_;
  std::map<TermId, SignalSource*> triggers_;
  SlidingModes* sliding_modes_ = nullptr;
  // Named signals are built from here, so that a long chain of them needs no deep stack.
  std::deque<std::function<void()>> postponed_;
};

}  // namespace rpdevs::elaborate
