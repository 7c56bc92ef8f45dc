#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace rpdevs::tools {

/// Nothing, a count, a measure or text.
using Cell = std::variant<std::monostate, std::uint64_t, double, std::string>;

struct Table {
  std::vector<std::string> headings;  ///< may be empty, except for CSV
  std::vector<std::vector<Cell>> rows;
};

/// Aligned columns for people, with measures rounded to `digits`.
std::string to_text(const Table& table, int digits = 6, const std::string& indent = "");
std::string to_csv(const Table& table);
/// A list with an object for each row, or a list if there are no headings.
std::string to_json(const Table& table);

using Fields = std::vector<std::pair<std::string, Cell>>;

/// One object: the fields, then each table as a list.
std::string to_json(const Fields& fields,
                    const std::vector<std::pair<std::string, Table>>& tables = {});

/// One line of CSV with its newline.
std::string csv_line(std::span<const std::string> headings);
std::string csv_line(std::span<const Cell> cells);

}  // namespace rpdevs::tools
