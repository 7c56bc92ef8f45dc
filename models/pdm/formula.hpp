#pragma once

#include <functional>
#include <map>
#include <string>

#include "rpdevs/models/expr.hpp"
#include "rpdevs/models/pdm/scanner.hpp"

namespace rpdevs::pdm {

using FormulaNames = std::map<std::string, Expr, std::less<>>;

/// A formula of the NLFunction and ImpFunction blocks, over `names` and pi. Throws ModelError.
Expr parse_formula(const Source& formula, const FormulaNames& names);

}  // namespace rpdevs::pdm
