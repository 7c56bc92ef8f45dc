#pragma once

#include <functional>

#include "rpdevs/models/elaborate/elaboration.hpp"

namespace rpdevs::elaborate {

/// `law` with each of the element's own variables replaced by what `meaning` gives for it.
/// `with_memory` tells `meaning` that the variable is inside an integral, a delay or a derivative.
Expr substituted(const Expr& law,
                 const std::function<Expr(const Expr& own, bool with_memory)>& meaning);

/// The derivative of `law` by the own variable.
Expr tangent_of(const Expr& law);
/// The rate at which `law` changes while the own variable stands still.
Expr drift_of(const Expr& law);

/// The value at time 0, as far as the model's text tells it; else NaN.
double initial_value(const Expr& expr, const Elaboration& elaboration, double own = NAN);

/// Whether its form shows that it only ever steps between positive numbers.
bool is_positive_steps(const Expr& expr, const Elaboration& elaboration);

}  // namespace rpdevs::elaborate
