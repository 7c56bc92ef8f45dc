#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace rpdevs {

/// A number modulo a large prime. Arithmetic on residues is exact, so a sum is zero only if its
/// terms truly cancel, or by a chance of one in two billion.
class Residue {
 public:
  Residue() = default;
  /// A double is a fraction whose denominator is a power of two.
  explicit Residue(double value);
  /// Stands for a quantity that has no special value. Each `seed` gives another.
  static Residue generic(std::uint64_t seed);

  explicit operator bool() const { return value_ != 0; }
  Residue operator+(Residue other) const { return of(value_ + other.value_); }
  Residue operator-() const { return of(prime - value_); }
  Residue operator*(Residue other) const { return of(value_ * other.value_); }
  Residue inverse() const { return power(prime - 2); }

 private:
  static constexpr std::uint64_t prime = 2'147'483'629;
  static Residue of(std::uint64_t value);
  Residue power(std::uint64_t exponent) const;

  std::uint64_t value_ = 0;
};

inline Residue Residue::of(std::uint64_t value) {
  Residue residue;
  residue.value_ = value % prime;
  return residue;
}

/// The echelon form of a sparse matrix of residues. With generic values for the entries that vary,
/// it tells the rank that the matrix has almost everywhere, and needs no tolerance. The pattern
/// alone would not do: Kirchhoff's laws around a floating part cancel by their values.
class Echelon {
 public:
  struct Entry {
    std::uint32_t column;
    Residue value;
  };
  /// Entries in one column add up.
  using Row = std::vector<Entry>;

  Echelon(std::span<const Row> rows, std::size_t columns);

  /// The rows that are combinations of earlier ones.
  const std::vector<std::uint32_t>& dependent_rows() const { return dependent_rows_; }
  /// Whether the column has no pivot.
  bool is_free(std::size_t column) const { return pivot_of_[column] == none; }
  /// For each column, whether its unknown can be nonzero while every row is zero.
  std::vector<bool> undetermined() const;

 private:
  static constexpr std::uint32_t none = UINT32_MAX;
  // The unknown of `column` is the sum of `rest`.
  struct Pivot {
    std::uint32_t column;
    Row rest;
  };

  Row reduced(const Row& row);

  std::vector<Pivot> pivots_;
  std::vector<std::uint32_t> pivot_of_, dependent_rows_;
  std::vector<Residue> work_;
};

/// For each row, whether it takes part in some combination of rows that is zero.
std::vector<bool> redundant_rows(std::span<const Echelon::Row> rows, std::size_t columns);

/// For each row of a square matrix, another column. As many as can be have an entry in that row.
std::vector<std::uint32_t> match_columns(std::span<const std::vector<std::uint32_t>> rows);

}  // namespace rpdevs
