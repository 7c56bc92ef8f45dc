#include "rpdevs/atomics/cluster/cluster_mode.hpp"

#include "rpdevs/atomics/signal/function.hpp"
#include "rpdevs/atomics/signal/fused_law.hpp"
#include "rpdevs/qss/roots.hpp"

namespace rpdevs {

ClusterMode::ClusterMode(AssembledMode assembled, Tolerances& tolerances, double horizon)
    : stepper(std::move(assembled.equations), tolerances, horizon),
      sources_(std::move(assembled.sources)),
      guesses_(std::move(assembled.guesses)) {}

std::unique_ptr<ClusterMode> ClusterMode::make(std::span<Integrator* const> states,
                                               const Part& part, Tolerances& tolerances,
                                               double horizon) {
  Assembly assembly(states);
  Premises premises;
  const auto read = [&](Observer& observer, std::vector<Symbol>& into) {
    for (const SignalInput* input : observer.observed()) premises.note(*input);
    std::ranges::copy(assembly.read(observer), std::back_inserter(into));
  };
  std::vector<Symbol> conditions, outputs;
  std::vector<Watcher*> watchers;
  for (Watcher* watcher : part.watchers) {
    read(*watcher, conditions);
    watchers.resize(conditions.size(), watcher);
  }
  for (Reading* reading : part.readings) read(*reading, outputs);
  std::optional<AssembledMode> assembled = assembly.finish(conditions, outputs);
  if (!assembled) return nullptr;

  auto mode = std::make_unique<ClusterMode>(std::move(*assembled), tolerances, horizon);
  const auto note_listeners = [&](const SignalOutput& output) { premises.note_listeners(output); };
  for (Integrator* state : states) {
    for_rate_inputs(*state, [&](const SignalInput& input) { premises.note(input); });
    state->for_outputs(note_listeners);
  }
  std::unordered_set<const void*> written;
  for (const Stage& stage : assembly.stages()) {
    premises.note(stage);
    written.insert(stage.identity());
    std::vector<double> law;
    if (stage.atomic != nullptr) stage.atomic->list_law(law);
    if (!law.empty()) mode->restating_.push_back(stage.atomic);
  }
  mode->stages_ = assembly.stages();
  for (const Stage& stage : downstream_of(states)) {
    stage.for_outputs(note_listeners);
    // One that solves an equation must follow its solution, unless the stepper does.
    const bool solves =
        stage.atomic != nullptr && dynamic_cast<const Function*>(stage.atomic) == nullptr;
    if (!written.contains(stage.identity()) && !solves) mode->stages_.push_back(stage);
  }
  mode->premises_ = std::move(premises);
  for (std::size_t k = 0; k < watchers.size(); ++k) {
    if (watchers[k]->is_coarse()) mode->stepper.mark_as_coarse(k);
  }
  mode->watchers_ = std::move(watchers);
  mode->readings_ = part.readings;
  return mode;
}

// Stages on a loop listen to each other. So all are taken to sleep, and then those are struck off
// that something awake listens to.
void ClusterMode::put_stages_to_sleep(const Instant& now) {
  if (std::ranges::all_of(stages_, &Stage::is_asleep)) return;
  std::unordered_set<const void*> sleepers;
  for (const Stage& stage : stages_) sleepers.insert(stage.identity());
  std::vector<Stage> awake;
  for (const Stage& stage : stages_) {
    stage.for_outputs([&](const SignalOutput& output) {
      for (const InputPort* input : output.listeners()) {
        if (!static_cast<const SignalInput*>(input)->reads_on_demand() &&
            !sleepers.contains(Stage::of(*input).identity()))
          awake.push_back(stage);
      }
    });
  }
  while (!awake.empty()) {
    const Stage stage = awake.back();
    awake.pop_back();
    if (sleepers.erase(stage.identity()) == 0) continue;
    stage.for_inputs([&](const SignalInput& input) {
      for (const SignalInput::Term& term : input.row()) awake.push_back(Stage::of(*term.output));
    });
  }
  for (const Stage& stage : stages_) stage.provide(now, sleepers.contains(stage.identity()));
}

void ClusterMode::let_elements_restate(const Instant& now, bool all) const {
  for (Algebraic* element : restating_) {
    if (all || element->must_restate()) now.summon(*element);
  }
}

void ClusterMode::load() {
  for (std::size_t k = 0; k < sources_.size(); ++k) stepper.ode.set_input(k, sources_[k].segment());
  for (const auto& [slot, value] : guesses_) stepper.guess(slot) = *value;
  for (std::size_t k = 0; k < readings_.size(); ++k) stepper.control.peaks[k] = readings_[k]->peak;
  for (std::size_t k = 0; k < watchers_.size(); ++k) {
    if (k == 0 || watchers_[k] != watchers_[k - 1])
      watchers_[k]->raise_sizes(std::span(stepper.control.peaks).subspan(readings_.size() + k));
  }
}

void ClusterMode::store() {
  for (const auto& [slot, value] : guesses_) {
    if (std::isfinite(stepper.guess(slot))) *value = stepper.guess(slot);
  }
  for (std::size_t k = 0; k < readings_.size(); ++k) readings_[k]->peak = stepper.control.peaks[k];
}

ClusterMode::Inputs ClusterMode::check_inputs(double time) const {
  Inputs inputs;
  for (std::size_t k = 0; k < sources_.size(); ++k) {
    if (!stepper.ode.reads_input(k)) continue;
    const Segment is = sources_[k].segment(), &was = stepper.ode.input(k);
    if (is.time == was.time && is.c == was.c) continue;
    Coefficients<5> gap = shifted(is.c, time - is.time);
    const Coefficients<5> before = shifted(was.c, time - was.time);
    const double band = is.noise + was.noise;
    const double rounding =
        4 * epsilon * std::abs(gap[0]) + std::abs(gap[1]) * time_resolution(time);
    for (std::size_t j = 0; j < gap.size(); ++j) gap[j] -= before[j];
    if (gap == Coefficients<5>{}) continue;
    // The noise of a state that stands still is its quantum, but its steps are exact.
    const bool is_step = Jet(is).degree == 0 && Jet(was).degree == 0;
    inputs.changed = true;
    inputs.jumped = inputs.jumped || is_step || !(std::abs(gap[0]) <= 2 * band + rounding);
    inputs.hold_for = std::min(inputs.hold_for, band > 0 ? band_exit(gap, band) : 0);
  }
  return inputs;
}

}  // namespace rpdevs
