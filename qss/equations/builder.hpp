#pragma once

#include <unordered_set>

#include <tsl/robin_set.h>

#include "rpdevs/qss/equations/tape.hpp"

namespace rpdevs {

class TapeBuilder;

/// A number, or a node of a tape in the making. Arithmetic on symbols writes the tape.
struct Symbol {
  Symbol(double constant = 0) : number(constant) {}
  Symbol(TapeBuilder& of, Slot at) : builder(&of), slot(at) {}

  bool is_number() const { return builder == nullptr; }
  bool is(double value) const { return is_number() && number == value; }

  TapeBuilder* builder = nullptr;
  Slot slot = no_slot;
  double number = 0;
};

/// Folds constants, and drops sums with 0 and products with 1. Kinks get no branch here.
Symbol evaluate(Operation operation, Symbol a, Symbol b = 0, Symbol c = 0);

inline Symbol operator+(Symbol a, Symbol b) { return evaluate(Operation::add, a, b); }
inline Symbol operator-(Symbol a, Symbol b) { return evaluate(Operation::subtract, a, b); }
inline Symbol operator*(Symbol a, Symbol b) { return evaluate(Operation::multiply, a, b); }
inline Symbol operator/(Symbol a, Symbol b) { return evaluate(Operation::divide, a, b); }
inline Symbol operator-(Symbol a) { return evaluate(Operation::negate, a); }

/// Writes a tape. Equal nodes are written once, and nodes may be defined in any order.
class TapeBuilder {
 public:
  TapeBuilder();
  TapeBuilder(const TapeBuilder&) = delete;
  TapeBuilder& operator=(const TapeBuilder&) = delete;

  /// Arguments keep the order in which they are added.
  Symbol argument();

  struct Term {
    Symbol symbol;
    double weight;
  };
  Symbol sum(std::span<const Term> terms, double offset = 0);
  Symbol function(Operation operation, Symbol a, Symbol b, Symbol c);

  Symbol branch(Tape::Kind kind, Symbol operand, Slot table = no_slot);
  Slot add_table(const Table& table);
  Symbol lookup(Slot table, Tape::Lookup what, Symbol piece);

  /// A value that is fixed later, by one of the next two.
  Symbol unknown();
  void require_zero(Symbol unknown, Symbol residual);
  /// It stays an unknown only if `value` depends on it.
  void define(Symbol unknown, Symbol value);
  /// Has a solver measure `unknown` by the largest of all that share the unit of `like`.
  void share_unit(Symbol unknown, Symbol like) { draft_.nodes[unknown.slot].c = like.slot; }
  /// Tells a solver that the equation `result` = `value` is a `Tape::Law`.
  void note_law(Symbol result, Symbol value, std::span<const Symbol> arguments);

  Slot slot_of(Symbol symbol);
  const Tape& draft() const { return draft_; }
  /// Whether `define` has fixed the unknown at `slot`; then its operand is its value.
  bool is_defined(Slot slot) const { return defined_.contains(slot); }

  /// Keeps what `roots` need, in an order in which it can be run. Call it once.
  Tape finish(std::span<const Slot> roots);
  /// After `finish`: where a node now is, or `no_slot`.
  Slot moved(Slot slot) const { return moved_[slot]; }

 private:
  struct Hash {
    const Tape* tape;
    std::size_t operator()(Slot slot) const;
  };
  struct Equal {
    const Tape* tape;
    bool operator()(Slot one, Slot other) const;
  };

  Symbol append(const Tape::Node& node);
  Symbol shared(const Tape::Node& node);
  void resolve_definitions();
  void copy_node(Slot slot, Tape& into) const;
  void copy_laws(Tape& into);

  Tape draft_;
  tsl::robin_set<Slot, Hash, Equal, std::allocator<Slot>, true> known_;
  std::unordered_set<Slot> defined_;
  std::vector<Slot> moved_;
};

}  // namespace rpdevs
