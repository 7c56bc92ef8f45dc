#include "rpdevs/atomics/signal/algebraic.hpp"

#include <algorithm>

namespace rpdevs {
namespace {

// A series can be flat by chance, as that of time^6 is at 0. So steps start short where nothing
// else is known, grow by a bounded factor, and never span much of the run.
constexpr double first_share = 1e-13, growth = 4, longest_share = 1.0 / 16;

// Rounding spreads a singular point over a dead band, in which the series are noise and the values
// stand still. That is crossed on constants, in doubling steps of up to this share of the run.
constexpr double dead_band_share = 1e-8;

}  // namespace

double shortest_step(const Instant& now) {
  return std::max(first_share * now.time_unit(), time_resolution(now.time()));
}

double next_cap(const Instant& now, double step) {
  return std::min(growth * std::max(step, shortest_step(now)), longest_share * now.horizon());
}

Algebraic::Algebraic(std::size_t outputs, double tolerance, bool discrete)
    : tolerance_(tolerance), results_(outputs) {
  while (outputs_.size() < outputs) outputs_.push_back(std::make_unique<Outlet>(*this, discrete));
  speak_at_start();
}

SignalInput& Algebraic::add_input(Reads reads) {
  arguments_.emplace_back();
  return *inputs_.emplace_back(std::make_unique<SignalInput>(*this, Wakes::lambda, reads));
}

SignalInput& Algebraic::add_late_input() {
  SignalInput& added = add_input();
  if (is_asleep_) added.read_on_demand();
  return added;
}

std::size_t Algebraic::add_late_output(const Instant& now) {
  outputs_.push_back(std::make_unique<Outlet>(*this, false));
  results_.emplace_back();
  if (out().provider() != nullptr) provide(now, false);
  return outputs_.size() - 1;
}

void Algebraic::read_inputs(double time, bool on_demand) const {
  for (std::size_t k = 0; k < inputs_.size(); ++k) {
    arguments_[k].take(on_demand ? inputs_[k]->provided_segment(time) : inputs_[k]->segment(time));
    arguments_[k].is_fresh = inputs_[k]->steps_at(time);
  }
}

void Algebraic::recompute(double time) {
  read_inputs(time, true);
  compute(arguments_, results_, time);
  for (std::size_t k = 0; k < outputs_.size(); ++k)
    *outputs_[k]->provided = {time, results_[k].c, results_[k].noise, results_[k].jumped};
}

void Algebraic::list_providers(std::vector<Provider*>& into) const {
  for (const auto& input : inputs_) list_providers_of(*input, into);
}

const Segment& Algebraic::provided(const SignalOutput& output) const {
  const auto is_it = [&](const auto& outlet) { return &outlet->port == &output; };
  return *(*std::ranges::find_if(outputs_, is_it))->provided;
}

void Algebraic::provide(const Instant& now, bool asleep) {
  follow_clock(now);
  for (const auto& output : outputs_) {
    if (!output->provided) output->provided = std::make_unique<Segment>();
    output->port.provide_by(this);
  }
  if (!asleep || std::exchange(is_asleep_, true)) return;
  if (step_ < infinity)
    now.summon(*this);  // or each would wake its cluster once more, at its own time
  for (const auto& input : inputs_) input->read_on_demand();
}

void Algebraic::sleep_unheard(const Instant& now) {
  provide(now, true);
  for (const auto& input : inputs_) input->ignore_within(whole_line);
}

void Algebraic::note_listener() {
  for (const auto& input : inputs_) input->ignore_nothing();
}

// What it reads is woken in its next `delta`, so that a long chain needs no deep stack.
void Algebraic::demand(const Instant& now) {
  if (!std::exchange(is_asleep_, false)) return;
  for (const auto& output : outputs_) output->port.unsent() = segment_of(output->port, now.time());
  cap_ = 0;
  is_waking_ = true;
  now.summon(*this);
}

double Algebraic::size_of(std::size_t output) const {
  const Jet& y = results_[output];
  // A value that is all noise has no digits to keep. One that has never been more, like the drift
  // from a constraint, need only stay within that noise.
  const double peak = std::max(outputs_[output]->peak, std::abs(y.value()));
  if (peak < 100 * y.noise && tolerance_ > 0) return y.noise / (16 * tolerance_);
  return std::max({std::abs(y.value()), 1e-3 * peak, 100 * y.noise});
}

void Algebraic::lambda(const Instant& now) const {
  invalidate();
  read_inputs(now.time(), false);
  compute(arguments_, results_, now.time());
  choose_step(now);
  if (is_discrete()) {
    const double value = results_[0].value();
    if (now.first() || value != out().before(now).c[0]) out().send(now, value);
    return;
  }
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    const Jet& y = results_[k];
    out(k).send(now, resized<4>(y.c), y.noise + (y.degree < 4 ? 0 : 2 * tolerance_ * size_of(k)));
  }
}

