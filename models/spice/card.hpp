#pragma once

#include <cstdint>
#include <deque>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/warning.hpp"

namespace rpdevs::spice {

/// One statement of a netlist: its lines joined by "\n", without comments and continuation marks.
struct Card {
  std::string text;
  Place place;
};

/// A netlist with all that it includes.
struct Deck {
  std::string title;
  std::deque<Card> cards;
};

/// `source` is decoded text.
Deck read_deck(std::string_view source, const std::filesystem::path& file,
               std::vector<std::string>& warnings);

/// Reads a card from left to right. Commas count as spaces.
class Cursor {
 public:
  explicit Cursor(const Card& card) : card_(&card) { advance(0); }

  /// What is left, which never starts with a space.
  std::string_view rest() const { return std::string_view(card_->text).substr(offset_); }
  void advance(std::size_t length);
  bool at_end() const { return rest().empty(); }

  /// The next word as written: up to a space, a bracket or '='. Empty at one of those.
  std::string_view peek() const;
  std::string_view word(std::string_view what);
  /// Takes this word, in any letter case.
  bool accept(std::string_view lower_case_word);
  bool accept(char sign);
  void expect(char sign);
  /// Whether `name =` follows.
  bool at_assignment() const;
  /// Refuses whatever is left.
  void finish() const;

  Place place() const;
  [[noreturn]] void refuse(const std::string& message) const;
  [[noreturn]] void expected(std::string_view what) const;

 private:
  const Card* card_;
  std::size_t offset_ = 0;
  std::uint32_t lines_passed_ = 0;
  std::size_t line_start_ = 0;
};

}  // namespace rpdevs::spice
