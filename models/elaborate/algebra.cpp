#include "rpdevs/models/elaborate/algebra.hpp"

#include <algorithm>
#include <numbers>

#include "rpdevs/qss/operation.hpp"

namespace rpdevs::elaborate {
namespace {

bool is_constant(const Expr& expr, double value) {
  return expr.is_number() && expr.number() == value;
}

Expr operator-(const Expr& a) { return combine("-", {a}); }
Expr operator+(const Expr& a, const Expr& b) {
  return is_constant(a, 0) ? b : is_constant(b, 0) ? a : combine("+", {a, b});
}
Expr operator-(const Expr& a, const Expr& b) {
  return is_constant(b, 0) ? a : combine("-", {a, b});
}
Expr operator*(const Expr& a, const Expr& b) {
  if (is_constant(a, 0) || is_constant(b, 0)) return 0;
  return is_constant(a, 1) ? b : is_constant(b, 1) ? a : combine("*", {a, b});
}
Expr operator/(const Expr& a, const Expr& b) {
  return is_constant(a, 0) ? a : combine("/", {a, b});
}

// Past the last if a call only steps, or has a memory.
std::size_t first_smooth_argument(const Expr& call) {
  using enum Operation;
  const std::size_t count = call.arguments().size();
  if (call.is_call("table")) return count - 1;
  const auto operation = operation_named(call.word(), count);
  if (operation == select) return 1;
  const bool is_continuous = operation && (is_smooth(*operation) || operation == abs ||
                                           operation == min || operation == max);
  return is_continuous ? 0 : count;
}

// A table of a table's slopes, which are steps.
Expr table_slope(const Expr& table) {
  const auto &x = table.arguments()[0].arguments(), &y = table.arguments()[1].arguments();
  std::vector<Expr> at, slope;
  double before = 0;
  for (std::size_t k = 0; k < std::min(x.size(), y.size()); ++k) {
    const bool has_next = k + 1 < std::min(x.size(), y.size()) && x[k + 1].number() > x[k].number();
    const double after =
        has_next ? (y[k + 1].number() - y[k].number()) / (x[k + 1].number() - x[k].number()) : 0;
    at.insert(at.end(), {x[k], x[k]});
    slope.insert(slope.end(), {std::exchange(before, after), after});
  }
  return Expr::call("table", {Expr::list(at), Expr::list(slope), table.arguments()[2]});
}

// The derivative of a function of one argument, `y` = f(`a`).
Expr outer_slope(Operation operation, const Expr& y, const Expr& a) {
  const auto of = [](const char* function, const Expr& x) { return combine(function, {x}); };
  // clang-format off
  switch (operation) {
    case Operation::negate: return -1;
    case Operation::sqrt: return 0.5 / y;
    case Operation::cbrt: return 1 / (3 * y * y);
    case Operation::exp: return y;
    case Operation::log: return 1 / a;
    case Operation::log10: return std::numbers::log10e / a;
    case Operation::sin: return of("cos", a);
    case Operation::cos: return -of("sin", a);
    case Operation::tan: return 1 + y * y;
    case Operation::asin: return 1 / of("sqrt", 1 - a * a);
    case Operation::acos: return -1 / of("sqrt", 1 - a * a);
    case Operation::atan: return 1 / (1 + a * a);
    case Operation::sinh: return of("cosh", a);
    case Operation::cosh: return of("sinh", a);
    case Operation::tanh: return 1 - y * y;
    case Operation::asinh: return 1 / of("sqrt", a * a + 1);
    case Operation::acosh: return 1 / of("sqrt", a * a - 1);
    case Operation::atanh: return 1 / (1 - a * a);
    case Operation::abs: return of("sign", a);
    default: return 0;
  }
  // clang-format on
}

// `of_part` gives the derivative of what is not to be taken apart.
using PartRule = std::function<std::optional<Expr>(const Expr&)>;

Expr differentiate(const Expr& y, const PartRule& of_part) {
  if (y.is_number()) return 0;
  if (const std::optional<Expr> known = of_part(y)) return *known;
  const auto& arguments = y.arguments();
  if (y.is_call("table")) return table_slope(y) * differentiate(arguments.back(), of_part);
  const auto operation = operation_named(y.word(), arguments.size());
  if (!operation || is_logical(*operation)) return 0;

  const Expr &a = arguments[arguments.size() == 3 ? 1 : 0], &b = arguments.back();
  const Expr da = differentiate(a, of_part);
  if (arguments.size() == 1) return outer_slope(*operation, y, a) * da;
  const Expr db = differentiate(b, of_part);
  // clang-format off
  switch (*operation) {
    case Operation::add: return da + db;
    case Operation::subtract: return da - db;
    case Operation::multiply: return da * b + a * db;
    case Operation::divide: return (da - y * db) / b;
    case Operation::power: return b * combine("^", {a, b - 1}) * da + y * combine("log", {a}) * db;
    case Operation::atan2: return (b * da - a * db) / (a * a + b * b);
    case Operation::hypot: return (a * da + b * db) / y;
    case Operation::min: return combine("if", {combine("<", {a, b}), da, db});
    case Operation::max: return combine("if", {combine(">", {a, b}), da, db});
    case Operation::mod: return da - db * combine("floor", {a / b});
    case Operation::select: return combine("if", {arguments[0], da, db});
    default: return 0;
  }
  // clang-format on
}

Expr substitute(const Expr& law, const std::function<Expr(const Expr&, bool)>& meaning,
                bool memory) {
  if (law.kind() == Expr::Kind::own) return meaning(law, memory);
  if (!mentions_own(law)) return law;
  memory =
      memory || (!law.is_call("table") && !operation_named(law.word(), law.arguments().size()));
  std::vector<Expr> arguments;
  for (const Expr& argument : law.arguments())
    arguments.push_back(substitute(argument, meaning, memory));
  return memory ? Expr::call(law.word(), std::move(arguments), law.place())
                : combine(law.word(), std::move(arguments), law.place());
}

class StartValues {
 public:
  StartValues(const Elaboration& elaboration, double own) : elaboration_(elaboration), own_(own) {}

