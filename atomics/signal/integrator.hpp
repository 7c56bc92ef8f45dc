#pragma once

#include <memory>

#include "rpdevs/atomics/signal/own_scale.hpp"
#include "rpdevs/engine/signal.hpp"
#include "rpdevs/qss/method.hpp"

namespace rpdevs {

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
inline double blurred_span(const Instant& now, double step) {
  return now.time() < 1e-6 * now.time_unit() ? std::min(step, 1e-4 * now.time()) : 0;
}

/// An atomic that may step integrators in their place.
class Supervisor {
 public:
  enum class Reason : std::uint8_t {
    busy,      ///< a stiff state keeps updating
    crowded,   ///< a state that reads many others keeps being woken; it says so once
    input,     ///< a state that was taken over has new input
    disturbed  ///< it has been reset, or its input has moved on far more than it has
  };

  virtual ~Supervisor() = default;
  virtual void notice(const Instant& now, Reason reason) = 0;
};

/// A quantised state: x' is the input, and the output is q. Exact inputs downstream read x.
class Integrator : public Atomic {
 public:
  /// The quantum's share of a state's size when none is given.
  static constexpr double default_accuracy = 5e-7;

  static std::unique_ptr<Integrator> make(double start, const IntegratorSettings& settings);

  SignalInput derivative{*this, Wakes::delta};
  SignalOutput out;
  /// Each message here sets x to its value.
  SignalInput& reset();

  /// The best estimate of the solution, which exact inputs read. It is x, unless the state rests.
  const Segment& trajectory() const { return exact_ ? exact_->segment() : unread_; }
  Method method() const { return method_; }
  double quantum() const { return out.segment().noise; }
  std::uint64_t updates() const { return updates_; }

  Next ta() const final { return after(step_); }
  SignalOutput& trajectory_behind(SignalOutput& /*quantised*/) final { return exact(); }

  // For a supervisor, on a state of method `auto`. It calls them from its own `delta`.
  void supervise_by(Supervisor& supervisor) { supervisor_ = &supervisor; }
  /// Whether its own time constant is tiny beside the run.
  virtual bool is_stiff(const Instant& /*now*/) const { return false; }
  /// Whether its derivative depends on so many signals that each of their updates is costly.
  bool is_crowded() const { return crowded_; }
  bool is_taken_over() const { return taken_over_; }
  /// Returns the work, in updates, that it has done by itself since it was last given back.
  double take_over(const Instant& now);
  void give_back(const Instant& now);
  /// Makes `piece` the trajectory. The supervisor sends it on `out`.
  void follow(const Instant& now, const Polynomial& piece) {
    x().begin(now.time(), piece);
    x().noise = allowance(piece[0]);
    x().jumped = false;
    announce(now);
    inputs_in_step_ = 0;
    ++updates_;
    ++now.counts().state_updates;
    if (scale_) scale_->follow(piece[0]);
  }
  /// The local error that another method may make at a value of `value`.
  double allowance(double value) const {
    if (!scale_) return std::max(quantum_, relative_ * std::abs(value)) / 2;
    return relative_ * scale_->for_local_error(value);
  }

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
  /// A guard reads x, but the derivative that it switches reads q. Where that derivative vanishes
  /// at the threshold, as sign(x) * sqrt(abs(x)) does, the two would push each other to and fro. So
  /// a state whose slope keeps reversing within an instant puts q exactly on x.
  bool chatters() const { return reversals_ >= 4; }
  void answer_chatter(const Instant& now);
  bool is_resting() const { return x_ != &trajectory(); }
  /// Counts a delta's work, and asks the supervisor for help if it keeps coming.
  void note_work(const Instant& now) {
    const std::uint64_t before = work_;
    work_ += now.imminent() ? work_of_update : crowded_ ? 1 : 0;
    if (before / work_between_pleas != work_ / work_between_pleas) ask_for_help(now);
  }
  void set_crowded(bool crowded) { crowded_ = crowded; }
  void delta_when_taken_over(const Instant& now);
  void note_blur(const Instant& now, double step) {
    if (scale_) scale_->blur = derivative.noise() * blurred_span(now, step);
  }
  void act_at_once() { step_ = 0; }
  bool resets(const Instant& now) const { return reset_ && reset_->arrived(now); }
  void apply_reset(const Instant& now);
  /// Starts a new piece of x.
  [[gnu::always_inline]] void continue_with(const Instant& now, const Coefficients<5>& piece) {
    if (exact_ && exact_->has_listeners()) [[unlikely]]
      publish(now, {piece[0], piece[1], piece[2], piece[3], piece[4]});
    x().begin(now.time(), piece);
  }
  /// Sets the time advance, or fails if the state is no longer a number.
  void step_by(const Instant& now, double step) {
    step_ = step;
    if (!(step > shortest_step_ && step < infinity)) [[unlikely]]
      check_step(now);
  }

 private:
  static constexpr std::uint64_t work_of_update = 4, work_between_pleas = 128 * work_of_update;

  void ask_for_help(const Instant& now);
  // The trajectory as an output. Most states of a large model never need one.
  SignalOutput& exact();
  Segment& shown() { return exact_ ? exact_->unsent() : unread_; }
  void announce(const Instant& now) {
    if (exact_) exact_->publish(now);
  }
  double scaled_quantum(const Instant& now, double value, double last_term) const;
  void follow_size(const Instant& now, double value);
  void publish(const Instant& now, const Coefficients<5>& piece);
  void check_step(const Instant& now);

  Segment unread_;  // the trajectory, until there is `exact_`
  Segment* x_ = &unread_;
  std::unique_ptr<SignalOutput> exact_;
  double step_ = 0;
  double shortest_step_ = 0;
  double quantum_;
  double relative_;
  std::uint64_t updates_ = 0;
  std::unique_ptr<SignalInput> reset_;
  std::unique_ptr<OwnScale> scale_;
  Supervisor* supervisor_ = nullptr;
  std::uint64_t work_ = 0;  // since it was last given back
  Method method_;
  std::uint8_t times_given_back_ = 0;
  bool crowded_ = false;
  bool told_of_crowd_ = false;
  std::uint8_t inputs_in_step_ = 0;
  bool taken_over_ = false;
  std::uint8_t reversals_ = 0;
};

}  // namespace rpdevs
