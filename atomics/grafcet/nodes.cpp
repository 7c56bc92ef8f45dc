#include "rpdevs/atomics/grafcet/nodes.hpp"

namespace rpdevs::grafcet {

Node::Node(Formula formula, Wakes wakes)
    : formula_(std::move(formula)), evaluator_(formula_.terms) {
  for (std::size_t k = 0; k < formula_.cells.size(); ++k) inputs.emplace_back(*this, wakes);
}

double Node::evaluate() const {
  evaluator_.forget();
  return evaluator_.value(static_cast<TermId>(formula_.terms.size() - 1),
                          [this](CellId input) { return inputs[input].value(); });
}

Transition::Transition(Formula fires) : Node(std::move(fires), Wakes::lambda) { speak_at_start(); }

GuardOperand::GuardOperand(Formula value) : Node(std::move(value), Wakes::lambda) {
  speak_at_start();
}

void GuardOperand::lambda(const Instant& now) const {
  const double value = evaluate();
  output.send(now, value);
  if (output.sent(now) && std::isfinite(value)) signal.send(now, value);
}

Step::Step(Formula next, double start) : Node(std::move(next), Wakes::delta), value_(start) {}

void Step::delta(const Instant& /*now*/) {
  const double next = started.value() ? evaluate() : value_;
  has_news_ = next != value_;
  value_ = next;
}

}  // namespace rpdevs::grafcet
