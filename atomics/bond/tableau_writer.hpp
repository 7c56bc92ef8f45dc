#pragma once

#include "rpdevs/atomics/bond/regularisation.hpp"
#include "rpdevs/atomics/signal/writing.hpp"

namespace rpdevs {

/// Writes the regular system of a tableau on a tape.
class TableauWriter {
 public:
  using Level = Ties::Level;
  using Index = Tableau::Index;

  struct Settings {
    std::span<const Symbol> inputs;
    const Regularisation& regularisation;
    /// A store that may be blocked is read at least this far ahead, along its slope. If it is zero,
    /// not at all.
    Symbol least_ahead;
    bool without_loads = false;
  };

  /// `unknown` makes the unknown of a variable at a level.
  TableauWriter(TapeBuilder& builder, const Tableau& tableau, const Ties& ties, Settings settings,
                const std::function<Symbol(Level, Index)>& unknown);

  Symbol at(Level level, Index variable) const {
    return symbols_[static_cast<std::size_t>(level)][variable];
  }
  Symbol at(Level level, const Tableau::Term& term) const {
    return term.weight * (gain_of(term) * at(level, term.variable));
  }
  Symbol input(Index index) const { return index != Tableau::none ? settings_.inputs[index] : 0; }

 private:
  using Terms = std::vector<TapeBuilder::Term>;

  Symbol gain_of(const Tableau::Term& term) const {
    return term.gain != Tableau::none ? input(term.gain) : 1;
  }
  void add(Terms& sum, Level level, const Tableau::Term& term, double factor = 1) const {
    sum.push_back({gain_of(term) * at(level, term.variable), factor * term.weight});
  }
  Terms terms_of(const Ties::Equation& equation) const;
  void write(const Ties::Equation& equation);
  void write_law(const Ties::Equation& equation);

  TapeBuilder& builder_;
  const Tableau& tableau_;
  const Ties& ties_;
  Settings settings_;
  std::array<std::vector<Symbol>, 3> symbols_;
};

}  // namespace rpdevs
