#include "rpdevs/models/text/table.hpp"

#include <algorithm>
#include <optional>
#include <span>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::text {
namespace {

using Cells = std::vector<std::string>;

// Empty cells at the end, which spreadsheets pad rows with, are dropped.
Cells cells_of(std::string_view line, char separator) {
  Cells cells(1);
  bool quoted = false;
  for (std::size_t k = 0; k < line.size(); ++k) {
    if (line[k] == '"') {
      if (!quoted && k > 0 && line[k - 1] == '"') cells.back() += '"';
      quoted = !quoted;
    } else if (quoted || line[k] != separator) {
      cells.back() += line[k];
    } else if (separator != ' ' || !cells.back().empty()) {
      if (cells.size() > limits::table_columns) break;
      cells.emplace_back();
    }
  }
  if (cells.size() > limits::table_columns) return cells;
  for (std::string& cell : cells) cell = std::string(trim(cell));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::optional<double> cell_value(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  return parse_number(cell);
}

bool is_number_cell(const std::string& cell) { return cell_value(cell).has_value(); }

// "#DIV/0!" and "#N/A" are not comments but failed cells.
bool is_remark(std::string_view line) {
  if (line.find_first_not_of(" \t,;\"") == std::string_view::npos) return true;
  if (!trim(line).starts_with('#')) return false;
  const std::string_view first = trim(line.substr(0, line.find_first_of(",;\t")));
  const bool failed = first.find(' ') == std::string_view::npos &&
                      first.size() < trim(line).size() &&
                      (first.ends_with('!') || first.ends_with('?') || first.starts_with("#N/") ||
                       first == "#NV" || first.starts_with("###"));
  return !failed;
}

bool starts_with_numbers(const Cells& cells) {
  return is_number_cell(cells[0]) && (cells.size() == 1 || is_number_cell(cells[1]));
}

// The last row is data, whereas a title may hold any punctuation.
char separator_of(const std::vector<std::string_view>& lines) {
  const auto last = std::find_if_not(lines.rbegin(), lines.rend(), is_remark);
  if (last == lines.rend()) return ',';
  for (const char separator : {';', '\t', ',', ' '}) {
    const Cells cells = cells_of(*last, separator);
    if (cells.size() > 1 && starts_with_numbers(cells)) return separator;
  }
  const std::size_t first = last->find_first_of(";\t");
  return first == std::string_view::npos ? ',' : (*last)[first];
}

// Whether the mark in a number such as 1,250 could as well part the thousands.
bool could_be_grouped(std::string_view cell, std::size_t mark) {
  const std::size_t first = cell.find_first_not_of("+-");
  return mark > first && mark - first <= 3 && cell[first] != '0' && cell.size() == mark + 4 &&
         cell.find_first_of("eE") == std::string_view::npos;
}

void refuse_too_many_rows(std::span<const std::string_view> lines, const Place& file) {
  if (lines.size() <= limits::list_entries) return;
  const auto remarks = static_cast<std::size_t>(std::ranges::count_if(lines, is_remark));
  if (lines.size() - remarks <= limits::list_entries) return;
  throw ModelError(file,
                   fmt::format("the table is over the limit of {} rows", limits::list_entries));
}

class TableReader {
 public:
  TableReader(Place file, char separator)
      : place_(std::move(file)), usual_mark_(separator == ';' ? ',' : '.') {}

  void take(Cells cells, std::uint32_t line) {
    if (cells.size() > limits::table_columns) {
      throw ModelError({place_.file, line}, fmt::format("this row is over the limit of {} cells",
                                                        limits::table_columns));
    }
    // Columns to the left of the table are empty in every row.
    const auto filled = std::ranges::find_if_not(cells, &std::string::empty);
    if (filled == cells.end()) return;
    if (table_.lines.empty()) margin_ = filled - cells.begin();
    cells.erase(cells.begin(), cells.begin() + std::min(margin_, filled - cells.begin()));
    if (table_.lines.empty() && !starts_with_numbers(cells)) {
      table_.headings = std::move(cells);
      place_.line = line;
      return;
    }
    if (table_.lines.empty()) start(cells);
    place_.line = line;
    if (cells.size() > holds_notes_.size()) {
      throw ModelError(place_, fmt::format("this row has {} cells, but the table has {} columns{}",
                                           cells.size(), holds_notes_.size(), advice));
    }
    cells.resize(holds_notes_.size());
    auto column = table_.columns.begin();
    for (std::size_t k = 0; k < cells.size(); ++k) {
      if (!holds_notes_[k]) {
        (column++)->push_back(value(cells[k]));
      } else if (is_number_cell(cells[k])) {
        throw ModelError(place_, fmt::format("column '{}' has a number here, but none in line {}",
                                             table_.headings[k], table_.lines[0]));
      }
    }
    table_.lines.push_back(line);
  }

  std::size_t rows() const { return table_.lines.size(); }

  Table finish() {
    if (table_.lines.empty()) {
      refuse_spoilt_row(table_.headings.size());
      throw ModelError(place_, "the table has no row of numbers");
    }
    if (!first_fraction_.empty() && !mark_is_decimal_) {
      place_.line = first_fraction_line_;
      throw ModelError(
          place_, fmt::format("'{}' may have a decimal mark or a thousands separator; write no "
                              "separators, and decimal points with commas between the cells",
                              first_fraction_));
    }
    Cells headings;
    for (std::size_t k = 0; k < table_.headings.size(); ++k) {
      if (!holds_notes_[k]) headings.push_back(table_.headings[k]);
    }
    table_.headings = std::move(headings);
    return std::move(table_);
  }

 private:
  static constexpr std::string_view advice =
      "; with decimal commas, part the cells by semicolons, and write no thousands separators";

  // The line above the first row of numbers is the header, a title, or a spoilt row.
  void refuse_spoilt_row(std::size_t width) {
    const Cells& above = table_.headings;
    const auto looks_numeric = [](const std::string& cell) {
      return is_number_cell(cell) ||
             (cell.find_first_not_of("0123456789+-., ") == std::string::npos &&
              cell.find_first_of("0123456789") != std::string::npos);
    };
    if (above.size() < 2 || std::ranges::none_of(above, looks_numeric)) return;
    if (above.size() != width && !looks_numeric(above[0])) return;
    for (const std::string& cell : above) value(cell);
  }

  // A header decides the number of columns, so that decimal commas or missing cells show.
  void start(const Cells& first_row) {
    refuse_spoilt_row(first_row.size());
    Cells& header = table_.headings;
    if (header.size() == 1 && first_row.size() > 1) header.clear();
    holds_notes_.resize(header.empty() ? first_row.size() : header.size());
    for (std::size_t k = 2; k < header.size(); ++k) {
      holds_notes_[k] = k >= first_row.size() || !is_number_cell(first_row[k]);
    }
    table_.columns.resize(static_cast<std::size_t>(std::ranges::count(holds_notes_, false)));
  }

  double value(const std::string& cell) {
    const std::optional<double> number = cell_value(cell);
    if (cell.empty()) throw ModelError(place_, "this row has an empty cell");
    if (!number) {
      const bool grouped = cell.find_first_not_of("0123456789+-.,' ") == std::string::npos;
      throw ModelError(place_,
                       fmt::format("'{}' is not a finite number{}", cell, grouped ? advice : ""));
    }
    const std::size_t mark = cell.find_first_of(".,");
    if (mark == std::string::npos) return *number;
    if (first_fraction_.empty()) {
      first_fraction_ = cell;
      first_fraction_line_ = place_.line;
    }
    if (first_fraction_.find(cell[mark]) == std::string::npos) {
      throw ModelError(place_, fmt::format("the table has both '{}' and '{}'; use one decimal "
                                           "mark, and no thousands separators",
                                           first_fraction_, cell));
    }
    mark_is_decimal_ =
        mark_is_decimal_ || cell[mark] == usual_mark_ || !could_be_grouped(cell, mark);
    return *number;
  }

  Place place_;
  char usual_mark_;
  Table table_;
  std::ptrdiff_t margin_ = 0;
  std::vector<bool> holds_notes_;  // by column of the file
  std::string first_fraction_;
  std::uint32_t first_fraction_line_ = 0;
  bool mark_is_decimal_ = false;
};

}  // namespace

Table parse_table(std::string_view text, const Place& file) {
  const std::vector<std::string_view> lines = lines_of(text);
  if (std::ranges::any_of(lines,
                          [](std::string_view line) { return line.size() > limits::card_bytes; })) {
    throw ModelError(file, fmt::format("a row is over the limit of {} bytes", limits::card_bytes));
  }
  const char separator = separator_of(lines);
  TableReader reader(file, separator);
  for (std::size_t k = 0; k < lines.size(); ++k) {
    if (is_remark(lines[k])) continue;
    const bool started = reader.rows() > 0;
    reader.take(cells_of(lines[k], separator), static_cast<std::uint32_t>(k + 1));
    if (!started && reader.rows() > 0) refuse_too_many_rows(std::span(lines).subspan(k), file);
  }
  return reader.finish();
}

}  // namespace rpdevs::text
