// How a formula is written on a tape.
#include <cmath>
#include <numbers>

#include "rpdevs/qss/equations/builder.hpp"
#include "rpdevs/qss/formula.hpp"

namespace rpdevs {
namespace {

// Up to here, products are cheaper than pow().
constexpr double highest_multiplied_power = 64;

bool is_sum_of_squares(const Tape& tape, Slot slot, int depth = 0) {
  const Tape::Node& node = tape.nodes[slot];
  if (node.kind == Tape::Kind::constant) return node.number >= 0;
  if (node.is(Operation::multiply)) return node.a == node.b;
  return node.is(Operation::add) && depth < 4 && is_sum_of_squares(tape, node.a, depth + 1) &&
         is_sum_of_squares(tape, node.b, depth + 1);
}

// An argument may stray over the edge of a root's domain by its error, or on a held branch.
Symbol not_below_zero(Symbol a) {
  if (a.is_number() || is_sum_of_squares(a.builder->draft(), a.slot)) return a;
  return evaluate(Operation::max, a, 0);
}

Symbol raised(Symbol base, Symbol exponent) {
  const double halves = 2 * std::abs(exponent.number);
  if (!exponent.is_number() || base.is_number()) return evaluate(Operation::power, base, exponent);
  if (std::fmod(halves, 2) != 0 && exponent.number > 0) base = not_below_zero(base);
  if (halves != std::trunc(halves) || halves > 2 * highest_multiplied_power)
    return evaluate(Operation::power, base, exponent);

  auto count = static_cast<unsigned>(halves);
  Symbol product = count % 2 == 1 ? evaluate(Operation::sqrt, base) : 1;
  for (count /= 2; count > 0; count /= 2, base = base * base) {
    if (count % 2 == 1) product = product * base;
  }
  return exponent.number < 0 ? 1 / product : product;
}

Symbol is_negative(Symbol a) { return evaluate(Operation::less, a, 0); }

}  // namespace

bool Formula::has_threshold(const Instruction& step) {
  return step.kind == Kind::table || step.operation == Operation::atan2 ||
         (step.kind == Kind::branching && step.operation < Operation::both);
}

bool Formula::may_jump() const {
  return std::ranges::any_of(instructions_, [](const Instruction& step) {
    using enum Operation;
    return has_threshold(step) && step.operation != abs && step.operation != min &&
           step.operation != max;
  });
}

Formula::Written Formula::write(TapeBuilder& builder, std::span<const Symbol> inputs,
                                Symbol time) const {
  using enum Operation;
  std::vector<Symbol> symbols;
  symbols.reserve(registers_.size());
  for (const Jet& constant : registers_) symbols.emplace_back(constant.value());
  for (std::size_t k = 0; k < inputs_.size(); ++k) symbols[inputs_[k]] = inputs[k];
  if (clock_ != unused) symbols[clock_] = time;

  Written written;
  const auto write_step = [&](const Instruction& step) -> Symbol {
    const Operation operation = step.operation;
    const Symbol a = symbols[step.a], b = symbols[step.b];
    const auto branch = [&](Tape::Kind kind, Symbol operand, Slot table = no_slot) {
      written.thresholds.push_back(operand);
      return builder.branch(kind, operand, table);
    };
    if (step.kind == Kind::table) {
      const Slot table = builder.add_table(tables_[step.c]);
      const Symbol piece = branch(Tape::Kind::piece, a, table);
      const auto of_piece = [&](Tape::Lookup what) { return builder.lookup(table, what, piece); };
      return of_piece(Tape::piece_y) + of_piece(Tape::piece_slope) * (a - of_piece(Tape::piece_x));
    }
    switch (operation) {
      case power:
        return raised(a, b);
      case sqrt:
        return raised(a, 0.5);
      case asin:
      case acos:
        return rpdevs::evaluate(operation, rpdevs::evaluate(min, rpdevs::evaluate(max, a, -1), 1));
      case atan2: {  // on a held side, it goes on across the cut
        const Symbol side = branch(Tape::Kind::side, a), angle = rpdevs::evaluate(atan2, a, b);
        return angle + is_negative(b) * is_negative(side * angle) * (2 * std::numbers::pi * side);
      }
      case abs:
        return branch(Tape::Kind::side, a) * a;
      case sign:
        return branch(Tape::Kind::sign, a);
      case floor:
        return branch(Tape::Kind::whole, a);
      case min:
      case max: {
        const Symbol below = is_negative(branch(Tape::Kind::side, a - b));
        return rpdevs::evaluate(select, below, operation == min ? a : b, operation == min ? b : a);
      }
      case select:
        return rpdevs::evaluate(select, a, b, symbols[step.c]);
      default:
        if (!has_threshold(step)) return rpdevs::evaluate(operation, a, b);
        return rpdevs::evaluate(operation, branch(Tape::Kind::sign, a - b), 0);
    }
  };
  for (const Instruction& step : instructions_) symbols[step.out] = write_step(step);
  written.result = symbols[result_];
  return written;
}

void Formula::list_ranges(std::vector<Tape::Range>& into) const {
  for (const Instruction& step : instructions_) {
    if (!has_threshold(step)) continue;
    const Threshold& threshold = committed_[step.branch].threshold;
    const double piece = committed_[step.branch].interval;
    if (matters_[step.out] == 0 || (step.operation == Operation::floor && std::isnan(piece))) {
      into.push_back({-infinity, infinity});
    } else if (step.kind == Kind::table) {
      into.push_back({tables_[step.c].start_of(piece), tables_[step.c].start_of(piece + 1)});
    } else if (step.operation == Operation::floor) {
      into.push_back(range_of_floor(step, piece));
    } else {
      const auto [low, high, is_held] = specials_.empty() ? Latitude{} : special_of(step)->latitude;
      into.push_back({threshold.side < 0 && !is_held ? -infinity : low,
                      threshold.side > 0 && !is_held ? infinity : high});
    }
  }
}

}  // namespace rpdevs
