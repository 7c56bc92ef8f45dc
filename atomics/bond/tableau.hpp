#pragma once

#include <cstdint>
#include <vector>

namespace rpdevs {

/// The equations of a piece of bond graph in its efforts and flows, one row for each law, with
/// nothing eliminated (Hachtel, Brayton and Gustavson's sparse tableau). What varies comes from
/// numbered inputs.
struct Tableau {
  using Index = std::uint32_t;
  static constexpr Index none = UINT32_MAX;

  /// `weight`, times the input `gain` if there is one, times a variable.
  struct Term {
    Index variable;
    double weight = 1;
    Index gain = none;
    Index gain_slope = none;  ///< the input that is the gain's time derivative
  };

  /// Of rows that say the same, the one that comes last in this order is the one too many.
  enum class Kind : std::uint8_t { structure, law, resistive, ideal, store, contact };

  /// The terms add up to the input `value`. A port's row is the `Equivalent` heard there.
  struct Row {
    Kind kind = Kind::structure;
    std::vector<Term> terms;
    Index value = none, slope = none, share = none;
    /// Of a law or a firm port: the variable that it does not set, times its impedance, with the
    /// sign of the power that it delivers.
    Term yield{none};
    /// The variables that a law's value depends on. Their gains are the partial derivatives, and
    /// `slope` is the rate at which the value changes while they stand still.
    std::vector<Term> operands;
    /// The law divides by an operand, as a load of constant power does.
    bool is_load = false;

    bool is_firm() const { return kind >= Kind::ideal; }
  };

  std::vector<Row> rows;
  Index variables = 0;
};

}  // namespace rpdevs
