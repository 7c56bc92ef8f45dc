#include "rpdevs/models/text/table.hpp"

#include <algorithm>
#include <optional>

#include <fmt/core.h>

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
      cells.emplace_back();
    }
  }
  for (std::string& cell : cells) cell = std::string(trim(cell));
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::optional<double> cell_value(std::string cell) {
  std::ranges::replace(cell, ',', '.');
  return parse_number(cell);
}

bool is_number_cell(const std::string& cell) { return cell_value(cell).has_value(); }

bool is_remark(std::string_view line) {
  return trim(line).starts_with('#') || line.find_first_not_of(" \t,;\"") == std::string_view::npos;
}

// The last row is data, whereas a title may hold any punctuation.
char separator_of(const std::vector<std::string_view>& lines) {
  const auto last = std::find_if_not(lines.rbegin(), lines.rend(), is_remark);
  if (last == lines.rend()) return ',';
  for (const char separator : {';', '\t', ',', ' '}) {
    const Cells cells = cells_of(*last, separator);
    if (cells.size() > 1 && std::ranges::all_of(cells, is_number_cell)) return separator;
  }
  const std::size_t first = last->find_first_of(";\t");
  return first == std::string_view::npos ? ',' : (*last)[first];
}

class TableReader {
 public:
  explicit TableReader(Place file) : place_(std::move(file)) {}

  void take(Cells cells, std::uint32_t line) {
    // Columns to the left of the table are empty in every row.
    const auto filled = std::ranges::find_if_not(cells, &std::string::empty);
    if (table_.lines.empty()) margin_ = filled - cells.begin();
    cells.erase(cells.begin(),
                std::min(filled, cells.begin() + std::min(margin_, std::ssize(cells))));
    if (table_.lines.empty() && !std::ranges::all_of(cells, is_number_cell)) {
      table_.headings = std::move(cells);
      place_.line = line;
      return;
    }
    if (table_.lines.empty()) start(cells.size());
    place_.line = line;
    if (cells.size() != table_.columns.size()) {
      throw ModelError(place_, fmt::format("this row has {} cells, but the table has {} columns{}",
                                           cells.size(), table_.columns.size(), advice));
    }
    for (std::size_t k = 0; k < cells.size(); ++k) table_.columns[k].push_back(value(cells[k]));
    table_.lines.push_back(line);
  }

  Table finish() {
    if (!table_.lines.empty()) return std::move(table_);
    start(table_.headings.size());  // says what is wrong with the last row, if it is a spoilt one
    throw ModelError(place_, "the table has no row of numbers");
  }

 private:
  static constexpr std::string_view advice =
      "; with decimal commas, part the cells by semicolons, and write no thousands separators";

  // The line above the first row of numbers is the header, a title, or a spoilt row.
  void start(std::size_t width) {
    Cells& above = table_.headings;
    const auto looks_numeric = [](const std::string& cell) {
      return !cell.empty() && cell.find_first_not_of("0123456789+-., ") == std::string::npos &&
             cell.find_first_of("0123456789") != std::string::npos;
    };
    if (above.size() > 1 && std::ranges::any_of(above, looks_numeric)) {
      if (above.size() == width || looks_numeric(above[0])) {
        for (const std::string& cell : above) value(cell);
      }
    }
    // A header that is narrower than the rows betrays decimal commas; a wider one, missing cells.
    if (above.size() > 1 && (above.size() < width || width == 1)) width = above.size();
    if (above.size() != width) above.clear();
    table_.columns.resize(width);
  }

  double value(const std::string& cell) {
    const std::optional<double> number = cell_value(cell);
    if (cell.empty()) throw ModelError(place_, "this row has an empty cell");
    if (!number) {
      const bool grouped = cell.find_first_not_of("0123456789+-.,' ") == std::string::npos;
      throw ModelError(place_,
                       fmt::format("'{}' is not a finite number{}", cell, grouped ? advice : ""));
    }
    if (const std::size_t mark = cell.find_first_of(".,"); mark != std::string::npos) {
      if (first_fraction_.empty()) first_fraction_ = cell;
      if (first_fraction_.find(cell[mark]) == std::string::npos) {
        throw ModelError(place_, fmt::format("the table has both '{}' and '{}'; use one decimal "
                                             "mark, and no thousands separators",
                                             first_fraction_, cell));
      }
    }
    return *number;
  }

  Place place_;
  Table table_;
  std::string first_fraction_;
  std::ptrdiff_t margin_ = 0;
};

}  // namespace

Table parse_table(std::string_view text, const Place& file) {
  const std::vector<std::string_view> lines = lines_of(text);
  const char separator = separator_of(lines);
  TableReader reader(file);
  for (std::size_t k = 0; k < lines.size(); ++k) {
    if (is_remark(lines[k])) continue;
    reader.take(cells_of(lines[k], separator), static_cast<std::uint32_t>(k + 1));
  }
  return reader.finish();
}

}  // namespace rpdevs::text
