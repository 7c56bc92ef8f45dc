#include "rpdevs/atomics/signal/integrator.hpp"

#include "rpdevs/qss/quantiser.hpp"

namespace rpdevs {
namespace {

using Family = Method::Family;

// A quantum that follows the size: the recent peak fades with each update, so that it bridges a
// zero crossing but follows a decay, down to a share of the state's and of its family's peak.
constexpr double fading = 0.98, least_of_peak = 1e-5, least_if_one_sign = 1e-8,
                 least_of_family = 1e-9;
// A ripple on a large mean is measured by its swing, down to this share of the mean.
constexpr double least_of_mean = 1e-4;
// States that start from zero have no size yet. No step need be shorter than this many time units.
constexpr double shortest_share = 1e-14;

// A state is stiff if its own time constant fits this often into the run.
constexpr double stiff = 2e3;

// Finds the weight with which an input reads a state, through relays too.
struct DiagonalSearch {
  const SignalOutput& state;
  double weight = 0;
  bool exact = true;  // no other path from the state can lead here
  int budget = 200;

  void add(const SignalInput& input, double factor) {
    for (const SignalInput::Term& term : input.row()) {
      if (term.output == &state) weight += factor * term.weight;
      if (term.output->relayed() != nullptr && --budget > 0) {
        add(*term.output->relayed(), factor * term.weight);
      } else if (!term.output->is_quantised() && term.output->terms() > 1) {
        exact = false;
      }
    }
  }
};

// What QSS and LIQSS of one order share. The input is integrated exactly even if its degree is
// higher than the order, as that of a source or a nonlinear block may be.
template <std::size_t Order>
class OfOrder : public Integrator {
 protected:
  using Integrator::Integrator;

  Coefficients<Order + 1> x_at(double time) const {
    const Segment& x = this->x();
    if (plain_) return shifted(resized<Order + 1>(x.c), time - x.time);
    return resized<Order + 1>(shifted(x.c, time - x.time));
  }

  Coefficients<Order> q_at(double time) const {
    return shifted(resized<Order>(out.segment().c), time - out.segment().time);
  }

  // Takes in the new derivative, and returns `exit(x - q)`.
  template <class Exit>
  [[gnu::always_inline]] double integrate(const Instant& now, Exit exit) {
    const double time = now.time(), elapsed = time - x().time;
    const double start = plain_ ? value_of<Order + 1>(x().c, elapsed) : value_at(x().c, elapsed);
    plain_ = true;
    if (derivative.terms() > Order) [[unlikely]]
      return integrate_higher_terms(now, start, exit);
    return exit(gap_of(now, integrated(derivative.coefficients<Order>(time), start)));
  }

 private:
  template <class Exit>
  [[gnu::noinline]] double integrate_higher_terms(const Instant& now, double start, Exit exit) {
    const Coefficients<5> piece = integrated(derivative.coefficients<4>(now.time()), start);
    for (std::size_t k = Order + 1; k < 5; ++k) plain_ = plain_ && piece[k] == 0;
    return plain_ ? exit(gap_of(now, resized<Order + 1>(piece))) : exit(gap_of(now, piece));
  }

  // Makes `piece` the state, and returns x - q.
  template <std::size_t N>
  [[gnu::always_inline]] Coefficients<N> gap_of(const Instant& now, Coefficients<N> piece) {
    const Coefficients<Order> q = q_at(now.time());
    continue_with(now, resized<5>(piece));
#pragma GCC unroll 8
    for (std::size_t k = 0; k < Order; ++k) piece[k] -= q[k];
    return piece;
  }

  bool plain_ = true;  // x has no terms beyond the order
};

// Textbook QSS: q copies x, and is renewed when the two are a quantum apart.
template <std::size_t Order>
class Explicit final : public OfOrder<Order> {
 public:
  Explicit(double start, const IntegratorSettings& settings) : OfOrder<Order>(start, settings) {}

