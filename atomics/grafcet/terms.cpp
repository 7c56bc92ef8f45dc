#include "rpdevs/atomics/grafcet/terms.hpp"

#include <algorithm>
#include <bit>

namespace rpdevs::grafcet {

Terms::Terms() {
  constant(0);
  constant(1);
}

TermId Terms::intern(const Term& term) {
  const std::uint64_t leaf =
      term.kind == Term::Kind::cell ? term.cell : std::bit_cast<std::uint64_t>(term.constant);
  const auto [place, added] = known_.try_emplace(
      Key{term.kind, term.operation, term.operands, leaf}, static_cast<TermId>(terms_.size()));
  if (added) terms_.push_back(term);
  return place->second;
}

TermId Terms::constant(double value) { return intern({.constant = value}); }

TermId Terms::cell(CellId cell) { return intern({.kind = Term::Kind::cell, .cell = cell}); }

TermId Terms::apply(Operation operation, std::span<const TermId> operands) {
  Term term{Term::Kind::operation, operation, static_cast<std::uint8_t>(operands.size())};
  std::ranges::copy(operands, term.operands.begin());
  return intern(term);
}

TermId Terms::apply(Operation operation, TermId a, TermId b) {
  return apply(operation, std::array{a, b});
}

TermId Terms::negation(TermId a) {
  if (a == never || a == always) return a == never ? always : never;
  return apply(Operation::negation, std::array{a});
}

TermId Terms::both(TermId a, TermId b) {
  if (a == never || b == always) return a;
  if (b == never || a == always) return b;
  return apply(Operation::both, a, b);
}

TermId Terms::either(TermId a, TermId b) {
  if (a == always || b == never) return a;
  if (b == always || a == never) return b;
  return apply(Operation::either, a, b);
}

TermId Terms::select(TermId condition, TermId yes, TermId no) {
  if (condition == always || yes == no) return yes;
  if (condition == never) return no;
  return apply(Operation::select, std::array{condition, yes, no});
}

// Balanced, so that a step with thousands of transitions needs no deep recursion.
TermId Terms::all(std::span<const TermId> operands) {
  if (operands.size() < 2) return operands.empty() ? always : operands[0];
  const TermId left = all(operands.first(operands.size() / 2));
  return both(left, all(operands.subspan(operands.size() / 2)));
}

TermId Terms::any(std::span<const TermId> operands) {
  if (operands.size() < 2) return operands.empty() ? never : operands[0];
  const TermId left = any(operands.first(operands.size() / 2));
  return either(left, any(operands.subspan(operands.size() / 2)));
}

Formula::Formula(std::span<const Term> list, TermId root) {
  std::map<TermId, TermId> renumbered{{root, 0}};
  for (std::vector<TermId> open{root}; !open.empty();) {
    const Term& term = list[open.back()];
    open.pop_back();
    for (const TermId operand : std::span(term.operands).first(term.arity)) {
      if (renumbered.try_emplace(operand).second) open.push_back(operand);
    }
  }
  for (auto& [old_id, new_id] : renumbered) {
    new_id = static_cast<TermId>(terms.size());
    Term& term = terms.emplace_back(list[old_id]);
    for (TermId& operand : std::span(term.operands).first(term.arity)) {
      operand = renumbered.at(operand);
    }
    if (term.kind == Term::Kind::cell) {
      cells.push_back(term.cell);
      term.cell = static_cast<CellId>(cells.size() - 1);
    }
  }
}

}  // namespace rpdevs::grafcet
