#include "rpdevs/atomics/signal/cone.hpp"

#include <algorithm>

namespace rpdevs {

Cone::Cone(std::vector<SignalOutput*> unknowns, std::vector<const SignalInput*> targets, bool whole)
    : unknowns_(std::move(unknowns)), targets_(std::move(targets)), whole_(whole) {}

// The stage that computes `output`, if it is a continuous function of other signals.
Cone::Stage Cone::stage_of(SignalOutput& output) {
  if (output.relayed() != nullptr) return {nullptr, &output};
  const auto* atomic = dynamic_cast<const Algebraic*>(&output.owner());
  return {atomic != nullptr && !atomic->is_discrete() ? atomic : nullptr, nullptr};
}

void Cone::trace() {
  stages_.clear();
  outside_.clear();
  marks_.clear();
  for (const SignalOutput* unknown : unknowns_) marks_[unknown] = Mark::inside;

  // Depth first with a stack of its own: an output comes up once to be opened, once to be closed.
  for (const SignalInput* target : targets_) push_row(*target);
  while (!stack_.empty()) {
    const auto [output, opened] = stack_.back();
    stack_.pop_back();
    const Stage stage = stage_of(*output);
    if (opened) {
      close(stage);
    } else if (marks_.emplace(output, Mark::apart).second && (stage.atomic || stage.relay)) {
      for_outputs(stage, [&](SignalOutput& sibling) { marks_[&sibling] = Mark::apart; });
      stack_.emplace_back(output, true);
      for_inputs(stage, [&](const SignalInput& input) { push_row(input); });
    }
  }
  const auto note_outside = [&](const SignalInput& input) {
    for (const SignalInput::Term& term : input.row()) {
      Mark& mark = marks_[term.output];
      if (mark == Mark::apart) outside_.push_back(term.output), mark = Mark::read;
    }
  };
  for (const Stage& stage : stages_) for_inputs(stage, note_outside);
  for (const SignalInput* target : targets_) note_outside(*target);
}

void Cone::push_row(const SignalInput& input) {
  for (const SignalInput::Term& term : input.row()) stack_.emplace_back(term.output, false);
}

void Cone::close(const Stage& stage) {
  bool inside = whole_;
  for_inputs(stage, [&](const SignalInput& input) {
    for (const auto& term : input.row()) inside = inside || marks_[term.output] == Mark::inside;
  });
  if (!inside) return;
  stages_.push_back(stage);
  for_outputs(stage, [&](SignalOutput& output) { marks_[&output] = Mark::inside; });
}

void Cone::save() {
  saved_.clear();
  const auto keep = [&](SignalOutput& output) { saved_.emplace_back(&output, output.segment()); };
  for (SignalOutput* output : outside_) keep(*output);
  for (SignalOutput* output : unknowns_) keep(*output);
  for (const Stage& stage : stages_) for_outputs(stage, keep);
}

void Cone::restore() const {
  for (const auto& [output, segment] : saved_) output->unsent() = segment;
}

void Cone::freeze(double time) const {
  for (const auto& [output, segment] : std::span(saved_).first(outside_.size())) {
    output->unsent() = {time, {segment.value(time)}};
  }
}

void Cone::thaw() const {
  for (const auto& [output, segment] : std::span(saved_).first(outside_.size())) {
    output->unsent() = segment;
  }
}

void Cone::run(double time, bool frozen) const {
  for (const Stage& stage : stages_) {
    if (stage.atomic != nullptr) {
      stage.atomic->try_at(time, frozen);
    } else {
      stage.relay->unsent() = stage.relay->relayed()->segment(time);
    }
  }
}

void Cone::run_atomics(double time) const {
  for (const Stage& stage : stages_) {
    if (stage.atomic != nullptr) stage.atomic->try_at(time, true);
  }
}

}  // namespace rpdevs
