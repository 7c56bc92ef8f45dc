#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "rpdevs/models/error.hpp"

namespace rpdevs::pdm {

/// A parameter's value, with what a message needs to point at it.
struct Source {
  std::string text;
  Place place;
  std::string owner;  ///< "parameter 'K' of block 'Gain0'"

  [[noreturn]] void fail(const std::string& message, std::size_t offset = 0) const;
};

/// Reads the characters of a Scilab expression or a formula.
class Scanner {
 public:
  static constexpr int deepest = 200;

  /// Counts one level of nesting while it lives.
  class Level {
   public:
    explicit Level(Scanner& scanner);
    ~Level() { --scanner_.depth_; }
    Level(const Level&) = delete;
    Level& operator=(const Level&) = delete;

   private:
    Scanner& scanner_;
  };

  explicit Scanner(const Source& source) : source_(source) {}

  std::size_t offset() const { return offset_; }
  void rewind(std::size_t offset) { offset_ = offset; }
  /// The character `ahead` of the next, blank or not; '\0' beyond the end.
  char raw(std::size_t ahead = 0) const;
  /// The next character that is not blank, which the scanner moves up to.
  char peek();
  bool at_end() { return peek() == '\0'; }
  /// Whether a blank comes right before the next symbol.
  bool after_blank();

  /// Moves past `symbol` if it comes next.
  bool take(std::string_view symbol);
  void expect(std::string_view symbol);
  /// `exponents` holds the letters that may start an exponent.
  std::optional<double> number(std::string_view exponents);
  /// Empty if no name comes next. A '%' may lead it.
  std::string_view name();

  [[noreturn]] void fail(const std::string& message) const { source_.fail(message, offset_); }
  /// Fails with "expected `wanted`" and what stands there instead.
  [[noreturn]] void fail_expecting(std::string_view wanted);

 private:
  const Source& source_;
  std::size_t offset_ = 0;
  int depth_ = 0;
};

}  // namespace rpdevs::pdm
