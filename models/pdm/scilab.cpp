#include "rpdevs/models/pdm/scilab.hpp"

#include <algorithm>
#include <limits>
#include <numbers>

#include <fmt/core.h>

namespace rpdevs::pdm {

// Evaluates as it reads. From the loosest binding to the tightest: ranges, + -, * /, signs, ^ '.
class Workspace::Interpreter {
 public:
  Interpreter(Workspace& workspace, const Source& source)
      : workspace_(workspace), calculator_(workspace.calculator_), in_(source) {}

  Matrix whole_expression() {
    if (in_.at_end()) return Matrix::scalar(0);
    return located([&] {
      Matrix value = expression();
      if (in_.peek() == ',') in_.fail("expected one value; decimals are written with a point");
      in_.take(";");
      if (!in_.at_end()) in_.fail_expecting("an operator");
      return value;
    });
  }

  void statements() {
    while (!in_.at_end()) {
      if (in_.take(",") || in_.take(";")) continue;
      located([&] { statement(); });
      if (!in_.at_end() && in_.peek() != ',' && in_.peek() != ';') in_.fail_expecting("',' or ';'");
    }
  }

 private:
  // What blanks and '$' mean where the interpreter stands.
  struct Context {
    bool in_brackets = false;
    std::optional<std::size_t> last_index;
  };

  template <class Work>
  auto located(Work work) -> decltype(work()) {
    try {
      return work();
    } catch (const MatrixError& error) {
      in_.fail(error.what());
    }
  }

  Matrix expression_in(Context context) {
    const Context outer = std::exchange(context_, context);
    Matrix value = expression();
    context_ = outer;
    return value;
  }

  // Scans to the ')' that closes a list, or to its first own comma if `to_comma`.
  char scan_list(bool to_comma) {
    for (int depth = 0; !in_.at_end();) {
      const char c = in_.peek();
      in_.rewind(in_.offset() + 1);
      if (c == '(' || c == '[') ++depth;
      if ((c == ')' || c == ']') && depth-- == 0) return c;
      if (c == ',' && depth == 0 && to_comma) return c;
    }
    return '\0';
  }

  void statement() {
    const std::size_t start = in_.offset();
    const std::string name(in_.name());
    const std::size_t after_name = in_.offset();
    if (in_.take("(")) scan_list(false);
    if (name.empty() || !in_.take("=")) {
      in_.rewind(start);
      // A lone expression does nothing but draw its random numbers. A number here is the tail of
      // a decimal comma, as in "a=0,5".
      if (in_.number("")) in_.fail("a number is no statement; decimals are written with a point");
      expression();
      return;
    }
    in_.rewind(after_name);
    if (name[0] == '%') in_.fail(fmt::format("'{}' cannot be assigned to", name));
    const auto found = workspace_.variables_.find(name);
    const Matrix none;
    const std::vector<Matrix> places =
        in_.take("(") ? indexes(found == workspace_.variables_.end() ? none : found->second)
                      : std::vector<Matrix>();
    in_.expect("=");
    Matrix value = expression();
    if (workspace_.pinned_.contains(name)) {
      workspace_.mentioned_.insert(name);
    } else if (places.empty()) {
      workspace_.variables_[name] = std::move(value);
    } else {
      calculator_.assign(workspace_.variables_[name], places, value);
    }
  }

  Matrix expression() {
    Matrix from = sum();
    if (!in_.take(":")) return from;
    const Matrix second = sum();
    const bool has_step = in_.take(":");
    const Matrix to = has_step ? sum() : second;
    if (!from.is_scalar() || !second.is_scalar() || !to.is_scalar()) {
      in_.fail("a range is made of single numbers");
    }
    return calculator_.range(from.values[0], has_step ? second.values[0] : 1, to.values[0]);
  }

  // Within brackets, a blank before a sign and none after it starts a new element: [1 -1].
  bool take_sign(std::string_view sign) {
    const bool new_element =
        context_.in_brackets && in_.after_blank() && in_.raw(1) != ' ' && in_.raw(1) != '\t';
    return !new_element && in_.take(sign);
  }
  // Likewise [a (1)] and [a 'b'] have two elements.
  bool take_attached(std::string_view symbol) {
    return !(context_.in_brackets && in_.after_blank()) && in_.take(symbol);
  }

  Matrix sum() {
    Matrix value = product();
    while (true) {
      if (take_sign("+")) {
        value = calculator_.zip(Operation::add, value, product());
      } else if (take_sign("-")) {
        value = calculator_.zip(Operation::subtract, value, product());
      } else {
        return value;
      }
    }
  }

  Matrix product() {
    Matrix value = factor();
    while (true) {
      if (in_.take(".*")) {
        value = calculator_.zip(Operation::multiply, value, factor());
      } else if (in_.take("./")) {
        value = calculator_.zip(Operation::divide, value, factor());
      } else if (in_.take("*")) {
        value = calculator_.product(value, factor());
      } else if (in_.take("/")) {
        value = calculator_.quotient(value, factor());
      } else {
        return value;
      }
    }
  }

