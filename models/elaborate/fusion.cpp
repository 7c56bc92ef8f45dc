#include "rpdevs/models/elaborate/fusion.hpp"

namespace rpdevs::elaborate {
namespace {

constexpr std::size_t largest_fused_term = 256;
constexpr double highest_fused_power = 16;

}  // namespace

// What is linear folds, so it is worth an input, unless it is as plain as x - 1.
bool Fusion::is_operand(const Term& term) const {
  if (term.kind == Term::Kind::number) return false;
  if (!term.reads_signals) return true;
  if (term.nonlinear) return false;
  const auto is_plain = [&](TermId id) {
    const Term& operand = terms_[id];
    return operand.kind == Term::Kind::number || operand.kind == Term::Kind::source ||
           (operand.kind == Term::Kind::operation && operand.operands.size() == 2 &&
            terms_[operand.operands[0]].operands.empty() &&
            terms_[operand.operands[1]].operands.empty());
  };
  return term.kind != Term::Kind::operation || !LawShape::allows(term.operation) ||
         !std::ranges::all_of(term.operands, is_plain);
}

// Under a `min` or a `max` a term may be infinite while it is not chosen, as in min(power / speed,
// 5).
bool Fusion::can_write(TermId id, bool is_limited) const {
  using enum Operation;
  const Term& term = terms_[id];
  if (term.kind == Term::Kind::number || is_operand(term)) return true;
  if (term.kind == Term::Kind::signal) return can_write(terms_.definition(term), is_limited);
  if (term.kind != Term::Kind::operation) return false;
  const Operation operation = term.operation;
  const Term& last = terms_[term.operands.back()];
  const bool by_number = last.kind == Term::Kind::number;
  if (is_limited && (operation == exp || (operation == divide && !by_number))) return false;
  const bool is_whole_power = operation == power && by_number && last.number >= 1 &&
                              last.number <= highest_fused_power &&
                              last.number == std::trunc(last.number);
  return (LawShape::allows(operation) || is_whole_power) &&
         std::ranges::all_of(term.operands, [&](TermId operand) {
           return can_write(operand, is_limited || operation == min || operation == max);
         });
}

bool Fusion::can_fuse(TermId id) const {
  return terms_[id].reads_signals && terms_[id].size <= largest_fused_term && can_write(id, false);
}

Slot Fusion::add(Operation operation, Slot a, Slot b) {
  shape_.nodes.push_back({LawShape::Node::Kind::operation, operation, a, b});
  return static_cast<Slot>(shape_.nodes.size() - 1);
}

Slot Fusion::add_constant(double value) {
  constants_.push_back(value);
  shape_.nodes.push_back({.kind = LawShape::Node::Kind::constant, .a = shape_.constants++});
  return static_cast<Slot>(shape_.nodes.size() - 1);
}

Slot Fusion::raised(Slot base, unsigned exponent) {
  if (exponent == 1) return base;
  const Slot root = raised(base, exponent / 2), square = add(Operation::multiply, root, root);
  return exponent % 2 == 0 ? square : add(Operation::multiply, square, base);
}

Slot Fusion::write_new(TermId id, const Integrator& state) {
  const Term& term = terms_[id];
  if (is_operand(term)) {
    if (term.kind == Term::Kind::source && term.source == &state.out) shape_.own = shape_.operands;
    operands_.push_back(id);
    shape_.nodes.push_back({.kind = LawShape::Node::Kind::operand, .a = shape_.operands++});
    return static_cast<Slot>(shape_.nodes.size() - 1);
  }
  if (term.kind == Term::Kind::signal) return write(terms_.definition(term), state);
  const Slot a = write(term.operands.front(), state);
  if (term.operation == Operation::power)
    return raised(a, static_cast<unsigned>(terms_[term.operands[1]].number));
  return add(term.operation, a, term.operands.size() > 1 ? write(term.operands[1], state) : a);
}

// Numbers that happen to be equal stay apart, or the shape would depend on their values.
Slot Fusion::write(TermId id, const Integrator& state) {
  if (terms_[id].kind == Term::Kind::number) return add_constant(terms_[id].number);
  const auto known = std::ranges::find(written_, id, &std::pair<TermId, Slot>::first);
  if (known != written_.end()) return known->second;
  const Slot slot = write_new(id, state);
  written_.emplace_back(id, slot);
  return slot;
}

const std::vector<TermId>& Fusion::fuse(std::span<const std::pair<TermId, double>> sum,
                                        Integrator& state) {
  shape_.nodes.clear();
  shape_ = {std::move(shape_.nodes)};
  constants_.clear();
  operands_.clear();
  written_.clear();
  Slot total = no_slot;
  for (const auto& [id, factor] : sum) {
    const Slot part = write(id, state),
               weighted = add(Operation::multiply, part, add_constant(factor));
    total = total == no_slot ? weighted : add(Operation::add, total, weighted);
  }
  const int order = state.method().order;
  std::shared_ptr<SharedLaw>& shared = shared_[order][shape_];
  if (!shared) shared = std::make_shared<SharedLaw>(shape_, order);
  state.fuse(std::make_unique<FusedLaw>(state, shared, constants_));
  return operands_;
}

}  // namespace rpdevs::elaborate
