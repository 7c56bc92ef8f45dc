#include "rpdevs/atomics/sliding/mode_readers.hpp"

namespace rpdevs {

template <class Inputs>
ModeFootprint::Reader ModeFootprint::note(const Inputs& inputs) {
  Reader reader{{inputs.begin(), inputs.end()}};
  for (const SignalInput* input : inputs) {
    upstream_.add(*input);
    reader.premises.note(*input);
  }
  return reader;
}

ModeFootprint::ModeFootprint(const ModeReaders& readers, const Atomic& solver)
    : upstream_([&solver](const SignalOutput& output) { return is_output_of(solver, output); }) {
  for (const auto& [input, whole] : readers.values)
    values_.push_back(note(whole != nullptr ? whole->observed() : std::vector{input}));
  blocks_ = note(readers.of_blocks);
  for (const auto& atomic : readers.model->atomics()) {
    auto* const watcher = dynamic_cast<Watcher*>(atomic.get());
    if (watcher == nullptr) continue;
    watchers_.push_back({watcher, note(watcher->observed())});
    watcher->list_ranges(watchers_.back().ranges);
  }
  for (const Stage& stage : upstream_.stages) {
    Reader& reader = stages_.emplace_back();
    stage.for_inputs([&](const SignalInput& input) { reader.inputs.push_back(&input); });
    reader.premises.note(stage);
  }
  for (const SignalOutput* source : upstream_.sources) {
    if (only_steps(*source)) steps_.emplace_back(source, source->segment().c[0]);
  }
}

ModeFootprint::Changes ModeFootprint::changes(const Instant& now) const {
  std::unordered_set<const SignalOutput*> changed;
  for (const auto& [output, value] : steps_) {
    if (output->segment().c[0] != value) changed.insert(output);
  }
  const auto has_changed = [&](const Reader& reader) {
    const auto reads_change = [&](const SignalInput* input) {
      return std::ranges::any_of(input->row(),
                                 [&](const auto& term) { return changed.contains(term.output); });
    };
    return !reader.premises.hold(now) || std::ranges::any_of(reader.inputs, reads_change);
  };
  // The stages are in order, apart from those on loops.
  for (std::size_t known = SIZE_MAX; std::exchange(known, changed.size()) != changed.size();) {
    for (std::size_t k = 0; k < stages_.size(); ++k) {
      if (has_changed(stages_[k]))
        upstream_.stages[k].for_outputs([&](const SignalOutput& one) { changed.insert(&one); });
    }
  }

  Changes found{.reach_blocks = has_changed(blocks_)};
  for (std::size_t k = 0; k < values_.size(); ++k) {
    if (has_changed(values_[k])) found.values.push_back(k);
  }
  for (const auto& [watcher, reader, ranges] : watchers_) {
    std::vector<Tape::Range> present;
    watcher->list_ranges(present);
    if (present != ranges || has_changed(reader)) found.watchers.push_back(watcher);
  }
  return found;
}

}  // namespace rpdevs
