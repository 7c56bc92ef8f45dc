#include "rpdevs/qss/equations/splice.hpp"

#include <unordered_map>

namespace rpdevs {
namespace {

Symbol spliced_node(const Tape& tape, const Tape::Node& node, TapeBuilder& into,
                    std::span<const Symbol> symbols, Slot first_table) {
  const auto symbol = [&](Slot slot) { return slot != no_slot ? symbols[slot] : Symbol(); };
  switch (node.kind) {
    case Tape::Kind::constant:
      return node.number;
    case Tape::Kind::sum: {
      std::vector<TapeBuilder::Term> terms;
      for (const auto& [slot, weight] : tape.row(node)) terms.push_back({symbols[slot], weight});
      return into.sum(terms, node.number);
    }
    case Tape::Kind::function:
      return evaluate(node.operation, symbol(node.a), symbol(node.b), symbol(node.c));
    case Tape::Kind::lookup:
      return into.lookup(first_table + node.c, static_cast<Tape::Lookup>(node.b), symbol(node.a));
    default:
      return into.branch(node.kind, symbol(node.a),
                         node.c != no_slot ? first_table + node.c : no_slot);
  }
}

}  // namespace

std::vector<Symbol> splice(const Tape& tape, TapeBuilder& into, std::span<const Symbol> arguments,
                           const std::function<Symbol(Slot)>& unknown) {
  const auto first_table = static_cast<Slot>(into.draft().tables.size());
  for (const Table& table : tape.tables) into.add_table(table);

  std::vector<Symbol> symbols(arguments.begin(), arguments.end());
  for (Slot slot = tape.arguments; slot < tape.size(); ++slot) {
    const Tape::Node& node = tape.nodes[slot];
    symbols.push_back(node.kind == Tape::Kind::unknown
                          ? unknown(slot)
                          : spliced_node(tape, node, into, symbols, first_table));
  }

  std::unordered_map<Slot, Symbol> units;
  for (const Tape::Loop& loop : tape.loops) {
    for (Slot slot = loop.begin; slot < loop.body; ++slot) {
      const Tape::Node& node = tape.nodes[slot];
      into.require_zero(symbols[slot], symbols[node.a]);
      if (node.c != no_slot)
        into.share_unit(symbols[slot], units.try_emplace(node.c, symbols[slot]).first->second);
    }
  }
  const auto node_of = [&](Slot slot) { return Symbol(into, into.slot_of(symbols[slot])); };
  for (const Tape::Law& law : tape.laws) {
    std::vector<Symbol> of_law;
    for (const Slot slot : law.arguments) of_law.push_back(node_of(slot));
    into.note_law(node_of(law.result), symbols[law.value], of_law);
  }
  return symbols;
}

}  // namespace rpdevs
