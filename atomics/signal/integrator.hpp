#pragma once

#include <memory>

#include "rpdevs/atomics/signal/own_scale.hpp"
#include "rpdevs/atomics/signal/supervisor.hpp"
#include "rpdevs/engine/signal.hpp"
#include "rpdevs/qss/method.hpp"

namespace rpdevs {

class FusedLaw;

struct IntegratorSettings {
  Method method;
  /// The quantum is max(quantum, relative * |x|). If both are zero it follows the state's own size.
  double quantum = 0;
  double relative = 0;
  /// For a quantum that follows the size: `weight * |x|` is comparable within the family.
  std::shared_ptr<FamilyScale> family;
  double weight = 1;
};

/// Just after the start, a state may be nothing but the noise of its derivative, and must not be
/// resolved ever more finely. This is the part of a step over which that noise may pass unchecked.
inline double noisy_span(const Instant& now, double step) {
  return now.time() < 1e-6 * now.time_unit() ? std::min(step, 1e-4 * now.time()) : 0;
}
/// Its other name.
inline double blurred_span(const Instant& now, double step) { return noisy_span(now, step); }

/// A quantised state: x' is the input, and the output is q. Exact inputs downstream read x.
class Integrator : public Atomic {
 public:
  /// No quantum that follows the size is a smaller share of the value.
  static constexpr double rounding = 16 * epsilon;
  /// The quantum's share of a state's size when none is given.
  static constexpr double default_accuracy = 5e-7;
  /// Order 1 would take too many steps for that.
  static double default_relative(Method method) {
    return (method.order == 1 ? 100 : 1) * default_accuracy;
  }

  static std::unique_ptr<Integrator> make(double start, const IntegratorSettings& settings);

  ~Integrator() override;

  SignalInput derivative{*this, Wakes::delta};
  SignalOutput out;
  /// Before the run: a nonlinear law that is added to what `derivative` reads.
  void fuse(std::unique_ptr<FusedLaw> law);
  FusedLaw* law() const { return law_.get(); }

  /// Each message here sets x to its value.
  SignalInput& reset();
  /// From another atomic's `delta`, and only if it has never had a derivative: the same without a
  /// round of its own.
  void step_to(const Instant& now, double value);

  /// The best estimate of the solution, which exact inputs read. It is x, unless the state rests.
  const Segment& trajectory() const {
    return stand_in_ != nullptr ? stand_in_->present_segment_of(out) : shown();
  }
  /// Its value at a time from the last round up to the next, and how far that may be off.
  double value(double time) const {
    return (stand_in_ != nullptr ? stand_in_->segment_of(out, time) : shown()).value(time);
  }
  double uncertainty(double time) const {
    return stand_in_ != nullptr ? stand_in_->segment_of(out, time).noise : quantum();
  }
  Method method() const { return method_; }
  double quantum() const { return out.segment().noise; }
  std::uint64_t updates() const {
    return updates_ + (stand_in_ != nullptr ? stand_in_->steps() : 0);
  }

  template <class Visit>
  void for_outputs(Visit visit) {
    visit(out);
    if (exact_) visit(*exact_);
  }

  Next ta() const final { return after(step_); }
  SignalOutput& trajectory_behind(SignalOutput& /*quantised*/) final { return exact(); }

  // For a supervisor, on a state of method `auto`. It calls them from its own `delta`.
  void supervise_by(Supervisor& supervisor) { supervisor_ = &supervisor; }
  Supervisor* supervisor() const { return supervisor_; }
  /// Whether its own time constant is tiny beside the run.
  virtual bool is_stiff(const Instant& /*now*/) const { return false; }
  /// Whether its derivative depends on so many signals that each of their updates is costly.
  bool is_densely_coupled() const { return densely_coupled_; }
  bool is_crowded() const { return is_densely_coupled(); }  ///< its other name
  /// Whether its derivative reads more than states and steps.
  bool reads_functions() const { return reads_functions_; }
  bool is_taken_over() const { return taken_over_; }
  /// Since it was last given back.
  std::uint64_t own_updates() const { return updates_ - updates_when_given_back_; }
  /// Returns its own updates.
  double take_over(const Instant& now);
  /// The same, and from now on `stand_in` provides its outputs.
  void take_over(const Instant& now, StandIn& stand_in);
  bool has_stand_in() const { return stand_in_ != nullptr; }
  void drop_stand_in();
  void give_back(const Instant& now);
  /// Makes `piece` the trajectory. The supervisor sends it on `out`.
  void follow(const Instant& now, const Polynomial& piece);
  /// Makes `piece` the segment of both outputs, and tells no one.
  void show(const Segment& piece);
  /// The trajectory, if it has jumped since it was last shown a piece; else null.
  const Segment* after_jump() const { return x().jumped ? &x() : nullptr; }

