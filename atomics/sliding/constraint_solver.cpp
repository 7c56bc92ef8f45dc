#include "rpdevs/atomics/sliding/constraint_solver.hpp"

#include "rpdevs/atomics/signal/fused_law.hpp"

namespace rpdevs {

ConstraintSolver::ConstraintSolver(const Instant& now, const Atomic& namesake, double tolerance,
                                   Report report_failure)
    : Implicit(1, tolerance, true), report_failure_(std::move(report_failure)) {
  now.adopt(*this, namesake);
}

void ConstraintSolver::solve_for(const Instant& now, std::vector<const Constraint*> constraints) {
  constraints_ = std::move(constraints);
  changed_in_ = now.round();
  wire(now);
  now.summon(*this);
}

// Returns whether the inputs have changed.
bool ConstraintSolver::wire(const Instant& now) {
  std::vector<SignalSource*> sources;
  numbers_.clear();
  states_.clear();
  const auto read = [&](SignalSource* source) {
    if (source == nullptr || !numbers_.emplace(source, sources.size()).second) return false;
    return sources.push_back(source), true;
  };
  std::unordered_set<const Integrator*> known;
  for (const Constraint* constraint : constraints_) {
    std::vector<const SignalInput*> open;
    constraint->list_inputs(open);
    for (const SignalInput* input : open) read(input->source());
    std::vector<SignalSource*> others;
    constraint->list_sources(others);
    for (SignalSource* source : others) read(source);
    Upstream upstream([this](const SignalOutput& output) { return is_own(output); });
    for (std::size_t next = 0, level = 0; std::cmp_less(level, constraint->order()); ++level) {
      for (const SignalInput* input : std::exchange(open, {})) upstream.add(*input);
      for (; next < upstream.sources.size(); ++next) {
        auto* const state = dynamic_cast<Integrator*>(&upstream.sources[next]->owner());
        if (state == nullptr) continue;
        read(&state->out);
        std::vector<const SignalSource*> rate;
        for_rate_inputs(*state, [&](const SignalInput& input) {
          open.push_back(&input);
          rate.push_back(input.source());
          read(input.source());
        });
        if (known.insert(state).second) states_.push_back({state, std::move(rate)});
      }
    }
  }
  if (sources == sources_) return false;
  sources_ = std::move(sources);
  while (passed_.size() < sources_.size())
    now.connect(passed_.emplace_back(*this), add_late_input());
  for (std::size_t k = 0; k < passed_.size(); ++k)
    passed_[k].declare(now, {{{k < sources_.size() ? sources_[k] : nullptr, 1}}});
  return true;
}

// Where there is no solution, the motion goes on with some other constraints.
void ConstraintSolver::compute(std::span<const Jet> in, std::span<Jet> out, double time) const {
  Implicit::compute(in, out, time);
  for (Jet& y : out) y = all_finite(y.c) ? y : 0;
}

void ConstraintSolver::delta(const Instant& now) {
  Implicit::delta(now);
  if (changed_in_ == now.round()) return;
  // In another mode, other states may lie behind a threshold.
  if (std::exchange(wired_for_, &mode()) != &mode() && wire(now)) return renew_at_once();
  if (outcome() != Solved::regular || is_at_pole(now)) report_failure_(now);
}

// A state need not be one of the tape's for its rate to be known.
ConstraintWriting ConstraintSolver::begin(Writing& writing, std::span<const Symbol> in) const {
  const ConstraintWriting tape{writing, in, numbers_};
  for (const auto& [state, sources] : states_) {
    std::vector<Symbol> rate;
    rate.reserve(sources.size());
    for (const SignalSource* source : sources) rate.push_back(tape.of(source));
    if (state->law() != nullptr) rate = state->law()->write_observed(writing, rate);
    writing.derivatives.give(tape.of(&state->out), rate[0]);
  }
  return tape;
}

void ConstraintSolver::write(Writing& writing, std::span<const Symbol> in,
                             std::span<Symbol> out) const {
  const ConstraintWriting tape = begin(writing, in);
  std::vector<bool> is_fixed(out.size());
  for (const Constraint* constraint : constraints_) {
    constraint->write(tape, out);
    for (const std::size_t k : constraint->outputs) is_fixed[k] = true;
  }
  for (std::size_t k = 0; k < out.size(); ++k) {
    if (!is_fixed[k]) writing.builder.define(out[k], 0);
  }
}

void ConstraintSolver::list_law(std::vector<double>& into) const {
  into.push_back(static_cast<double>(output_count()));
  into.push_back(static_cast<double>(inputs().size()));
  for (const Constraint* constraint : constraints_) {
    for (const std::size_t k : constraint->outputs) into.push_back(static_cast<double>(k));
    constraint->list_law(into);
  }
}

std::optional<ConstraintSolver::Functions> ConstraintSolver::functions(
    const Instant& now, const List& list, const Constraint* free) const {
  return functions_while(now, list, [&](const Constraint* one) {
    return free != nullptr ? one != free : one->is_explicit();
  });
}

bool ConstraintSolver::has_equations(const Instant& now) const {
  const auto nothing = [](const ConstraintWriting& /*tape*/) { return std::vector<Symbol>(); };
  return functions_while(now, nothing, [](const Constraint* /*any*/) { return true; }).has_value();
}

std::optional<ConstraintSolver::Functions> ConstraintSolver::functions_while(
    const Instant& now, const List& list,
    const std::function<bool(const Constraint*)>& holds) const {
  Assembly assembly({}, [this](const SignalOutput& output) { return is_own(output); });
  assembly.take_states_as_quantised();
  std::vector<const Constraint*> holding;
  std::ranges::copy_if(constraints_, std::back_inserter(holding), holds);
  std::vector<Symbol> in, unknowns(output_count());
  for (const Constraint* constraint : holding) {
    for (const std::size_t k : constraint->outputs)
      assembly.bind(out(k), unknowns[k] = assembly.writing().builder.unknown());
  }
  for (const auto& input : inputs()) in.push_back(assembly.read(*input));
  const ConstraintWriting tape = begin(assembly.writing(), in);
  for (const Constraint* constraint : holding) constraint->write(tape, unknowns);
  std::optional<AssembledMode> assembled = assembly.finish({}, list(tape));
  if (!assembled) return std::nullopt;
  auto mode = std::make_unique<Mode>(std::move(*assembled));
  mode->load(now.time());
  for (std::size_t k = 0; k < mode->sources.size(); ++k)
    mode->solver.input(k) = mode->solver.input(k).value();
  return Functions(std::move(mode), now.time());
}

void ConstraintSolver::Functions::move(const Direction& direction) {
  for (std::size_t k = 0; k < mode_->sources.size(); ++k) {
    if (mode_->sources[k].derivative == 0)
      mode_->solver.input(k).c[0] += direction(*mode_->sources[k].output);
  }
}

std::vector<double> ConstraintSolver::Functions::values() {
  SeriesSolver& solver = mode_->solver;
  solver.solve_values(time_);
  std::vector<double> found;
  for (const Slot slot : solver.equations().outputs) found.push_back(solver.value(slot));
  return found;
}

// With the time's own part taken off. A noise as large as the slope adds up the terms' magnitudes.
std::vector<double> ConstraintSolver::Functions::slopes(const Direction& direction) {
  constexpr double cancelled = 1e-10;
  SeriesSolver& solver = mode_->solver;
  const auto series_along = [&](double share) {
    for (std::size_t k = 0; k < mode_->sources.size(); ++k) {
      const double slope =
          mode_->sources[k].derivative == 0 ? share * direction(*mode_->sources[k].output) : 0;
      Jet& input = solver.input(k);
      input = slope != 0 ? Jet::line(input.value(), slope) : input.value();
      input.noise = std::abs(slope);
    }
    solver.solve(time_);
    std::vector<Jet> found;
    for (std::size_t k = 0; k < solver.equations().outputs.size(); ++k)
      found.push_back(solver.output(k));
    return found;
  };
  const std::vector<Jet> moving = series_along(1), still = series_along(0);
  std::vector<double> found;
  for (std::size_t k = 0; k < moving.size(); ++k) {
    const double slope = moving[k].c[1] - still[k].c[1];
    found.push_back(std::abs(slope) <= cancelled * moving[k].noise ? 0 : slope);
  }
  return found;
}

}  // namespace rpdevs
