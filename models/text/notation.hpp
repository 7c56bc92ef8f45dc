#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/expr.hpp"

/// How names and expressions are spelled: in .rpd files, and in every message and report.
namespace rpdevs::text {

/// The length of the identifier that `text` starts with, or 0.
std::size_t identifier_length(std::string_view text);

/// The value of a word such as `pi`.
std::optional<double> built_in_constant(std::string_view word);

/// Whether this is such a word, or `time`.
bool is_built_in(std::string_view word);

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

/// In backquotes, if it is not an identifier or is one of `keywords`.
std::string write_word(std::string_view word, std::span<const std::string> keywords = {});

/// Long lists are broken after commas, where the language lets a line go on.
std::string comma_separated(const std::vector<std::string>& items);

}  // namespace rpdevs::text
