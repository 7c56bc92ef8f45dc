// The integrator of each method and order.
#include "rpdevs/atomics/signal/fused_law.hpp"
#include "rpdevs/qss/quantiser.hpp"

namespace rpdevs {
namespace {

using Family = Method::Family;

// A state is stiff if its own time constant fits this often into the run.
constexpr double stiff = 2e3;
// And densely coupled if its derivative reads more signals than this.
constexpr std::size_t many_inputs = 32;

// A planned gap starts on the band's edge, so the test for leaving it needs a margin. A wider band
// would let a resting x drift beyond the reach of its equilibrium. Its next q would then be a
// quantum off, and stir up the neighbours, which would never come to rest.
constexpr double band_margin = 1.001;

// Finds the weight with which an input reads a state, through relays too.
struct DiagonalSearch {
  const SignalOutput& state;
  double weight = 0;
  bool exact = true;                  // no other path from the state can lead here
  std::size_t terms = 0, relays = 0;  // met so far

  void add(const SignalInput& input, double factor) {
    for (const SignalInput::Term& term : input.row()) {
      ++terms;
      if (term.output == &state) weight += factor * term.weight;
      if (term.output->relayed() != nullptr && ++relays < 200 && terms < 1000) {
        add(*term.output->relayed(), factor * term.weight);
      } else if (!term.output->is_quantised() && term.output->terms() > 1) {
        exact = false;
      }
    }
  }
};

template <std::size_t N>
double time_to_meet(const Coefficients<N>& gap) {
  return first_crossing(resized<(N <= 3 ? 3 : 5)>(gap), 0, gap[0] > 0 ? 1 : -1);
}

// Whether the state reaches its law only as the own operand.
bool gives_diagonal(const FusedLaw& law, const SignalOutput& state) {
  DiagonalSearch search{state};
  for (std::size_t k = 0; k < law.operands().size(); ++k) {
    if (k != law.shared().shape.own) search.add(*law.operands()[k].input, 1);
  }
  return search.exact && search.weight == 0 && law.shared().has_reliable_tangent;
}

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

  [[gnu::always_inline]] void publish(const Instant& now) {
    publish_piece(now, [&](double span) {
      return plain_ ? bounds_over(resized<Order + 1>(x().c), span) : bounds_over(x().c, span);
    });
  }

  // Takes in the new derivative, and returns `exit(x - q)`.
  template <class Exit>
  [[gnu::always_inline]] double integrate(const Instant& now, Exit exit) {
    const double time = now.time(), elapsed = time - x().time;
    const double start = plain_ ? value_of<Order + 1>(x().c, elapsed) : value_at(x().c, elapsed);
    plain_ = true;
    if (law() != nullptr) return integrate_with_law(now, start, exit);
    if (derivative.terms() > Order) [[unlikely]]
      return integrate_higher_terms(now, start, {}, exit);
    return exit(gap_of(now, integrated(derivative.coefficients<Order>(time), start)));
  }

 private:
  template <class Exit>
  [[gnu::noinline, gnu::flatten]] double integrate_with_law(const Instant& now, double start,
                                                            Exit exit) {
    const Coefficients<Order> rate = law()->template series<Order>(now, quantum());
    const double span = law()->holds_for(now.time());
    if (std::isnan(span)) return span;
    if (derivative.terms() > Order) [[unlikely]]
      return std::min(integrate_higher_terms(now, start, rate, exit), span);
    const Coefficients<Order> sum = plus(derivative.coefficients<Order>(now.time()), rate);
    return std::min(exit(gap_of(now, integrated(sum, start))), span);
  }

  template <class Exit>
  [[gnu::noinline]] double integrate_higher_terms(const Instant& now, double start,
                                                  const Coefficients<Order>& of_law, Exit exit) {
    const Coefficients<5> piece =
        integrated(plus(derivative.coefficients<4>(now.time()), resized<4>(of_law)), start);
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
    const auto x = this->x_at(now.time());
    this->out.send_once(now, resized<4>(resized<Order>(x)),
                        this->next_quantum(now, x[0], x[Order]));
  }