void Algebraic::choose_step(const Instant& now) const {
  const double shortest = shortest_step(now);
  int degree = 0;
  for (const Jet& y : results_) degree = std::max(degree, y.degree);
  const bool truncated = degree == Jet::non_polynomial || hides_series();
  double step = infinity;
  if (truncated) step = std::min(cap_ > 0 ? cap_ : infinity, longest_share * now.horizon());
  const double capped = step;
  for (std::size_t k = 0; degree >= 4 && k < outputs_.size(); ++k) {  // a cubic is sent whole
    // A series that promised to leave zero and has not is only rounding.
    const Segment& before = out(k).before(now);
    if (cap_ > 0 && results_[k].value() == 0 && before.c[0] == 0 && before.value(now.time()) != 0)
      continue;
    step = accurate_step(results_[k], size_of(k), tolerance_, step);
  }
  if (!(step > 0)) step = shortest;
  const Validity known = validity(step);
  const bool unexplored = cap_ == 0 || known.switched;
  if (known.step < 0 || (truncated && unexplored && known.step == capped)) step = shortest;
  // Rounding may make a polynomial of the series now and then. Only a rest starts the steps anew.
  next_cap_ = truncated ? next_cap(now, step) : degree > 0 ? cap_ : 0;
  step_ = known.step < 0 ? step : std::min(step, known.step);

  const double stride = std::min(now.time() - idle_since_, dead_band_share * now.horizon());
  if (idle_steps_ > 16 && step_ > 0 && step_ < stride) {
    for (Jet& y : results_) y.c = {y.value()};
    step_ = stride;
  }
}

bool Algebraic::is_at_pole(const Instant& now) const {
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    const Jet& y = results_[k];
    if (std::abs(y.value()) < outputs_[k]->peak) continue;
    const double blur = y.noise / std::abs(y.c[1]) + shortest_step(now);
    if (std::abs(time_to_pole(y, time_resolution(now.time()))) <= 4 * blur) return true;
  }
  return false;
}

void Algebraic::delta(const Instant& now) {
  const double value = out().segment().c[0];
  const bool idle = !is_discrete() && std::abs(value - idle_at_) < 100 * tolerance_ * peak() &&
                    now.elapsed() < 2 * dead_band_share * now.horizon();
  idle_steps_ = idle ? idle_steps_ + (now.elapsed() > 0 ? 1 : 0) : 0;
  if (!idle) idle_at_ = value, idle_since_ = now.time();
  cap_ = next_cap_;
  if (is_asleep()) {
    step_ = infinity;
  } else if (std::exchange(is_waking_, false)) {
    for (const auto& input : inputs_) input->read_on_demand(now, false);
  }
  for (const auto& output : outputs_) {
    const double size = std::abs(output->port.segment().c[0]);
    if (size < infinity) output->peak = std::max(output->peak, size);
  }
}

}  // namespace rpdevs
