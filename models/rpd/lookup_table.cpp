#include "rpdevs/models/rpd/lookup_table.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/models/text/table.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::rpd {
namespace {

// `column` is a heading, or a number that counts from 1.
std::size_t column_position(const text::Table& table, const Expr& column, const Place& place) {
  if (column.kind() == Expr::Kind::text) {
    const auto found = std::ranges::find(table.headings, column.word());
    if (found != table.headings.end())
      return static_cast<std::size_t>(found - table.headings.begin());
    throw ModelError(place, fmt::format("the table has no column '{}'{}", column.word(),
                                        suggestion(column.word(), table.headings)));
  }
  const double number = column.number();
  if (number < 1 || number > static_cast<double>(table.columns.size()) ||
      number != std::floor(number)) {
    throw ModelError(place, fmt::format("the column must be a heading, or a number from 1 to {}",
                                        table.columns.size()));
  }
  return static_cast<std::size_t>(number) - 1;
}

std::pair<Expr, Expr> load_table(const std::filesystem::path& file, const Expr* column,
                                 const Place& place, Context& context) {
  Place row = text::place_of(file);
  const text::Table table = text::parse_table(text::read_file(file, place), row);
  row.line = table.lines[0];
  if (table.columns.size() < 2) throw ModelError(row, "the table needs two columns, x and y");
  if (table.columns.size() > 2 && column == nullptr) {
    if (table.headings.empty()) {
      throw ModelError(row,
                       fmt::format("the table has {} columns and no header; with decimal commas, "
                                   "part the cells by semicolons; else name the column, as in "
                                   "table(file, x, 2)",
                                   table.columns.size()));
    }
    warn(context.warnings, place,
         fmt::format("reading column '{0}' of several; to say so, write "
                     "table(file, x, \"{0}\")",
                     table.headings[1]));
  }
  context.spend(place, 2 * table.lines.size() * sizeof(Expr));

  const std::vector<double>& x = table.columns[0];
  const std::vector<double>& y =
      table.columns[column != nullptr ? column_position(table, *column, place) : 1];
  const bool falling = x.back() < x.front();
  for (std::size_t k = 1; k < x.size(); ++k) {
    if (falling ? x[k] <= x[k - 1] : x[k] >= x[k - 1]) continue;
    row.line = table.lines[k];
    throw ModelError(
        row, fmt::format("the first column must be sorted, but {} follows {}", x[k], x[k - 1]));
  }
  const auto rising = [&](const std::vector<double>& values) {
    std::vector<Expr> items(values.begin(), values.end());
    if (falling) std::ranges::reverse(items);
    return Expr::list(std::move(items), place);
  };
  return {rising(x), rising(y)};
}

bool is_list_of_numbers(const Expr& value) {
  return value.kind() == Expr::Kind::list && !value.arguments().empty() &&
         std::ranges::all_of(value.arguments(), &Expr::is_number);
}

bool is_table_input(const Expr& value) {
  return value.kind() != Expr::Kind::list && value.kind() != Expr::Kind::text;
}

}  // namespace

std::vector<Expr> table_arguments(std::vector<Expr> given, const Place& place, Context& context) {
  if (given.size() == 3 && is_list_of_numbers(given[0]) && is_list_of_numbers(given[1]) &&
      is_table_input(given[2])) {
    if (given[0].arguments().size() != given[1].arguments().size() ||
        !std::ranges::is_sorted(given[0].arguments(), {}, &Expr::number)) {
      throw ModelError(place, "in table(xs, ys, x) the xs must rise, and be as many as the ys");
    }
    return given;
  }
  if (given.size() < 2 || given.size() > 3 || given[0].kind() != Expr::Kind::text ||
      !is_table_input(given[1])) {
    throw ModelError(place,
                     "write table(\"file.csv\", x), table(\"file.csv\", x, column), or "
                     "table(xs, ys, x) with two lists of numbers");
  }
  const Expr* column = given.size() == 3 ? &given[2] : nullptr;
  const std::filesystem::path file = text::file_beside(given[0].place(), given[0].word());
  std::string key = file.string();
  if (column != nullptr) key += fmt::format("\n{}\n{}", column->word(), column->number());
  auto found = context.tables.find(key);
  if (found == context.tables.end()) {
    found = context.tables.emplace(key, load_table(file, column, place, context)).first;
  }
  return {found->second.first, found->second.second, given[1]};
}

}  // namespace rpdevs::rpd