  Matrix factor() {
    const Scanner::Level level(in_);
    if (in_.take("-")) return calculator_.map(Operation::negate, factor());
    if (in_.take("+")) return factor();
    Matrix base = primary();
    while (take_attached("'") || take_attached(".'")) base = calculator_.transposed(base);
    if (in_.take(".^")) return calculator_.zip(Operation::power, base, factor());
    if (in_.take("^") || in_.take("**")) return calculator_.power(base, factor());
    return base;
  }

  Matrix primary() {
    if (const auto number = in_.number("eEdD")) return Matrix::scalar(*number);
    if (in_.take("[")) return literal();
    if (in_.take("(")) {
      Matrix value = expression_in({false, context_.last_index});
      in_.expect(")");
      return value;
    }
    if (const auto last = context_.last_index; last && in_.take("$")) {
      return Matrix::scalar(static_cast<double>(*last));
    }
    return named();
  }

  Matrix literal() {
    std::vector<Matrix> rows;
    std::vector<Matrix> row;
    while (true) {
      const bool closed = in_.take("]");
      if (closed || in_.take(";")) {
        rows.push_back(calculator_.joined(row, true));
        row.clear();
        if (closed) return calculator_.joined(rows, false);
      } else if (!in_.take(",")) {
        if (in_.at_end()) in_.fail_expecting("']'");
        row.push_back(expression_in({true, context_.last_index}));
        const bool parted =
            in_.after_blank() || std::string_view(",;]").find(in_.raw()) != std::string::npos;
        if (!parted) in_.fail_expecting("',', ';' or ']'");
      }
    }
  }

  Matrix named() {
    in_.peek();
    const std::size_t start = in_.offset();
    const std::string_view name = in_.name();
    if (name.empty()) in_.fail_expecting("a number, a name, '(' or '['");
    if (name == "%pi") return Matrix::scalar(std::numbers::pi);
    if (name == "%e") return Matrix::scalar(std::numbers::e);
    if (name == "%eps") return Matrix::scalar(std::numeric_limits<double>::epsilon());
    if (name == "%inf") return Matrix::scalar(std::numeric_limits<double>::infinity());

    if (const auto found = workspace_.variables_.find(name); found != workspace_.variables_.end()) {
      if (workspace_.pinned_.contains(name)) workspace_.mentioned_.emplace(name);
      const Matrix& value = found->second;
      return take_attached("(") ? calculator_.select(value, indexes(value))
                                : calculator_.copy(value);
    }
    const bool called = take_attached("(");
    std::vector<std::string> known = Calculator::function_names();
    if (called && std::ranges::count(known, name) > 0) {
      if (auto value = calculator_.call(name, arguments())) return std::move(*value);
    }
    if (!called) known = {"%pi"};
    for (const auto& [variable, value] : workspace_.variables_) known.push_back(variable);
    in_.rewind(start);
    const std::string hint = suggestion(name, known);
    if (called) {
      in_.fail(
          fmt::format("'{}' is neither a variable nor a supported Scilab function{}", name, hint));
    }
    in_.fail(fmt::format(
        "undefined variable '{}'{}", name,
        hint.empty() ? "; assign it in a Scilab Command block earlier in the file" : hint));
  }

  std::vector<Matrix> arguments() {
    std::vector<Matrix> values;
    if (in_.take(")")) return values;
    do values.push_back(expression_in({false, context_.last_index}));
    while (in_.take(","));
    in_.expect(")");
    return values;
  }

  // One or two indexes into `a`, after the opening parenthesis.
  std::vector<Matrix> indexes(const Matrix& a) {
    const auto index = [&](std::size_t last) {
      return in_.take(":") ? calculator_.range(1, 1, static_cast<double>(last))
                           : expression_in({false, last});
    };
    const std::size_t start = in_.offset();
    const bool two = scan_list(true) == ',';
    in_.rewind(start);
    std::vector<Matrix> values{index(two ? a.rows : a.size())};
    if (in_.take(",")) values.push_back(index(a.columns));
    in_.expect(")");
    return values;
  }

  Workspace& workspace_;
  Calculator& calculator_;
  Scanner in_;
  Context context_;
};

void Workspace::pin(const std::string& name, double value) {
  variables_[name] = Matrix::scalar(value);
  pinned_.insert(name);
}

Matrix Workspace::evaluate(const Source& expression) {
  return Interpreter(*this, expression).whole_expression();
}

void Workspace::run(const Source& statements) { Interpreter(*this, statements).statements(); }

std::optional<double> Workspace::scalar(std::string_view name) {
  const auto found = variables_.find(name);
  if (found == variables_.end() || !found->second.is_scalar()) return std::nullopt;
  if (pinned_.contains(name)) mentioned_.emplace(name);
  return found->second.values[0];
}

std::vector<std::pair<std::string, double>> Workspace::scalars() const {
  std::vector<std::pair<std::string, double>> list;
  for (const auto& [name, value] : variables_) {
    if (value.is_scalar() && (!pinned_.contains(name) || mentions(name))) {
      list.emplace_back(name, value.values[0]);
    }
  }
  return list;
}

}  // namespace rpdevs::pdm
