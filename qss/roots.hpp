#pragma once

#include <bit>
#include <cstdint>

#include "rpdevs/qss/polynomial.hpp"

namespace rpdevs {

/// Where the first of the positive terms would alone make up for a negative p[0], within 12%.
/// A double's bits are nearly its logarithm, so this takes no division and no root.
template <std::size_t N>
double single_term_root(const Coefficients<N>& p) {
  const auto bits = [](double x) { return std::bit_cast<std::int64_t>(x); };
  std::int64_t least = bits(infinity) - bits(1);
#pragma GCC unroll 8
  for (std::size_t k = 1; k < N; ++k) {
    const std::int64_t root = (bits(std::abs(p[0])) - bits(std::abs(p[k]))) / std::int64_t(k);
    least = std::min(least, bits(p[k]) > 0 ? root : least);
  }
  return std::bit_cast<double>(std::max(least, 1 - bits(1)) + bits(1));
}

/// The one positive root of `p`, whose first coefficient alone is negative; good to eight digits.
template <std::size_t N>
double convex_root(const Coefficients<N>& p) {
  if constexpr (N == 2) return -p[0] / p[1];
  double s = single_term_root(p);
  for (int iteration = 0; iteration < 12; ++iteration) {
    const double step = value_at(p, s) / value_at(differentiated(p), s);
    s -= step;
    if (!(std::abs(step) > 1e-4 * s)) break;
  }
  return s;
}

/// The way that `p` goes just after s = 0: +1, -1, or 0 if it is constant.
inline int heading(const Coefficients<5>& p) {
  for (std::size_t k = 1; k < p.size(); ++k) {
    if (p[k] != 0) return static_cast<int>(p[k] > 0) - static_cast<int>(p[k] < 0);
  }
  return 0;
}

/// The first s >= 0 from which `p` is negative, or infinity. Touching zero does not count.
///
/// No coefficient is dropped for being small, so the answer is the same in any unit of time.
double first_negative(const Coefficients<5>& p);
/// The same by the long way, on which no product of coefficients overflows or vanishes.
double first_negative_of_any_size(const Coefficients<5>& p);

/// For a parabola. As a template, it is not chosen for a list of numbers.
template <std::size_t N>
requires(N == 3) double first_negative(const Coefficients<N>& p) {
  if (p[0] < 0) return 0;
  const double discriminant = p[1] * p[1] - 4 * p[2] * p[0];
  if (!(std::abs(discriminant) > 1e-200 && std::abs(discriminant) < 1e200)) [[unlikely]]
    return first_negative_of_any_size(resized<5>(p));
  if (discriminant < 0 || (p[1] >= 0 && p[2] >= 0)) return infinity;
  // Either form adds terms of one sign.
  const double root = std::sqrt(discriminant);
  return p[1] < 0 ? 2 * p[0] / (root - p[1]) : (root + p[1]) / (-2 * p[2]);
}

/// For a line.
template <std::size_t N>
requires(N == 2) double first_negative(const Coefficients<N>& p) {
  return p[0] < 0 ? 0 : p[1] < 0 ? p[0] / -p[1] : infinity;
}

/// The first s >= 0 at which `p` passes `level` on its way up (`side` -1: it is below now) or down
/// (`side` +1). If rounding has put it across already, it must first come back or turn away.
template <std::size_t N = 5>
double first_crossing(const Coefficients<N>& p, double level, int side) {
  Coefficients<N> distance = scaled(p, side);
  distance[0] = std::max(distance[0] - side * level, 0.0);
  return first_negative(distance);
}

/// The first s >= 0 at which |gap| exceeds `band`, or infinity; good to about three digits.
double band_exit(const Coefficients<4>& gap, double band);
double band_exit(const Coefficients<5>& gap, double band);

/// Whether products of numbers like `band` neither overflow nor vanish.
inline bool is_moderate(double band) { return band > 1e-30 && band < 1e30; }
/// `band_exit` in units of time and size that make the band and the largest term about 1.
double rescaled_exit(Coefficients<5> gap, double band);

inline double band_exit(const Coefficients<2>& gap, double band) {
  if (std::abs(gap[0]) >= band) return 0;
  return (band - std::copysign(1.0, gap[1]) * gap[0]) / std::abs(gap[1]);
}

// Mirrored so that it opens upwards, the parabola leaves through the lower edge if it dips that
// far, and else through the upper: one square root settles it.
inline double band_exit(const Coefficients<3>& gap, double band) {
  if (std::abs(gap[0]) >= band) return 0;
  if (!is_moderate(band)) [[unlikely]]
    return rescaled_exit(resized<5>(gap), band);
  const double mirror = std::copysign(1.0, gap[2]);
  const double a = std::abs(gap[2]), b = mirror * gap[1], c = mirror * gap[0];
  const double dip = b * b - 4 * a * (band + c), half = 0.5 / a;
  if (b < 0 && dip >= 0) return 2 * (band + c) / (std::sqrt(dip) - b);
  // The division need not wait for the root, unless that would cancel.
  const double rise = 4 * a * (band - c), root = std::sqrt(b * b + rise);
  return b < 0 || rise > 1e-6 * b * b ? (root - b) * half : 2 * (band - c) / (root + std::abs(b));
}

}  // namespace rpdevs
