#pragma once

#include "rpdevs/qss/method.hpp"
#include "rpdevs/qss/roots.hpp"

namespace rpdevs {

/// The gap x - q that a linearly implicit method plans is p0 * shape(s / h), with |p0| one quantum.
/// These are the shape's coefficients after the leading 1.
template <std::size_t Order>
constexpr Coefficients<Order> gap_shape(Method::Family family) {
  // (1 - z)^n, and Chebyshev's T_n(1 - 2z), which stays in the band for longest.
  constexpr std::array<Coefficients<4>, 4> meeting{{{-1}, {-2, 1}, {-3, 3, -1}, {-4, 6, -4, 1}}};
  constexpr std::array<Coefficients<4>, 4> chebyshev{
      {{-2}, {-8, 8}, {-18, 48, -32}, {-32, 160, -256, 128}}};
  return resized<Order>((family == Method::Family::cheqss ? chebyshev : meeting)[Order - 1]);
}

template <std::size_t Order>
struct Plan {
  Coefficients<Order> q;
  double step;  ///< h: where the shape ends; infinite if the gap is constant
};

/// The one routine of LIQSS, eLIQSS and CheQSS. It models the state as x' = a q + u(s), with u
/// taken from the present `x` and `q`, and chooses the new q so that the gap has the given shape.
template <std::size_t Order>
Plan<Order> plan_implicit(const Coefficients<Order + 1>& x, const Coefficients<Order>& q, double a,
                          double quantum, const Coefficients<Order>& shape) {
  // r is the n-th derivative that x would have if q followed it exactly.
  Coefficients<Order> u = differentiated(x);
  double r = x[0], factorial = 1;
#pragma GCC unroll 8
  for (std::size_t k = 0; k < Order; ++k) {
    u[k] -= a * q[k];
    r = a * r + factorial * u[k];
    factorial *= static_cast<double>(k + 1);
  }

  // w = 1/h solves |r| / quantum = b^n + sum of k! |shape_k| b^(n-k) w^k, where b = -a.
  Coefficients<Order + 1> balance{};
  double power = 1;
#pragma GCC unroll 8
  for (std::size_t k = Order; k > 0; --k) {
    balance[k] = factorial * std::abs(shape[k - 1]) * power;
    factorial /= static_cast<double>(k);
    power *= -a;
  }
  balance[0] = power - std::abs(r) / quantum;

  Plan<Order> plan{resized<Order>(x), infinity};
  if (balance[0] >= 0) {  // a constant gap fits in the band
    double above = 0;
    for (std::size_t k = Order; k-- > 0 && a != 0;) {
      above = plan.q[k] = (static_cast<double>(k + 1) * above - u[k]) / a;
    }
    return plan;
  }
  const double w = convex_root(balance);
  if (!(w < infinity)) return plan;
  const double gap = std::copysign(quantum, Order % 2 == 0 ? r : -r);
  plan.q[0] = x[0] - gap;
  power = w;
#pragma GCC unroll 8
  for (std::size_t k = 1; k < Order; ++k) {
    plan.q[k] =
        (a * plan.q[k - 1] + u[k - 1]) / static_cast<double>(k) - gap * shape[k - 1] * power;
    power *= w;
  }
  plan.step = 1 / w;
  return plan;
}

}  // namespace rpdevs
