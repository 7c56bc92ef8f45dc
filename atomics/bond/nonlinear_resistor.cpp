#include "rpdevs/atomics/bond/nonlinear_resistor.hpp"

#include <cmath>

#include "rpdevs/atomics/bond/regularisation.hpp"
#include "rpdevs/qss/roots.hpp"

namespace rpdevs {
namespace {

// The stated resistance is renewed once the ratio of the peaks is this far from it.
constexpr double restating_factor = 8, widest_ratio = 1e30;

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
  return far.firm() ? resistive(other(far.sets), vanishing_impedance)
                    : resistive(Variable::effort, resistance_);
}

// The variable that the law in use is a function of.
Variable NonlinearResistor::argument() const {
  const bool gives_effort =
      !laws_.gives_flow || (laws_.gives_effort && !heard_.law().insists_on(Variable::effort));
  return gives_effort ? Variable::flow : Variable::effort;
}

// v + z w, which the far side wants to be its value.
template <class T>
T NonlinearResistor::against_far_side(const T& given, const T& answer) const {
  const Equivalent far = heard_.law();
  const T& v = far.sets == argument() ? given : answer;
  return far.firm() ? v : v + far.impedance * (far.sets == argument() ? answer : given);
}

// On a vertical piece of the law, the far side decides.
template <class T>
T NonlinearResistor::answer_of_far_side(const T& far_value, const T& given) const {
  const Equivalent far = heard_.law();
  return far.sets == argument() ? (1 / far.impedance) * (far_value - given)
                                : far_value - far.yield(Firmness::resistive) * given;
}

template <class T>
T NonlinearResistor::stated_value(const T& given, const T& answer) const {
  const Equivalent own = stated();
  const T& v = own.sets == argument() ? given : answer;
  return heard_.law().firm() ? v : v - own.impedance * (own.sets == argument() ? answer : given);
}

void NonlinearResistor::list_law(std::vector<double>& into) const {
  heard_.law().list(into);
  into.insert(into.end(), {resistance_, tip_width_});
}

Symbol NonlinearResistor::write_law(Writing& writing, std::span<const Symbol> in,
                                    Symbol given) const {
  std::vector<Symbol> operands{given, argument() == Variable::flow ? 1.0 : 0.0};
  const bool rounds = rounded_ && !writing.is_for_analysis;
  for (std::size_t k = rounds ? rounded_->first_input : 1; k < in.size(); ++k)
    operands.push_back(rounds && k == rounded_->width_input ? tip_width_ : in[k]);
  return (rounds ? rounded_->formula : formula())
      .write(writing.builder, operands, writing.time)
      .result;
}

Symbol NonlinearResistor::write_argument(Writing& writing, std::span<const Symbol> in) const {
  if (heard_.law().insists_on(argument())) return in[0];
  if (laws_.proportional) return in[0] / against_far_side<Symbol>(1, write_law(writing, in, 1));
  const Symbol given = writing.unknown(guesses_[index_of(argument())]);
  writing.builder.require_zero(given,
                               against_far_side(given, write_law(writing, in, given)) - in[0]);
  return given;
}

void NonlinearResistor::write(Writing& writing, std::span<const Symbol> in,
                              std::span<Symbol> out) const {
  out[0] = 0;
  if (!heard_.law().known()) return;
  const Symbol given = write_argument(writing, in);
  const bool may_be_vertical =
      formula().may_jump() && !laws_.proportional && !heard_.law().insists_on(argument());
  out[0] = stated_value(
      given, may_be_vertical ? answer_of_far_side(in[0], given) : write_law(writing, in, given));
}

SeriesSolver& NonlinearResistor::inverter() const {
  if (inverter_ && inverted_against_ == heard_.law()) return *inverter_;
  inverted_against_ = heard_.law();
  Writing writing({});
  writing.time = writing.builder.argument();
  std::vector<Symbol> in(inputs().size());
  for (Symbol& input : in) input = writing.builder.argument();
  const Slot given = write_argument(writing, in).slot;
  ModeEquations equations{writing.builder.finish({&given, 1})};
  equations.outputs = {writing.builder.moved(given)};
  inverter_ = std::make_unique<SeriesSolver>(std::move(equations));
  return *inverter_;
}

Jet NonlinearResistor::law_at(std::span<const Jet> in, const Jet& given, double time) const {
  operands_.assign({given, argument() == Variable::flow ? 1.0 : 0.0});
  operands_.insert(operands_.end(), in.begin() + 1, in.end());
  return formula().evaluate(operands_, time);
}

Jet NonlinearResistor::find_argument(std::span<const Jet> in, double time) const {
  const Jet& far = in[0];
  if (heard_.law().insists_on(argument())) return far;
  if (laws_.proportional) return far / against_far_side<Jet>(1, law_at(in, 1, time));

  SeriesSolver& solver = inverter();
  double& found = solver.value(solver.equations().outputs[0]);
  for (std::size_t k = 0; k < in.size(); ++k) solver.input(k) = in[k];
  found = guesses_[index_of(argument())];
  if (!(std::abs(far.value()) < far.noise && far.noise > 1e-200)) {
    solution_.outcome = solver.solve(time);
    return solver.output(0);
  }

  // An inverted law is often vertical at zero. Within the far side's noise its chord is as true.
  const double edge = std::copysign(far.noise, far.value() + far.c[1] * time_resolution(time));
  solution_.chord_end = edge;
  solver.input(0) = edge;
  double& at_edge = chord_guesses_[edge > 0];
  if (at_edge != 0) found = at_edge;
  solver.solve_values(time);
  at_edge = std::exchange(found, 0);
  solver.input(0) = 0;
  solver.solve_values(time);
  return found + (at_edge - found) / edge * far;
}

void NonlinearResistor::compute(std::span<const Jet> in, std::span<Jet> out, double time) const {
  if (!heard_.law().known()) return;
  solution_ = {.far_value = in[0]};
  const Jet given = find_argument(in, time);
  Jet answer = law_at(in, given, time);
  const bool is_singular = solution_.outcome == Solved::singular;
  if (is_singular) answer = answer_of_far_side<Jet>(in[0].value(), given.value());
  solution_.values[index_of(argument())] = given.value();
  solution_.values[index_of(other(argument()))] = answer.value();
  out[0] = stated_value(given, answer);
  if (is_singular) out[0].degree = Jet::non_polynomial;
}

Algebraic::Validity NonlinearResistor::validity(double longest) const {
  if (!heard_.law().known()) return {longest};
  Validity known = WithFormula::validity(longest);
  if (solution_.outcome == Solved::singular) known.step = -1;
  if (const auto edge = solution_.chord_end) {
    const Coefficients<5>& far = solution_.far_value.c;
    const int side = *edge > 0 ? 1 : -1;
    known.step = std::max(next_tick, std::min(first_crossing(far, 1.01 * *edge, -side),
                                              first_crossing(far, -0.01 * *edge, side)));
  }
  return known;
}

void NonlinearResistor::lambda(const Instant& now) const {
  said.state(now, stated());
  WithFormula::lambda(now);
  if (all_finite(solution_.values)) guesses_ = solution_.values;
}

void NonlinearResistor::delta(const Instant& now) {
  WithFormula::delta(now);
  if (!std::isfinite(out().segment().c[0]))
    now.fail("its law has no finite solution for the effort or flow that it is given");

  for (std::size_t k = 0; k < 2; ++k) peak_[k] = std::max(peak_[k], std::abs(guesses_[k]));
  if (const double width = fitting_tip_width(tip_width_, peak_[index_of(argument())]);
      rounded_ && std::exchange(tip_width_, width) != width)
    renew_at_once();
  const double ratio = peak_[0] / peak_[1];
  const bool far_off =
      ratio > restating_factor * resistance_ || restating_factor * ratio < resistance_;
  if (far_off && !heard_.law().firm() && ratio > 1 / widest_ratio && ratio < widest_ratio) {
    resistance_ = ratio;
    renew_at_once();
  }
}

}  // namespace rpdevs
