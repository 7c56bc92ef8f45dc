#include "rpdevs/models/pdm/scanner.hpp"

#include <fmt/core.h>

#include "rpdevs/models/text/text.hpp"

namespace rpdevs::pdm {
namespace {

using text::is_digit;

bool is_blank(char c) { return c == ' ' || c == '\t'; }
bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || (c & 0x80) != 0;
}

}  // namespace

void Source::fail(const std::string& message, std::size_t offset) const {
  Place at = place;
  if (at.column > 0) at.column += static_cast<std::uint32_t>(offset);
  throw ModelError(at, fmt::format("in {}: {}", owner, message));
}

Scanner::Level::Level(Scanner& scanner) : scanner_(scanner) {
  if (++scanner.depth_ > deepest) {
    scanner.fail(fmt::format("the expression is nested more than {} deep", deepest));
  }
}

char Scanner::raw(std::size_t ahead) const {
  return offset_ + ahead < source_.text.size() ? source_.text[offset_ + ahead] : '\0';
}

char Scanner::peek() {
  while (is_blank(raw())) ++offset_;
  return raw();
}

bool Scanner::after_blank() {
  peek();
  return offset_ > 0 && is_blank(source_.text[offset_ - 1]);
}

bool Scanner::take(std::string_view symbol) {
  peek();
  if (!std::string_view(source_.text).substr(offset_).starts_with(symbol)) return false;
  offset_ += symbol.size();
  return true;
}

void Scanner::expect(std::string_view symbol) {
  if (!take(symbol)) fail_expecting(fmt::format("'{}'", symbol));
}

std::optional<double> Scanner::number(std::string_view exponents) {
  if (!is_digit(peek()) && !(raw() == '.' && is_digit(raw(1)))) return std::nullopt;
  std::size_t length = 0;
  const auto digits = [&] {
    while (is_digit(raw(length))) ++length;
  };
  digits();
  // In 2.^x the point belongs to the operator.
  if (raw(length) == '.' && std::string_view("*/^").find(raw(length + 1)) == std::string::npos) {
    ++length;
    digits();
  }
  std::string word = source_.text.substr(offset_, length);
  const std::size_t sign = raw(length + 1) == '+' || raw(length + 1) == '-' ? 1 : 0;
  if (exponents.find(raw(length)) != std::string::npos && is_digit(raw(length + 1 + sign))) {
    const std::size_t start = length + 1;
    length = start + sign;
    digits();
    word += 'e' + source_.text.substr(offset_ + start, length - start);
  }
  const auto value = text::parse_number(word);
  if (!value) fail(fmt::format("the number {:.40} is out of range", word));
  offset_ += length;
  return value;
}

std::string_view Scanner::name() {
  std::size_t length = peek() == '%' ? 1 : 0;
  if (!is_letter(raw(length))) return {};
  while (is_letter(raw(length)) || is_digit(raw(length))) ++length;
  offset_ += length;
  return std::string_view(source_.text).substr(offset_ - length, length);
}

void Scanner::fail_expecting(std::string_view wanted) {
  if (at_end()) fail(fmt::format("expected {} at the end", wanted));
  std::size_t length = 0;
  while (raw(length) != '\0' && (length < 12 || text::continues_character(raw(length)))) ++length;
  fail(fmt::format("expected {} before '{}'", wanted, source_.text.substr(offset_, length)));
}

}  // namespace rpdevs::pdm
