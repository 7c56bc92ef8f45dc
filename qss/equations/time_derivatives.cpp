#include "rpdevs/qss/equations/time_derivatives.hpp"

#include "rpdevs/qss/equations/partials.hpp"

namespace rpdevs {
namespace {

// No message carries a higher derivative.
constexpr int highest_derivative = 4;

}  // namespace

// An unknown's derivative is a new unknown, for which its equation is differentiated in turn.
bool TimeDerivatives::finish() {
  for (const Request& request : requests_) orders_[request.unknown.slot] = 1;
  for (std::size_t next = 0; next < requests_.size(); ++next) {
    Request request = requests_[next];
    if (request.order > highest_derivative) return false;
    if (request.is_residual) {  // `value` is the unknown that was differentiated
      const Slot slot = request.value.slot;
      request.value.slot = builder_.draft().nodes[slot].a;
      request.is_residual = !builder_.is_defined(slot);
    }
    const Symbol derivative = of(request.value);
    if (request.is_residual) {
      builder_.require_zero(request.unknown, derivative);
    } else {
      builder_.define(request.unknown, derivative);
    }
  }
  return true;
}

// Depth first with a stack of its own, as a chain of signals may be very long.
Symbol TimeDerivatives::of(Symbol value) {
  if (value.is_number()) return 0;
  for (std::vector<Slot> open{value.slot}; !open.empty();) {
    const Slot slot = open.back();
    const std::size_t before = open.size();
    if (const Tape::Node& node = builder_.draft().nodes[slot]; is_differentiable(node)) {
      builder_.draft().for_operands(node, [&](Slot operand) {
        if (!known_.contains(operand)) open.push_back(operand);
      });
    }
    if (open.size() > before) continue;
    if (!known_.contains(slot)) known_.emplace(slot, of_node(slot));
    open.pop_back();
  }
  return known_.at(value.slot);
}

Symbol TimeDerivatives::of_node(Slot slot) {
  const Tape::Node node = builder_.draft().nodes[slot];
  const auto symbol = [&](Slot at) {
    if (at == no_slot) return Symbol();
    const Tape::Node& operand = builder_.draft().nodes[at];
    return operand.kind == Tape::Kind::constant ? Symbol(operand.number) : Symbol(builder_, at);
  };
  if (node.kind == Tape::Kind::argument) return of_argument_(slot);
  if (node.kind == Tape::Kind::unknown) {
    if (holds_unknowns_ && !builder_.is_defined(slot)) return 0;
    const Symbol derivative = builder_.unknown();
    const int order = orders_[slot] + 1;
    orders_[derivative.slot] = order;
    requests_.push_back({derivative, symbol(slot), order, true});
    return derivative;
  }
  if (!is_differentiable(node)) return 0;
  if (node.kind == Tape::Kind::sum) {
    std::vector<TapeBuilder::Term> terms;
    for (const auto& [operand, weight] : builder_.draft().row(node))
      terms.push_back({known_.at(operand), weight});
    return builder_.sum(terms);
  }
  if (node.operation == Operation::select)
    return evaluate(Operation::select, symbol(node.a), known_.at(node.b), known_.at(node.c));
  const auto [by_a, by_b] = partials(node.operation, symbol(node.a), symbol(node.b), symbol(slot));
  return by_a * known_.at(node.a) + (node.b != no_slot ? by_b * known_.at(node.b) : 0);
}

}  // namespace rpdevs