  double of(const Expr& expr, int depth = 0) {
    if (depth > 2000 || --budget_ < 0) return NAN;
    if (expr.is_number()) return expr.number();
    if (expr.kind() == Expr::Kind::own) return own_;
    if (expr.kind() == Expr::Kind::name) return of_name(expr.word(), depth);
    const auto& arguments = expr.arguments();
    if (expr.is_call("integral")) return arguments.size() > 1 ? of(arguments[1], depth + 1) : 0;
    if (expr.is_call("delay")) return of(arguments[arguments.size() > 2 ? 2 : 0], depth + 1);
    if (expr.is_call("pwm")) return of(combine(">", {arguments[1], 0}), depth + 1);
    if (expr.is_call("table") && arguments.size() == 3) return of_table(expr, depth);
    const auto operation = operation_named(expr.word(), arguments.size());
    if (expr.kind() != Expr::Kind::call || !operation) return NAN;
    std::array<double, 3> values{};
    for (std::size_t k = 0; k < arguments.size(); ++k) values[k] = of(arguments[k], depth + 1);
    if (std::isnan(values[0]) || (*operation != Operation::select && std::isnan(values[1])))
      return NAN;
    return evaluate(*operation, values[0], values[1], values[2]);
  }

 private:
  double of_table(const Expr& table, int depth) {
    const auto &x = table.arguments()[0].arguments(), &y = table.arguments()[1].arguments();
    const double at = of(table.arguments()[2], depth + 1);
    if (x.empty() || x.size() != y.size() || std::isnan(at)) return NAN;
    const auto k =
        static_cast<std::size_t>(std::ranges::upper_bound(x, at, {}, &Expr::number) - x.begin());
    if (k == 0 || k == x.size()) return (k == 0 ? y.front() : y.back()).number();
    return std::lerp(y[k - 1].number(), y[k].number(),
                     (at - x[k - 1].number()) / (x[k].number() - x[k - 1].number()));
  }

  double of_name(const std::string& name, int depth) {
    const Description& model = elaboration_.description;
    if (name == "time") return 0;
    if (const auto entry = elaboration_.names.find(name)) {
      if (entry->kind == Names::Kind::state) return model.states[entry->index].start;
      return entry->kind == Names::Kind::signal ? of(model.signals[entry->index].value, depth + 1)
                                                : NAN;
    }
    const std::size_t dot = name.rfind('.');
    const auto entry = elaboration_.names.find(std::string_view(name).substr(0, dot));
    if (!entry || entry->kind != Names::Kind::element) return NAN;
    return of_store(model.elements[entry->index], name.substr(dot + 1), depth);
  }

  double of_store(const Description::Element& store, const std::string& variable, int depth) {
    const bool is_c = store.kind == "C";
    const std::string set = is_c ? "e" : "f", stored = is_c ? "q" : "p";
    if ((!is_c && store.kind != "I") || (variable != set && variable != stored)) return NAN;
    if (const Expr* given = store.argument(variable + "0")) return of(*given, depth + 1);
    const Expr* other = store.argument((variable == set ? stored : set) + "0");
    if (other == nullptr) return 0;
    const Expr* size = store.argument(is_c ? "capacitance" : "inertance");
    return size == nullptr ? NAN : of(variable == set ? *other / *size : *other * *size, depth + 1);
  }

