#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <string_view>

#include "rpdevs/models/expr.hpp"

namespace rpdevs::tools {

/// The variables that an expression reads.
std::set<std::string> names_in(const Expr& value);

/// For people: with rounded numbers, its names less `prefix`, and "..." for all past `most_terms`
/// and for the middle of a long list.
Expr abridged(const Expr& value, int digits, std::size_t most_terms, std::string_view prefix = "");

/// For LaTeX's mathematics mode, with the package amsmath.
std::string latex_formula(const Expr& value);

}  // namespace rpdevs::tools
