// The recurrences are those of taylor.cpp, on symbols.
#include "rpdevs/qss/equations/taylor_program.hpp"

#include "rpdevs/qss/equations/partials.hpp"
#include "rpdevs/qss/equations/time_derivatives.hpp"

namespace rpdevs {
namespace {

constexpr std::size_t beyond_polynomials = 1000;

struct SymbolicSeries {
  std::array<Symbol, 6> c{};
  std::size_t degree = 0;
};

class SeriesWriter {
 public:
  using Kind = TaylorProgram::Margin::Kind;
  using Series = SymbolicSeries;

  SeriesWriter(std::size_t terms, Symbol moment) : terms_(terms), moment_(moment) {}

  std::vector<std::pair<Kind, Series>> margins;

  Series apply(Operation operation, const Series& a, const Series& b) {
    using enum Operation;
    if (operation == multiply) return product(a, b);
    if (operation == divide) return quotient(a, b);
    if (operation == abs) return larger(a, apply(negate, a, a));
    if (operation == max) return larger(a, b);
    if (operation == min) return chosen(apply(subtract, b, a), a, b);
    if (operation > negate) return transcendental(operation, a);
    Series y{.degree = std::max(a.degree, b.degree)};
    for (std::size_t k = 0; k < terms_; ++k) y.c[k] = evaluate(operation, a.c[k], b.c[k]);
    return y;
  }

 private:
  static Symbol magnitude(Symbol a) { return evaluate(Operation::max, a, -a); }

  Series product(const Series& a, const Series& b) const {
    Series y{.degree = std::min(a.degree + b.degree, beyond_polynomials)};
    for (std::size_t k = 0; k < terms_; ++k) {
      for (std::size_t j = 0; j <= k; ++j) y.c[k] = y.c[k] + a.c[j] * b.c[k - j];
    }
    return y;
  }

  Series quotient(const Series& a, const Series& b) {
    Series y{{a.c[0] / b.c[0]}, b.degree == 0 ? a.degree : beyond_polynomials};
    for (std::size_t k = 1; k < terms_; ++k) {
      Symbol rest = a.c[k];
      for (std::size_t j = 1; j <= k; ++j) rest = rest - b.c[j] * y.c[k - j];
      y.c[k] = rest / b.c[0];
    }
    if (b.degree == 0) return y;
    // Halfway to a pole, by the quotient's own terms. A zero that cancels is no obstacle.
    const std::size_t last = std::min<std::size_t>(terms_ - 1, 4);
    Series margin{{magnitude(y.c[0]), magnitude(y.c[1])}, last};
    margin.c[last] = -1.5 * (1 << last) * magnitude(y.c[last]);
    margins.emplace_back(Kind::reach, margin);
    margins.emplace_back(Kind::pole, Series{{magnitude(b.c[0]), -magnitude(b.c[1])}, 1});
    return y;
  }

  Series larger(const Series& a, const Series& b) {
    return chosen(apply(Operation::subtract, a, b), a, b);
  }

  // `first` while `lead` is not negative, and else `second`.
  Series chosen(const Series& lead, const Series& first, const Series& second) {
    Symbol soon = 0;
    for (std::size_t k = terms_; k-- > 0;) soon = soon * moment_ + lead.c[k];
    const Symbol is_behind = evaluate(Operation::less, soon, 0), side = 1 - 2 * is_behind;
    Series y{.degree = std::max(first.degree, second.degree)}, margin{.degree = lead.degree};
    for (std::size_t k = 0; k < terms_; ++k) {
      y.c[k] = evaluate(Operation::select, is_behind, second.c[k], first.c[k]);
      margin.c[k] = side * lead.c[k];
    }
    if (lead.degree > 0) margins.emplace_back(Kind::kink, margin);
    return y;
  }

