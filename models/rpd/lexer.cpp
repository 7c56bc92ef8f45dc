#include "rpdevs/models/rpd/lexer.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/text/notation.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::rpd {
namespace {

using text::is_digit;

// What to write for a sign of another language or of typeset text.
std::string cure_for_sign(std::string_view text) {
  constexpr auto cures = std::to_array<std::pair<std::string_view, std::string_view>>(
      {{"&", "write 'and'"},
       {"|", "write 'or'"},
       {"!", "write 'not'"},
       {"%", "write mod(a, b); a comment starts with '#'"},
       {"**", "write '^'"},
       {"//", "a comment starts with '#'"},
       {";", "write one statement a line"},
       {"'", "write strings in double quotes, and a derivative as 'der x = ...'"},
       {"\u201C", "write plain double quotes"},
       {"\u201D", "write plain double quotes"},
       {"\u00D7", "write '*'"},
       {"\u00B7", "write '*'"},
       {"\u00B2", "write '^2'"},
       {"\u2264", "write '<='"},
       {"\u2265", "write '>='"},
       {"\u2192", "write '->'"}});
  for (const auto& [sign, cure] : cures) {
    if (text.starts_with(sign)) return fmt::format("'{}'; {}", sign, cure);
  }
  const auto byte = static_cast<unsigned char>(text[0]);
  if (byte < ' ' || byte == 0x7F) return fmt::format("control character {}", byte);
  return fmt::format("'{}'", text::first_character(text));
}

std::size_t symbol_length(std::string_view text) {
  if (text.starts_with("**") || text.starts_with("//")) return 0;
  for (const std::string_view pair : {"->", "..", "<=", ">=", "==", "!="}) {
    if (text.starts_with(pair)) return 2;
  }
  return std::string_view("+-*/^<>=()[],.:").find(text[0]) == std::string_view::npos ? 0 : 1;
}

}  // namespace

std::string Token::content() const {
  if (kind != Kind::quoted_word && kind != Kind::text) return std::string(written);
  std::string result;
  for (std::size_t k = 1; k + 1 < written.size(); ++k) {
    if (written[k] == written[0] || written.substr(k, 2) == "\\\n") ++k;
    result += written[k];
  }
  return result;
}

Tokens::Tokens(std::string_view source, Place file, std::size_t& count)
    : rest_(source), file_(std::move(file)), count_(count) {
  if (file_.line > 0) line_number_ = file_.line;
  if (file_.column > 0) column_ = file_.column;
  if (count_ + source.size() > limits::tokens) Tokens(*this).count_to_end();
  read_line();
}

// Counting takes far less time and memory than parsing what is to be refused anyway.
void Tokens::count_to_end() {
  const std::size_t before = count_;
  for (skip_blanks(); !rest_.empty(); skip_blanks()) {
    if (rest_[0] == '\n') {
      skip(1);
    } else {
      scan();
    }
  }
  count_ = before;
}

const Token& Tokens::peek(std::size_t ahead) const {
  return line_[std::min(position_ + ahead, line_.size() - 1)];
}

Token Tokens::next() { return at_line_end() ? peek() : line_[position_++]; }

bool Tokens::accept(std::string_view written) {
  if (!at(written)) return false;
  next();
  return true;
}

void Tokens::expect(std::string_view written) {
  if (!accept(written)) expected(fmt::format("'{}'", written));
}

std::string Tokens::name(std::string_view what) {
  if (!peek().is_name() || at("``")) expected(what);
  return next().content();
}

std::string Tokens::text(std::string_view what) {
  if (peek().kind != Token::Kind::text) expected(fmt::format("{} in double quotes", what));
  return next().content();
}

void Tokens::end_line() {
  if (at("=")) throw ModelError(place(), "unexpected '='; to compare two values, write '=='");
  if (!at_line_end()) expected("the end of the line");
  read_line();
}

void Tokens::expected(std::string_view what) const {
  const std::string found = at_file_end()   ? "the end of the file"
                            : at_line_end() ? "the end of the line"
                                            : fmt::format("'{:.60}'", peek().written);
  const auto is_operator = [](const Token& token) {
    return token.kind == Token::Kind::symbol && token.written.find_first_of("+-*/") == 0;
  };
  const bool broken =
      position_ == 0 ? is_operator(peek()) : at_line_end() && is_operator(line_[position_ - 1]);
  throw ModelError(
      place(), fmt::format("expected {}, but found {}{}", what, found,
                           broken ? "; a line goes on only inside brackets or after a comma" : ""));
}

bool Tokens::has_more_items_than(std::size_t most) const {
  if (line_.size() - position_ <= 2 * most) return false;
  std::size_t commas = 0;
  for (std::size_t k = position_, depth = 1; k < line_.size() && depth > 0; ++k) {
    const std::string_view sign = line_[k].written;
    if (sign == "(" || sign == "[") ++depth;
    if (sign == ")" || sign == "]") --depth;
    if (sign == "," && depth == 1 && line_[k + 1].written != "]") ++commas;
  }
  return commas >= most;
}

