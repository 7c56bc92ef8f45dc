#include "rpdevs/models/pdm/formula.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

namespace rpdevs::pdm {
namespace {

constexpr int most_operations = 1000;  // which also bounds the depth of the expression

struct Synonym {
  std::string_view written, meant;
};

// clang-format off
constexpr auto formula_functions = std::to_array<Synonym>({
    {"sin", "sin"}, {"cos", "cos"}, {"tan", "tan"}, {"tg", "tan"}, {"exp", "exp"}, {"abs", "abs"},
    {"sqrt", "sqrt"}, {"ln", "log"}, {"log", "log"}, {"asin", "asin"}, {"arcsin", "asin"},
    {"acos", "acos"}, {"arccos", "acos"}, {"atan", "atan"}, {"arctan", "atan"}, {"arctg", "atan"},
    {"atg", "atan"}});
// clang-format on

// From the loosest binding to the tightest: + -, * / and juxtaposition, signs, ^ and #, functions.
class FormulaParser {
 public:
  FormulaParser(const Source& formula, const FormulaNames& names)
      : in_(formula), place_(formula.place), names_(names) {}

  Expr whole() {
    Expr value = sum();
    if (!in_.at_end()) in_.fail_expecting("an operator");
    return value;
  }

 private:
  Expr apply(std::string_view function, std::vector<Expr> arguments) {
    if (++operations_ > most_operations) {
      in_.fail(fmt::format("the formula has more than {} operations", most_operations));
    }
    Expr value = combine(std::string(function), std::move(arguments), place_);
    if (!std::isfinite(value.number())) {
      in_.fail(fmt::format("'{}' has no finite value here", function));
    }
    return value;
  }

  Expr sum() {
    Expr value = product();
    while (true) {
      if (in_.take("+")) {
        value = apply("+", {value, product()});
      } else if (in_.take("-")) {
        value = apply("-", {value, product()});
      } else {
        return value;
      }
    }
  }

  Expr product() {
    Expr value = with_signs(&FormulaParser::power);
    while (true) {
      if (in_.take("/")) {
        value = apply("/", {value, with_signs(&FormulaParser::power)});
      } else if (in_.take("*") || factor_follows()) {
        value = apply("*", {value, with_signs(&FormulaParser::power)});
      } else {
        return value;
      }
    }
  }

  // As in 2u0 and 2(u0 + 1).
  bool factor_follows() {
    const std::size_t start = in_.offset();
    const bool follows = in_.peek() == '(' || !in_.name().empty();
    in_.rewind(start);
    return follows;
  }

  Expr with_signs(Expr (FormulaParser::*operand)()) {
    const Scanner::Level level(in_);
    if (in_.take("-")) return apply("-", {with_signs(operand)});
    if (in_.take("+")) return with_signs(operand);
    return (this->*operand)();
  }

  Expr power() {
    Expr value = primary();
    while (true) {
      if (in_.take("^")) {
        value = apply("^", {value, with_signs(&FormulaParser::primary)});
      } else if (in_.take("#")) {
        value = root(value, with_signs(&FormulaParser::primary));
      } else {
        return value;
      }
    }
  }

  Expr root(const Expr& degree, const Expr& radicand) {
    if (degree.number() == 2) return apply("sqrt", {radicand});
    if (degree.number() == 3) return apply("cbrt", {radicand});
    const Expr exponent = apply("/", {1, degree});
    if (std::abs(std::fmod(degree.number(), 2)) != 1) return apply("^", {radicand, exponent});
    return apply("*",
                 {apply("sign", {radicand}), apply("^", {apply("abs", {radicand}), exponent})});
  }

  Expr primary() {
    if (const auto number = in_.number("eE")) return *number;
    if (in_.take("(")) {
      Expr value = sum();
      in_.expect(")");
      return value;
    }
    const std::size_t start = in_.offset();
    const std::string_view name = in_.name();
    if (name.empty()) in_.fail_expecting("a number, a name or '('");
    if (const auto known = names_.find(name); known != names_.end()) return known->second;
    if (name == "pi") return std::numbers::pi;
    const auto* function = std::ranges::find(formula_functions, name, &Synonym::written);
    if (function != formula_functions.end()) return call(function->meant);
    in_.rewind(start);
    refuse(name);
  }

  Expr call(std::string_view function) {
    if (!in_.take("(")) return apply(function, {with_signs(&FormulaParser::primary)});
    const Expr first = sum();
    Expr value = function == "atan" && in_.take(",") ? apply("atan2", {first, sum()})
                                                     : apply(function, {first});
    in_.expect(")");
    return value;
  }

  [[noreturn]] void refuse(std::string_view name) const {
    std::string variables;
    std::vector<std::string> known;
    known.reserve(formula_functions.size());
    for (const auto& [variable, value] : names_) variables += variable + ", ";
    for (const Synonym& function : formula_functions) known.emplace_back(function.written);
    in_.fail(
        fmt::format("unknown name '{}' (this formula sees only {}pi, and no workspace variable){}",
                    name, variables, name.size() > 2 ? suggestion(name, known) : ""));
  }

  Scanner in_;
  Place place_;
  const FormulaNames& names_;
  int operations_ = 0;
};

}  // namespace

Expr parse_formula(const Source& formula, const FormulaNames& names) {
  return FormulaParser(formula, names).whole();
}

}  // namespace rpdevs::pdm
