#pragma once

#include <algorithm>
#include <array>
#include <random>
#include <string>
#include <string_view>
#include <utility>

namespace rpdevs::fuzz {

/// Damages a text in one place, the way that hands and broken downloads do. Unlike a change of
/// random bytes, that often leaves a model which is read, and so reaches the elaborator.
inline std::string mutated(std::string text, std::mt19937& random) {
  constexpr auto pieces = std::to_array<std::string_view>(
      {"0", "-1", "1e308", "1e-320", "nan",   "(",  ")", "[", "]",    "{",        "}",    ",",
       ";", "\"", "`",     "\n",     "end\n", "->", "=", ".", "\xFF", "\xE2\x88", "time", "/ 0"});
  constexpr auto numbers = std::to_array<std::string_view>(
      {"0", "1", "2", "-1", "0.5", "1e-9", "1e9", "1e308", "1e-320", "nan"});
  const auto below = [&](std::size_t count) { return random() % count; };
  const std::size_t at = below(text.size() + 1);
  const std::size_t line = text.rfind('\n', at) + 1;
  const std::size_t line_length = text.find('\n', line) - line + 1;
  const std::string_view piece = pieces[below(pieces.size())];
  const std::size_t digit = std::min(text.find_first_of("0123456789", at), text.size());
  const auto word_from = [&](std::size_t from) {
    constexpr std::string_view gaps = " \t\n,;=()[]{}";
    const std::size_t start =
        std::min(text.find_first_not_of(gaps, text.find_first_of(gaps, from)), text.size());
    return std::pair(start, std::min(text.find_first_of(gaps, start), text.size()) - start);
  };
  switch (below(10)) {
    case 0:
      return text.erase(at, 1 + below(8));
    case 1:
      return text.insert(at, piece);
    case 2:
      return text.erase(line, line_length);
    case 3:
      return text.insert(line, text.substr(line, line_length));
    case 4:
      return text.substr(0, at);
    case 5:
    case 6: {
      const auto [start, length] = word_from(at);
      const auto [other, other_length] = word_from(below(text.size() + 1));
      return text.replace(start, length, text.substr(other, other_length));
    }
    default:
      return text.replace(digit, text.find_first_not_of("0123456789.", digit) - digit,
                          numbers[below(numbers.size())]);
  }
}

}  // namespace rpdevs::fuzz
