#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/expr.hpp"

namespace rpdevs::tools {

/// Printable, and cut off with "..." past `longest` bytes.
std::string shortened(std::string_view text, std::size_t longest = 40);

/// An expression for a picture: short, with rounded numbers, and with its names less `prefix`.
std::string caption_of(const Expr& value, std::string_view prefix = "");

/// Broken at spaces into lines of about 40 characters.
std::vector<std::string> wrapped(std::string_view text);

/// Smaller grey text for a Graphviz label.
std::string small_print(std::string_view text);

}  // namespace rpdevs::tools
