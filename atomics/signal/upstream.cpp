#include "rpdevs/atomics/signal/upstream.hpp"

#include <algorithm>

#include "rpdevs/qss/hashing.hpp"

namespace rpdevs {
namespace {

Stage stage_of_atomic(Atomic& owner) {
  auto* const atomic = dynamic_cast<Algebraic*>(&owner);
  return {atomic != nullptr && !atomic->is_discrete() ? atomic : nullptr};
}

// It does not depend on their order, which folding shuffles.
std::size_t digest_of_listeners(const SignalOutput& output) {
  std::size_t digest = 0;
  for (const InputPort* input : output.listeners()) digest += AddressHash()(input);
  return digest;
}

}  // namespace

Stage Stage::of(const SignalOutput& output) {
  if (output.relayed() != nullptr) return of(*output.relayed());
  return output.is_quantised() || output.terms() == 1 ? Stage{} : stage_of_atomic(output.owner());
}

Stage Stage::of(const InputPort& input) {
  if (input.wakes() != Wakes::relay) return stage_of_atomic(input.owner());
  return {nullptr, static_cast<Relay*>(const_cast<InputPort*>(&input))};
}

// Depth first with a stack of its own. What an implicit stage reads may lead back to it, and waits.
void Upstream::add(const SignalInput& input) {
  struct Visit {
    SignalOutput* output;
    Stage finished{};
  };
  std::vector<Visit> stack, waiting;
  const auto push_row = [](const SignalInput& reader, std::vector<Visit>& onto) {
    const auto row = reader.row();
    for (auto term = row.rbegin(); term != row.rend(); ++term) onto.push_back({term->output});
  };
  for (push_row(input, stack); !stack.empty() || !waiting.empty();) {
    if (stack.empty()) stack.swap(waiting);
    const auto [output, finished] = stack.back();
    stack.pop_back();
    if (finished) {
      stages.push_back(finished);
      continue;
    }
    const Stage stage = is_source(*output) ? Stage{} : Stage::of(*output);
    if (!seen_.insert(stage ? stage.identity() : output).second) continue;
    if (!stage) {
      sources.push_back(output);
      continue;
    }
    stack.push_back({nullptr, stage});
    stage.for_inputs(
        [&](const SignalInput& one) { push_row(one, stage.is_implicit() ? waiting : stack); });
  }
}

void Premises::note(const SignalInput& input) {
  rows_.push_back({&input, input.offset(), input.row().size()});
  terms_.insert(terms_.end(), input.row().begin(), input.row().end());
}

void Premises::note(const Stage& stage) {
  stage.for_inputs([&](const SignalInput& input) { note(input); });
  if (stage.atomic == nullptr) return;
  const std::size_t before = laws_.size();
  stage.atomic->list_law(laws_);
  if (laws_.size() > before) atomics_.push_back(stage.atomic);
}

void Premises::note_listeners(const SignalOutput& output) {
  audiences_.push_back({&output, digest_of_listeners(output)});
}

bool Premises::hold(const Instant& now) const {
  if (foldings_ != now.foldings() && !rows_hold()) return false;
  foldings_ = now.foldings();
  present_laws_.clear();
  for (const Algebraic* atomic : atomics_) atomic->list_law(present_laws_);
  return present_laws_ == laws_;
}

bool Premises::rows_hold() const {
  const SignalInput::Term* then = terms_.data();
  for (const auto& [input, offset, terms] : rows_) {
    if (input->offset() != offset || !std::ranges::equal(input->row(), std::span(then, terms)))
      return false;
    then += terms;
  }
  return std::ranges::all_of(audiences_, [](const Audience& audience) {
    return digest_of_listeners(*audience.output) == audience.digest;
  });
}

}  // namespace rpdevs
