#include "rpdevs/models/text/notation.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <limits>
#include <numbers>

#include <fmt/core.h>

#include "rpdevs/models/text/text.hpp"

namespace rpdevs::text {
namespace {

// Letters of any script, but not the signs that a pasted formula brings along. UTF-8 sorts as its
// code points do.
bool is_letter(std::string_view character) {
  if (character.size() == 1) {
    const char c = character[0];
    return c == '_' || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
  }
  if (character == "\u00B5" || character == "\u2126") return true;  // micro and ohm
  if (character < "\u00C0" || character == "\u00D7" || character == "\u00F7") return false;
  return character < "\u2000" || character > "\u303F";
}

std::string enclosed(std::string_view content, char quote) {
  std::string result(1, quote);
  for (const char c : content) {
    if (c == quote || c == '\n') result += c == quote ? quote : '\\';
    result += c;
  }
  return result + quote;
}

bool is_identifier(std::string_view word) {
  return !word.empty() && identifier_length(word) == word.size();
}

// The length of the index that `text` starts with, if the reader would spell it the same; else 0.
std::size_t index_length(std::string_view text) {
  std::int32_t index = 0;
  std::from_chars(text.data(), text.data() + text.size(), index);
  const std::string spelling = std::to_string(index);
  return text.starts_with(spelling) ? spelling.size() : 0;
}

bool is_written_as_path(std::string_view name) {
  const std::string_view head = name.substr(0, identifier_length(name));
  if (head.empty() || head == "and" || head == "or" || head == "not") return false;
  if (is_built_in(name) || name == "e" || name == "f" || name == "q" || name == "p") return false;
  bool in_brackets = false;
  for (name.remove_prefix(head.size()); !name.empty();) {
    const char sign = name[0];
    name.remove_prefix(1);
    if (in_brackets && sign == ']') {
      in_brackets = false;
      continue;
    }
    const bool before_index = sign == (in_brackets ? ',' : '[');
    const std::size_t length = before_index                  ? index_length(name)
                               : sign == '.' && !in_brackets ? identifier_length(name)
                                                             : 0;
    if (length == 0) return false;
    in_brackets = before_index;
    name.remove_prefix(length);
  }
  return !in_brackets;
}

std::string operand_text(const Expr& value, int least) {
  return binding_of(value) < least ? "(" + write_expression(value) + ")" : write_expression(value);
}

}  // namespace

std::size_t identifier_length(std::string_view text) {
  std::size_t length = 0;
  while (length < text.size()) {
    const std::string_view character = first_character(text.substr(length));
    if (!is_letter(character) && !(length > 0 && is_digit(character[0]))) break;
    length += character.size();
  }
  return length;
}

std::optional<double> built_in_constant(std::string_view word) {
  constexpr auto constants = std::to_array<std::pair<std::string_view, double>>(
      {{"pi", std::numbers::pi},
       {"true", 1},
       {"false", 0},
       {"on", 1},
       {"off", 0},
       {"inf", std::numeric_limits<double>::infinity()}});
  for (const auto& [name, value] : constants) {
    if (name == word) return value;
  }
  return std::nullopt;
}

bool is_built_in(std::string_view word) { return word == "time" || built_in_constant(word); }

Binding binding_of(const Expr& value) {
  if (value.is_number()) return std::signbit(value.number()) ? signed_ : atom;
  if (value.kind() != Expr::Kind::call) return atom;
  if (value.word() == "-" && value.arguments().size() == 1) return signed_;
  constexpr auto operators = std::to_array<std::pair<std::string_view, Binding>>({{"or", disjunct},
                                                                                  {"and", conjunct},
                                                                                  {"not", negated},
                                                                                  {"<", compared},
                                                                                  {"<=", compared},
                                                                                  {">", compared},
                                                                                  {">=", compared},
                                                                                  {"==", compared},
                                                                                  {"!=", compared},
                                                                                  {"+", summed},
                                                                                  {"-", summed},
                                                                                  {"*", multiplied},
                                                                                  {"/", multiplied},
                                                                                  {"^", raised}});
  for (const auto& [sign, binding] : operators) {
    if (sign == value.word()) return binding;
  }
  return atom;
}

std::string write_text(std::string_view text) { return enclosed(text, '"'); }

std::string write_name(std::string_view name) {
  if (is_written_as_path(name)) return std::string(name);
  const std::size_t dot = name.rfind('.');
  const bool has_variable =
      dot != std::string_view::npos && dot > 0 && is_identifier(name.substr(dot + 1));
  return has_variable ? enclosed(name.substr(0, dot), '`') + std::string(name.substr(dot))
                      : enclosed(name, '`');
}

std::string write_expression(const Expr& value) {
  switch (value.kind()) {
    case Expr::Kind::number:
      return fmt::format("{}", value.number());
    case Expr::Kind::name:
      return value.word() == "time" ? value.word() : write_name(value.word());
    case Expr::Kind::own:
      return value.word();
    case Expr::Kind::text:
      return write_text(value.word());
    default:
      break;
  }
  const std::vector<Expr>& operands = value.arguments();
  const Binding binding = binding_of(value);
  if (binding == atom) {
    std::vector<std::string> items;
    items.reserve(operands.size());
    for (const Expr& operand : operands) items.push_back(write_expression(operand));
    return value.kind() == Expr::Kind::list ? "[" + comma_separated(items) + "]"
                                            : value.word() + "(" + comma_separated(items) + ")";
  }
  if (binding == negated) return "not " + operand_text(operands[0], negated);
  if (binding == signed_) return "-" + operand_text(operands[0], raised);
  if (binding == raised)
    return operand_text(operands[0], atom) + "^" + operand_text(operands[1], signed_);
  return fmt::format("{} {} {}", operand_text(operands[0], binding == compared ? summed : binding),
                     value.word(), operand_text(operands[1], binding + 1));
}

std::string write_word(std::string_view word, std::span<const std::string> keywords) {
  const bool plain = is_identifier(word) && std::ranges::count(keywords, word) == 0;
  return plain ? std::string(word) : enclosed(word, '`');
}

std::string comma_separated(const std::vector<std::string>& items) {
  constexpr std::size_t width = 90;
  std::string result;
  std::size_t line_start = 0;
  for (const std::string& item : items) {
    if (!result.empty() && result.size() - line_start + item.size() > width) {
      line_start = result.size();
      result += ",\n    ";
    } else if (!result.empty()) {
      result += ", ";
    }
    result += item;
  }
  return result;
}

}  // namespace rpdevs::text
