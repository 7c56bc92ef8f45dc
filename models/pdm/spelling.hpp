#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rpdevs/models/expr.hpp"

/// Expressions as the parameters of blocks spell them.
namespace rpdevs::pdm {

/// As .rpd writes it, but on one line.
std::string one_line(const Expr& value);

/// `value` over the inputs u<first>, u<first + 1>, ... in place of its variables. Those that are
/// not yet in `variables` are appended.
Expr over_inputs(const Expr& value, std::vector<Expr>& variables, std::size_t first = 0);

/// The formula of an NLFunction, if that block can compute this expression of its inputs.
std::optional<std::string> as_formula(const Expr& value);

/// A number, a list or a list of rows, in Scilab; or a text as it is.
std::optional<std::string> as_scilab(const Expr& value);

struct WeightedTerm {
  double weight;
  Expr variable;
};

/// The terms, if it is written as a sum of variables that are each multiplied by a number.
std::optional<std::vector<WeightedTerm>> as_weighted_sum(const Expr& value);

}  // namespace rpdevs::pdm
