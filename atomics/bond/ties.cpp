#include "rpdevs/atomics/bond/ties.hpp"

#include <algorithm>
#include <numeric>

namespace rpdevs {
namespace {

using RowKind = Tableau::Kind;

// Terms with one gain get one generic value, for a two-port is lossless only by that.
Residue value_of(const Tableau::Term& term) {
  const Residue weight(term.weight);
  return term.gain == Tableau::none ? weight : weight * Residue::generic(term.gain);
}

Residue generic_in_row(std::uint64_t row, std::uint64_t position) {
  return Residue::generic((row + 1) << 32 | position);
}

}  // namespace

Ties::Ties(const Tableau& tableau) : roles(tableau.rows.size()) {
  unknowns_.fill(std::vector<bool>(tableau.variables));
  unknowns_[static_cast<std::size_t>(Level::value)].flip();
  drop_redundant_rows(tableau);
  for (Index row = 0; row < roles.size(); ++row) equations.push_back({Level::value, row});
  find_flat_laws(tableau, find_constraints(tableau));
  match(tableau);
}

// Impedances are generic too, so that the result holds for all their values.
Echelon::Row Ties::entries_of(const Tableau& tableau, Index index, Reading reading) const {
  const Tableau::Row& row = tableau.rows[index];
  if (roles[index].grounds != Tableau::none) return {{roles[index].grounds, Residue(1)}};
  if (roles[index].is_redundant) return {{row.yield.variable, Residue(1)}};
  Echelon::Row entries;
  for (const Tableau::Term& term : row.terms) entries.push_back({term.variable, value_of(term)});
  if (row.kind == RowKind::resistive) entries.back().value = generic_in_row(index, 0);
  if (row.kind == RowKind::store && reading.stores_yield)
    entries.push_back({row.yield.variable, generic_in_row(index, 0)});
  for (std::size_t k = 0; k < row.operands.size() && !reading.laws_are_flat; ++k)
    entries.push_back({row.operands[k].variable, generic_in_row(index, k)});
  return entries;
}

std::vector<Echelon::Row> Ties::matrix_of(const Tableau& tableau, Reading reading) const {
  std::vector<Echelon::Row> matrix;
  for (Index row = 0; row < roles.size(); ++row)
    matrix.push_back(entries_of(tableau, row, reading));
  return matrix;
}

// What is singular even if the stores give way. Any other row that is too many stays, and the
// equations then have no solution.
void Ties::drop_redundant_rows(const Tableau& tableau) {
  std::vector<Index> order(roles.size());
  std::iota(order.begin(), order.end(), 0U);
  std::ranges::stable_sort(order, {}, [&](Index row) { return tableau.rows[row].kind; });
  const auto eliminate = [&] {
    std::vector<Echelon::Row> matrix;
    matrix.reserve(order.size());
    for (const Index row : order) matrix.push_back(entries_of(tableau, row, {true, false}));
    return Echelon(matrix, tableau.variables);
  };
  Echelon echelon = eliminate();
  if (echelon.dependent_rows().empty()) return;
  for (const Index position : echelon.dependent_rows())
    roles[order[position]].is_redundant = tableau.rows[order[position]].is_firm();

  echelon = eliminate();
  Index variable = 0;
  for (const Index position : echelon.dependent_rows()) {
    if (tableau.rows[order[position]].kind != RowKind::structure) continue;
    while (!echelon.is_free(variable)) ++variable;
    roles[order[position]].grounds = variable++;
  }
}

// Returns how many there are.
std::size_t Ties::find_constraints(const Tableau& tableau) {
  const std::vector<Echelon::Row> matrix = matrix_of(tableau, {false, false});
  const Echelon echelon(matrix, tableau.variables);
  if (echelon.dependent_rows().empty()) return 0;
  const std::vector<bool> reactions = echelon.undetermined(),
                          constrains = redundant_rows(matrix, tableau.variables);

  std::vector<Echelon::Row> of_impulses = matrix, of_slopes;
  for (Echelon::Row& row : of_impulses)
    std::erase_if(row, [&](const Echelon::Entry& entry) { return !reactions[entry.column]; });
  const std::vector<Index> needless = Echelon(of_impulses, tableau.variables).dependent_rows();
  for (Index row = 0; row < roles.size(); ++row) {
    if (!std::ranges::binary_search(needless, row)) equations.push_back({Level::impulse, row});
    if (constrains[row]) equations.push_back({Level::slope, row}), of_slopes.push_back(matrix[row]);
    roles[row].is_tied = tableau.rows[row].is_firm() && !roles[row].is_redundant &&
                         (constrains[row] || reactions[tableau.rows[row].yield.variable]);
  }

  // A slope that those rows leave open, as around a mesh of resistors, matters to nothing.
  const Echelon slopes(of_slopes, tableau.variables);
  unknowns_[static_cast<std::size_t>(Level::impulse)] = reactions;
  for (Index variable = 0; variable < tableau.variables; ++variable)
    unknowns_[static_cast<std::size_t>(Level::slope)][variable] = !slopes.is_free(variable);
  return echelon.dependent_rows().size();
}

void Ties::find_flat_laws(const Tableau& tableau, std::size_t constraints) {
  const auto is_law = [](const Tableau::Row& row) { return !row.operands.empty(); };
  if (std::ranges::none_of(tableau.rows, is_law)) return;
  const std::vector<Echelon::Row> rigid = matrix_of(tableau, {false, true});
  if (Echelon(rigid, tableau.variables).dependent_rows().size() <= constraints) return;

  const std::vector<bool> blocked = redundant_rows(rigid, tableau.variables);
  const std::vector<Echelon::Row> yielding = matrix_of(tableau, {true, true});
  const std::vector<bool> open = Echelon(yielding, tableau.variables).undetermined(),
                          balances = redundant_rows(yielding, tableau.variables);
  for (Index index = 0; index < roles.size(); ++index) {
    const Tableau::Row& row = tableau.rows[index];
    roles[index].may_be_blocked = row.kind == RowKind::store && blocked[index];
    roles[index].balances_floating = balances[index];
    roles[index].may_float = is_law(row) && open[row.yield.variable];
  }
}

// With each unknown matched to an equation that has it, a tape falls into its smallest loops.
void Ties::match(const Tableau& tableau) {
  std::vector<std::pair<Level, Index>> unknowns;
  std::array<std::vector<Index>, 3> numbers;
  for (const Level level : {Level::impulse, Level::value, Level::slope}) {
    for (Index variable = 0; variable < tableau.variables; ++variable) {
      numbers[static_cast<std::size_t>(level)].push_back(static_cast<Index>(unknowns.size()));
      if (has(level, variable)) unknowns.emplace_back(level, variable);
    }
  }
  std::vector<std::vector<Index>> pattern;
  for (const Equation& equation : equations) {
    std::vector<Index>& columns = pattern.emplace_back();
    const auto add = [&](Level level, Index variable) {
      if (has(level, variable))
        columns.push_back(numbers[static_cast<std::size_t>(level)][variable]);
    };
    for (const Echelon::Entry& entry : entries_of(tableau, equation.row, {false, false})) {
      if (entry.value) add(equation.level, entry.column);
    }
    const Tableau::Row& row = tableau.rows[equation.row];
    if (row.kind == RowKind::store && equation.level != Level::impulse)
      add(equation.level == Level::value ? Level::impulse : Level::value, row.yield.variable);
  }
  const std::vector<Index> matched = match_columns(pattern);
  for (std::size_t k = 0; k < equations.size(); ++k)
    std::tie(equations[k].unknown_level, equations[k].unknown) = unknowns[matched[k]];
}

}  // namespace rpdevs
