#pragma once

#include <functional>
#include <optional>
#include <set>

#include "rpdevs/models/elaborate/elaboration.hpp"

namespace rpdevs::elaborate {

/// `law` with each of the element's own variables replaced by what `meaning` gives for it.
/// `with_memory` tells `meaning` that the variable is inside an integral, a delay or a derivative.
Expr substituted(const Expr& law,
                 const std::function<Expr(const Expr& own, bool with_memory)>& meaning);

/// The derivative of `law` by the own variable; if it has several, by the one named.
Expr tangent_of(const Expr& law, std::string_view variable = {});
/// The rate at which `law` changes while the own variables stand still. As far as it can, it puts
/// in the states' derivatives.
Expr drift_of(const Expr& law, const Elaboration& elaboration);

/// `law` with each root of `abs(...)` or `max(..., 0)` rounded into a line where the own variable
/// is within about `width()` of its tip. Nothing if it has no such root.
std::optional<Expr> with_rounded_roots(const Expr& law, const std::function<Expr()>& width);

/// `law` with `variable` for the own one in each `sign` and inequality at which it may jump. Those
/// then become guards.
Expr with_located_jumps(const Expr& law, const Expr& variable);

bool mentions_own(const Expr& expr);
/// Whether an own variable is in a denominator.
bool divides_by_own(const Expr& law);

/// `expr` with `change` applied to each argument that its value follows continuously and at once.
Expr with_smooth_arguments(const Expr& expr, const std::function<Expr(const Expr&)>& change);
/// The names that it follows in that way.
std::set<std::string> smoothly_read_by(const Expr& expr);

/// The value at time 0, as far as the model's text tells it; else NaN.
double initial_value(const Expr& expr, const Elaboration& elaboration, double own = NAN);

/// Whether its form shows that it only ever steps between positive numbers.
bool is_positive_steps(const Expr& expr, const Elaboration& elaboration);

}  // namespace rpdevs::elaborate
