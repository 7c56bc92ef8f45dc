#include "rpdevs/atomics/signal/assembly.hpp"

#include "rpdevs/atomics/signal/fused_law.hpp"

namespace rpdevs {

Segment AssembledMode::Source::segment() const {
  Segment segment = output->provider() != nullptr ? output->provider()->present_segment_of(*output)
                                                  : output->segment();
  for (int k = 0; k < derivative; ++k)
    segment = {segment.time, resized<5>(differentiated(segment.c))};
  return segment;
}

Assembly::Assembly(std::span<Integrator* const> states,
                   std::function<bool(const SignalOutput&)> is_source)
    : states_(states.begin(), states.end()),
      writing_([this](Slot argument) { return derivative_of(argument); }),
      upstream_(std::move(is_source)) {
  for (Integrator* state : states_) {
    const Symbol x = writing_.builder.argument();
    state->for_outputs([&](const SignalOutput& output) { bind(output, x); });
  }
  writing_.time = writing_.builder.argument();
}

Symbol Assembly::source(SignalOutput& output, int derivative) {
  const Symbol argument = writing_.builder.argument();
  source_at_[argument.slot] = sources_.size();
  sources_.push_back({&output, derivative});
  return argument;
}

Symbol Assembly::derivative_of(Slot argument) {
  if (argument < rates_.size()) return rates_[argument];
  if (argument == writing_.time.slot) return 1;
  const auto [output, derivative] = sources_[source_at_.at(argument)];
  return output->terms() == 1 ? Symbol(0) : source(*output, derivative + 1);
}

Symbol Assembly::sum_of(const SignalInput& input) {
  ShortList<TapeBuilder::Term, 8> terms;
  for (auto [output, weight] : input.row()) {
    if (auto* const state = quantises_ ? dynamic_cast<Integrator*>(&output->owner()) : nullptr)
      output = &state->out;
    const auto [entry, is_new] = symbols_.try_emplace(output);
    if (is_new) entry->second = source(*output, 0);
    if (is_new && !upstream_.is_source(*output)) has_untorn_loop_ = true;
    terms.push_back({entry->second, weight});
  }
  return writing_.builder.sum({terms.data(), terms.size()}, input.offset());
}

void Assembly::write(const Stage& stage) {
  ShortList<Symbol, 8> in, out;
  stage.for_inputs([&](const SignalInput& input) { in.push_back(sum_of(input)); });
  if (stage.atomic == nullptr) return bind(stage.relay->output, in[0]);
  stage.for_outputs([&](const SignalOutput& output) { out.push_back(symbols_[&output]); });
  stage.atomic->write(writing_, {in.data(), in.size()}, {out.data(), out.size()});
  for (std::uint32_t k = 0; k < out.size(); ++k) bind(stage.atomic->out(k), out[k]);
}

Symbol Assembly::read(const SignalInput& input) {
  upstream_.add(input);
  const auto fresh =
      std::span(upstream_.stages).subspan(std::exchange(written_, upstream_.stages.size()));
  for (const Stage& stage : fresh) {
    if (!stage.is_implicit()) {
      write(stage);
      continue;
    }
    for (std::size_t k = 0; k < stage.atomic->output_count(); ++k)
      bind(stage.atomic->out(k), writing_.unknown(stage.atomic->guess(k)));
  }
  for (const Stage& stage : fresh) {
    if (stage.is_implicit()) write(stage);
  }
  return sum_of(input);
}

std::vector<Symbol> Assembly::read(Observer& observer) {
  std::vector<Symbol> in;
  for (const SignalInput* input : observer.observed()) in.push_back(read(*input));
  return observer.write_observed(writing_, in);
}

std::optional<AssembledMode> Assembly::finish(std::span<const Symbol> conditions,
                                              std::span<const Symbol> outputs) {
  for (const Integrator* state : states_)
    rates_.push_back(state->law() != nullptr ? read(*state->law())[0] : read(state->derivative));
  for (const auto& write : writing_.afterwards) write();
  if (has_untorn_loop_ || !writing_.derivatives.finish()) return std::nullopt;

  for (const auto& write : writing_.lastly) write();
  for (const Slot slot : writing_.standing) {
    if (slot < rates_.size()) rates_[slot] = 0;
  }

  TapeBuilder& builder = writing_.builder;
  AssembledMode mode{.sources = std::move(sources_)};
  ModeEquations& equations = mode.equations;
  equations.is_singularly_perturbed = writing_.is_singularly_perturbed;
  std::vector<Slot> roots;
  const auto add_roots = [&](std::span<const Symbol> symbols, std::vector<Slot>& slots) {
    for (const Symbol symbol : symbols)
      slots.push_back(roots.emplace_back(builder.slot_of(symbol)));
  };
  add_roots(rates_, equations.rates);
  add_roots(conditions, equations.conditions);
  add_roots(outputs, equations.outputs);
  equations.tape = builder.finish(roots);
  for (auto* slots : {&equations.rates, &equations.conditions, &equations.outputs}) {
    for (Slot& slot : *slots) slot = builder.moved(slot);
  }
  for (const auto& [draft_slot, value] : writing_.guesses) {
    const Slot slot = builder.moved(draft_slot);
    if (slot != no_slot && equations.tape.nodes[slot].kind == Tape::Kind::unknown)
      mode.guesses.push_back({slot, value});
  }
  return mode;
}

}  // namespace rpdevs
