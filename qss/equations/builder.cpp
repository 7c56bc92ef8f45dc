#include "rpdevs/qss/equations/builder.hpp"

#include <algorithm>
#include <bit>

#include "rpdevs/qss/graph.hpp"
#include "rpdevs/qss/hashing.hpp"

namespace rpdevs {
namespace {

// From each node to its operands. One more vertex, the last, leads to the roots.
Graph::Components components_of(const Tape& tape, std::span<const Slot> roots) {
  std::vector<Edge> edges;
  for (Slot slot = 0; slot < tape.size(); ++slot) {
    tape.for_operands(tape.nodes[slot], [&](Slot operand) { edges.push_back({slot, operand}); });
  }
  for (const Slot root : roots) edges.push_back({tape.size(), root});
  return Graph(tape.size() + 1, edges).strong_components();
}

}  // namespace

Symbol evaluate(Operation operation, Symbol a, Symbol b, Symbol c) {
  using enum Operation;
  if (operation == select && a.is_number()) return a.number != 0 ? b : c;
  if (operation == select && b.is_number() && c.is(b.number)) return b;
  TapeBuilder* const builder = a.is_number() ? b.builder : a.builder;
  if (builder == nullptr) return evaluate(operation, a.number, b.number);

  if ((operation == add || operation == multiply) && (b.is_number() || b.slot < a.slot) &&
      !a.is_number()) {
    std::swap(a, b);
  }
  if (operation == multiply && (a.is(0) || a.is(1))) return a.is(0) ? a : b;
  if (operation == add && a.is(0)) return b;
  if ((operation == subtract && b.is(0)) || (operation == divide && (a.is(0) || b.is(1)))) return a;
  // The law of a diode, which as written has no digits left near zero.
  if (operation == subtract && (b.is(1) || a.is(1))) {
    const Tape::Node other = builder->draft().nodes[b.is(1) ? a.slot : b.slot];
    if (other.is(exp)) return (b.is(1) ? 1 : -1) * evaluate(expm1, Symbol(*builder, other.a));
  }
  return builder->function(operation, a, b, c);
}

std::size_t TapeBuilder::Hash::operator()(Slot slot) const {
  const Tape::Node& node = tape->nodes[slot];
  std::uint64_t hash =
      std::bit_cast<std::uint64_t>(node.number) ^ static_cast<std::uint64_t>(node.operation);
  if (node.kind == Tape::Kind::sum) {
    for (const auto& [operand, weight] : tape->row(node))
      hash = spread_bits(hash) + operand + std::bit_cast<std::uint64_t>(weight);
  } else {
    for (const Slot operand : {node.a, node.b, node.c}) hash = spread_bits(hash) + operand;
  }
  return spread_bits(hash);
}

bool TapeBuilder::Equal::operator()(Slot one, Slot other) const {
  const Tape::Node &a = tape->nodes[one], &b = tape->nodes[other];
  if (a.kind != Tape::Kind::sum || b.kind != Tape::Kind::sum) return a == b;
  return a.number == b.number && std::ranges::equal(tape->row(a), tape->row(b));
}

TapeBuilder::TapeBuilder() : known_(0, Hash{&draft_}, Equal{&draft_}) {}

Symbol TapeBuilder::append(const Tape::Node& node) {
  draft_.nodes.push_back(node);
  return {*this, draft_.size() - 1};
}

Symbol TapeBuilder::shared(const Tape::Node& node) {
  const auto [found, is_new] = known_.insert(append(node).slot);
  if (!is_new) {
    draft_.nodes.pop_back();
    if (node.kind == Tape::Kind::sum) draft_.entries.resize(node.a);
  }
  return {*this, *found};
}

Symbol TapeBuilder::argument() { return append({Tape::Kind::argument}); }

Slot TapeBuilder::slot_of(Symbol symbol) {
  if (!symbol.is_number()) return symbol.slot;
  return shared({.kind = Tape::Kind::constant, .number = symbol.number}).slot;
}

Symbol TapeBuilder::sum(std::span<const Term> terms, double offset) {
  if (terms.size() == 1 && terms[0].weight == 1 && offset == 0) return terms[0].symbol;
  const auto first = static_cast<Slot>(draft_.entries.size());
  for (const auto& [symbol, weight] : terms) {
    if (symbol.is_number()) {
      offset += weight * symbol.number;
    } else {
      draft_.entries.push_back({symbol.slot, weight});
    }
  }
  const auto last = static_cast<Slot>(draft_.entries.size());
  if (first == last) return offset;
  return shared({.kind = Tape::Kind::sum, .a = first, .b = last, .number = offset});
}

Symbol TapeBuilder::function(Operation operation, Symbol a, Symbol b, Symbol c) {
  const std::size_t arity = arity_of(operation);
  return shared({.kind = Tape::Kind::function,
                 .operation = operation,
                 .a = slot_of(a),
                 .b = arity > 1 ? slot_of(b) : no_slot,
                 .c = arity > 2 ? slot_of(c) : no_slot});
}

Symbol TapeBuilder::branch(Tape::Kind kind, Symbol operand, Slot table) {
  return shared({.kind = kind, .a = slot_of(operand), .c = table});
}

Slot TapeBuilder::add_table(const Table& table) {
  draft_.tables.push_back(table);
  return static_cast<Slot>(draft_.tables.size() - 1);
}

Symbol TapeBuilder::lookup(Slot table, Tape::Lookup what, Symbol piece) {
  return shared({.kind = Tape::Kind::lookup, .a = slot_of(piece), .b = what, .c = table});
}

Symbol TapeBuilder::unknown() { return append({Tape::Kind::unknown}); }

void TapeBuilder::require_zero(Symbol unknown, Symbol residual) {
  const Slot slot = slot_of(residual);
  draft_.nodes[unknown.slot].a = slot;
}

void TapeBuilder::define(Symbol unknown, Symbol value) {
  require_zero(unknown, value);
  defined_.insert(unknown.slot);
}

void TapeBuilder::note_law(Symbol result, Symbol value, std::span<const Symbol> arguments) {
  if (value.is_number()) return;
  Tape::Law law{(result - value).slot, result.slot, value.slot};
  for (const Symbol argument : arguments) law.arguments.push_back(argument.slot);
  draft_.laws.push_back(std::move(law));
}

// A definition on a cycle becomes an equation, and any other a copy.
void TapeBuilder::resolve_definitions() {
  if (defined_.empty()) return;
  const std::vector<std::uint32_t> component = components_of(draft_, {}).of;
  std::vector<Slot> slots(defined_.begin(), defined_.end());
  std::ranges::sort(slots);
  for (const Slot slot : slots) {
    const Symbol unknown(*this, slot), value(*this, draft_.nodes[slot].a);
    if (component[slot] == component[value.slot]) {
      require_zero(unknown, unknown - value);
    } else {
      const auto entry = static_cast<Slot>(draft_.entries.size());
      draft_.entries.push_back({value.slot, 1});
      draft_.nodes[slot] = {.kind = Tape::Kind::sum, .a = entry, .b = entry + 1};
    }
  }
}

void TapeBuilder::copy_node(Slot slot, Tape& into) const {
  Tape::Node node = draft_.nodes[slot];
  const auto move = [&](Slot& operand) {
    operand = operand != no_slot ? moved_[operand] : operand;
  };
  if (node.kind == Tape::Kind::sum) {
    const auto row = draft_.row(node);
    node.a = static_cast<Slot>(into.entries.size());
    for (const auto& [operand, weight] : row) into.entries.push_back({moved_[operand], weight});
    node.b = static_cast<Slot>(into.entries.size());
  } else {
    move(node.a);
    if (node.kind == Tape::Kind::function) move(node.b), move(node.c);
    if (node.kind == Tape::Kind::unknown) node.b = static_cast<Slot>(into.loops.size());
  }
  into.nodes.push_back(node);
}

void TapeBuilder::copy_laws(Tape& into) {
  for (Tape::Law& law : draft_.laws) {
    if (moved_[law.residual] == no_slot) continue;
    for (Slot* slot : {&law.residual, &law.result, &law.value}) *slot = moved_[*slot];
    for (Slot& slot : law.arguments) slot = moved_[slot];
    into.laws.push_back(std::move(law));
  }
  std::ranges::sort(into.laws, {}, &Tape::Law::residual);
}

Tape TapeBuilder::finish(std::span<const Slot> roots) {
  resolve_definitions();
  known_.clear();
  Tape tape;
  moved_.assign(draft_.size(), no_slot);
  for (Slot slot = 0; slot < draft_.size(); ++slot) {
    if (draft_.nodes[slot].kind != Tape::Kind::argument) continue;
    moved_[slot] = tape.arguments++;
    copy_node(slot, tape);
  }

  // Backwards, the order has operands first, and what the roots need before all else.
  auto [order, component] = components_of(draft_, roots);
  const auto is_unknown = [&](Slot slot) { return draft_.nodes[slot].kind == Tape::Kind::unknown; };
  for (auto first = order.rbegin(); *first != draft_.size();) {
    const auto last = std::find_if(first, order.rend(), [&, &component = component](Slot slot) {
      return component[slot] != component[*first];
    });
    if (moved_[*first] == no_slot) {
      // Within a loop, the order of writing has each node after its operands.
      std::sort(first, last, [&](Slot a, Slot b) {
        return std::pair(!is_unknown(a), a) < std::pair(!is_unknown(b), b);
      });
      const Slot begin = tape.size();
      const auto unknowns = static_cast<Slot>(std::count_if(first, last, is_unknown));
      Slot next = begin;
      std::for_each(first, last, [&](Slot slot) { moved_[slot] = next++; });
      std::for_each(first, last, [&](Slot slot) { copy_node(slot, tape); });
      if (unknowns > 0) tape.loops.push_back({begin, begin + unknowns, next});
    }
    first = last;
  }
  copy_laws(tape);
  tape.tables = std::move(draft_.tables);
  return tape;
}

}  // namespace rpdevs