  [[gnu::flatten]] void lambda(const Instant& now) const override {
    auto x = this->x_at(now.time());
    if (this->chatters()) [[unlikely]]
      x = {x[0]};
    this->out.send_once(now, resized<4>(resized<Order>(x)),
                        this->next_quantum(now, x[0], x[Order]));
  }

  [[gnu::flatten]] void delta(const Instant& now) override {
    if (now.imminent()) this->count_update(now);
    const double quantum = this->quantum();
    this->step_by(
        now, this->integrate(now, [quantum](const auto& gap) { return band_exit(gap, quantum); }));
    if (this->chatters()) [[unlikely]]
      this->answer_chatter(now);
    if (this->resets(now)) [[unlikely]]
      this->apply_reset(now);
  }
};

// The linearly implicit methods differ only in the gap's shape and in when they act.
template <std::size_t Order>
class Implicit final : public OfOrder<Order> {
 public:
  Implicit(double start, const IntegratorSettings& settings)
      : OfOrder<Order>(start, settings), shape_(gap_shape<Order>(settings.method.family)) {
    const Family family = settings.method.family;
    meets_ = family == Family::liqss || family == Family::bqss;
    // A planned gap starts on the band's edge, so the test for leaving it needs a margin.
    band_ = meets_ ? 2 : family == Family::automatic ? 1.25 : 1.001;
    if (family == Family::cqss) reach_ = 0.5;
  }

  bool is_stiff(const Instant& now) const override { return -diagonal_ * now.horizon() > stiff; }

  void lambda(const Instant& now) const override {
    if (this->is_taken_over()) return;
    const auto x = this->x_at(now.time());
    const auto q = this->q_at(now.time());
    const double quantum = this->next_quantum(now, x[0], x[Order]);
    // At the start, and after a reset, x's derivatives belong to no q and say nothing.
    plan_ = this->chatters() ? Plan<Order>{{x[0]}, infinity}
            : restarting_    ? Plan<Order>{resized<Order>(x), infinity}
                             : plan_implicit<Order>(x, q, diagonal_, reach_ * quantum, shape_);
    slope_before_ = x[1];
    step_taken_ = now.time() - this->out.segment().time;
    moved_ = restarting_ ? 0 : plan_.q[0] - q[0];
    this->out.send_once(now, resized<4>(plan_.q), quantum);
  }

  void delta(const Instant& now) override {
    if (this->is_taken_over()) [[unlikely]] {
      restarting_ = true;
      return this->delta_when_taken_over(now);
    }
    const double band = band_ * reach_ * this->quantum();
    const bool own = now.imminent();
    double step = this->integrate(now, [&](const auto& gap) {
      const double exit = band_exit(gap, band);
      if (!meets_ || own) return exit;
      return std::min(exit, first_crossing(resized<5>(gap), 0, gap[0] > 0 ? 1 : -1));
    });
    if (own) {
      this->count_update(now);
      if (!exact_diagonal_ && foldings_ == now.foldings()) estimate_diagonal();
      if (meets_) step = std::min(step, plan_.step);
      const bool rests =
          plan_.step == infinity && !restarting_ && !this->chatters() && is_stiff(now);
      if (rests || this->is_resting()) this->rest(now, rests ? &hidden_ : nullptr);
      if (!exact_diagonal_) this->note_blur(now, std::min(step_taken_, 1 / std::abs(diagonal_)));
      if (this->updates() % 128 == 0) this->ask_for_help(now);
      restarting_ = false;
    }
    const bool new_mode = foldings_ != now.foldings() && read_diagonal(now);
    // An input that keeps changing within an instant must not keep it from ending.
    const bool just_planned = this->out.segment().time == now.time();
    this->step_by(now, just_planned && step == 0 ? time_resolution(now.time()) : step);
    if (new_mode) this->act_at_once();
    if (new_mode && this->is_resting()) this->x().c[0] = this->q_at(now.time())[0];
    if (this->chatters()) [[unlikely]]
      this->answer_chatter(now);
    if (this->resets(now)) [[unlikely]] {
      if (this->is_resting()) this->rest(now, nullptr);
      this->apply_reset(now);
      restarting_ = true;
    }
  }

