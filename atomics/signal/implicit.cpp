#include "rpdevs/atomics/signal/implicit.hpp"

#include <algorithm>
#include <cstring>

namespace rpdevs {
namespace {

constexpr std::size_t most_solved_modes = 32;

}  // namespace

Implicit::Implicit(std::size_t outputs, double tolerance, bool differentiates)
    : Algebraic(outputs, tolerance), differentiates_(differentiates) {
  wait_for_others(Priority::loop_solver);
}

std::unique_ptr<Implicit::Mode> Implicit::assemble(double time, const Write& equations) const {
  Upstream upstream([&](const SignalOutput& output) {
    return differentiates_ ? is_own(output) : Stage::of(output).is_implicit();
  });
  Premises premises;
  for (const auto& input : inputs()) upstream.add(*input);
  premises.note(Stage{const_cast<Implicit*>(this)});

  std::unordered_set<const SignalOutput*> on_loop;
  for (std::size_t k = 0; k < output_count(); ++k) on_loop.insert(&out(k));
  for (const Stage& stage : upstream.stages) {
    premises.note(stage);
    bool depends = false;
    stage.for_inputs([&](const SignalInput& input) {
      for (const auto& term : input.row()) depends = depends || on_loop.contains(term.output);
    });
    if (depends) stage.for_outputs([&](const SignalOutput& output) { on_loop.insert(&output); });
  }

  Assembly assembly({}, [&](const SignalOutput& output) {
    return is_own(output) || !(differentiates_ || on_loop.contains(&output));
  });
  if (differentiates_) assembly.take_states_as_quantised();
  std::vector<Symbol> unknowns, residuals;
  for (std::size_t k = 0; k < output_count(); ++k)
    assembly.bind(out(k), unknowns.emplace_back(assembly.writing().unknown(guess(k))));
  for (const auto& input : inputs()) residuals.push_back(assembly.read(*input));
  equations(assembly.writing(), residuals, unknowns);
  std::optional<AssembledMode> assembled = assembly.finish({}, unknowns);
  if (!assembled)
    throw SimulationError(time, members(), "they form an algebraic loop that nothing solves");
  auto mode = std::make_unique<Mode>(std::move(*assembled));
  mode->premises = std::move(premises);
  return mode;
}

// Returns whether it is another than before.
bool Implicit::enter_present_mode(const Instant& now) const {
  const auto known =
      std::ranges::find_if(modes_, [&](const auto& mode) { return mode->premises.hold(now); });
  if (known != modes_.end()) {
    modes_.splice(modes_.begin(), modes_, known);
  } else {
    modes_.push_front(assemble(now.time(), std::bind_front(&Implicit::write, this)));
    if (modes_.size() > most_solved_modes) modes_.pop_back();
  }
  return std::exchange(mode_, modes_.front().get()) != modes_.front().get();
}

void Implicit::Mode::load(double time) {
  for (std::size_t k = 0; k < sources.size(); ++k) {
    Segment segment = sources[k].output->provided_segment(time);
    segment.c = shifted(segment.c, time - segment.time);
    for (int order = 0; order < sources[k].derivative; ++order)
      segment.c = resized<5>(differentiated(segment.c));
    solver.input(k).take(segment);
  }
  for (const auto& [slot, value] : guesses) solver.value(slot) = *value;
}

void Implicit::compute(std::span<const Jet> /*in*/, std::span<Jet> y, double time) const {
  SeriesSolver& solver = mode_->solver;
  mode_->load(time);
  outcome_ = solver.solve(time);
  // Outputs may have been added since it last entered a mode.
  for (std::size_t k = 0; k < solver.equations().outputs.size(); ++k) y[k] = solver.output(k);
}

void Implicit::list_providers(std::vector<Provider*>& into) const {
  for (const AssembledMode::Source& source : mode_->sources) {
    if (source.output->provider() != nullptr) into.push_back(source.output->provider());
  }
}

// The atomics on the way back answer each solution, which wakes this atomic again. Unless something
// outside has changed as well, it then repeats itself, and the instant settles.
void Implicit::lambda(const Instant& now) const {
  const bool is_new_mode = enter_present_mode(now);
  if (!is_new_mode && out().sent(now) && !sources_changed()) {
    for (std::size_t k = 0; k < output_count(); ++k)
      out(k).send(now, resized<4>(out(k).segment().c), out(k).segment().noise);
    return;
  }
  Algebraic::lambda(now);
  now.count_work(size());
  sent_outcome_ = outcome_;
  mode_->read.clear();
  for (const auto& source : mode_->sources) mode_->read.push_back(source.segment());
  if (outcome_ == Solved::not_at_all) return;
  // The members begin their own searches at the solution.
  for (const auto& [slot, value] : mode_->guesses) *value = mode_->solver.value(slot);
}

bool Implicit::sources_changed() const {
  return !std::ranges::equal(
      mode_->sources, mode_->read, [](const auto& source, const Segment& read) {
        const Segment present = source.segment();
        // Bits are compared so that a NaN, too, can settle.
        return present.time == read.time &&
               std::memcmp(&present.c, &read.c, sizeof read.c) == 0;  // NOLINT
      });
}

Algebraic::Validity Implicit::validity(double longest) const {
  return {outcome_ == Solved::singular ? -1 : std::min(longest, mode_->solver.holds_for())};
}

}  // namespace rpdevs