  /// The quantum that it would have at `value`.
  double quantum_at(double value) const {
    if (!scale_) return std::max(quantum_, relative_ * std::abs(value));
    return std::max({scale_->quantum(relative_, value), rounding * std::abs(value), smallest_size});
  }
  /// The local error that another method may make at `value`.
  double allowance(double value) const { return quantum_at(value) / 2; }
  double absolute_quantum() const { return quantum_; }
  double relative_quantum() const { return relative_; }
  /// Null if it has an absolute quantum.
  OwnScale* scale() const { return scale_.get(); }

 protected:
  Integrator(double start, const IntegratorSettings& settings);

  Segment& x() { return *x_; }
  const Segment& x() const { return *x_; }
  /// A stiff state at rest has q on the solution and x anywhere within the band. So readers are
  /// shown q, while x goes on in `hidden`; null shows x again.
  void rest(const Instant& now, Segment* hidden);
  /// For a new q at a value of `value`, where `last_term` is the first that q leaves out.
  double next_quantum(const Instant& now, double value, double last_term) const {
    if (scale_) [[unlikely]]
      return scaled_quantum(now, value, last_term);
    return std::max(quantum_, relative_ * std::abs(value));
  }
  void count_update(const Instant& now) {
    ++updates_;
    ++now.counts().state_updates;
    x().jumped = false;
    x().noise = 1e-3 * quantum();  // x is continuous; this covers what rounding does at an event
    if (scale_) [[unlikely]]
      follow_size(now, out.segment().c[0]);
  }
  bool is_resting() const { return x_ != &shown(); }
  void tell_supervisor(const Instant& now) {
    if (supervisor_ != nullptr) supervisor_->note_delta(now, *this);
  }
  void describe_inputs(bool densely_coupled, bool reads_functions) {
    densely_coupled_ = densely_coupled;
    reads_functions_ = reads_functions;
  }
  void delta_when_taken_over(const Instant& now);
  void note_noise(const Instant& now, double step) {
    if (scale_) scale_->noise_floor = derivative.noise() * noisy_span(now, step);
  }
  /// At the start, after a reset and after another method, x's derivatives belong to no q.
  bool is_restarting() const { return restarting_; }
  void set_restarting(bool restarting) { restarting_ = restarting; }
  void act_at_once() { step_ = 0; }
  bool resets(const Instant& now) const {
    return reset_ && now.may_have_arrivals() && reset_->arrived(now);
  }
  void apply_reset(const Instant& now);
  /// Starts a new piece of x.
  [[gnu::always_inline]] void continue_with(const Instant& now, const Coefficients<5>& piece) {
    // Readers are not woken twice for one piece, or the instant might never end.
    if (exact_) [[unlikely]]
      is_new_piece_ = is_new_piece_ || x().time != now.time() || x().c != piece;
    x().begin(now.time(), piece);
  }
  /// Once the step is known. `values(span)` bounds the piece.
  template <class Bounds>
  [[gnu::always_inline]] void publish_piece(const Instant& now, Bounds values) {
    if (!exact_) [[likely]]
      return;
    if (!exact_->has_listeners() || is_resting()) return;
    // The clock may round the step up.
    const double span = step_ + time_resolution(now.time() + step_);
    exact_->publish(now, span < infinity ? values(span) : whole_line,
                    std::exchange(is_new_piece_, false));
  }
  /// Sets the time advance, or fails if the state is no longer a number.
  void step_by(const Instant& now, double step) {
    step_ = step;
    if (!(step > shortest_step_ && step < infinity)) [[unlikely]]
      check_step(now);
  }

 private:
  // The trajectory as an output. Most states of a large model never need one.
  SignalOutput& exact();
  Segment& shown() { return exact_ ? exact_->unsent() : unread_; }
  const Segment& shown() const { return exact_ ? exact_->segment() : unread_; }
  void announce(const Instant& now) {
    if (exact_) exact_->publish(now);
  }
  double least_step(const Instant& now) const;
  double scaled_quantum(const Instant& now, double value, double last_term) const;
  void follow_size(const Instant& now, double value);
  void check_step(const Instant& now);

  Segment unread_;  // the trajectory, until there is `exact_`
  Segment* x_ = &unread_;
  std::unique_ptr<SignalOutput> exact_;
  std::unique_ptr<FusedLaw> law_;
  double step_ = 0;
  double shortest_step_ = 0;
  double quantum_;
  double relative_;
  std::uint64_t updates_ = 0;
  std::unique_ptr<SignalInput> reset_;
  std::unique_ptr<OwnScale> scale_;
  Supervisor* supervisor_ = nullptr;
  StandIn* stand_in_ = nullptr;
  std::uint64_t updates_when_given_back_ = 0;
  Method method_;
  bool densely_coupled_ = false;
  bool reads_functions_ = false;
  bool restarting_ = true;
  bool taken_over_ = false;
  bool is_new_piece_ = false;
};

}  // namespace rpdevs
