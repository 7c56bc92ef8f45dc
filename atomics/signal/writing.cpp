#include "rpdevs/atomics/signal/writing.hpp"

namespace rpdevs {

void Writing::note_constant(Symbol value) {
  if (value.is_number()) return;
  const Tape& tape = builder.draft();
  std::optional<Slot> argument;
  std::unordered_set<Slot> seen;
  for (std::vector<Slot> open{value.slot}; !open.empty();) {
    const Slot slot = open.back();
    open.pop_back();
    if (!seen.insert(slot).second) continue;
    const Tape::Node& node = tape.nodes[slot];
    if (node.kind == Tape::Kind::unknown) return;
    if (node.kind == Tape::Kind::argument && std::exchange(argument, slot)) return;
    tape.for_operands(node, [&](Slot operand) { open.push_back(operand); });
  }
  if (argument) standing.push_back(*argument);
}

}  // namespace rpdevs
