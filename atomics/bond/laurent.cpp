#include "rpdevs/atomics/bond/laurent.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <queue>
#include <utility>

namespace rpdevs {
namespace {

// A sum this much smaller than its terms is an exact zero that rounding has missed. The arithmetic
// is in long double to keep rounding well below it.
constexpr long double vanishing = 1e-13L;

long double cleaned(long double sum, long double magnitude) {
  return std::abs(sum) <= vanishing * magnitude ? 0 : sum;
}

}  // namespace

Laurent::Laurent(double factor, int order) : terms_{factor}, order_(order), length_(factor != 0) {}

long double Laurent::at(int power) const {
  const int index = power - order_;
  return index >= 0 && index < length_ ? terms_[static_cast<std::size_t>(index)] : 0;
}

double Laurent::coefficient(int power) const { return static_cast<double>(at(power)); }

void Laurent::trim() {
  while (length_ > 0 && terms_[static_cast<std::size_t>(length_ - 1)] == 0) --length_;
  if (length_ == 0) *this = Laurent();
}

Laurent minus_product(const Laurent& a, const Laurent& b, const Laurent& c) {
  if (b.is_zero() || c.is_zero()) return a;
  const int product_order = b.order_ + c.order_;
  int first = product_order, end = product_order + b.length_ + c.length_ - 1;
  if (!a.is_zero()) first = std::min(first, a.order_), end = std::max(end, a.order_ + a.length_);
  Laurent result;
  result.unknown_from_ =
      std::min({a.unknown_from_, b.unknown_from_ + c.order_, c.unknown_from_ + b.order_});
  for (int power = first; power < std::min(end, result.unknown_from_); ++power) {
    if (result.length_ == Laurent::capacity) {
      result.unknown_from_ = power;
      break;
    }
    long double sum = a.at(power), magnitude = std::abs(sum);
    const int k = power - product_order;
    for (int j = std::max(0, k - c.length_ + 1); j <= std::min(k, b.length_ - 1); ++j) {
      const long double term =
          b.terms_[static_cast<std::size_t>(j)] * c.terms_[static_cast<std::size_t>(k - j)];
      sum -= term;
      magnitude += std::abs(term);
    }
    sum = cleaned(sum, magnitude);
    if (result.length_ == 0) result.order_ = power;
    if (result.length_ > 0 || sum != 0)
      result.terms_[static_cast<std::size_t>(result.length_++)] = sum;
  }
  result.trim();
  return result;
}

Laurent operator/(const Laurent& a, const Laurent& b) {
  if (a.is_zero()) return a;
  Laurent result;
  result.order_ = a.order_ - b.order_;
  const int known = std::min({a.unknown_from_ - a.order_, b.unknown_from_ - b.order_,
                              b.length_ > 1 ? Laurent::capacity : Laurent::exact});
  result.unknown_from_ = result.order_ + known;
  result.length_ = std::min(known, b.length_ > 1 ? Laurent::capacity : a.length_);
  for (int k = 0; k < result.length_; ++k) {
    long double sum = a.at(a.order_ + k), magnitude = std::abs(sum);
    for (int j = 1; j <= std::min(k, b.length_ - 1); ++j) {
      const long double term =
          b.terms_[static_cast<std::size_t>(j)] * result.terms_[static_cast<std::size_t>(k - j)];
      sum -= term;
      magnitude += std::abs(term);
    }
    result.terms_[static_cast<std::size_t>(k)] = cleaned(sum, magnitude) / b.terms_[0];
  }
  result.trim();
  return result;
}

namespace {

const Laurent* entry_of(const LaurentRow& row, std::size_t column) {
  const auto found = std::ranges::lower_bound(row, column, {}, &LaurentEntry::column);
  return found != row.end() && found->column == column ? &found->value : nullptr;
}

// row - factor * other, without `dropped`. `on_fill` hears of each new column.
template <class OnFill>
LaurentRow combined(const LaurentRow& row, const Laurent& factor, const LaurentRow& other,
                    std::size_t dropped, OnFill on_fill) {
  LaurentRow result;
  result.reserve(row.size() + other.size());
  auto mine = row.begin(), theirs = other.begin();
  while (mine != row.end() || theirs != other.end()) {
    const std::size_t column = std::min(mine != row.end() ? mine->column : SIZE_MAX,
                                        theirs != other.end() ? theirs->column : SIZE_MAX);
    const bool had = mine != row.end() && mine->column == column;
    Laurent value = had ? (mine++)->value : Laurent();
    if (theirs != other.end() && theirs->column == column) {
      value = minus_product(value, factor, (theirs++)->value);
    }
    if (column == dropped || value.is_zero()) continue;
    result.push_back({column, value});
    if (!had) on_fill(column);
  }
  return result;
}

// The largest entry, first by order and then by size; of those nearly as large, the shortest row's.
std::size_t choose_pivot(const std::vector<LaurentRow>& rows,
                         const std::vector<std::size_t>& candidates, std::size_t column,
                         std::size_t unknowns) {
  const auto length = [&](std::size_t row) {
    return std::ranges::lower_bound(rows[row], unknowns, {}, &LaurentEntry::column) -
           rows[row].begin();
  };
  const auto size = [&](std::size_t row) {
    const Laurent& entry = *entry_of(rows[row], column);
    return std::pair(-entry.order(), std::abs(entry.leading()));
  };
  std::size_t pivot = std::ranges::max(candidates, {}, size);
  const auto enough = std::pair(size(pivot).first, size(pivot).second / 10);
  for (const std::size_t row : candidates) {
    if (size(row) >= enough && length(row) < length(pivot)) pivot = row;
  }
  return pivot;
}

}  // namespace

// Gaussian elimination, always of the column that is in the fewest rows.
std::vector<LaurentRow> solve_sparse(std::vector<LaurentRow> rows, std::size_t unknowns) {
  std::vector<std::vector<std::size_t>> rows_of(unknowns);
  for (std::size_t row = 0; row < rows.size(); ++row) {
    for (const LaurentEntry& entry : rows[row]) {
      if (entry.column < unknowns) rows_of[entry.column].push_back(row);
    }
  }
  using Count = std::pair<std::size_t, std::size_t>;  // of rows, and the column
  std::priority_queue<Count, std::vector<Count>, std::greater<>> waiting;
  for (std::size_t column = 0; column < unknowns; ++column)
    waiting.emplace(rows_of[column].size(), column);

  std::vector<std::pair<std::size_t, LaurentRow>> pivots;
  while (!waiting.empty()) {
    const auto [count, column] = waiting.top();
    waiting.pop();
    std::vector<std::size_t>& users = rows_of[column];
    std::ranges::sort(users);
    users.erase(std::unique(users.begin(), users.end()), users.end());
    std::erase_if(users, [&, column = column](std::size_t row) {
      return entry_of(rows[row], column) == nullptr;
    });
    if (users.size() > count) waiting.emplace(users.size(), column);
    if (users.size() > count || users.empty()) continue;

    const LaurentRow& pivot =
        pivots
            .emplace_back(column,
                          std::exchange(rows[choose_pivot(rows, users, column, unknowns)], {}))
            .second;
    for (const std::size_t row : users) {
      if (rows[row].empty()) continue;
      const Laurent factor = *entry_of(rows[row], column) / *entry_of(pivot, column);
      rows[row] = combined(rows[row], factor, pivot, column, [&](std::size_t filled) {
        if (filled < unknowns) rows_of[filled].push_back(row);
      });
    }
  }

  std::vector<LaurentRow> solution(unknowns);
  for (auto pivot = pivots.rbegin(); pivot != pivots.rend(); ++pivot) {
    const auto& [column, row] = *pivot;
    for (const LaurentEntry& entry : row) {
      if (entry.column == column) continue;
      const LaurentRow itself{{entry.column, 1}};
      solution[column] = combined(solution[column], entry.value / *entry_of(row, column),
                                  entry.column < unknowns ? solution[entry.column] : itself,
                                  SIZE_MAX, [](std::size_t) {});
    }
  }
  return solution;
}

}  // namespace rpdevs
