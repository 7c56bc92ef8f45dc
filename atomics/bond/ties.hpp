#pragma once

#include <array>

#include "rpdevs/atomics/bond/tableau.hpp"
#include "rpdevs/qss/equations/echelon.hpp"

namespace rpdevs {

/// What makes the tableau of one mode singular, and the regular system that stands for it.
///
/// While its stores stand still, a tableau is A y = b. If they are tied, A is singular: some rows
/// combine into a constraint on the states, and some variables, the reactions, are left open. Over
/// a vanishing time dt each variable is then  impulse / dt + value + slope dt,  and each power of
/// dt gives equations:
///
///  - the impulses obey A y = 0, and move the stores onto the constraint;
///  - the values obey every row;
///  - the slopes obey the derivatives of the rows of the constraint, which fixes the reactions.
///
/// For a mechanism these are Gauss's principle and its impact law. No coordinate is singled out, so
/// no position is singular unless the constraint itself is.
class Ties {
 public:
  using Index = Tableau::Index;
  enum class Level : std::uint8_t { impulse, value, slope };

  explicit Ties(const Tableau& tableau);

  struct RowRole {
    /// A rigid port that says what others have said, such as the second of two closed switches.
    /// It carries only its `share`.
    bool is_redundant = false;
    /// A firm port that is part of a constraint, or that takes an impulse.
    bool is_tied = false;
    /// A store that becomes tied where a law goes flat, as a coil does when its valve shuts.
    bool may_be_blocked = false;
    /// A law that leaves its argument open where it goes flat, as between two blocking diodes.
    bool may_float = false;
    /// A row of the balance that only such laws then decide.
    bool balances_floating = false;
    /// The row of a floating part says nothing new, and gives way to "this variable is zero".
    Index grounds = Tableau::none;
  };
  std::vector<RowRole> roles;

  /// One equation of the regular system, and the unknown that it is matched with.
  struct Equation {
    Level level;
    Index row;
    Level unknown_level{};
    Index unknown = 0;
  };
  std::vector<Equation> equations;

  /// Whether the variable has an unknown at that level. If not, it is zero there.
  bool has(Level level, Index variable) const {
    return unknowns_[static_cast<std::size_t>(level)][variable];
  }

 private:
  struct Reading {
    bool stores_yield, laws_are_flat;
  };

  Echelon::Row entries_of(const Tableau& tableau, Index row, Reading reading) const;
  std::vector<Echelon::Row> matrix_of(const Tableau& tableau, Reading reading) const;
  void drop_redundant_rows(const Tableau& tableau);
  std::size_t find_constraints(const Tableau& tableau);
  void find_flat_laws(const Tableau& tableau, std::size_t constraints);
  void match(const Tableau& tableau);

  std::array<std::vector<bool>, 3> unknowns_;
};

}  // namespace rpdevs