  [[gnu::flatten]] void delta(const Instant& now) override {
    if (now.imminent()) this->count_update(now);
    const double quantum = this->quantum();
    this->step_by(
        now, this->integrate(now, [quantum](const auto& gap) { return band_exit(gap, quantum); }));
    this->publish(now);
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
    if (family == Family::cqss) reach_ = 0.5;
  }

  bool is_stiff(const Instant& now) const override { return -diagonal_ * now.horizon() > stiff; }

  void lambda(const Instant& now) const override {
    if (this->is_taken_over()) return;
    const auto x = this->x_at(now.time());
    const auto q = this->q_at(now.time());
    const double quantum = this->next_quantum(now, x[0], x[Order]);
    plan_ = this->is_restarting() ? Plan<Order>{resized<Order>(x), infinity}
                                  : plan_implicit<Order>(x, q, diagonal_, reach_ * quantum, shape_);
    slope_before_ = x[1];
    step_taken_ = now.time() - this->out.segment().time;
    moved_ = this->is_restarting() ? 0 : plan_.q[0] - q[0];
    this->out.send_once(now, resized<4>(plan_.q), quantum);
  }

  void delta(const Instant& now) override {
    if (this->is_taken_over()) [[unlikely]]
      return this->delta_when_taken_over(now);
    const double band = band_margin * reach_ * this->quantum();
    const bool own = now.imminent();
    double step = this->integrate(now, [&](const auto& gap) {
      const double exit = band_exit(gap, band);
      if (!meets_ || own || plan_.step == infinity) return exit;
      return std::min(exit, time_to_meet(gap));
    });
    if (own) {
      if (this->own_updates() == 0) [[unlikely]] {
        // An estimate from before another method stepped it may be off by any factor.
        diagonal_ = std::min(linear_diagonal_, 0.0);
        this->out.use_terms(Order);
      }
      this->count_update(now);
      if (!exact_diagonal_ && foldings_ == now.foldings()) estimate_diagonal();
      if (meets_) step = std::min(step, plan_.step);
      const bool rests = plan_.step == infinity && !this->is_restarting() && is_stiff(now);
      if (rests || this->is_resting()) this->rest(now, rests ? &hidden_ : nullptr);
      if (!exact_diagonal_) this->note_noise(now, std::min(step_taken_, 1 / std::abs(diagonal_)));
      this->set_restarting(false);
    }
    const bool new_mode = foldings_ != now.foldings() && read_diagonal(now);
    if (exact_diagonal_ && this->law() != nullptr)
      diagonal_ = std::min(linear_diagonal_ + this->law()->diagonal(), 0.0);
    // An input that keeps changing within an instant must not keep it from ending.
    const bool just_planned = this->out.segment().time == now.time();
    this->step_by(now, just_planned && step == 0 ? time_resolution(now.time()) : step);
    if (new_mode) this->act_at_once();
    if (new_mode && this->is_resting()) this->x().c[0] = this->q_at(now.time())[0];
    // With the last mode's q, x may head the wrong way, and a guard would switch back.
    if (!new_mode) this->publish(now);
    if (this->resets(now)) [[unlikely]] {
      if (this->is_resting()) this->rest(now, nullptr);
      this->apply_reset(now);
      this->set_restarting(true);
    }
    this->tell_supervisor(now);
  }

 private:
  // a = dx'/dq is one of the folded weights, unless the loop from q may pass a nonlinear block.
  // Returns whether a stiff mode has begun or ended, which leaves the plan for q far off.
  bool read_diagonal(const Instant& now) {
    foldings_ = now.foldings();
    DiagonalSearch search{this->out};
    search.add(this->derivative, 1);
    const FusedLaw* const law = this->law();
    exact_diagonal_ = search.exact && (law == nullptr || gives_diagonal(*law, this->out));
    const std::size_t inputs =
        search.terms - search.relays + (law != nullptr ? law->operands().size() : 0);
    this->describe_inputs(inputs > many_inputs, !search.exact || law != nullptr);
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
  double reach_ = 1;  // the planned gap, in quanta
  double diagonal_ = 0;
  bool meets_ = false;  // acts when x meets q, not only when it leaves the band
  bool exact_diagonal_ = true;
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

}  // namespace rpdevs
