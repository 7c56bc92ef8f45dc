#include "rpdevs/models/spice/parameters.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "rpdevs/models/expr.hpp"
#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::spice {
namespace {

bool is_name_character(char c) {
  return c == '_' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
         static_cast<unsigned char>(c) >= 0x80;
}

std::string_view leading_name(std::string_view text) {
  return {text.begin(), std::ranges::find_if_not(text, is_name_character)};
}

bool starts_with_number(std::string_view text) {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  if (text.starts_with('.')) text.remove_prefix(1);
  return !text.empty() && text[0] >= '0' && text[0] <= '9';
}

double scaled(double number, std::string_view suffix) {
  constexpr auto exponents = std::to_array<std::pair<std::string_view, int>>({{"meg", 6},
                                                                              {"t", 12},
                                                                              {"g", 9},
                                                                              {"k", 3},
                                                                              {"m", -3},
                                                                              {"u", -6},
                                                                              {"\u00B5", -6},
                                                                              {"\u03BC", -6},
                                                                              {"n", -9},
                                                                              {"p", -12},
                                                                              {"f", -15}});
  if (suffix.starts_with("mil")) return number * 25.4e-6;
  for (const auto& [letters, exponent] : exponents) {
    if (!suffix.starts_with(letters)) continue;
    // Shifting the decimal digits rounds only once, so that 0.47u is 4.7e-7.
    return text::parse_number(fmt::format("{}e{}", number, exponent))
        .value_or(number * std::pow(10, exponent));
  }
  return number;
}

// Moves past the right side of an assignment: up to the next one, or a bracket that it did not
// open.
void skip_expression(Cursor& cursor) {
  if (cursor.at_end()) cursor.expected("a value");
  std::size_t depth = 0;
  bool quoted = false;
  do {
    const char c = cursor.rest()[0];
    if (c == ')' && depth == 0) return;
    if (c == '(' || c == '{') ++depth;
    if ((c == ')' || c == '}') && depth > 0) --depth;
    quoted = quoted != (c == '\'');
    cursor.advance(std::max<std::size_t>(cursor.peek().size(), 1));
  } while (!cursor.at_end() && (depth > 0 || quoted || !cursor.at_assignment()));
}

}  // namespace

// Expressions as ngspice reads them: powers group from the left, and log is the natural one.
class Parameters::Evaluator {
 public:
  Evaluator(Parameters& parameters, Cursor& cursor, std::size_t depth)
      : parameters_(parameters), cursor_(cursor), depth_(depth) {}

  double expression() {
    const double condition = operation(0);
    if (!cursor_.accept('?')) return condition;
    const double then = nested(&Evaluator::expression);
    cursor_.expect(':');
    const double otherwise = nested(&Evaluator::expression);
    return condition != 0 ? then : otherwise;
  }

  double signed_atom() {
    if (cursor_.accept('-')) return -nested(&Evaluator::signed_atom);
    return cursor_.accept('+') ? nested(&Evaluator::signed_atom) : nested(&Evaluator::atom);
  }

 private:
  struct Operator {
    std::string_view sign;
    int level;
    std::string_view function;
  };

  static constexpr int power_level = 5;

  double nested(double (Evaluator::*rule)()) {
    if (++depth_ > limits::expression_depth) {
      cursor_.refuse(fmt::format("brackets and parameters are nested over the limit of {} levels",
                                 limits::expression_depth));
    }
    const double value = (this->*rule)();
    --depth_;
    return value;
  }

  const Operator* operator_ahead() const {
    static constexpr auto operators = std::to_array<Operator>({{"||", 0, "or"},
                                                               {"&&", 1, "and"},
                                                               {"==", 2, "=="},
                                                               {"!=", 2, "!="},
                                                               {"<=", 2, "<="},
                                                               {">=", 2, ">="},
                                                               {"<", 2, "<"},
                                                               {">", 2, ">"},
                                                               {"+", 3, "+"},
                                                               {"-", 3, "-"},
                                                               {"**", power_level, "^"},
                                                               {"^", power_level, "^"},
                                                               {"*", 4, "*"},
                                                               {"/", 4, "/"}});
    // A comma, which the cursor passes like a space, ends an argument: max(a, -b).
    const char* before = cursor_.rest().data() - 1;
    while (*before == ' ' || *before == '\t' || *before == '\n') --before;
    if (*before == ',') return nullptr;
    const auto* found = std::ranges::find_if(
        operators, [&](const Operator& row) { return cursor_.rest().starts_with(row.sign); });
    return found == operators.end() ? nullptr : found;
  }

  double power() { return operation(power_level); }

  double operation(int least_level) {
    double left = least_level > power_level ? signed_atom()
                  : cursor_.accept('-')     ? -nested(&Evaluator::power)
                                            : signed_atom();
    for (const Operator* next = operator_ahead(); next != nullptr && next->level >= least_level;
         next = operator_ahead()) {
      cursor_.advance(next->sign.size());
      left = combine(std::string(next->function), {left, operation(next->level + 1)}).number();
    }
    return left;
  }

  double atom() {
    for (const std::string_view pair : {"()", "{}", "''"}) {
      if (!cursor_.accept(pair[0])) continue;
      const double value = expression();
      cursor_.expect(pair[1]);
      return value;
    }
    if (starts_with_number(cursor_.rest())) return number();
    const Cursor start = cursor_;
    const std::string_view name = leading_name(cursor_.rest());
    if (name.empty()) cursor_.expected("a value");
    cursor_.advance(name.size());
    if (cursor_.accept('(')) return call(text::lower_case(name), start);
    if (const auto value = parameters_.find(name, start, depth_)) return *value;
    if (text::lower_case(name) == "pi") return std::numbers::pi;
    std::vector<std::string> known;
    for (const Parameters* scope = &parameters_; scope != nullptr; scope = scope->enclosing_) {
      for (std::string& other : scope->names()) known.push_back(std::move(other));
    }
    start.refuse(fmt::format("unknown parameter '{:.60}'{}", name, suggestion(name, known)));
  }

