#pragma once

#include <string>
#include <vector>

#include "rpdevs/tools/explain/causality.hpp"

namespace rpdevs::tools {

struct Equation {
  enum class Kind : std::uint8_t { value, rate, probe };

  std::string left;
  Expr right;
  Kind kind = Kind::value;
};

/// A mode's equations in the user's names.
struct Equations {
  Equations(const Snapshot& snapshot, const Causality& causality);

  std::vector<Equation> states, dependents, outputs;
  /// Every further name that those read.
  std::vector<Equation> definitions;
  /// What the ends of the bonds say, with each nonlinear element taken as a source.
  std::vector<Structure::Bond> bonds;
};

/// The row as a sum, in which an opaque term is a call of `output_of`.
Expr formula_of(const Structure::Row& row);

}  // namespace rpdevs::tools
