#include "rpdevs/models/elaborate/algebra.hpp"
#include "rpdevs/qss/operation.hpp"

namespace rpdevs::elaborate {
namespace {

bool is_zero(const Expr& expr) { return expr.is_number() && expr.number() == 0; }

// Whether its form shows that it goes to zero with the own variable.
bool vanishes(const Expr& expr) {
  using enum Operation;
  if (expr.kind() != Expr::Kind::call) return expr.kind() == Expr::Kind::own || is_zero(expr);
  const std::span<const Expr> parts = expr.arguments();
  const auto operation = operation_named(expr.word(), parts.size());
  if (!operation) return false;
  if (operation == multiply) return std::ranges::any_of(parts, vanishes);
  if (operation == divide) return vanishes(parts[0]) && !vanishes(parts[1]);
  if (operation == power)
    return vanishes(parts[0]) && parts[1].is_number() && parts[1].number() > 0;
  if (operation == select) return std::ranges::all_of(parts.subspan(1), vanishes);
  return operation != sign && !is_logical(*operation) && evaluate(*operation, 0, 0) == 0 &&
         std::ranges::all_of(parts, vanishes);
}

}  // namespace

Expr with_located_jumps(const Expr& law, const Expr& variable) {
  const bool is_continuous_at_zero = vanishes(law);
  const std::function<Expr(const Expr&)> locate = [&](const Expr& expr) {
    if (expr.kind() != Expr::Kind::call || !mentions_own(expr)) return expr;
    std::vector<Expr> parts = expr.arguments();
    const auto operation = operation_named(expr.word(), parts.size());
    if (operation == Operation::sign ||
        (operation >= Operation::less && operation <= Operation::greater_equal)) {
      if (is_continuous_at_zero && std::ranges::all_of(parts, vanishes)) return expr;
      return substituted(expr, [&](const Expr& /*own*/, bool /*with_memory*/) { return variable; });
    }
    for (Expr& part : parts) part = locate(part);
    return Expr::call(expr.word(), std::move(parts), expr.place());
  };
  return locate(law);
}

}  // namespace rpdevs::elaborate
