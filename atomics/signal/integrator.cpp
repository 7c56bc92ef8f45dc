#include "rpdevs/atomics/signal/integrator.hpp"

namespace rpdevs {
namespace {

// States that start from zero have no size yet. No step need be shorter than this many time units.
constexpr double least_step = 1e-14;

}  // namespace

Integrator::Integrator(double start, const IntegratorSettings& settings)
    : out(*this, static_cast<std::uint8_t>(settings.method.order)),
      quantum_(settings.quantum),
      relative_(settings.relative),
      method_(settings.method) {
  out.mark_quantised();
  x().c[0] = start;
  if (quantum_ > 0) return;
  // Without an absolute quantum there must be some floor at a zero crossing.
  if (relative_ == 0) relative_ = method_.order == 1 ? 100 * default_accuracy : default_accuracy;
  scale_ = std::make_unique<OwnScale>(start, settings.family, settings.weight);
}

SignalInput& Integrator::reset() {
  if (!reset_) reset_ = std::make_unique<SignalInput>(*this, Wakes::delta, Reads::arrivals);
  return *reset_;
}

SignalOutput& Integrator::exact() {
  if (exact_) return *exact_;
  const bool rests = is_resting();
  exact_ = std::make_unique<SignalOutput>(*this, 5);
  exact_->unsent() = unread_;
  if (!rests) x_ = &exact_->unsent();
  return *exact_;
}

[[gnu::noinline]] double Integrator::scaled_quantum(const Instant& now, double value,
                                                    double last_term) const {
  double unresolved = std::abs(last_term);
  for (int k = 0; k < method_.order; ++k) unresolved *= least_step * now.time_unit();
  return std::max({relative_ * scale_->for_quantum(value), unresolved, scale_->blur / 16, 1e-290});
}

[[gnu::noinline]] void Integrator::follow_size(const Instant& now, double value) {
  scale_->follow(value);
  shortest_step_ = least_step * now.time_unit();
}

void Integrator::rest(const Instant& now, Segment* hidden) {
  if (hidden != nullptr) *hidden = x();
  shown() = hidden != nullptr ? out.segment() : x();
  shown().noise = 2 * quantum();
  x_ = hidden != nullptr ? hidden : &shown();
  announce(now);
}

[[gnu::noinline]] void Integrator::publish(const Instant& now, const Coefficients<5>& piece) {
  if (is_resting()) return;
  const bool same_instant = x().time == now.time();
  if (same_instant && x().c == piece) return;  // or guards and state would never rest
  const bool reverses = std::min(x().c[1], piece[1]) < 0 && std::max(x().c[1], piece[1]) > 0;
  reversals_ = same_instant ? static_cast<std::uint8_t>(std::min(reversals_ + reverses, 99)) : 0;
  announce(now);
}

void Integrator::ask_for_help(const Instant& now) {
  // Each time that it was given back, it waits four times as long.
  if (supervisor_ == nullptr || work_ >> 2 * times_given_back_ < work_between_pleas) return;
  if (is_stiff(now)) {
    supervisor_->notice(now, Supervisor::Reason::busy);
  } else if (crowded_ && !std::exchange(told_of_crowd_, true)) {
    supervisor_->notice(now, Supervisor::Reason::crowded);
  }
}

double Integrator::take_over(const Instant& now) {
  if (is_resting()) rest(now, nullptr);
  out.use_all_terms();
  taken_over_ = true;
  return static_cast<double>(std::exchange(work_, 0)) / work_of_update;
}

void Integrator::give_back(const Instant& now) {
  taken_over_ = told_of_crowd_ = false;
  if (times_given_back_ < 16) ++times_given_back_;
  now.summon(*this);
}

void Integrator::delta_when_taken_over(const Instant& now) {
  step_ = infinity;
  const bool disturbed = resets(now) || ++inputs_in_step_ > 32;
  if (resets(now)) {
    continue_with(now, shifted(x().c, now.time() - x().time));
    exact().jump_to(now, reset_->value(now.time()));
  }
  supervisor_->notice(now, disturbed ? Supervisor::Reason::disturbed : Supervisor::Reason::input);
}

[[gnu::noinline]] void Integrator::answer_chatter(const Instant& now) {
  const Segment& q = out.segment();
  if (q.time != now.time() || q.c != Coefficients<5>{x().c[0]}) step_ = 0;
}

[[gnu::noinline]] void Integrator::apply_reset(const Instant& now) {
  const double value = reset_->value(now.time());
  exact().jump_to(now, value);
  step_ = 0;
  if (!std::isfinite(value)) now.fail("it is reset to a value that is not a finite number");
}

[[gnu::noinline]] void Integrator::check_step(const Instant& now) {
  if (!all_finite(x().c) || std::isnan(step_) || std::abs(x().c[0]) > 1e150) {
    step_ = infinity;
    now.fail(std::abs(x().c[0]) < 1e30
                 ? "its derivative is not a finite number; look for a division by zero, or a root "
                   "or logarithm of a negative value"
                 : "the state grows without bound");
  } else if (step_ < infinity) {
    step_ = shortest_step_;
  }
}

}  // namespace rpdevs
