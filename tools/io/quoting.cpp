#include "rpdevs/tools/io/quoting.hpp"

#include <algorithm>
#include <functional>

#include <fmt/core.h>

#include "rpdevs/models/text/text.hpp"

namespace rpdevs::tools {
namespace {

// The length of the well-formed UTF-8 sequence that `text` starts with, or 0.
std::size_t utf8_length(std::string_view text) {
  const auto byte = [&](std::size_t k) { return static_cast<unsigned char>(text[k]); };
  const unsigned lead = byte(0);
  if (lead < 0x80) return 1;
  const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  unsigned code = lead & (0x7FU >> length);
  for (std::size_t k = 1; k < length; ++k) {
    if (!text::continues_character(text[k])) return 0;
    code = code << 6U | (byte(k) & 0x3FU);
  }
  const bool overlong = code < (length == 2 ? 0x80U : length == 3 ? 0x800U : 0x10000U);
  const bool surrogate = code >= 0xD800 && code < 0xE000;
  return overlong || surrogate || code == 0xFFFE || code == 0xFFFF || code > 0x10FFFF ? 0 : length;
}

// `escape` gives a character's replacement, or "" to keep it.
template <class Escape>
std::string escaped_by(std::string_view text, Escape escape) {
  std::string result;
  for (const char c : printable(text)) {
    const std::string replacement = escape(c);
    result += replacement.empty() ? std::string(1, c) : replacement;
  }
  return result;
}

bool is_among(char c, std::string_view characters) {
  return characters.find(c) != std::string_view::npos;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = utf8_length(text);
    if (length == 0) {
      result += '?';
    } else if (length == 1 && (text[0] < ' ' || text[0] == '\x7F')) {
      result += ' ';
    } else {
      result += text.substr(0, length);
    }
    text.remove_prefix(length == 0 ? 1 : length);
  }
  return result;
}

std::size_t character_count(std::string_view utf8) {
  return static_cast<std::size_t>(
      std::ranges::count_if(utf8, std::not_fn(text::continues_character)));
}

std::string csv_field(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool formula = first != std::string_view::npos && is_among(text[first], "=+-@");
  std::string field = formula ? "'" : "";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  // Some spreadsheets split at semicolons and tabs too.
  return text.find_first_of(",;\"\t\r\n") == std::string_view::npos ? field : '"' + field + '"';
}

// Octal escapes are read after backticks and macros have been expanded. gnuplot takes four digits
// if the first is 0, otherwise three.
std::string gnuplot_string(std::string_view text) {
  const auto escape = [](char c) {
    if (!is_among(c, "\"'`@\\#$;")) return std::string();
    return fmt::format("\\{:0{}o}", static_cast<int>(c), c < 0100 ? 4 : 3);
  };
  return '"' + escaped_by(text, escape) + '"';
}

std::string xml_text(std::string_view text) {
  return escaped_by(text, [](char c) -> std::string {
    return c == '<' ? "&lt;" : c == '>' ? "&gt;" : c == '&' ? "&amp;" : c == '"' ? "&quot;" : "";
  });
}

std::string markup_text(std::string_view text) {
  return escaped_by(text, [](char c) {
    if (c == '\\') return std::string("&#x29F5;");  // Graphviz expands \N even in markup
    return is_among(c, "<>&\"'[]") ? fmt::format("&#{};", static_cast<int>(c)) : std::string();
  });
}

std::string latex_text(std::string_view text) {
  return escaped_by(text, [](char c) -> std::string {
    switch (c) {
      case '\\':
        return "\\textbackslash{}";
      case '^':
        return "\\textasciicircum{}";
      case '~':
        return "\\textasciitilde{}";
      case '`':
        return "\\textasciigrave{}";
      case '<':
        return "\\textless{}";
      case '>':
        return "\\textgreater{}";
      case '|':
        return "\\textbar{}";
      default:
        return is_among(c, "#$%&_{}") ? std::string{'\\', c} : std::string();
    }
  });
}

}  // namespace rpdevs::tools
