#include "rpdevs/atomics/signal/algebraic.hpp"

#include <algorithm>

namespace rpdevs {
namespace {

// A series can be flat by chance, as that of time^6 is at 0. So steps start short where nothing
// else is known, grow by a bounded factor, and never span much of the run.
constexpr double first_share = 1e-13, growth = 4, longest_share = 1.0 / 16;

}  // namespace

Algebraic::Algebraic(std::size_t outputs, double tolerance, bool discrete)
    : tolerance_(tolerance), results_(outputs) {
  while (outputs_.size() < outputs) outputs_.push_back(std::make_unique<Outlet>(*this, discrete));
  speak_at_start();
}

SignalInput& Algebraic::add_input(Reads reads) {
  arguments_.emplace_back();
  return *inputs_.emplace_back(std::make_unique<SignalInput>(*this, Wakes::lambda, reads));
}

void Algebraic::read_inputs(double time) const {
  for (std::size_t k = 0; k < inputs_.size(); ++k) arguments_[k] = Jet(inputs_[k]->segment(time));
}

void Algebraic::try_at(double time, bool frozen) const {
  read_inputs(time);
  compute(arguments_, results_, time, frozen);
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    out(k).unsent() = {time, results_[k].c, results_[k].noise};
  }
}

double Algebraic::size_of(std::size_t output) const {
  const Jet& y = results_[output];
  // There is no use in being much more accurate than the inputs allow.
  return std::max(
      {std::abs(y.value()), 1e-3 * outputs_[output]->peak, 0.02 * y.noise / tolerance_});
}

void Algebraic::lambda(const Instant& now) const {
  read_inputs(now.time());
  compute(arguments_, results_, now.time(), false);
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
  const double shortest = std::max(first_share * now.time_unit(), time_resolution(now.time()));
  const bool endless = hides_series() || std::ranges::any_of(results_, [](const Jet& y) {
                         return y.degree == Jet::endless;
                       });
  double step = infinity;
  if (endless) step = std::min(cap_ > 0 ? cap_ : infinity, longest_share * now.horizon());
  const double capped = step;
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    step = accurate_step(results_[k], size_of(k), tolerance_, step);
  }
  if (!(step > 0)) step = shortest;
  const Validity known = validity(step);
  switched_ = known.switched;
  const bool unexplored = cap_ == 0 || known.switched;
  if (known.step < 0 || (endless && unexplored && known.step == capped)) step = shortest;
  // Rounding can smear a singular point over an interval, which must be crossed in few steps.
  if (known.step < 0 && was_singular_)
    step = std::clamp(cap_ / 2, shortest, std::max(shortest, 1e-7 * now.horizon()));
  singular_ = known.step < 0;
  next_cap_ = endless || singular_ ? growth * std::max(step, shortest) : 0;
  step_ = known.step < 0 ? step : std::min(step, known.step);
}

void Algebraic::delta(const Instant& /*now*/) {
  cap_ = next_cap_;
  was_singular_ = singular_;
  if (switched_) ++branch_changes_;
  for (const auto& output : outputs_) {
    const double size = std::abs(output->port.segment().c[0]);
    if (size < infinity) output->peak = std::max(output->peak, size);
  }
}

}  // namespace rpdevs
