#include "rpdevs/models/spice/card.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::spice {
namespace {

namespace fs = std::filesystem;

bool parts_words(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\f' || c == ','; }

bool ends_word(char c) {
  return parts_words(c) || c == '=' || c == '(' || c == ')' || c == '{' || c == '}' || c == '\'';
}

std::string_view without_comment(std::string_view line) {
  if (text::trim(line).starts_with('*') || text::trim(line).starts_with('$')) return "";
  line = line.substr(0, line.find(';'));
  if (line.find('$') == line.npos && line.find('/') == line.npos) return line;
  for (const std::string_view mark : {" $ ", "\t$ ", " $\t", "\t$\t", " //"})
    line = line.substr(0, line.find(mark));
  return line;
}

// "R1 a b 1k" on the first line is the title, to the surprise of many.
bool looks_like_a_card(std::string_view line) {
  const Card card{text::lower_case(text::trim(line)), {}};
  if (card.text.starts_with('.')) return !card.text.starts_with(".title");
  Cursor cursor(card);
  if (cursor.peek().empty() ||
      std::string_view("rlcvi").find(cursor.peek()[0]) == std::string_view::npos)
    return false;
  for (int k = 0; k < 3; ++k) cursor.advance(cursor.peek().size());
  return cursor.peek() == "dc" || cursor.peek() == "sin" || cursor.peek() == "pulse" ||
         cursor.peek().find_first_of("0123456789") == 0;
}

class DeckReader {
 public:
  explicit DeckReader(std::vector<std::string>& warnings) : warnings_(warnings) {}

  Deck run(std::string_view source, const fs::path& file) && {
    const std::string_view first = source.substr(0, source.find('\n'));
    if (looks_like_a_card(first)) {
      Place place = text::place_of(file);
      place.line = place.column = 1;
      warn(warnings_, place, "the first line of a netlist is its title, so this one is not read");
    }
    set_title(first);
    read(source, file, 1);
    return std::move(deck_);
  }

 private:
  void set_title(std::string_view line) {
    if (text::lower_case(line).starts_with(".title")) line.remove_prefix(6);
    line.remove_prefix(std::min(line.find_first_not_of("* \t"), line.size()));
    deck_.title = text::trim(line);
  }

  void read(std::string_view source, const fs::path& file, std::uint32_t skipped_lines) {
    std::error_code ignored;
    open_files_.push_back(fs::weakly_canonical(file, ignored));
    Place place = text::place_of(file);
    Card card;
    std::uint32_t last_line = 0;
    while (!source.empty()) {
      const std::size_t end = std::min(source.find('\n'), source.size());
      const std::string_view line = without_comment(source.substr(0, end));
      source.remove_prefix(std::min(end + 1, source.size()));
      if (++place.line <= skipped_lines || text::trim(line).empty()) continue;
      if (!text::trim(line).starts_with('+')) {
        take(std::move(card));
        card = {std::string(line), place};
        if (Cursor(card).accept(".end")) break;
      } else if (card.text.empty()) {
        throw ModelError(place, "this line starts with '+', but continues nothing");
      } else {
        card.text.append(place.line - last_line, '\n');
        card.text.append(line.find('+') + 1, ' ');
        card.text += line.substr(line.find('+') + 1);
      }
      last_line = place.line;
    }
    take(std::move(card));
    if (control_.file) throw ModelError(control_, "this .control has no .endc");
    open_files_.pop_back();
  }

  void take(Card card) {
    if (card.text.size() > limits::card_bytes) {
      throw ModelError(card.place,
                       fmt::format("this card is over the limit of {} bytes", limits::card_bytes));
    }
    Cursor cursor(card);
    if (cursor.at_end() || cursor.accept(".end")) return;
    if (cursor.accept(".control")) {
      control_ = card.place;
    } else if (cursor.accept(".endc")) {
      control_ = {};
    } else if (control_.file && !Cursor(cursor).accept("tran")) {
      skip_command(cursor);
    } else if (cursor.accept(".include") || cursor.accept(".inc")) {
      include(cursor);
    } else if (cursor.accept(".title")) {
      set_title(cursor.rest());
    } else if (deck_.cards.size() == limits::netlist_cards) {
      cursor.refuse(
          fmt::format("the netlist is over the limit of {} cards", limits::netlist_cards));
    } else {
      if (control_.file) card.text = '.' + std::string(cursor.rest());
      deck_.cards.push_back(std::move(card));
    }
  }

  // Commands that only show or save results change nothing in the circuit.
  void skip_command(const Cursor& cursor) {
    constexpr auto harmless = std::to_array<std::string_view>(
        {"run", "plot", "print", "write", "wrdata", "save", "set", "unset", "echo", "quit", "exit",
         "linearize", "hardcopy", "gnuplot"});
    if (std::ranges::count(harmless, text::lower_case(cursor.peek())) == 0) {
      cursor.refuse(fmt::format("the control command '{}' is not supported", cursor.peek()));
    }
    warn(warnings_, control_,
         "of the commands in .control, only 'tran' is used; name the outputs with .print tran");
  }

  void include(const Cursor& cursor) {
    std::string_view name = text::trim(cursor.rest());
    if (name.size() > 1 && (name[0] == '"' || name[0] == '\'') && name.back() == name[0])
      name = name.substr(1, name.size() - 2);
    if (name.empty()) cursor.expected("a file's name");
    const fs::path file = text::file_beside(cursor.place(), name);
    const std::string source = text::read_file(file, cursor.place());
    std::error_code ignored;
    if (std::ranges::count(open_files_, fs::weakly_canonical(file, ignored)) > 0) {
      cursor.refuse(fmt::format("circular include: '{}' includes itself", name));
    }
    included_bytes_ += source.size();
    if (open_files_.size() > limits::nesting || ++included_files_ > limits::included_files ||
        included_bytes_ > text::largest_file) {
      cursor.refuse(fmt::format("the includes are over the limit of {} levels, {} files or {} MiB",
                                limits::nesting, limits::included_files, text::largest_file >> 20));
    }
    read(source, file, 0);
  }

  std::vector<std::string>& warnings_;
  Deck deck_;
  Place control_;  // of the open .control block, if any
  std::vector<fs::path> open_files_;
  std::size_t included_files_ = 0;
  std::size_t included_bytes_ = 0;
};

}  // namespace

Deck read_deck(std::string_view source, const fs::path& file, std::vector<std::string>& warnings) {
  return DeckReader(warnings).run(source, file);
}

void Cursor::advance(std::size_t length) {
  const std::string& text = card_->text;
  const std::size_t end = offset_ + length;
  for (; offset_ < text.size() && (offset_ < end || parts_words(text[offset_])); ++offset_) {
    if (text[offset_] != '\n') continue;
    ++lines_passed_;
    line_start_ = offset_ + 1;
  }
}

std::string_view Cursor::peek() const {
  const std::string_view left = rest();
  return {left.begin(), std::ranges::find_if(left, ends_word)};
}

std::string_view Cursor::word(std::string_view what) {
  const std::string_view found = peek();
  if (found.empty()) expected(what);
  if (found.size() > limits::name_length)
    refuse(fmt::format("this name is over the limit of {} bytes", limits::name_length));
  advance(found.size());
  return found;
}

bool Cursor::accept(std::string_view lower_case_word) {
  if (peek().size() != lower_case_word.size() || text::lower_case(peek()) != lower_case_word)
    return false;
  advance(lower_case_word.size());
  return true;
}

bool Cursor::accept(char sign) {
  if (!rest().starts_with(sign)) return false;
  advance(1);
  return true;
}

void Cursor::expect(char sign) {
  if (!accept(sign)) expected(fmt::format("'{}'", sign));
}

bool Cursor::at_assignment() const {
  Cursor ahead = *this;
  ahead.advance(peek().size());
  return !peek().empty() && ahead.accept('=');
}

void Cursor::finish() const {
  if (at_end()) return;
  refuse(fmt::format("'{:.60}' is not supported in '{:.60}'", peek().empty() ? rest() : peek(),
                     Cursor(*card_).peek()));
}

Place Cursor::place() const {
  return {card_->place.file, card_->place.line + lines_passed_,
          static_cast<std::uint32_t>(offset_ - line_start_ + 1)};
}

void Cursor::refuse(const std::string& message) const { throw ModelError(place(), message); }

void Cursor::expected(std::string_view what) const {
  refuse(fmt::format("expected {} in '{:.60}', but found {}", what, Cursor(*card_).peek(),
                     at_end()
                         ? "the end of the line"
                         : fmt::format("'{:.60}'", peek().empty() ? rest().substr(0, 1) : peek())));
}

}  // namespace rpdevs::spice
