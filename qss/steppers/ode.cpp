#include "rpdevs/qss/steppers/ode.hpp"

#include <cmath>
#include <numeric>

namespace rpdevs {
namespace {

std::vector<Slot> needed_for_both(const Tape& tape, std::vector<Slot> roots,
                                  std::span<const Slot> more) {
  roots.insert(roots.end(), more.begin(), more.end());
  return tape.needed_for(roots);
}

// In nanoseconds: a call, and the interpreter's way through one node.
constexpr double work_of_call = 8, work_of_node = 6;

}  // namespace

Ode::Ode(ModeEquations of)
    : equations(std::move(of)),
      evaluation(equations.tape),
      deciding_(evaluation, needed_for_both(equations.tape, equations.rates, equations.conditions)),
      held_(evaluation, {deciding_.nodes().begin(), deciding_.nodes().end()}, deciding_.nodes()),
      observed_(evaluation,
                needed_for_both(equations.tape, equations.outputs, equations.conditions),
                deciding_.nodes()),
      work_of_evaluation_(work_of_call + held_.work() + 0.5 * static_cast<double>(size())),
      inputs_(equations.inputs()),
      has_moved_(equations.inputs()),
      is_read_(equations.inputs()),
      bounds_(equations.tape.size()) {
  const auto note = [&](Slot slot) {
    if (slot > equations.time() && slot < equations.tape.arguments)
      is_read_[slot - equations.input(0)] = true;
  };
  std::ranges::for_each(equations.rates, note);
  std::ranges::for_each(equations.conditions, note);
  for (const Slot slot : nodes()) equations.tape.for_operands(equations.tape.nodes[slot], note);
  for (const Tape::Loop& loop : equations.tape.loops) {
    for (Slot slot = loop.begin; slot < loop.body; ++slot) unknowns.push_back(slot);
  }
  guesses.resize(unknowns.size());
}

void Ode::set_input(std::size_t index, const Segment& segment) {
  inputs_[index] = segment;
  evaluation.values[equations.input(index)] = segment.c[0];
  if (has_moved_[index] || Jet(segment).degree == 0) return;
  has_moved_[index] = true;
  moving_inputs_.push_back(index);
}

void Ode::decide(double time) {
  set_time(time);
  deciding_.run();
  work += work_of_call + deciding_.work() + std::exchange(evaluation.loop_work, 0);
}

void Ode::observe(double time) {
  set_time(time);
  observed_.run();
  work += work_of_call + observed_.work() + std::exchange(evaluation.loop_work, 0);
}

std::span<const double> Ode::bound_errors(std::span<const Slot> nodes,
                                          std::span<const double> of_states) {
  for (Slot slot = 0; slot < equations.tape.arguments; ++slot)
    bounds_[slot] = epsilon * std::abs(value(slot));
  for (std::size_t k = 0; k < of_states.size(); ++k) bounds_[k] += of_states[k];
  evaluation.bound_errors(nodes, bounds_);
  work += work_of_node * static_cast<double>(nodes.size());
  return bounds_;
}

SparseJacobian& Ode::jacobian() {
  if (!jacobian_) {
    std::vector<Slot> states(size());
    std::iota(states.begin(), states.end(), Slot{0});
    jacobian_.emplace(equations.tape, equations.tape.needed_for(equations.rates), states,
                      equations.rates);
  }
  return *jacobian_;
}

void Step::values_at(double at, std::span<double> into) const {
  if (at == end_time()) return void(std::ranges::copy(end, into.begin()));
  const std::size_t size = start.size();
  const double theta = (at - time) / length;
  std::ranges::fill(into, 0);
  for (std::size_t row = terms.size(); row > 0;) {
    row -= size;
#pragma omp simd
    for (std::size_t i = 0; i < size; ++i) into[i] = (into[i] + terms[row + i]) * theta;
  }
  for (std::size_t i = 0; i < size; ++i) into[i] += start[i];
  if (projection) projection(at, into);
}

Coefficients<5> Step::series_at(std::size_t state, double at) const {
  Coefficients<highest_degree + 1> c{start[state]};
  for (std::size_t k = 1, entry = state; entry < terms.size(); entry += start.size())
    c[k++] = terms[entry];
  Coefficients<5> series = resized<5>(shifted(c, (at - time) / length));
  if (at == end_time()) series[0] = end[state];
  for (std::size_t first = 1; first < series.size(); ++first) {
    for (std::size_t k = first; k < series.size(); ++k) series[k] /= length;
  }
  if (!all_finite(series)) series = {series[0], series[1]};  // over an extremely short step
  return series;
}

}  // namespace rpdevs
