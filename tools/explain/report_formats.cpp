#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/models/text/notation.hpp"
#include "rpdevs/tools/explain/report.hpp"
#include "rpdevs/tools/io/formulas.hpp"
#include "rpdevs/tools/io/quoting.hpp"

namespace rpdevs::tools {
namespace {

constexpr std::size_t most_terms_shown = 2000;
constexpr std::size_t widest_matrix = 24;
constexpr std::string_view too_wide = "It is too wide to show; --format json gives it.";

bool is_blank(const Section& section) {
  if (section.is_matrix) return section.table.rows.empty() || section.table.headings.size() == 1;
  return section.sentences.empty() && section.table.rows.empty() && section.equations.empty();
}

bool is_too_wide(const Section& section) {
  return section.table.headings.size() > widest_matrix + 1;
}

// For people, the matrices' own labels tell what x, u and y are.
bool shows_table(const Section& section) {
  return !section.table.rows.empty() && section.key != "variables";
}

std::string left_text(const Equation& equation) {
  const bool is_label = equation.kind == Equation::Kind::probe;
  return printable(is_label ? equation.left : text::write_name(equation.left)) +
         (equation.kind == Equation::Kind::rate ? "'" : "");
}

std::string latex_rounded(const Expr& value) {
  return latex_formula(abridged(value, 6, most_terms_shown));
}

std::string latex_row(const std::vector<std::string>& cells) {
  // The line break before it would take a [ or a * for its own.
  std::string row = cells[0].starts_with('[') || cells[0].starts_with('*') ? "  {}" : "  ";
  for (const std::string& cell : cells) row.append(&cell == cells.data() ? "" : " & ").append(cell);
  return row + " \\\\\n";
}

std::string latex_table(const Table& table) {
  std::vector<std::string> cells;
  for (const std::string& heading : table.headings) cells.push_back(latex_text(heading));
  std::string text = fmt::format("\\begin{{tabular}}{{{}}}\n{}  \\hline\n",
                                 std::string(cells.size(), 'l'), latex_row(cells));
  for (const std::vector<Cell>& row : table.rows) {
    cells.clear();
    for (const Cell& cell : row) {
      const auto* words = std::get_if<std::string>(&cell);
      const auto* number = std::get_if<double>(&cell);
      cells.push_back(words != nullptr    ? latex_text(*words)
                      : number != nullptr ? fmt::format("${}$", latex_rounded(*number))
                                          : "");
    }
    text += latex_row(cells);
  }
  return text + "\\end{tabular}\n";
}

std::string latex_array(const std::string& name,
                        const std::vector<std::vector<std::string>>& rows) {
  std::string text = fmt::format("\\[ {} = \\left[ \\begin{{array}}{{{}}}\n", name,
                                 std::string(rows[0].size(), 'c'));
  for (const std::vector<std::string>& row : rows) text += latex_row(row);
  return text + "\\end{array} \\right] \\]\n";
}

std::string latex_matrix(const Section& section) {
  if (is_too_wide(section)) return fmt::format("${}$: {}\n", section.key, too_wide);
  std::vector<std::vector<std::string>> rows;
  for (const std::vector<Cell>& row : section.table.rows) {
    rows.emplace_back();
    for (std::size_t k = 1; k < row.size(); ++k)
      rows.back().push_back(latex_rounded(std::get<double>(row[k])));
  }
  return latex_array(section.key, rows);
}

std::string latex_vectors(const Table& variables) {
  std::string text;
  for (const std::string vector : {"x", "u", "y"}) {
    std::vector<std::vector<std::string>> rows;
    for (const std::vector<Cell>& row : variables.rows) {
      if (std::get<std::string>(row[0]) != vector) continue;
      rows.push_back({latex_formula(Expr::name(std::get<std::string>(row[1])))});
    }
    if (!rows.empty()) text += latex_array(vector, rows);
  }
  return text;
}

std::string latex_equations(const std::vector<Equation>& equations) {
  std::string text = "\\begin{align*}\n";
  for (const auto& [left, right, kind] : equations) {
    const std::string name = latex_formula(Expr::name(left));
    text +=
        fmt::format("  {} &= {} \\\\\n",
                    kind == Equation::Kind::rate ? fmt::format("\\frac{{d}}{{dt}} {}", name) : name,
                    latex_rounded(right));
  }
  return text.erase(text.size() - 4) + "\n\\end{align*}\n";
}

}  // namespace

std::string formula_text(const Expr& value) {
  return printable(text::write_expression(abridged(value, 6, most_terms_shown)));
}

std::string to_text(const Report& report) {
  std::string text;
  for (const Section& section : report) {
    if (is_blank(section)) continue;
    text += fmt::format("{}{}\n", text.empty() ? "" : "\n", section.heading);
    for (const std::string& sentence : section.sentences)
      text += fmt::format("  {}\n", printable(sentence));
    if (shows_table(section)) {
      text +=
          is_too_wide(section) ? fmt::format("  {}\n", too_wide) : to_text(section.table, 6, "  ");
    }
    for (const Equation& equation : section.equations) {
      text += fmt::format("  {} = {}\n", left_text(equation), formula_text(equation.right));
    }
  }
  return text;
}

std::string to_latex(const Report& report) {
  std::string text = "% Needs \\usepackage{amsmath}.\n";
  for (const Section& section : report) {
    if (is_blank(section)) continue;
    if (section.is_matrix) {
      text += latex_matrix(section);
      continue;
    }
    text += fmt::format("\n\\subsection*{{{}}}\n", latex_text(section.heading));
    for (const std::string& sentence : section.sentences) text += latex_text(sentence) + "\n\n";
    if (!section.table.rows.empty()) {
      text += shows_table(section) ? latex_table(section.table) : latex_vectors(section.table);
    }
    if (!section.equations.empty()) text += latex_equations(section.equations);
  }
  return text;
}

std::string to_json(const Report& report) {
  std::vector<std::pair<std::string, Table>> tables;
  Table remarks{{"about", "text"}};
  for (const Section& section : report) {
    for (const std::string& sentence : section.sentences)
      remarks.rows.push_back({section.key, sentence});
    Table table = section.table;
    for (std::string& heading : table.headings) std::ranges::replace(heading, ' ', '_');
    if (section.is_matrix) {
      table.headings.clear();
      for (std::vector<Cell>& row : table.rows) row.erase(row.begin());
    }
    if (!section.equations.empty()) table.headings = {"left", "right"};
    for (const Equation& equation : section.equations) {
      table.rows.push_back({left_text(equation), text::write_expression(abridged(
                                                     equation.right, 15, most_terms_shown))});
    }
    tables.emplace_back(section.key, std::move(table));
  }
  tables.emplace_back("remarks", std::move(remarks));
  return to_json(Fields(), tables);
}

}  // namespace rpdevs::tools