  const Elaboration& elaboration_;
  double own_;
  int budget_ = 100'000;
};

bool steps_positively(const Expr& expr, const Elaboration& elaboration, int& budget) {
  if (--budget < 0) return false;
  if (expr.is_number()) return expr.number() > 1e-30 && expr.number() < 1e30;
  const auto holds = [&](const Expr& part) { return steps_positively(part, elaboration, budget); };
  if (expr.kind() == Expr::Kind::name) {
    const auto entry = elaboration.names.find(expr.word());
    return entry && entry->kind == Names::Kind::signal &&
           !elaboration.kept_apart.contains(expr.word()) &&
           holds(elaboration.description.signals[entry->index].value);
  }
  const auto& parts = expr.arguments();
  if (expr.is_call("if")) return holds(parts[1]) && holds(parts[2]);
  const bool keeps_sign = expr.is_call("+") || expr.is_call("*") || expr.is_call("/");
  return keeps_sign && std::ranges::all_of(parts, holds);
}

}  // namespace

bool is_positive_steps(const Expr& expr, const Elaboration& elaboration) {
  int budget = 200;
  return steps_positively(expr, elaboration, budget);
}

bool mentions_own(const Expr& expr) {
  return expr.kind() == Expr::Kind::own ||
         (expr.kind() == Expr::Kind::call && std::ranges::any_of(expr.arguments(), mentions_own));
}

Expr substituted(const Expr& law, const std::function<Expr(const Expr&, bool)>& meaning) {
  return substitute(law, meaning, false);
}

Expr tangent_of(const Expr& law, std::string_view variable) {
  return differentiate(law, [&](const Expr& part) -> std::optional<Expr> {
    if (part.kind() == Expr::Kind::own) return variable.empty() || variable == part.word() ? 1 : 0;
    return mentions_own(part) ? std::nullopt : std::optional(Expr(0));
  });
}

Expr drift_of(const Expr& law, const Elaboration& elaboration) {
  const Description& model = elaboration.description;
  int budget = 200;  // of parts, as signals may be shared, or form a cycle
  const PartRule of_part = [&](const Expr& part) -> std::optional<Expr> {
    if (part.kind() == Expr::Kind::own) return 0;
    if (mentions_own(part)) return std::nullopt;
    if (part.is_call("integral")) return part.arguments()[0];
    if (part.kind() == Expr::Kind::name && part.word() == "time") return 1;
    const auto entry =
        part.kind() == Expr::Kind::name ? elaboration.names.find(part.word()) : std::nullopt;
    if (entry && entry->kind == Names::Kind::state) return model.states[entry->index].derivative;
    if (--budget > 0 && entry && entry->kind == Names::Kind::signal &&
        !elaboration.kept_apart.contains(part.word()))
      return differentiate(model.signals[entry->index].value, of_part);
    const bool is_function =
        part.kind() == Expr::Kind::call &&
        (part.is_call("table") || operation_named(part.word(), part.arguments().size()));
    return budget > 0 && is_function ? std::nullopt : std::optional(combine("derivative", {part}));
  };
  return differentiate(law, of_part);
}

bool divides_by_own(const Expr& law) {
  if (law.kind() != Expr::Kind::call) return false;
  const std::vector<Expr>& parts = law.arguments();
  const bool is_power = law.is_call("^") || law.is_call("pow");
  return (law.is_call("/") && mentions_own(parts[1])) ||
         (is_power && parts[1].is_number() && parts[1].number() < 0 && mentions_own(parts[0])) ||
         std::ranges::any_of(parts, divides_by_own);
}

Expr with_smooth_arguments(const Expr& expr, const std::function<Expr(const Expr&)>& change) {
  if (expr.kind() != Expr::Kind::call) return expr;
  std::vector<Expr> parts = expr.arguments();
  for (std::size_t k = first_smooth_argument(expr); k < parts.size(); ++k)
    parts[k] = change(parts[k]);
  return Expr::call(expr.word(), std::move(parts), expr.place());
}

std::set<std::string> smoothly_read_by(const Expr& expr) {
  std::set<std::string> names;
  std::set<const void*> seen;
  for (std::vector<const Expr*> open{&expr}; !open.empty();) {
    const Expr& next = *open.back();
    open.pop_back();
    if (next.kind() == Expr::Kind::name) names.insert(next.word());
    if (next.kind() != Expr::Kind::call || !seen.insert(next.identity()).second) continue;
    for (std::size_t k = first_smooth_argument(next); k < next.arguments().size(); ++k)
      open.push_back(&next.arguments()[k]);
  }
  return names;
}

double initial_value(const Expr& expr, const Elaboration& elaboration, double own) {
  return StartValues(elaboration, own).of(expr);
}

}  // namespace rpdevs::elaborate