  double call(std::string function, const Cursor& start) {
    std::vector<Expr> arguments;
    while (!cursor_.accept(')')) arguments.emplace_back(expression());
    if (function == "sgn") function = "sign";
    if (function == "ternary_fcn") function = "if";
    if (function == "int" && arguments.size() == 1) return std::trunc(arguments[0].number());
    const Expr value = combine(function, std::move(arguments), start.place());
    if (!value.is_number()) start.refuse(fmt::format("unknown function '{}'", function));
    return value.number();
  }

  double number() {
    const std::string_view rest = cursor_.rest();
    double digits = 0;
    const auto [end, problem] = std::from_chars(rest.data(), rest.data() + rest.size(), digits);
    const auto length = static_cast<std::size_t>(end - rest.data());
    const std::string_view suffix = leading_name(rest.substr(length));
    const std::string_view written = rest.substr(0, length + suffix.size());
    if (problem != std::errc()) cursor_.refuse(fmt::format("{:.60} is out of range", written));
    if (suffix.find_first_of("0123456789") != std::string_view::npos) {
      cursor_.refuse(fmt::format(
          "simulators disagree on '{:.60}'; write a decimal point, as in 4.7k", written));
    }
    if (suffix == "F" || suffix == "M" || suffix.starts_with("MH") ||
        text::lower_case(suffix) == "mohm") {
      warn(parameters_.warnings_, cursor_.place(),
           fmt::format("in '{}', {}", written,
                       suffix == "F" ? "F is femto, not farad" : "M is milli; mega is MEG"));
    }
    cursor_.advance(written.size());
    return scaled(digits, text::lower_case(suffix));
  }

  Parameters& parameters_;
  Cursor& cursor_;
  std::size_t depth_;
};

void Parameters::define(Cursor& cursor) {
  while (cursor.at_assignment()) {
    const std::string name(cursor.word("a parameter's name"));
    cursor.expect('=');
    const std::size_t position =
        positions_.emplace(text::lower_case(name), definitions_.size()).first->second;
    if (position == definitions_.size()) definitions_.push_back({name, cursor});
    definitions_[position].expression = cursor;
    skip_expression(cursor);
  }
}

bool Parameters::set(std::string_view name, double value) {
  const auto found = positions_.find(text::lower_case(name));
  if (found != positions_.end()) definitions_[found->second].value = value;
  return found != positions_.end();
}

std::vector<std::string> Parameters::names() const {
  std::vector<std::string> all;
  all.reserve(definitions_.size());
  for (const Definition& definition : definitions_) all.push_back(definition.name);
  return all;
}

std::vector<std::pair<std::string, double>> Parameters::values() {
  std::vector<std::pair<std::string, double>> all;
  all.reserve(definitions_.size());
  for (const Definition& definition : definitions_) {
    all.emplace_back(definition.name, find(definition.name, definition.expression, 0).value_or(0));
  }
  return all;
}

std::optional<double> Parameters::find(std::string_view name, const Cursor& use,
                                       std::size_t depth) {
  const auto found = positions_.find(text::lower_case(name));
  // A subcircuit's default may be the outer parameter of the same name.
  if (found == positions_.end() ||
      (enclosing_ != nullptr && !trail_.empty() && trail_.back() == found->second)) {
    return enclosing_ != nullptr ? enclosing_->find(name, use, depth) : std::nullopt;
  }
  Definition& definition = definitions_[found->second];
  if (definition.value) return definition.value;
  if (const auto start = std::ranges::find(trail_, found->second); start != trail_.end()) {
    std::string circle;
    for (auto step = start; step != trail_.end(); ++step)
      circle += definitions_[*step].name + " -> ";
    use.refuse(fmt::format("circular parameters: {}{}", circle, definition.name));
  }
  trail_.push_back(found->second);
  Cursor cursor = definition.expression;
  const double value = Evaluator(*this, cursor, depth).expression();
  if (!cursor.at_assignment() && !cursor.rest().starts_with(')')) cursor.finish();
  if (!std::isfinite(value)) {
    definition.expression.refuse(fmt::format("parameter '{}' is {}", definition.name,
                                             std::isnan(value) ? "NaN" : "infinite"));
  }
  trail_.pop_back();
  return definition.value = value;
}

bool Parameters::at_value(const Cursor& cursor) {
  if (cursor.rest().starts_with('{') || cursor.rest().starts_with('\'') ||
      starts_with_number(cursor.rest()))
    return true;
  return !cursor.at_assignment() && find(cursor.peek(), cursor, 0);
}

double Parameters::value(Cursor& cursor, std::string_view what) {
  const Cursor start = cursor;
  const bool signed_expression = cursor.peek() == "-" && !cursor.rest().starts_with("- ");
  if (!signed_expression && !at_value(cursor)) cursor.expected(what);
  const double value = Evaluator(*this, cursor, 0).signed_atom();
  if (start.rest().size() - cursor.rest().size() < start.peek().size()) start.expected(what);
  if (!std::isfinite(value))
    start.refuse(
        fmt::format("{} must be finite, but is {}", what, std::isnan(value) ? "NaN" : "infinite"));
  return value;
}

double Parameters::assigned(Cursor& cursor) {
  const Cursor start = cursor;
  const double value = Evaluator(*this, cursor, 0).expression();
  if (!std::isfinite(value))
    start.refuse(fmt::format("this value is {}", std::isnan(value) ? "NaN" : "infinite"));
  return value;
}

}  // namespace rpdevs::spice