std::string Tokens::written_since(std::size_t position) const {
  std::string result;
  for (std::size_t k = position; k < position_; ++k) {
    if (k > position) {
      const std::string_view before = line_[k - 1].written;
      const std::string_view gap(before.data() + before.size(), line_[k].written.data());
      result += gap.find('\n') == std::string_view::npos ? gap : " ";
    }
    result += line_[k].written;
  }
  return result;
}

void Tokens::fail_here(const std::string& message) const {
  throw ModelError({file_.file, line_number_, column_}, message);
}

void Tokens::skip(std::size_t length) {
  for (const char c : rest_.substr(0, length)) {
    if (c == '\n') {
      ++line_number_;
      column_ = 1;
    } else if (!text::continues_character(c)) {
      ++column_;
    }
  }
  rest_.remove_prefix(std::min(length, rest_.size()));
}

void Tokens::skip_blanks() {
  const auto is_blank = [](char c) { return c == ' ' || c == '\t' || c == '\f' || c == '\v'; };
  for (; !rest_.empty() && is_blank(rest_[0]); ++column_) rest_.remove_prefix(1);
  if (rest_.starts_with('#')) skip(rest_.find('\n'));
}

void Tokens::read_line() {
  line_.clear();
  position_ = 0;
  std::vector<Token> open_brackets;
  while (true) {
    skip_blanks();
    if (rest_.empty()) break;
    if (rest_[0] == '\n') {
      if (!line_.empty() && open_brackets.empty() && line_.back().written != ",") break;
      skip(1);
      continue;
    }
    const Token& token = line_.emplace_back(scan());
    if (token.written == "(" || token.written == "[") open_brackets.push_back(token);
    if ((token.written == ")" || token.written == "]") && !open_brackets.empty()) {
      open_brackets.pop_back();
    }
  }
  if (!open_brackets.empty()) {
    const Token& open = open_brackets.front();
    throw ModelError({file_.file, open.line, open.column},
                     fmt::format("this '{}' is never closed", open.written));
  }
  line_.push_back(
      {line_.empty() ? Token::Kind::file_end : Token::Kind::line_end, {}, line_number_, column_});
}

Token Tokens::scan() {
  if (++count_ > limits::tokens) {
    fail_here(
        fmt::format("the model is over the limit of {} words and signs; write repeated "
                    "parts with 'for'",
                    limits::tokens));
  }
  Token token{Token::Kind::word, {}, line_number_, column_};
  std::size_t length = text::identifier_length(rest_);
  if (length > limits::name_length) {
    fail_here(fmt::format("this name is over the limit of {} bytes", limits::name_length));
  }
  if (is_digit(rest_[0]) || (rest_[0] == '.' && rest_.size() > 1 && is_digit(rest_[1]))) {
    token.kind = Token::Kind::number;
    length = number_length();
  } else if (rest_[0] == '"' || rest_[0] == '`') {
    token.kind = rest_[0] == '"' ? Token::Kind::text : Token::Kind::quoted_word;
    length = quotation_length();
  } else if (length == 0) {
    token.kind = Token::Kind::symbol;
    length = symbol_length(rest_);
    if (length == 0) fail_here("unexpected " + cure_for_sign(rest_));
  }
  token.written = rest_.substr(0, length);
  skip(length);
  return token;
}

std::size_t Tokens::number_length() const {
  const auto character = [&](std::size_t k) { return k < rest_.size() ? rest_[k] : '\0'; };
  const auto past_digits = [&](std::size_t k) {
    while (is_digit(character(k))) ++k;
    return k;
  };
  std::size_t length = past_digits(0);
  if (character(length) == '.' && character(length + 1) != '.') length = past_digits(length + 1);
  if (character(length) == 'e' || character(length) == 'E') {
    const bool has_sign = character(length + 1) == '+' || character(length + 1) == '-';
    const std::size_t exponent = length + (has_sign ? 2 : 1);
    if (is_digit(character(exponent))) length = past_digits(exponent);
  }
  if (const std::size_t suffix = text::identifier_length(rest_.substr(length))) {
    fail_here(
        fmt::format("'{:.60}' is not a number; write no unit or suffix (4.7e3, not 4.7k), "
                    "and '*' for a product",
                    rest_.substr(0, length + suffix)));
  }
  return length;
}

// A doubled quote stands for itself, and a backslash at the end of a line for a line break. There
// are no other escapes, so that paths from Windows can be pasted.
std::size_t Tokens::quotation_length() const {
  const char quote = rest_[0];
  for (std::size_t k = 1; k < rest_.size() && rest_[k] != '\n'; ++k) {
    const char following = k + 1 < rest_.size() ? rest_[k + 1] : '\0';
    if (rest_[k] == quote && following != quote) return k + 1;
    if (rest_[k] == quote || (rest_[k] == '\\' && following == '\n')) ++k;
  }
  fail_here(fmt::format("this {} is never closed", quote));
}

}  // namespace rpdevs::rpd
