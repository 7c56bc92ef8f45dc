#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/error.hpp"

namespace rpdevs::rpd {

struct Token {
  enum class Kind : std::uint8_t {
    word,
    quoted_word,  ///< `any name`, which is never a keyword
    number,
    text,  ///< "a string"
    symbol,
    line_end,
    file_end
  };

  Kind kind = Kind::file_end;
  std::string_view written;  ///< with its quotes
  std::uint32_t line = 0;
  std::uint32_t column = 0;

  bool is_name() const { return kind == Kind::word || kind == Kind::quoted_word; }
  /// As written, but without quotes.
  std::string content() const;
};

/// The tokens of decoded .rpd text, one statement at a time. Comments and empty lines are skipped,
/// and a line that goes on inside brackets or after a comma is one line.
class Tokens {
 public:
  /// `source` must outlive the stream, and starts at `file`'s line and column if it has them.
  /// `count` is shared by all the files of a model.
  Tokens(std::string_view source, Place file, std::size_t& count);

  /// Looks no further than the end of the line.
  const Token& peek(std::size_t ahead = 0) const;
  /// Does not pass the end of the line; `end_line` does.
  Token next();

  /// Whether the token is this keyword or symbol.
  bool at(std::string_view written, std::size_t ahead = 0) const {
    return peek(ahead).written == written;
  }
  bool accept(std::string_view written);
  void expect(std::string_view written);
  /// Takes a word, quoted or not. `what` is for the message: "a step's name".
  std::string name(std::string_view what);
  /// Takes a string.
  std::string text(std::string_view what);

  bool at_line_end() const { return position_ + 1 == line_.size(); }
  bool at_file_end() const { return peek().kind == Token::Kind::file_end; }
  /// Expects the end of the line, and moves to the next statement.
  void end_line();

  /// Of the list whose opening bracket has just been taken.
  bool has_more_items_than(std::size_t most) const;

  /// The place of the next token.
  Place place() const { return {file_.file, peek().line, peek().column}; }
  /// Throws "expected <what>, but found <the next token>".
  [[noreturn]] void expected(std::string_view what) const;

  /// The text of this line from an earlier `position()` to here, as it was written.
  std::size_t position() const { return position_; }
  std::string written_since(std::size_t position) const;

 private:
  void count_to_end();
  void read_line();
  void skip_blanks();
  void skip(std::size_t length);
  Token scan();
  std::size_t number_length() const;
  std::size_t quotation_length() const;
  [[noreturn]] void fail_here(const std::string& message) const;

  std::string_view rest_;
  Place file_;
  std::size_t& count_;
  std::uint32_t line_number_ = 1;
  std::uint32_t column_ = 1;
  std::vector<Token> line_;  // ends with a line_end or a file_end
  std::size_t position_ = 0;
};

}  // namespace rpdevs::rpd