 private:
  // a = dx'/dq is one of the folded weights, unless the loop from q may pass a nonlinear block.
  // Returns whether a stiff mode has begun or ended, which leaves the plan for q far off.
  bool read_diagonal(const Instant& now) {
    foldings_ = now.foldings();
    DiagonalSearch search{this->out};
    search.add(this->derivative, 1);
    exact_diagonal_ = search.exact;
    const double change = std::abs(search.weight - std::exchange(linear_diagonal_, search.weight));
    if (change != 0 || exact_diagonal_) diagonal_ = std::min(search.weight, 0.0);
    return change * now.horizon() > stiff && !now.first();
  }

  // The secant over the state's own update, which is noise if q barely moved.
  void estimate_diagonal() {
    if (std::abs(moved_) < 0.05 * this->quantum()) return;
    diagonal_ = std::min((this->x().c[1] - slope_before_) / moved_, 0.0);
  }

  Coefficients<Order> shape_;
  double band_ = 1;   // in planned gaps
  double reach_ = 1;  // the planned gap, in quanta
  double diagonal_ = 0;
  bool meets_ = false;  // acts when x meets q, not only when it leaves the band
  bool exact_diagonal_ = true;
  bool restarting_ = true;
  std::uint64_t foldings_ = UINT64_MAX;  // when the diagonal was read
  double linear_diagonal_ = 0;
  Segment hidden_;
  mutable Plan<Order> plan_{};
  mutable double slope_before_ = 0;
  mutable double moved_ = 0;
  mutable double step_taken_ = 0;
};

template <std::size_t Order>
std::unique_ptr<Integrator> make_of_order(double start, const IntegratorSettings& settings) {
  if (settings.method.family == Family::qss) {
    return std::make_unique<Explicit<Order>>(start, settings);
  }
  return std::make_unique<Implicit<Order>>(start, settings);
}

}  // namespace

std::unique_ptr<Integrator> Integrator::make(double start, const IntegratorSettings& settings) {
  constexpr std::array makers{make_of_order<1>, make_of_order<2>, make_of_order<3>,
                              make_of_order<4>};
  return makers.at(static_cast<std::size_t>(settings.method.order - 1))(start, settings);
}

Integrator::Integrator(double start, const IntegratorSettings& settings)
    : out(*this, static_cast<std::uint8_t>(settings.method.order)),
      quantum_(settings.quantum),
      relative_(settings.relative),
      method_(settings.method) {
  out.quantises(trajectory_);
  x().c[0] = start;
  if (quantum_ > 0) return;
  // Without an absolute quantum there must be some floor at a zero crossing.
  if (relative_ == 0) relative_ = method_.order == 1 ? 100 * default_accuracy : default_accuracy;
  scale_ = std::make_unique<Scale>(Scale{settings.family, settings.weight, start, start});
}

SignalInput& Integrator::reset() {
  if (!reset_) reset_ = std::make_unique<SignalInput>(*this, Wakes::delta, Reads::arrivals);
  return *reset_;
}

double Integrator::own_size(double value, double floor) const {
  const double least = std::min(value, scale_->least), most = std::max(value, scale_->most);
  const double size = std::max(std::abs(value), floor);
  return std::min(size, std::max(most - least, least_of_mean * size));
}

[[gnu::noinline]] double Integrator::scaled_quantum(const Instant& now, double value,
                                                    double last_term) const {
  // A state that keeps its sign, like a population, may come back from almost nothing.
  const double peak = std::max(scale_->most, -scale_->least);
  const bool keeps_sign = scale_->least >= 0 || scale_->most <= 0;
  double size = own_size(value, keeps_sign ? least_if_one_sign * peak
                                           : std::max(scale_->recent, least_of_peak * peak));
  if (scale_->family)
    size = std::max(size, least_of_family * scale_->family->peak / scale_->weight);
  double unresolved = std::abs(last_term);
  for (int k = 0; k < method_.order; ++k) unresolved *= shortest_share * now.time_unit();
  return std::max({relative_ * size, unresolved, scale_->blur / 16, 1e-290});
}

[[gnu::noinline]] void Integrator::follow_size(const Instant& now, double value) {
  const double size = std::abs(value);
  scale_->recent = std::max(size, fading * scale_->recent);
  scale_->least = std::min(value, scale_->least);
  scale_->most = std::max(value, scale_->most);
  if (scale_->family) scale_->family->peak = std::max(scale_->family->peak, size * scale_->weight);
  shortest_step_ = shortest_share * now.time_unit();
}

void Integrator::rest(const Instant& now, Segment* hidden) {
  Segment& shown = trajectory_.unsent();
  if (hidden != nullptr) *hidden = x();
  shown = hidden != nullptr ? out.segment() : x();
  shown.noise = 2 * quantum();
  x_ = hidden != nullptr ? hidden : &shown;
  trajectory_.publish(now);
}

[[gnu::noinline]] void Integrator::publish(const Instant& now, const Coefficients<5>& piece) {
  if (is_resting()) return;
  const bool same_instant = x().time == now.time();
  if (same_instant && x().c == piece) return;  // or guards and state would never rest
  const bool reverses = std::min(x().c[1], piece[1]) < 0 && std::max(x().c[1], piece[1]) > 0;
  reversals_ = same_instant ? static_cast<std::uint8_t>(std::min(reversals_ + reverses, 99)) : 0;
  trajectory_.publish(now);
}

void Integrator::ask_for_help(const Instant& now) {
  // Each time that it was given back, it waits longer.
  const bool waited = updates_ - updates_when_given_back_ >= patience_;
  if (supervisor_ != nullptr && waited && is_stiff(now))
    supervisor_->notice(now, Supervisor::Reason::busy);
}

std::uint64_t Integrator::take_over(const Instant& now) {
  if (is_resting()) rest(now, nullptr);
  out.use_all_terms();
  return std::exchange(taken_over_, true) ? 0 : updates_ - updates_when_given_back_;
}

void Integrator::give_back(const Instant& now) {
  taken_over_ = false;
  updates_when_given_back_ = updates_;
  patience_ = 4 * std::min(patience_, UINT32_MAX / 4);
  now.summon(*this);
}

void Integrator::follow(const Instant& now, const Polynomial& piece) {
  x() = {now.time(), resized<5>(piece), allowance(piece[0])};
  trajectory_.publish(now);
  inputs_in_step_ = 0;
  ++updates_;
  ++now.counts().state_updates;
  if (scale_) follow_size(now, piece[0]);
}

// Errors in a family's smallest members are not carried on at their own scale, as a quantum is.
double Integrator::allowance(double value) const {
  if (!scale_) return std::max(quantum_, relative_ * std::abs(value)) / 2;
  const double family = scale_->family ? scale_->family->peak / scale_->weight : 0;
  const double peak = std::max(scale_->most, -scale_->least);
  return relative_ *
         std::max(own_size(value, least_of_peak * peak), 1e5 * least_of_family * family);
}

void Integrator::delta_when_taken_over(const Instant& now) {
  step_ = infinity;
  const bool disturbed = resets(now) || ++inputs_in_step_ > 32;
  if (resets(now)) {
    continue_with(now, shifted(x().c, now.time() - x().time));
    trajectory_.jump_to(now, reset_->value(now.time()));
  }
  supervisor_->notice(now, disturbed ? Supervisor::Reason::disturbed : Supervisor::Reason::input);
}

[[gnu::noinline]] void Integrator::answer_chatter(const Instant& now) {
  const Segment& q = out.segment();
  if (q.time != now.time() || q.c != Coefficients<5>{x().c[0]}) step_ = 0;
}

[[gnu::noinline]] void Integrator::apply_reset(const Instant& now) {
  const double value = reset_->value(now.time());
  trajectory_.jump_to(now, value);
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
