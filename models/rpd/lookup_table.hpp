#pragma once

#include <vector>

#include "rpdevs/models/rpd/scope.hpp"

namespace rpdevs::rpd {

/// Brings `table("file.csv", x)`, `table("file.csv", x, column)` and `table(xs, ys, x)` to the last
/// form, with the xs rising. A file is read once for each of its columns.
std::vector<Expr> table_arguments(std::vector<Expr> given, const Place& place, Context& context);

}  // namespace rpdevs::rpd
