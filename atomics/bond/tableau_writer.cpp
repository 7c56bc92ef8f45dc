#include "rpdevs/atomics/bond/tableau_writer.hpp"

#include <algorithm>
#include <map>

namespace rpdevs {

TableauWriter::TableauWriter(TapeBuilder& builder, const Tableau& tableau, const Ties& ties,
                             Settings settings, const std::function<Symbol(Level, Index)>& unknown)
    : builder_(builder), tableau_(tableau), ties_(ties), settings_(settings) {
  for (const Level level : {Level::impulse, Level::value, Level::slope}) {
    std::vector<Symbol>& symbols = symbols_[static_cast<std::size_t>(level)];
    symbols.resize(tableau.variables);
    std::map<Index, Symbol> first_of_kind;
    for (Index variable = 0; variable < tableau.variables; ++variable) {
      if (!ties.has(level, variable)) continue;
      const Symbol added = symbols[variable] = unknown(level, variable);
      builder.share_unit(
          added,
          first_of_kind.emplace(settings.regularisation.kind_of(variable), added).first->second);
    }
  }
  for (const Ties::Equation& equation : ties.equations) {
    const bool is_law =
        equation.level == Level::value && !tableau.rows[equation.row].operands.empty();
    is_law ? write_law(equation) : write(equation);
  }
}

// Their sum must be zero.
TableauWriter::Terms TableauWriter::terms_of(const Ties::Equation& equation) const {
  const Level level = equation.level;
  const Tableau::Row& row = tableau_.rows[equation.row];
  const Ties::RowRole& role = ties_.roles[equation.row];
  if (role.grounds != Tableau::none) return {{at(level, role.grounds), 1}};
  Terms sum;
  if (role.is_redundant) {
    add(sum, level, row.yield);
    if (level == Level::value) sum.push_back({input(row.share), -1});
    return sum;
  }
  for (const Tableau::Term& term : row.terms) add(sum, level, term);
  const bool is_store = row.kind == Tableau::Kind::store;
  if (level == Level::value) {
    sum.push_back({input(row.value), -1});
    if (is_store) add(sum, Level::impulse, row.yield);
    if (role.may_be_blocked && !settings_.least_ahead.is(0)) {
      const double ahead = settings_.regularisation.give(equation.row) / std::abs(row.yield.weight);
      sum.push_back(
          {(settings_.least_ahead + ahead) * (at(level, row.yield) - input(row.slope)), 1});
    }
    return sum;
  }
  for (const Tableau::Term& operand : row.operands) add(sum, level, operand, -1);
  if (level == Level::impulse) return sum;
  sum.push_back({input(row.slope), -1});
  if (is_store) add(sum, Level::value, row.yield);
  for (const Tableau::Term& term : row.terms)
    sum.push_back({input(term.gain_slope) * at(Level::value, term.variable), term.weight});
  return sum;
}

// An unknown that is given explicitly needs no solver, unless it lies on a loop.
void TableauWriter::write(const Ties::Equation& equation) {
  const Symbol unknown = at(equation.unknown_level, equation.unknown);
  Terms sum = terms_of(equation);
  double own = 0;
  for (const auto& [symbol, weight] : sum) own += symbol.slot == unknown.slot ? weight : 0;
  if (own == 0) return builder_.require_zero(unknown, builder_.sum(sum));
  std::erase_if(sum, [&](const auto& term) { return term.symbol.slot == unknown.slot; });
  for (TapeBuilder::Term& term : sum) term.weight /= -own;
  builder_.define(unknown, builder_.sum(sum));
}

void TableauWriter::write_law(const Ties::Equation& equation) {
  const Tableau::Row& row = tableau_.rows[equation.row];
  const Symbol unknown = at(equation.unknown_level, equation.unknown);
  const Symbol result = at(Level::value, row.terms[0].variable);
  Symbol law = row.is_load && settings_.without_loads ? 0 : input(row.value);
  if (ties_.roles[equation.row].may_float)
    law = law - settings_.regularisation.leak(equation.row) * at(Level::value, row.yield);

  std::vector<Symbol> arguments;
  for (const Tableau::Term& operand : row.operands)
    arguments.push_back(at(Level::value, operand.variable));
  // So that the Jacobian has a place for the slope of a law that only jumps.
  if (arguments.size() == 1 && !law.is_number())
    law = builder_.sum({{{law, 1}, {arguments[0], 0}}});
  builder_.note_law(result, law, arguments);
  unknown.slot == result.slot ? builder_.define(result, law)
                              : builder_.require_zero(unknown, result - law);
}

}  // namespace rpdevs
