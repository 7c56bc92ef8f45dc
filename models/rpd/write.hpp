#pragma once

#include <string>
#include <string_view>

#include "rpdevs/models/description.hpp"

namespace rpdevs::rpd {

/// The model as .rpd text that needs no other file and reads back to the same results. It is flat:
/// parameters stand as their values, and components and networks as what they expand to.
std::string write(const Description& model);

/// The `quantise` statement, with its line end.
std::string write_statement(const Description::Quantised& own);

/// How tightly the outermost operator binds.
enum Binding : int {
  disjunct,
  conjunct,
  negated,
  compared,
  summed,
  multiplied,
  signed_,
  raised,
  atom
};

Binding binding_of(const Expr& value);

/// With no more brackets than it needs.
std::string write_expression(const Expr& value);

/// In backquotes, if it is not an identifier or a path of identifiers.
std::string write_name(std::string_view name);

/// In double quotes.
std::string write_text(std::string_view text);

}  // namespace rpdevs::rpd
