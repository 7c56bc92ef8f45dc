#include "rpdevs/atomics/signal/integrator.hpp"

#include "rpdevs/atomics/signal/fused_law.hpp"

namespace rpdevs {
namespace {

// States that start from zero have no size yet. No step need be a smaller share of the time unit.
constexpr double least_of_time_unit = 1e-14;
// Under `auto` that unit is the time so far, down to this share: a cluster then takes over before
// even the fastest transient has begun.
constexpr double least_time_unit = 1e-26;
constexpr std::uint64_t updates_between_notices = 128;
constexpr const char* not_finite = "it is reset to a value that is not a finite number";

}  // namespace

void Supervisor::note_delta(const Instant& now, Integrator& state) {
  if (!now.imminent() || state.updates() % updates_between_notices != 0) return;
  if (state.is_stiff(now)) return notice(now, Reason::busy);
  if (state.is_densely_coupled()) notice(now, Reason::densely_coupled);
}

Integrator::Integrator(double start, const IntegratorSettings& settings)
    : out(*this, static_cast<std::uint8_t>(settings.method.order)),
      quantum_(settings.quantum),
      relative_(settings.relative),
      method_(settings.method) {
  out.mark_quantised();
  x().c[0] = start;
  if (quantum_ > 0) return;
  // Without an absolute quantum there must be some floor at a zero crossing.
  if (relative_ == 0) relative_ = default_relative(method_);
  scale_ = std::make_unique<OwnScale>(start, settings.family, settings.weight);
}

Integrator::~Integrator() = default;

void Integrator::fuse(std::unique_ptr<FusedLaw> law) { law_ = std::move(law); }

SignalInput& Integrator::reset() {
  if (!reset_) reset_ = std::make_unique<SignalInput>(*this, Wakes::delta, Reads::arrivals);
  return *reset_;
}

SignalOutput& Integrator::exact() {
  if (exact_) return *exact_;
  const bool rests = is_resting();
  exact_ = std::make_unique<SignalOutput>(*this, 5);
  exact_->unsent() = unread_;
  exact_->provide_by(stand_in_);
  if (!rests) x_ = &exact_->unsent();
  return *exact_;
}

double Integrator::least_step(const Instant& now) const {
  const double unit = now.time_unit();
  if (method_.family != Method::Family::automatic) return least_of_time_unit * unit;
  return least_of_time_unit * std::clamp(now.time(), least_time_unit * unit, unit);
}

[[gnu::noinline]] double Integrator::scaled_quantum(const Instant& now, double value,
                                                    double last_term) const {
  const double step = least_step(now);
  double unresolved = std::abs(last_term);
  for (int k = 0; k < method_.order; ++k) unresolved *= step;
  return std::max({quantum_at(value), unresolved, scale_->noise_floor / 16});
}

[[gnu::noinline]] void Integrator::follow_size(const Instant& now, double value) {
  scale_->follow(value);
  shortest_step_ = least_step(now);
}

void Integrator::rest(const Instant& now, Segment* hidden) {
  if (hidden != nullptr) *hidden = x();
  shown() = hidden != nullptr ? out.segment() : x();
  shown().noise = 2 * quantum();
  x_ = hidden != nullptr ? hidden : &shown();
  announce(now);
}

void Integrator::step_to(const Instant& now, double value) {
  if (!std::isfinite(value)) return now.fail(not_finite);
  exact().step_to(now, value, 0);
  out.step_to(now, value, next_quantum(now, value, 0));
  ++updates_;
  ++now.counts().state_updates;
  if (scale_) follow_size(now, value);
}

double Integrator::take_over(const Instant& now) {
  if (is_resting()) rest(now, nullptr);
  out.use_all_terms();
  taken_over_ = true;
  return static_cast<double>(own_updates());
}

void Integrator::take_over(const Instant& now, StandIn& stand_in) {
  take_over(now);
  stand_in_ = &stand_in;
  for_outputs([&](SignalOutput& output) { output.provide_by(stand_in_); });
  for_rate_inputs(*this, [](SignalInput& input) { input.read_on_demand(); });
}

void Integrator::drop_stand_in() {
  updates_ = updates();
  stand_in_ = nullptr;
  for_outputs([](SignalOutput& output) { output.provide_by(nullptr); });
}

void Integrator::give_back(const Instant& now) {
  updates_when_given_back_ = updates_;
  for_rate_inputs(*this, [&](SignalInput& input) { input.read_on_demand(now, false); });
  taken_over_ = false;
  restarting_ = true;
  now.summon(*this);
}

void Integrator::follow(const Instant& now, const Polynomial& piece) {
  x() = {now.time(), resized<5>(piece), allowance(piece[0])};
  announce(now);
  ++updates_;
  ++now.counts().state_updates;
  if (scale_) scale_->follow(piece[0]);
}

void Integrator::show(const Segment& piece) {
  x() = piece;
  out.unsent() = {piece.time, resized<5>(resized<4>(piece.c)), piece.noise};
}

void Integrator::delta_when_taken_over(const Instant& now) {
  if (resets(now)) {
    Segment before = trajectory();
    before.begin(now.time(), shifted(before.c, now.time() - before.time));
    x() = before;
    apply_reset(now);
  }
  step_ = infinity;
  const bool jumps = resets(now) || x().jumped;
  bool has_input = false;
  for_rate_inputs(*this, [&](const SignalInput& input) { has_input |= input.arrived(now); });
  if (!jumps && !has_input) return;  // it had planned an update of its own
  supervisor_->notice(now, jumps ? Supervisor::Reason::disturbed : Supervisor::Reason::input);
}

[[gnu::noinline]] void Integrator::apply_reset(const Instant& now) {
  const double value = reset_->value(now.time());
  exact().jump_to(now, value);
  step_ = 0;
  if (!std::isfinite(value)) now.fail(not_finite);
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
