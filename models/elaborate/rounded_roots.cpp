#include "rpdevs/models/elaborate/algebra.hpp"

namespace rpdevs::elaborate {
namespace {

// If `radicand` is a multiple of abs(v) or max(v, 0): its slope by the own variable, beside the
// tip.
std::optional<Expr> slope_beside_tip(const Expr& radicand) {
  if (radicand.kind() != Expr::Kind::call || !mentions_own(radicand)) return std::nullopt;
  const std::vector<Expr>& parts = radicand.arguments();
  if (radicand.is_call("abs")) return tangent_of(parts[0]);
  if (parts.size() != 2 || (mentions_own(parts[0]) && mentions_own(parts[1]))) return std::nullopt;
  const bool is_first = mentions_own(parts[0]);
  const Expr &varying = parts[is_first ? 0 : 1], &given = parts[is_first ? 1 : 0];
  if (radicand.is_call("max") && given.is_number() && given.number() == 0)
    return tangent_of(varying);
  if (!radicand.is_call("*") && !(radicand.is_call("/") && is_first)) return std::nullopt;
  const std::optional<Expr> inner = slope_beside_tip(varying);
  return inner ? std::optional(combine(radicand.word(), {*inner, given})) : std::nullopt;
}

// 1 if it is no root.
double exponent_of_root(const Expr& call) {
  if (call.is_call("sqrt")) return 0.5;
  if (call.is_call("cbrt")) return 1.0 / 3;
  const bool is_power =
      (call.is_call("^") || call.is_call("pow")) && call.arguments()[1].is_number();
  return is_power && call.arguments()[1].number() > 0 ? std::min(call.arguments()[1].number(), 1.0)
                                                      : 1;
}

}  // namespace

// u^p becomes u / hypot(u, w)^(1 - p).
std::optional<Expr> with_rounded_roots(const Expr& law, const std::function<Expr()>& width) {
  constexpr double least_width = 1e-120;  // for a slope that is zero
  bool has_root = false;
  const std::function<Expr(const Expr&)> round = [&](const Expr& expr) -> Expr {
    if (!mentions_own(expr) || expr.kind() != Expr::Kind::call) return expr;
    const double exponent = exponent_of_root(expr);
    const Expr& u = expr.arguments()[0];
    const std::optional<Expr> slope = exponent < 1 ? slope_beside_tip(u) : std::nullopt;
    if (!slope) return with_smooth_arguments(expr, round);
    has_root = true;
    const Expr w = combine("hypot", {combine("*", {*slope, width()}), least_width});
    return combine("/", {u, combine("^", {combine("hypot", {u, w}), 1 - exponent})});
  };
  Expr rounded = round(law);
  return has_root ? std::optional(std::move(rounded)) : std::nullopt;
}

}  // namespace rpdevs::elaborate
