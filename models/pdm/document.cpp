#include "rpdevs/models/pdm/document.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include <fmt/core.h>

#include "rpdevs/models/text/text.hpp"

namespace rpdevs::pdm {
namespace {

std::optional<long> whole_number(std::string_view word) {
  const auto value = text::parse_number(word);
  if (!value || *value != std::floor(*value) || std::abs(*value) > 1e9) return std::nullopt;
  return static_cast<long>(*value);
}

// Enough of a line to recognise it in a message.
std::string_view excerpt(std::string_view line) {
  std::size_t length = std::min<std::size_t>(line.size(), 60);
  while (length < line.size() && text::continues_character(line[length])) ++length;
  return line.substr(0, length);
}

class DocumentParser {
 public:
  DocumentParser(std::string_view text, Place file)
      : lines_(text::lines_of(text)), file_(std::move(file)) {}

  Block root() {
    if (!advance() || line_ != "Coupled") {
      fail("this is not a PowerDEVS model, which starts with the line 'Coupled'");
    }
    return block(0);
  }

 private:
  // Moves to the next line that holds something.
  bool advance() {
    while (next_ < lines_.size()) {
      const std::string_view whole = lines_[next_++];
      line_ = text::trim(whole.substr(0, whole.find("//")));
      if (!line_.empty()) return true;
    }
    line_ = {};
    return false;
  }

  Place place_at(std::string_view part) const {
    if (line_.empty()) return {file_.file, static_cast<std::uint32_t>(next_), 1};
    const auto offset = part.empty() ? 0 : part.data() - lines_[next_ - 1].data();
    return {file_.file, static_cast<std::uint32_t>(next_), static_cast<std::uint32_t>(offset + 1)};
  }
  Place here() const { return place_at(line_); }
  [[noreturn]] void fail(const std::string& message) const { throw ModelError(here(), message); }

  std::string_view key() const { return text::trim(line_.substr(0, line_.find('='))); }
  std::string_view value() const {
    const std::size_t equals = line_.find('=');
    return equals == std::string_view::npos ? "" : text::trim(line_.substr(equals + 1));
  }

  // The present line is a section's keyword. Calls `on_line` at each line inside it.
  template <class OnLine>
  void section(OnLine on_line) {
    const std::string_view keyword = line_;
    const std::size_t opened = next_;
    if (!advance() || line_ != "{") fail(fmt::format("expected '{{' after '{}'", keyword));
    while (advance()) {
      if (line_ == "}") return;
      on_line();
    }
    fail(fmt::format("the file ends inside the '{}' of line {}; it may have been cut short",
                     keyword, opened));
  }

  // Passes over drawing, notes and unknown fields, but over no section that might matter.
  void skip() {
    if (line_ == "Graphic" || text::lower_case(line_) == "extra") return section([] {});
    const std::size_t resume = next_;
    const std::string_view line = line_;
    const bool opens_section = line == "{" || (advance() && line_ == "{");
    next_ = resume;
    line_ = line;
    if (!opens_section) return;
    fail(fmt::format("a section '{}' cannot stand here{}", excerpt(line_),
                     suggestion(line_, {"Atomic", "Coupled", "Inport", "Outport", "Point", "Line",
                                        "Graphic", "Parameters", "System"})));
  }

  Block block(int depth) {
    if (depth > deepest_nesting) {
      fail(fmt::format("coupled blocks are nested more than {} deep", deepest_nesting));
    }
    Block block{.coupled = line_ == "Coupled", .place = here()};
    bool has_ports = false;
    section([&] {
      if (key() == "Name") {
        block.name = value();
      } else if (key() == "Path") {
        block.path = value();
      } else if (key() == "Ports") {
        port_counts(block);
        has_ports = true;
      } else if (line_ == "Parameters") {
        section([&] { block.parameters.push_back(parameter()); });
      } else if (line_ == "System" && block.coupled) {
        section([&] { member(block, depth); });
      } else {
        skip();
      }
    });
    if (!has_ports && !block.coupled) {
      throw ModelError(block.place, fmt::format("block '{}' has no line 'Ports'", block.name));
    }
    for (const Line& line : block.lines) {
      check_end(block, line.one, line.place);
      check_end(block, line.other, line.place);
    }
    return block;
  }

  void port_counts(Block& block) const {
    const auto items = text::split(value(), ';');
    const long inputs = whole_number(items.front()).value_or(-1);
    const long outputs = whole_number(items.back()).value_or(-1);
    if (items.size() != 2 || std::min(inputs, outputs) < 0 ||
        std::max(inputs, outputs) > most_ports) {
      fail(
          fmt::format("expected 'Ports = inputs ; outputs', with counts from 0 to {}", most_ports));
    }
    block.inputs = static_cast<std::uint32_t>(inputs);
    block.outputs = static_cast<std::uint32_t>(outputs);
  }

