#include "rpdevs/atomics/sliding/frozen_mode.hpp"

#include "rpdevs/qss/equations/series_solver.hpp"
#include "rpdevs/qss/equations/splice.hpp"

namespace rpdevs {

FrozenMode::FrozenMode(AssembledMode assembled, std::vector<Tape::Range> ranges)
    : equations_(std::move(assembled.equations)),
      sources_(std::move(assembled.sources)),
      ranges_(std::move(ranges)),
      guesses_(equations_.tape.size()) {
  for (const AssembledMode::Source& source : sources_) {
    steps_.push_back(only_steps(*source.output) ? std::optional(source.segment().c[0])
                                                : std::nullopt);
  }
  for (const auto& [slot, value] : assembled.guesses) guesses_[slot] = *value;
}

std::optional<FrozenMode> FrozenMode::of(std::span<const Averaged> values,
                                         std::span<Watcher* const> watchers, const Atomic& solver) {
  Assembly assembly({}, [&](const SignalOutput& output) { return is_output_of(solver, output); });
  assembly.take_states_as_quantised();
  std::vector<Symbol> outputs, conditions;
  for (const auto& [input, whole] : values)
    outputs.push_back(whole != nullptr ? assembly.read(*whole)[0] : assembly.read(*input));

  std::vector<Tape::Range> ranges;
  for (Watcher* watcher : watchers) {
    const std::vector<Symbol> observed = assembly.read(*watcher);
    std::vector<Tape::Range> own;
    watcher->list_ranges(own);
    const auto* const guard = dynamic_cast<const Guard*>(watcher);
    for (std::size_t k = 0; k < own.size(); ++k) {
      const bool is_held = guard != nullptr && guard->latitude(k).is_held;
      if (is_held || own[k] == Tape::Range{-infinity, infinity}) continue;
      conditions.push_back(observed[k]);
      ranges.push_back(own[k]);
    }
  }
  std::optional<AssembledMode> assembled = assembly.finish(conditions, outputs);
  if (!assembled) return std::nullopt;
  return FrozenMode(std::move(*assembled), std::move(ranges));
}

void FrozenMode::list_sources(std::vector<SignalSource*>& into) const {
  for (std::size_t k = 0; k < sources_.size(); ++k) {
    if (!steps_[k]) into.push_back(sources_[k].output);
  }
}

FrozenMode::Written FrozenMode::write(const ConstraintWriting& tape) const {
  Writing& writing = tape.writing;
  writing.is_singularly_perturbed |= equations_.is_singularly_perturbed;
  std::vector<Symbol> arguments{writing.time};
  for (std::size_t k = 0; k < sources_.size(); ++k) {
    Symbol& argument = arguments.emplace_back(steps_[k] ? *steps_[k] : tape.of(sources_[k].output));
    for (int order = 0; order < sources_[k].derivative; ++order) argument = tape.rate_of(argument);
  }
  const std::vector<Symbol> symbols =
      splice(equations_.tape, writing.builder, arguments,
             [&](Slot slot) { return writing.unknown(guesses_[slot]); });
  Written written;
  for (const Slot slot : equations_.outputs) written.values.push_back(symbols[slot]);
  for (const Slot slot : equations_.conditions) written.conditions.push_back(symbols[slot]);
  return written;
}

std::vector<double> FrozenMode::values(double time) const {
  SeriesSolver solver(equations_);
  for (std::size_t k = 0; k < sources_.size(); ++k)
    solver.input(k) = steps_[k].value_or(sources_[k].segment().value(time));
  for (const Tape::Loop& loop : equations_.tape.loops) {
    for (Slot slot = loop.begin; slot < loop.body; ++slot) solver.value(slot) = guesses_[slot];
  }
  solver.solve_values(time);
  std::vector<double> found;
  for (const Slot slot : equations_.outputs) found.push_back(solver.value(slot));
  return found;
}

}  // namespace rpdevs
