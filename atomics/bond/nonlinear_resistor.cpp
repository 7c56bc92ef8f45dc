#include "rpdevs/atomics/bond/nonlinear_resistor.hpp"

#include "rpdevs/qss/roots.hpp"

namespace rpdevs {
namespace {

using Outcome = ImplicitSolver::Outcome;

std::size_t index_of(Variable variable) { return static_cast<std::size_t>(variable); }

}  // namespace

NonlinearResistor::NonlinearResistor(Laws laws, double tolerance)
    : WithFormula({}, tolerance), OnePort(static_cast<Atomic&>(*this)), laws_(laws) {
  said.channels.value = &out();
}

// The stated impedance changes no result, as the source makes up for it. It is chosen so that the
// source does not hide a small variable in a large one: next to nothing against a firm side, and
// else the ratio of the peaks. It stays resistive, so that it never makes a store dependent.
Equivalent NonlinearResistor::stated() const {
  const Equivalent far = heard_.law();
  return far.firm() ? resistive(other(far.sets), 1e-40) : resistive(Variable::effort, resistance_);
}

void NonlinearResistor::freeze(double time) const {
  time_ = time;
  frozen_ = true;
  far_value_ = on_chord_ ? chord_end_ : value_at(series_[0].c, time - origin_);
  for (std::size_t k = 1; k < series_.size(); ++k) {
    operands_[k + 1] = value_at(series_[k].c, time - origin_);
  }
}

void NonlinearResistor::thaw(double time) const {
  time_ = time;
  frozen_ = clock_stands_;
  far_value_ = series_[0];
  std::copy(series_.begin() + 1, series_.end(), operands_.begin() + 2);
}

Jet NonlinearResistor::law_of(const Jet& argument) const {
  operands_[0] = argument;
  return formula().evaluate(operands_, time_, frozen_);
}

// v + z w, which the far side wants to be its value.
Jet NonlinearResistor::against_far_side(const Jet& argument, const Jet& answer) const {
  const Equivalent far = heard_.law();
  const Jet& v = far.sets == argument_ ? argument : answer;
  return far.firm() ? v : v + far.impedance * (far.sets == argument_ ? answer : argument);
}

void NonlinearResistor::residual(std::span<const Jet> y, std::span<Jet> r) const {
  r[0] = against_far_side(y[0], law_of(y[0])) - far_value_;
}

Jet NonlinearResistor::find_argument(double time, bool frozen) const {
  clock_stands_ = frozen;
  thaw(time);
  outcome_ = Outcome::solved;
  on_chord_ = false;
  if (heard_.law().insists_on(argument_)) return far_value_;
  if (laws_.proportional) return far_value_ / against_far_side(1, law_of(1));
  Jet argument = solution_[index_of(argument_)];
  const Jet& far = series_[0];
  on_chord_ = std::abs(far.value()) < far.noise && far.noise > 1e-200;
  if (!on_chord_) {
    outcome_ = solver_.solve(*this, time, {&argument, 1});
    return argument;
  }
  // An inverted law is often vertical at zero. Within the far side's noise its chord is as true.
  const double edge = std::copysign(far.noise, far.value() + far.c[1] * time_resolution(time));
  std::array<Jet, 2> ends{0, argument};
  for (const std::size_t end : {0U, 1U}) {
    chord_end_ = end == 0 ? 0 : edge;
    solver_.solve(*this, time, {&ends[end], 1}, true);
  }
  thaw(time);
  return ends[0].value() + (ends[1].value() - ends[0].value()) / edge * far;
}

void NonlinearResistor::compute(std::span<const Jet> in, std::span<Jet> out, double time,
                                bool frozen) const {
  const Equivalent far = heard_.law();
  if (!far.known()) return;
  const bool gives_effort =
      !laws_.gives_flow || (laws_.gives_effort && !far.insists_on(Variable::effort));
  argument_ = gives_effort ? Variable::flow : Variable::effort;
  operands_.resize(in.size() + 1);
  operands_[1] = gives_effort ? 1 : 0;
  series_ = in;
  origin_ = time;

  const Jet argument = find_argument(time, frozen);
  Jet answer = law_of(argument);
  if (outcome_ == Outcome::singular) {  // on a vertical piece of the law, the far side decides
    const double rest = far_value_.value();
    answer = far.sets == argument_ ? (rest - argument.value()) / far.impedance
                                   : rest - far.yield(Firmness::resistive) * argument.value();
  }
  solution_[index_of(argument_)] = argument.value();
  solution_[index_of(other(argument_))] = answer.value();
  const Equivalent own = stated();
  const Jet& v = own.sets == argument_ ? argument : answer;
  out[0] = far.firm() ? v : v - own.impedance * (own.sets == argument_ ? answer : argument);
  if (outcome_ == Outcome::singular) out[0].degree = Jet::endless;
}

Algebraic::Validity NonlinearResistor::validity(double longest) const {
  if (!heard_.law().known()) return {longest};
  Validity known = WithFormula::validity(longest);
  if (outcome_ == Outcome::singular) known.step = -1;
  if (on_chord_) {
    const Jet& far = series_[0];
    const int side = chord_end_ > 0 ? 1 : -1;
    known.step = std::max(1e-300, std::min(first_crossing(far.c, 1.01 * chord_end_, -side),
                                           first_crossing(far.c, -0.01 * chord_end_, side)));
  }
  return known;
}

void NonlinearResistor::lambda(const Instant& now) const {
  said.state(now, stated());
  WithFormula::lambda(now);
  sent_ = solution_;
}

void NonlinearResistor::delta(const Instant& now) {
  WithFormula::delta(now);
  if (!std::isfinite(out().segment().c[0])) {
    now.fail("its law has no finite solution for the effort or flow that it is given");
  }
  for (std::size_t k = 0; k < 2; ++k) peak_[k] = std::max(peak_[k], std::abs(sent_[k]));
  const double ratio = peak_[0] / peak_[1];
  const bool far_off = ratio > 8 * resistance_ || 8 * ratio < resistance_;
  if (far_off && !heard_.law().firm() && ratio > 1e-30 && ratio < 1e30) {
    resistance_ = ratio;
    renew_at_once();
  }
}

}  // namespace rpdevs