  // y' = slope * a'.
  Series transcendental(Operation operation, const Series& a) {
    using enum Operation;
    Series y{{evaluate(operation, a.c[0])}, a.degree == 0 ? 0 : beyond_polynomials};
    Series slope{{partials<Symbol>(operation, a.c[0], 0, y.c[0]).first}};
    const auto chain_term = [&](const Series& of, std::size_t k) {
      Symbol sum = 0;
      for (std::size_t j = 1; j <= k; ++j)
        sum = sum + static_cast<double>(j) / static_cast<double>(k) * a.c[j] * of.c[k - j];
      return sum;
    };
    for (std::size_t k = 1; k < terms_; ++k) {
      y.c[k] = chain_term(slope, k);
      slope.c[k] = operation == exp    ? y.c[k]
                   : operation == tanh ? -product(y, y).c[k]
                                       : -chain_term(y, k);
    }
    const Symbol flat = operation == exp    ? flat_exp - a.c[0]
                        : operation == tanh ? magnitude(a.c[0]) - flat_tanh
                                            : 0;
    limit(a, evaluate(max, flat, 1));
    return y;
  }

  // The argument may move by `reach`, either way.
  void limit(const Series& argument, Symbol reach) {
    if (argument.degree == 0) return;
    Series margin{{reach}, argument.degree};
    for (std::size_t k = 1; k < terms_; ++k) margin.c[k] = -magnitude(argument.c[k]);
    margins.emplace_back(Kind::reach, margin);
  }

  std::size_t terms_;
  Symbol moment_;
};

}  // namespace

TaylorProgram::Plan TaylorProgram::plan_for(const LawShape& shape,
                                            std::span<const std::uint8_t> terms,
                                            std::size_t result_terms) {
  TapeBuilder builder;
  SeriesWriter writer(result_terms, builder.argument());
  std::vector<SymbolicSeries> constants(shape.constants), operands(shape.operands), nodes;
  for (SymbolicSeries& constant : constants) constant.c[0] = builder.argument();
  for (std::size_t k = 0; k < operands.size(); ++k) {
    operands[k].degree = terms[k] - 1U;
    for (std::size_t j = 0; j < places_of_operand; ++j) {
      const Symbol argument = builder.argument();
      if (j < terms[k]) operands[k].c[j] = argument;
    }
  }
  for (const auto& [kind, operation, a, b] : shape.nodes) {
    nodes.push_back(kind == LawShape::Node::Kind::operand ? operands[a]
                    : kind == LawShape::Node::Kind::constant
                        ? constants[a]
                        : writer.apply(operation, nodes[a], nodes[b]));
  }
  TimeDerivatives by_own(builder, [](Slot /*argument*/) { return Symbol(0); });
  if (shape.own != no_slot) by_own.give(operands[shape.own].c[0], 1);
  const Symbol diagonal = by_own.later(nodes.back().c[0]);
  by_own.finish();

  Plan plan{.is_complete = nodes.back().degree < result_terms};
  std::vector<Slot*> places;
  const auto keep = [&](Symbol symbol, Slot& place) {
    plan.roots.push_back(builder.slot_of(symbol));
    places.push_back(&place);
  };
  keep(diagonal, plan.diagonal);
  for (std::size_t k = 0; k < plan.result.size(); ++k) keep(nodes.back().c[k], plan.result[k]);
  plan.margins.reserve(writer.margins.size());
  for (const auto& [kind, series] : writer.margins) {
    Margin& margin = plan.margins.emplace_back(Margin{kind, series.degree});
    for (std::size_t k = 0; k < margin.terms.size(); ++k) keep(series.c[k], margin.terms[k]);
    plan.is_complete =
        plan.is_complete && series.degree < std::min(result_terms, margin.terms.size());
  }
  plan.tape = builder.finish(plan.roots);
  for (std::size_t k = 0; k < places.size(); ++k)
    *places[k] = plan.roots[k] = builder.moved(plan.roots[k]);
  return plan;
}

TaylorProgram::TaylorProgram(const LawShape& shape, std::span<const std::uint8_t> terms,
                             std::size_t result_terms)
    : plan_(plan_for(shape, terms, result_terms)),
      evaluation_(plan_.tape),
      program_(evaluation_, plan_.tape.needed_for(plan_.roots)) {}

}  // namespace rpdevs
