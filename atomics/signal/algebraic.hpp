#pragma once

#include <memory>
#include <span>
#include <vector>

#include "rpdevs/atomics/signal/writing.hpp"
#include "rpdevs/engine/signal.hpp"
#include "rpdevs/qss/taylor.hpp"

namespace rpdevs {

/// What is shorter than this is within the same instant.
double shortest_step(const Instant& now);
/// The longest step on a series that is not a polynomial, after one of length `step`.
double next_cap(const Instant& now, double step);

/// An atomic whose outputs are a nonlinear function of its inputs and the time. It sends their
/// Taylor series, and renews them by itself before what they leave out exceeds its tolerance.
///
/// While all its listeners read on demand it may sleep: it then answers its inputs' messages, but
/// is otherwise evaluated only when it is read.
class Algebraic : public Atomic, protected Provider {
 public:
  SignalInput& add_input(Reads reads = Reads::quantised);
  const std::vector<std::unique_ptr<SignalInput>>& inputs() const { return inputs_; }
  SignalOutput& out(std::size_t index = 0) const { return outputs_[index]->port; }
  std::size_t output_count() const { return outputs_.size(); }

  /// Whether the outputs only ever jump between constants.
  bool is_discrete() const { return out().terms() == 1; }

  /// Writes its law on a tape. If it `is_implicit`, `out` holds unknowns, for which it writes the
  /// equations.
  virtual void write(Writing& writing, std::span<const Symbol> in, std::span<Symbol> out) const = 0;
  virtual bool is_implicit() const { return false; }
  /// Of an implicit one: the first guess at an output.
  double& guess(std::size_t index) const { return outputs_[index]->guess; }
  /// Appends the numbers that decide what `write` writes.
  virtual void list_law(std::vector<double>& /*into*/) const {}
  /// Whether, by the last guesses, it would change those numbers in its next `delta`.
  virtual bool must_restate() const { return false; }

  /// From now on it evaluates itself for inputs that read on demand, which then see no error of a
  /// cubic. If it is `asleep`, it wakes when a listener needs messages again.
  void provide(const Instant& now, bool asleep);
  bool is_asleep() const { return is_asleep_; }
  /// It sleeps, and while nothing listens to it, no trajectory wakes it either.
  void sleep_unheard(const Instant& now);
  void demand(const Instant& now) final;
  void note_listener() final;

  Next ta() const final { return after(step_); }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

 protected:
  Algebraic(std::size_t outputs, double tolerance, bool discrete = false);

  /// During the run. The input reads nothing until it is connected.
  SignalInput& add_late_input();
  std::size_t add_late_output(const Instant& now);

  virtual void compute(std::span<const Jet> in, std::span<Jet> out, double time) const = 0;
  virtual void read_inputs(double time, bool on_demand) const;
  void list_providers(std::vector<Provider*>& into) const override;

  /// What a subclass knows about the series that `compute` has just given.
  struct Validity {
    double step;            ///< as `Formula::holds_for`
    bool switched = false;  ///< on a new branch, whose time scale is unknown
  };
  /// Called after `compute` in `lambda` only. `longest` is the step that the outputs allow.
  virtual Validity validity(double longest) const { return {longest}; }
  /// Whether `compute` has just used a non-polynomial series that the outputs do not show.
  virtual bool hides_series() const { return false; }

  /// From `delta`: asks for another round at this time.
  void renew_at_once() { step_ = 0; }
  void renew_never() { step_ = infinity; }
  void renew_after(double span) { step_ = span; }

  /// From `delta`: whether an output is infinite here, as far as its noise and the clock can
  /// tell. The next step would pass over that.
  bool is_at_pole(const Instant& now) const;

  /// What `compute` was last given.
  std::span<const Jet> input_series() const { return arguments_; }
  double tolerance() const { return tolerance_; }
  /// The largest magnitude of the first output so far.
  double peak() const { return outputs_[0]->peak; }

 private:
  struct Outlet {
    Outlet(Atomic& owner, bool discrete) : port(owner, discrete ? 1 : 4) {}
    SignalOutput port;
    double peak = 0;
    double guess = 0;
    std::unique_ptr<Segment> provided;
  };

  void recompute(double time) final;
  const Segment& provided(const SignalOutput& output) const final;
  double size_of(std::size_t output) const;
  void choose_step(const Instant& now) const;

  std::vector<std::unique_ptr<SignalInput>> inputs_;
  std::vector<std::unique_ptr<Outlet>> outputs_;
  double tolerance_;
  double cap_ = 0;                // on the next step of a non-polynomial series
  std::uint64_t idle_steps_ = 0;  // short ones, in which the value has stayed near `idle_at_`
  double idle_at_ = 0;
  double idle_since_ = 0;
  bool is_asleep_ = false, is_waking_ = false;
  mutable double next_cap_ = 0;
  mutable double step_ = infinity;
  mutable std::vector<Jet> arguments_;
  mutable std::vector<Jet> results_;
};

}  // namespace rpdevs
