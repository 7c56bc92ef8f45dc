#include "rpdevs/qss/equations/echelon.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <queue>
#include <utility>

#include <btf.h>

namespace rpdevs {

Residue::Residue(double value) {
  constexpr int digits = std::numeric_limits<double>::digits;
  int exponent = 0;
  const double whole = std::ldexp(std::frexp(std::abs(value), &exponent), digits);
  const Residue base = of(exponent < digits ? (prime + 1) / 2 : 2);
  const Residue size =
      std::abs(value) == 1
          ? of(1)
          : of(static_cast<std::uint64_t>(whole)) *
                base.power(static_cast<std::uint64_t>(std::abs(exponent - digits)));
  *this = value < 0 ? -size : size;
}

// The bits are mixed, so that no simple relation holds between the values of nearby seeds.
Residue Residue::generic(std::uint64_t seed) {
  for (int round = 0; round < 3; ++round) seed = (seed ^ seed >> 29) * 0x9e3779b97f4a7c15U + 1;
  return of(1 + (seed >> 20) % (prime - 1));
}

Residue Residue::power(std::uint64_t exponent) const {
  Residue result = of(1);
  for (Residue square = *this; exponent > 0; exponent /= 2, square = square * square) {
    if (exponent % 2 == 1) result = result * square;
  }
  return result;
}

Echelon::Echelon(std::span<const Row> rows, std::size_t columns)
    : pivot_of_(columns, none), work_(columns) {
  std::vector<std::uint32_t> uses(columns);
  for (const Row& row : rows) {
    for (const Entry& entry : row) ++uses[entry.column];
  }
  for (std::uint32_t k = 0; k < rows.size(); ++k) {
    for (const Entry& entry : rows[k]) --uses[entry.column];
    Row rest = reduced(rows[k]);
    if (rest.empty()) {
      dependent_rows_.push_back(k);
      continue;
    }
    // The column that the fewest later rows use makes the least fill.
    const auto chosen =
        std::ranges::min_element(rest, {}, [&](const Entry& entry) { return uses[entry.column]; });
    const auto [column, value] = *chosen;
    rest.erase(chosen);
    const Residue factor = -value.inverse();
    for (Entry& entry : rest) entry.value = entry.value * factor;
    pivot_of_[column] = static_cast<std::uint32_t>(pivots_.size());
    pivots_.push_back({column, std::move(rest)});
  }
}

// `row` without the pivots' columns. A pivot's rest has only later pivots' columns.
Echelon::Row Echelon::reduced(const Row& row) {
  std::priority_queue<std::uint32_t, std::vector<std::uint32_t>, std::greater<>> waiting;
  std::vector<std::uint32_t> touched;
  const auto add = [&](const Row& more, Residue factor) {
    for (const auto& [column, value] : more) {
      if (!work_[column])
        is_free(column) ? touched.push_back(column) : waiting.push(pivot_of_[column]);
      work_[column] = work_[column] + factor * value;
    }
  };
  add(row, Residue(1));
  while (!waiting.empty()) {
    const Pivot& pivot = pivots_[waiting.top()];
    waiting.pop();
    if (const Residue factor = std::exchange(work_[pivot.column], {})) add(pivot.rest, factor);
  }
  Row rest;
  for (const std::uint32_t column : touched) {
    if (const Residue value = std::exchange(work_[column], {})) rest.push_back({column, value});
  }
  return rest;
}

// A generic vector of the null space is zero only where all of them are.
std::vector<bool> Echelon::undetermined() const {
  std::vector<Residue> values(pivot_of_.size());
  for (std::size_t column = 0; column < values.size(); ++column) {
    if (is_free(column)) values[column] = Residue::generic(~column);
  }
  for (auto pivot = pivots_.rbegin(); pivot != pivots_.rend(); ++pivot) {
    for (const auto& [column, value] : pivot->rest)
      values[pivot->column] = values[pivot->column] + value * values[column];
  }
  std::vector<bool> moves;
  moves.reserve(values.size());
  for (const Residue value : values) moves.push_back(static_cast<bool>(value));
  return moves;
}

std::vector<bool> redundant_rows(std::span<const Echelon::Row> rows, std::size_t columns) {
  std::vector<Echelon::Row> transposed(columns);
  for (std::uint32_t k = 0; k < rows.size(); ++k) {
    for (const auto& [column, value] : rows[k]) transposed[column].push_back({k, value});
  }
  return Echelon(transposed, rows.size()).undetermined();
}

std::vector<std::uint32_t> match_columns(std::span<const std::vector<std::uint32_t>> rows) {
  std::vector<int> starts{0}, entries;
  for (const std::vector<std::uint32_t>& row : rows) {
    for (const std::uint32_t column : row) entries.push_back(static_cast<int>(column));
    starts.push_back(static_cast<int>(entries.size()));
  }
  const auto size = static_cast<int>(rows.size());
  std::vector<int> row_of(rows.size()), workspace(5 * rows.size());
  double work = 0;
  btf_maxtrans(size, size, starts.data(), entries.data(), 0, &work, row_of.data(),
               workspace.data());

  constexpr std::uint32_t unmatched = UINT32_MAX;
  std::vector<std::uint32_t> matched(rows.size(), unmatched), spare;
  for (std::uint32_t column = 0; column < rows.size(); ++column) {
    if (row_of[column] < 0) spare.push_back(column);
    if (row_of[column] >= 0) matched[static_cast<std::size_t>(row_of[column])] = column;
  }
  for (std::uint32_t& column : matched) {
    if (column == unmatched) column = spare.back(), spare.pop_back();
  }
  return matched;
}

}  // namespace rpdevs
