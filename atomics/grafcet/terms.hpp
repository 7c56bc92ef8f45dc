#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <map>
#include <span>
#include <tuple>
#include <vector>

#include "rpdevs/qss/operation.hpp"

namespace rpdevs::grafcet {

using TermId = std::uint32_t;
using CellId = std::uint32_t;

/// A node of a formula over the cells of a circuit. Its operands come before it in their list.
struct Term {
  enum class Kind : std::uint8_t { constant, cell, operation };

  Kind kind = Kind::constant;
  Operation operation = Operation::add;
  std::uint8_t arity = 0;
  std::array<TermId, 3> operands{};
  CellId cell = 0;
  double constant = 0;
};

/// Formulas that share their equal parts. The logical operations take and give only 0 and 1.
class Terms {
 public:
  static constexpr TermId never = 0;
  static constexpr TermId always = 1;

  Terms();

  TermId constant(double value);
  TermId cell(CellId cell);
  TermId apply(Operation operation, std::span<const TermId> operands);
  TermId apply(Operation operation, TermId a, TermId b);
  TermId negation(TermId a);
  TermId both(TermId a, TermId b);
  TermId either(TermId a, TermId b);
  TermId select(TermId condition, TermId yes, TermId no);
  TermId all(std::span<const TermId> operands);
  TermId any(std::span<const TermId> operands);

  std::span<const Term> list() const { return terms_; }

 private:
  using Key = std::tuple<Term::Kind, Operation, std::array<TermId, 3>, std::uint64_t>;
  TermId intern(const Term& term);

  std::vector<Term> terms_;
  std::map<Key, TermId> known_;
};

/// One formula taken out of its list. The result is the last term, and the cell `k` of its terms
/// is `cells[k]` of the circuit.
struct Formula {
  std::vector<Term> terms;
  std::vector<CellId> cells;

  Formula(std::span<const Term> list, TermId root);
};

/// Evaluates terms on demand, each at most once until `forget`, and reads only the cells that
/// decide the result. NaN stands for "unknown", with Kleene's logic: 0 and unknown is 0.
class Evaluator {
 public:
  explicit Evaluator(std::span<const Term> terms) : terms_(terms), memos_(terms.size()) {}

  void forget() { ++epoch_; }

  /// `read(cell)` gives a cell's value, and may itself evaluate terms.
  template <class Read>
  double value(TermId id, const Read& read) {
    const Term& term = terms_[id];
    if (term.kind == Term::Kind::constant) return term.constant;
    if (memos_[id].epoch != epoch_) {
      const double result = term.kind == Term::Kind::cell ? read(term.cell) : apply(term, read);
      memos_[id] = {epoch_, result};
    }
    return memos_[id].value;
  }

 private:
  struct Memo {
    std::uint64_t epoch = 0;
    double value = 0;
  };

  template <class Read>
  double apply(const Term& term, const Read& read) {
    const auto operand = [&](std::size_t k) { return value(term.operands[k], read); };
    const double a = operand(0);
    if (term.operation == Operation::both || term.operation == Operation::either) {
      const double decisive = term.operation == Operation::both ? 0 : 1;
      if (a == decisive) return a;
      const double b = operand(1);
      return b == decisive || !std::isnan(a) ? b : a;
    }
    if (std::isnan(a)) return a;
    if (term.operation == Operation::select) return operand(a != 0 ? 1 : 2);
    const double b = term.arity > 1 ? operand(1) : 0;
    return std::isnan(b) ? b : evaluate(term.operation, a, b);
  }

  std::span<const Term> terms_;
  std::vector<Memo> memos_;
  std::uint64_t epoch_ = 1;
};

}  // namespace rpdevs::grafcet
