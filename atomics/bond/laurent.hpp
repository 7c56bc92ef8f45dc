#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

namespace rpdevs {

/// A truncated Laurent series in an infinitesimal. With the impedance of a store or a switch
/// written as a power of it, no network is singular and the limit is exact: negative powers are the
/// impulses, and the constant term is the solution.
class Laurent {
 public:
  Laurent() = default;
  /// `factor` times the infinitesimal to the power `order`.
  Laurent(double factor, int order = 0);

  bool is_zero() const { return length_ == 0; }
  /// The lowest power present.
  int order() const { return order_; }
  double coefficient(int power) const;
  double leading() const { return coefficient(order_); }

  /// a - b * c
  friend Laurent minus_product(const Laurent& a, const Laurent& b, const Laurent& c);
  friend Laurent operator/(const Laurent& a, const Laurent& b);

 private:
  static constexpr int capacity = 12, exact = 1 << 20;

  long double at(int power) const;
  void trim();

  std::array<long double, capacity> terms_{};
  int order_ = 0;
  int length_ = 0;
  int unknown_from_ = exact;  // the first power that truncation has spoilt
};

struct LaurentEntry {
  std::size_t column;
  Laurent value;
};
/// Its columns ascend.
using LaurentRow = std::vector<LaurentEntry>;

/// Solves sparse equations "row = 0", in which the columns from `unknowns` on are given quantities.
/// Returns each unknown as a row of those. One that the equations leave open is zero.
std::vector<LaurentRow> solve_sparse(std::vector<LaurentRow> rows, std::size_t unknowns);

}  // namespace rpdevs