  // name = Type; value ; description
  Parameter parameter() const {
    const std::string_view rest = value();
    const std::size_t first = rest.find(';');
    const std::size_t last = rest.rfind(';');
    const std::string_view type = text::trim(rest.substr(0, first));
    if (first == std::string_view::npos || (type != "Str" && type != "Val" && type != "Lst")) {
      fail(fmt::format("expected 'name = Str; value ; description', with Str, Val or Lst, not '{}'",
                       excerpt(line_)));
    }
    const std::string_view written =
        first == last ? "" : text::trim(rest.substr(first + 1, last - first - 1));
    Parameter parameter{.name = std::string(key()), .place = place_at(written)};
    for (std::size_t k = 0; k < written.size(); ++k) {
      if (written.substr(k, 2) != "\\;") parameter.value += written[k];
    }
    if (type == "Val") parameter.type = Parameter::Type::number;
    if (type == "Lst") {
      parameter.type = Parameter::Type::choice;
      const auto items = text::split(parameter.value, '%');
      const long chosen = whole_number(items[0]).value_or(0);
      if (chosen < 1 || chosen >= std::ssize(items)) {
        throw ModelError(parameter.place,
                         fmt::format("the choice '{}' must be 'k%first%second%', with k from 1 to "
                                     "the number of labels",
                                     parameter.name));
      }
      parameter.value = std::string(items[static_cast<std::size_t>(chosen)]);
    }
    return parameter;
  }

  void member(Block& parent, int depth) {
    if (line_ == "Atomic" || line_ == "Coupled") {
      parent.children.push_back(block(depth + 1));
    } else if (line_ == "Inport" || line_ == "Outport") {
      parent.boundary.push_back(boundary_port());
    } else if (line_ == "Point") {
      ++parent.junctions;
      section([] {});
    } else if (line_ == "Line") {
      parent.lines.push_back(line());
    } else {
      skip();
    }
  }

  BoundaryPort boundary_port() {
    const Place place = here();
    const bool inward = line_ == "Inport";
    long number = 0;
    section([&] {
      if (key() != "CoupledPort") return skip();
      number = whole_number(value()).value_or(0);
    });
    if (number < 1 || number > most_ports) {
      throw ModelError(place,
                       fmt::format("this port needs a 'CoupledPort' from 1 to {}", most_ports));
    }
    return {inward, static_cast<std::uint32_t>(number - 1)};
  }

  Line line() {
    const Place place = here();
    std::optional<LineEnd> source;
    std::optional<LineEnd> sink;
    section([&] {
      if (key() != "Source" && key() != "Sink") return skip();
      (key() == "Source" ? source : sink) = line_end();
    });
    if (!source || !sink) throw ModelError(place, "this Line needs both a 'Source' and a 'Sink'");
    return {*source, *sink, place};
  }

  LineEnd line_end() const {
    const auto items = text::split(value(), ';');
    const auto index = [&](std::size_t k) {
      const long number = whole_number(items[k]).value_or(0);
      if (number < 1) fail(fmt::format("'{}' must be a whole number from 1", excerpt(items[k])));
      return static_cast<std::uint32_t>(number - 1);
    };
    if (items[0] == "Noc") return {};
    if (items.size() >= 4) {
      if (items[0] == "Prt") return {LineEnd::Kind::boundary, index(1)};
      if (items[0] == "Pnt") return {LineEnd::Kind::junction, index(1)};
      if (const auto side = whole_number(items[3]); side && items[0] == "Cmp") {
        return {*side == 0 ? LineEnd::Kind::output : LineEnd::Kind::input, index(1), index(2)};
      }
    }
    fail("expected the end of a line: Cmp, Prt, Pnt or Noc and three numbers, parted by ';'");
  }

  static void check_end(const Block& parent, const LineEnd& end, const Place& place) {
    const auto check = [&](std::size_t index, std::size_t count, std::string_view thing,
                           const Block& owner) {
      if (index < count) return;
      throw ModelError(place, fmt::format("this Line goes to {} {}, but '{}' has {}", thing,
                                          index + 1, owner.name, count));
    };
    using enum LineEnd::Kind;
    if (end.kind == boundary) check(end.index, parent.boundary.size(), "boundary port", parent);
    if (end.kind == junction) check(end.index, parent.junctions, "point", parent);
    if (end.kind != input && end.kind != output) return;
    check(end.index, parent.children.size(), "block", parent);
    const Block& child = parent.children[end.index];
    if (child.coupled) return;  // its Inports and Outports count, not its own Ports
    check(end.port, end.kind == input ? child.inputs : child.outputs,
          end.kind == input ? "input" : "output", child);
  }

  std::vector<std::string_view> lines_;
  Place file_;
  std::size_t next_ = 0;
  std::string_view line_;
};

}  // namespace

Block parse_document(std::string_view text, const Place& file) {
  if (std::ranges::count(text, '\n') > most_lines) {
    throw ModelError(file, fmt::format("the file has more than the limit of {} lines", most_lines));
  }
  return DocumentParser(text, file).root();
}

double parse_final_time(std::string_view text, const Place& file) {
  if (text.size() > 10'000) throw ModelError(file, "it is too long to be two lines of times");
  Place place{file.file, 0, 1};
  bool after_start = false;
  for (const std::string_view line : text::lines_of(text)) {
    ++place.line;
    const std::string_view word = text::trim(line);
    if (word.empty()) continue;
    const auto time = text::parse_number(word);
    if (!time || *time < 0) {
      throw ModelError(
          place, fmt::format("'{}' is not a time; write one like 0.25 or 1e3", excerpt(word)));
    }
    if (after_start) return *time;
    after_start = true;
  }
  throw ModelError(file, "expected two lines: the start time and the final time");
}

}  // namespace rpdevs::pdm
