#pragma once

#include <algorithm>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/rpd/lexer.hpp"

namespace rpdevs::rpd {

/// An expression as it is written, before a `Scope` gives its names a meaning.
struct Term {
  enum class Kind : std::uint8_t { number, text, path, list, call };

  /// Stands in a path's `word` for each of its `arguments`: s[k - 1].cap is "s[\0].cap".
  static constexpr char index_mark = '\0';

  Kind kind = Kind::number;
  bool quoted = false;  ///< a path that starts with a quoted word, and so is nothing built in
  std::uint16_t depth = 1;
  double number = 0;
  std::string word;             ///< the text, the path, or the function or operator
  std::vector<Term> arguments;  ///< of a call; the items of a list; the indexes of a path
  Place place;

  /// A path's first word.
  std::string_view head() const {
    return {word.begin(), std::ranges::find_if(word, [](char c) { return c == '.' || c == '['; })};
  }
  /// A path as a message shows it before its indexes have values.
  std::string shown() const;
  /// Whether it may mean a parameter, which has no members and so no dot.
  bool is_plain_path() const { return kind == Kind::path && word.find('.') == std::string::npos; }
  /// Whether it is this one word, unquoted.
  bool is_word(std::string_view wanted) const {
    return kind == Kind::path && !quoted && word == wanted;
  }
};

struct Argument {
  std::string name;  ///< empty if it is given by position
  Term value;
  Place place;
};

[[noreturn]] void refuse_long_list(const Place& place);

Term parse_expression(Tokens& tokens);

/// A name such as `s[k].cap`. `what` is for the message: "an element's name".
Term parse_path(Tokens& tokens, std::string_view what);

/// One or more paths, parted by commas.
std::vector<Term> parse_paths(Tokens& tokens, std::string_view what);

/// `name = value`, or just a value.
Argument parse_argument(Tokens& tokens);

/// Arguments in round brackets, if these follow.
std::vector<Argument> parse_arguments(Tokens& tokens);

}  // namespace rpdevs::rpd
