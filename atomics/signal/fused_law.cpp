#include "rpdevs/atomics/signal/fused_law.hpp"

namespace rpdevs {

SharedLaw::SharedLaw(LawShape of, int order) : shape(std::move(of)), order_(order) {
  std::vector<Formula::Register> inputs(shape.constants + shape.operands), nodes;
  for (Formula::Register& input : inputs) input = formula.add_input();
  for (const auto& [kind, operation, a, b] : shape.nodes) {
    using Kind = LawShape::Node::Kind;
    nodes.push_back(kind == Kind::operation
                        ? formula.add(operation, nodes[a], nodes[b])
                        : inputs[kind == Kind::constant ? a : shape.constants + a]);
    if (operation == Operation::exp || operation == Operation::tanh) has_reliable_tangent = false;
  }
  formula.set_result(nodes.back());
}

TaylorProgram& SharedLaw::program_for(std::uint32_t degrees) {
  if (const auto known = programs_.find(degrees); known != programs_.end()) return known->second;
  std::vector<std::uint8_t> terms(shape.operands);
  for (std::size_t k = 0; k < terms.size(); ++k)
    terms[k] = static_cast<std::uint8_t>((degrees >> k * bits_per_operand()) % 4 + 1);
  return programs_.try_emplace(degrees, shape, terms, order_ + 2).first->second;
}

FusedLaw::FusedLaw(Integrator& state, std::shared_ptr<SharedLaw> shared,
                   std::span<const double> constants)
    : program_(&shared->program_for(0)),
      bits_per_operand_(shared->bits_per_operand()),
      is_automatic_(state.method() == Method{}),
      constants_(constants.begin(), constants.end()),
      shared_(std::move(shared)),
      state_(state) {}

void FusedLaw::add_operand(Coupled& model, SignalSource& source) {
  operands_.push_back(
      {std::make_unique<SignalInput>(state_, Wakes::delta),
       source.is_linear() ? nullptr : &static_cast<SignalOutput&>(source).segment()});
  model.connect(source, *operands_.back().input);
}

// As for a function: a series may be flat by chance, so after a rest or a kink steps start short.
double FusedLaw::explore(const Instant& now, double span) {
  if (now.time() + time_resolution(now.time()) >= kink_at_) cap_ = 0;
  span = std::min(span, std::max(cap_, shortest_step(now)));
  cap_ = next_cap(now, span);
  return span;
}

std::vector<SignalInput*> FusedLaw::observed() {
  std::vector<SignalInput*> all;
  for_rate_inputs(state_, [&](SignalInput& input) { all.push_back(&input); });
  return all;
}

std::vector<Symbol> FusedLaw::write_observed(Writing& writing, std::span<const Symbol> in) const {
  std::vector<Symbol> inputs(constants_.begin(), constants_.end());
  inputs.insert(inputs.end(), in.begin() + 1, in.end());
  return {in[0] + shared_->formula.write(writing.builder, inputs, writing.time).result};
}

}  // namespace rpdevs
