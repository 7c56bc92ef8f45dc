#include "rpdevs/tools/io/table.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/tools/io/numbers.hpp"
#include "rpdevs/tools/io/quoting.hpp"

namespace rpdevs::tools {
namespace {

std::string shown_cell(const Cell& cell, int digits) {
  if (const auto* count = std::get_if<std::uint64_t>(&cell)) return std::to_string(*count);
  if (const auto* value = std::get_if<double>(&cell)) {
    return fmt::format("{:.{}g}", *value + 0.0, digits);
  }
  if (const auto* text = std::get_if<std::string>(&cell)) return printable(*text);
  return "-";
}

}  // namespace

std::string to_text(const Table& table, int digits, const std::string& indent) {
  std::vector<std::vector<std::string>> lines;
  if (!table.headings.empty()) {
    lines.emplace_back();
    for (const std::string& heading : table.headings) lines.back().push_back(printable(heading));
  }
  std::vector<bool> numeric(table.headings.size());
  for (const std::vector<Cell>& row : table.rows) {
    lines.emplace_back();
    numeric.resize(std::max(numeric.size(), row.size()));
    for (std::size_t k = 0; k < row.size(); ++k) {
      lines.back().push_back(shown_cell(row[k], digits));
      if (!std::holds_alternative<std::string>(row[k])) numeric[k] = true;
    }
  }
  std::vector<std::size_t> widths(numeric.size());
  for (const std::vector<std::string>& cells : lines) {
    for (std::size_t k = 0; k < cells.size(); ++k) {
      widths[k] = std::max(widths[k], character_count(cells[k]));
    }
  }
  std::string text;
  for (const std::vector<std::string>& cells : lines) {
    std::string line = indent;
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const std::string padding(widths[k] - character_count(cells[k]), ' ');
      line.append(numeric[k] ? padding + cells[k] : cells[k] + padding).append("  ");
    }
    text.append(line, 0, line.find_last_not_of(' ') + 1).push_back('\n');
  }
  return text;
}

std::string csv_line(std::span<const Cell> cells) {
  std::string line;
  for (const Cell& cell : cells) {
    if (&cell != cells.data()) line += ',';
    if (const auto* count = std::get_if<std::uint64_t>(&cell)) line += std::to_string(*count);
    if (const auto* value = std::get_if<double>(&cell)) append_number(line, *value);
    if (const auto* text = std::get_if<std::string>(&cell)) line += csv_field(*text);
  }
  return line + '\n';
}

std::string csv_line(std::span<const std::string> headings) {
  return csv_line(std::vector<Cell>(headings.begin(), headings.end()));
}

std::string to_csv(const Table& table) {
  std::string text = csv_line(table.headings);
  for (const std::vector<Cell>& row : table.rows) text += csv_line(row);
  return text;
}

}  // namespace rpdevs::tools
