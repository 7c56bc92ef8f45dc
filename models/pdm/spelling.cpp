#include "rpdevs/models/pdm/spelling.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/models/text/notation.hpp"

namespace rpdevs::pdm {
namespace {

bool is_variable(const Expr& value) {
  return value.kind() == Expr::Kind::name && value.word() != "time";
}

bool fits_a_formula(const Expr& value) {
  static constexpr auto known =
      std::to_array<std::string_view>({"+", "-", "*", "/", "^", "sin", "cos", "tan", "exp", "abs",
                                       "sqrt", "log", "asin", "acos", "atan"});
  if (value.kind() != Expr::Kind::call)
    return value.is_number() ? std::isfinite(value.number()) : is_variable(value);
  if (value.is_call("^") && !value.arguments()[1].is_number())
    return false;  // a^b^c groups the other way
  return std::ranges::count(known, value.word()) > 0 &&
         std::ranges::all_of(value.arguments(), fits_a_formula);
}

bool gather_terms(const Expr& value, double weight, std::vector<WeightedTerm>& terms) {
  const std::vector<Expr>& operands = value.arguments();
  if (is_variable(value)) {
    terms.push_back({weight, value});
    return std::isfinite(weight);
  }
  if (value.is_call("+") || value.is_call("-")) {
    return (operands.size() == 1 || gather_terms(operands[0], weight, terms)) &&
           gather_terms(operands.back(), value.is_call("-") ? -weight : weight, terms);
  }
  if (!value.is_call("*") || std::abs(weight) != 1) return false;
  const bool leads = operands[0].is_number();
  const Expr& factor = operands[leads ? 0 : 1];
  return factor.is_number() &&
         gather_terms(operands[leads ? 1 : 0], weight * factor.number(), terms);
}

}  // namespace

std::string one_line(const Expr& value) {
  constexpr std::string_view line_break = ",\n    ";
  const std::string lines = text::write_expression(value);
  std::string line;
  for (std::size_t start = 0; start < lines.size();) {
    const std::size_t stop = std::min(lines.find(line_break, start), lines.size());
    line += (start > 0 ? ", " : "") + lines.substr(start, stop - start);
    start = stop + line_break.size();
  }
  return line;
}

Expr over_inputs(const Expr& value, std::vector<Expr>& variables, std::size_t first) {
  if (is_variable(value)) {
    const auto index = static_cast<std::size_t>(
        std::ranges::find(variables, value.word(), &Expr::word) - variables.begin());
    if (index == variables.size()) variables.push_back(value);
    return Expr::name(fmt::format("u{}", first + index));
  }
  if (value.kind() != Expr::Kind::call) return value;
  std::vector<Expr> arguments;
  for (const Expr& argument : value.arguments())
    arguments.push_back(over_inputs(argument, variables, first));
  return Expr::call(value.word(), std::move(arguments));
}

std::optional<std::string> as_formula(const Expr& value) {
  if (!fits_a_formula(value)) return std::nullopt;
  std::string formula = one_line(value);
  // PowerDEVS misreads an exponent that has a small e.
  for (std::size_t k = 1; k < formula.size(); ++k) {
    if (formula[k] == 'e' && formula[k - 1] >= '0' && formula[k - 1] <= '9') formula[k] = 'E';
  }
  return formula.size() <= 250 ? std::optional(formula) : std::nullopt;
}

std::optional<std::string> as_scilab(const Expr& value) {
  if (value.is_number())
    return std::isfinite(value.number()) ? std::optional(one_line(value)) : std::nullopt;
  if (value.kind() == Expr::Kind::text)
    return value.word().starts_with('%') ? std::nullopt : std::optional(value.word());
  if (value.kind() != Expr::Kind::list) return std::nullopt;
  std::string items;
  for (const Expr& item : value.arguments()) {
    const auto spelled = item.kind() == Expr::Kind::text ? std::nullopt : as_scilab(item);
    if (!spelled) return std::nullopt;
    items += (items.empty() ? "" : item.is_number() ? ", " : "; ") + *spelled;
  }
  return "[" + items + "]";
}

std::optional<std::vector<WeightedTerm>> as_weighted_sum(const Expr& value) {
  std::vector<WeightedTerm> terms;
  return gather_terms(value, 1, terms) ? std::optional(terms) : std::nullopt;
}

}  // namespace rpdevs::pdm
