#include "rpdevs/tools/io/formulas.hpp"

#include <map>

#include <fmt/core.h>

#include "rpdevs/models/text/notation.hpp"
#include "rpdevs/tools/io/numbers.hpp"
#include "rpdevs/tools/io/quoting.hpp"

namespace rpdevs::tools {
namespace {

// Block diagrams are full of a + -1 * b, which people write a - b.
Expr tidy_call(const std::string& word, const std::vector<Expr>& parts) {
  if (word == "*" && parts[0].is_number() && parts[0].number() == 1) return parts[1];
  if (word == "+" && parts.back().is_call("*")) {
    const std::vector<Expr>& factors = parts.back().arguments();
    if (factors[0].is_number() && factors[0].number() < 0) {
      return Expr::call("-", {parts[0], tidy_call("*", {-factors[0].number(), factors[1]})});
    }
  }
  return Expr::call(word, parts);
}

struct Abridger {
  int digits;
  std::size_t terms_left;
  std::string_view prefix;

  Expr operator()(const Expr& value) {
    if (terms_left == 0) return Expr::own("...");
    --terms_left;
    if (value.is_number()) return rounded(value.number(), digits);
    if (value.kind() == Expr::Kind::name && value.word().starts_with(prefix)) {
      return Expr::name(value.word().substr(prefix.size()));
    }
    std::vector<Expr> parts = value.arguments();
    if (parts.empty()) return value;
    const bool is_list = value.kind() == Expr::Kind::list;
    if (is_list && parts.size() > 8) parts = {parts[0], parts[1], Expr::own("..."), parts.back()};
    for (Expr& part : parts) part = (*this)(part);
    return is_list ? Expr::list(parts) : tidy_call(value.word(), parts);
  }
};

std::string latex_number(double value) {
  std::string text = number_text(value);
  const std::size_t e = text.find('e');
  if (e == std::string::npos) return text;
  return fmt::format("{} \\times 10^{{{}}}", text.substr(0, e), std::stoi(text.substr(e + 1)));
}

// spring.e is an e with the subscript spring.
std::string latex_variable(const std::string& name) {
  if (name == "time") return "t";
  const std::size_t dot = name.rfind('.');
  const std::string variable = dot == std::string::npos ? "" : name.substr(dot + 1);
  if (std::set<std::string>{"e", "f", "q", "p", "e1", "f1", "e2", "f2"}.contains(variable)) {
    return fmt::format("{}_{{\\text{{{}}}{}{}}}", variable[0], latex_text(name.substr(0, dot)),
                       variable.size() > 1 ? "," : "", variable.substr(1));
  }
  const bool letter = name.size() == 1 && std::isalpha(static_cast<unsigned char>(name[0])) != 0;
  return letter && name != "t" ? name : fmt::format("\\text{{{}}}", latex_text(name));
}

std::string latex_operand(const Expr& value, int least_binding) {
  const std::string text = latex_formula(value);
  const bool scientific = value.is_number() && text.find('^') != std::string::npos;
  const int binding = scientific ? std::min<int>(text::multiplied, text::binding_of(value))
                                 : text::binding_of(value);
  return binding < least_binding ? fmt::format("\\left({}\\right)", text) : text;
}

std::string latex_call(const Expr& call) {
  const std::string& word = call.word();
  const std::vector<Expr>& parts = call.arguments();
  const auto part = [&](std::size_t k) { return latex_formula(parts[k]); };
  const text::Binding binding = text::binding_of(call);
  if (word == "/") return fmt::format("\\frac{{{}}}{{{}}}", part(0), part(1));
  if (word == "^")
    return fmt::format("{{{}}}^{{{}}}", latex_operand(parts[0], text::atom), part(1));
  if (word == "sqrt") return fmt::format("\\sqrt{{{}}}", part(0));
  if (word == "abs") return fmt::format("\\left|{}\\right|", part(0));
  if (word == "derivative")
    return fmt::format("\\frac{{d}}{{dt}} {}", latex_operand(parts[0], text::atom));
  if (word == "if") {
    return fmt::format(
        "\\begin{{cases}} {} & \\text{{if }} {} \\\\ {} & \\text{{otherwise}} \\end{{cases}}",
        part(1), part(0), part(2));
  }
  if (binding == text::negated) return "\\lnot " + latex_operand(parts[0], text::atom);
  if (binding == text::signed_) return "-" + latex_operand(parts[0], text::multiplied);
  if (binding != text::atom) {
    static const std::map<std::string, std::string> signs{
        {"*", "\\cdot"}, {"<=", "\\le"},    {">=", "\\ge"}, {"==", "="},
        {"!=", "\\ne"},  {"and", "\\land"}, {"or", "\\lor"}};
    const std::string right = latex_operand(parts[1], binding + 1);
    return fmt::format(
        "{} {} {}", latex_operand(parts[0], binding), signs.contains(word) ? signs.at(word) : word,
        right.starts_with('-') && binding >= text::summed ? "(" + right + ")" : right);
  }
  std::string items;
  for (std::size_t k = 0; k < parts.size(); ++k) items.append(k > 0 ? ", " : "").append(part(k));
  if (call.kind() == Expr::Kind::list) return fmt::format("\\left[{}\\right]", items);
  return fmt::format("\\operatorname{{{}}}\\left({}\\right)", latex_text(word), items);
}

}  // namespace

std::set<std::string> names_in(const Expr& value) {
  std::set<std::string> names;
  std::set<const void*> seen;
  for (std::vector<Expr> open{value}; !open.empty();) {
    const Expr part = open.back();
    open.pop_back();
    if (part.is_number() || !seen.insert(part.identity()).second) continue;
    if (part.kind() == Expr::Kind::name) names.insert(part.word());
    open.insert(open.end(), part.arguments().begin(), part.arguments().end());
  }
  return names;
}

Expr abridged(const Expr& value, int digits, std::size_t most_terms, std::string_view prefix) {
  return Abridger{digits, most_terms, prefix}(value);
}

std::string latex_formula(const Expr& value) {
  if (value.is_number()) return latex_number(value.number());
  const bool simple = value.kind() != Expr::Kind::call && value.kind() != Expr::Kind::list;
  return simple ? latex_variable(value.word()) : latex_call(value);
}

}  // namespace rpdevs::tools
