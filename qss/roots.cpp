// Closed forms for cubics and quartics lose every digit to cancellation on ordinary QSS gaps. So
// the axis is split at the derivative's roots, and each monotone piece is solved by a bracketed
// Newton iteration.
#include "rpdevs/qss/roots.hpp"

namespace rpdevs {
namespace {

constexpr double full_precision = 2 * epsilon;

// Ascending positive times, closed by infinity.
struct Times {
  std::array<double, 4> at{infinity, infinity, infinity, infinity};
  std::size_t count = 0;

  void add(double time) {
    if (time > 0 && time < infinity) at[count++] = time;
  }
};

// The root in (from, to) of `p`, which rises there from below zero to above.
template <std::size_t N>
double rising_root(const Coefficients<N>& p, double from, double to, double precision) {
  const Coefficients<N> local = shifted(p, from);
  if (local[0] >= 0) return from;
  const double reach = single_term_root(local);
  if (!(reach < 1e300)) return to;
  const Coefficients<N - 1> slope = differentiated(p);
  double s = from + reach < to ? from + reach : (from + to) / 2;
  for (int iteration = 0; iteration < 2200; ++iteration) {  // bisection could cross every double
    const double value = value_at(p, s);
    (value < 0 ? from : to) = s;
    const double step = value / value_at(slope, s);
    if (std::abs(step) <= precision * s) return s - step;
    const double next = s - step;
    s = next > from && next < std::min(to, 4 * s) ? next : std::min((from + to) / 2, 4 * s);
    if (s <= from || s >= to) break;
  }
  return s;
}

// The value of `p` at `s`, or its limit.
template <std::size_t N>
double end_value(const Coefficients<N>& p, double s) {
  return s < infinity ? value_at(p, s) : p[N - 1] * infinity;
}

// Where `p`, whose last coefficient is not zero, changes sign.
template <std::size_t N>
Times sign_changes(const Coefficients<N>& p) {
  Times roots;
  if constexpr (N == 2) {
    roots.add(-p[0] / p[1]);
  } else if constexpr (N == 3) {
    const double discriminant = p[1] * p[1] - 4 * p[2] * p[0];
    if (!(discriminant > 0)) return roots;
    const double g = -(p[1] + std::copysign(std::sqrt(discriminant), p[1])) / 2;
    const double one = g / p[2], other = p[0] / g;
    roots.add(std::min(one, other));
    roots.add(std::max(one, other));
  } else {
    double from = 0, before = p[0];
    for (const double to : sign_changes(differentiated(p)).at) {
      const double after = end_value(p, to);
      if (before != 0 && (before < 0) != (after < 0)) {
        roots.add(rising_root(before < 0 ? p : scaled(p, -1), from, to, 1e-9));
      }
      if (to == infinity) break;
      from = to;
      before = after;
    }
  }
  return roots;
}

// The first s at which `p`, now within [low, high], leaves that range.
template <std::size_t N>
[[gnu::noinline]] double range_exit(const Coefficients<N>& p, double low, double high,
                                    double precision) {
  if constexpr (N == 1) {
    return infinity;
  } else {
    if (p[N - 1] == 0) return range_exit(resized<N - 1>(p), low, high, precision);
    Times turns;
    if constexpr (N > 2) turns = sign_changes(differentiated(p));
    double from = 0;
    for (const double to : turns.at) {
      const double end = end_value(p, to);
      if (end > high || end < low) {
        const double direction = end > high ? 1 : -1;
        Coefficients<N> rising = scaled(p, direction);
        rising[0] -= direction * (end > high ? high : low);
        return rising_root(rising, from, to, precision);
      }
      if (to == infinity) break;
      from = to;
    }
    return infinity;
  }
}

// Two of Halley's steps from `s`; NaN unless they have converged.
double halley_root(const Coefficients<4>& p, double s) {
  double step = 0;
#pragma GCC unroll 2
  for (int iteration = 0; iteration < 2; ++iteration) {
    const double square = s * s;
    const double value = (p[0] + p[1] * s) + square * (p[2] + p[3] * s);
    const double slope = (p[1] + 2 * p[2] * s) + 3 * p[3] * square;
    step = value * slope / (slope * slope - value * (p[2] + 3 * p[3] * s));
    s -= step;
  }
  return std::abs(step) < 0.1 * s ? s : NAN;
}

// Newton's last step squares this.
constexpr double band_precision = 1e-3;

}  // namespace

double first_negative(const Coefficients<5>& p) {
  if (p[0] < 0) return 0;
  if (p[1] >= 0 && p[2] >= 0 && p[3] >= 0 && p[4] >= 0) return infinity;
  double largest = 0;
  for (const double coefficient : p) largest = std::max(largest, std::abs(coefficient));
  // Products of coefficients must neither overflow nor vanish.
  const double factor = largest > 1e100 ? 0x1p-600 : largest < 1e-100 ? 0x1p600 : 1;
  return range_exit(scaled(p, factor), 0, infinity, full_precision);
}

double first_crossing(const Coefficients<5>& p, double level, int side) {
  Coefficients<5> distance = scaled(p, side);
  distance[0] = std::max(distance[0] - side * level, 0.0);
  return first_negative(distance);
}

// QSS3 spends its time here, so the usual case takes no branch that is hard to predict. Mirrored so
// that it ends rising, the cubic rises to a peak, falls to a dip and rises again; it leaves the
// band in the first of these pieces that ends outside.
[[gnu::flatten]] double band_exit(const Coefficients<4>& gap, double band) {
  if (std::abs(gap[0]) >= band) return 0;
  if (gap[3] == 0) return band_exit(resized<3>(gap), band);
  const Coefficients<4> p = scaled(gap, std::copysign(1.0, gap[3]));
  if (p[0] == 0) {  // just after an update, the last term is often all that counts
    const double s = single_term_root(Coefficients<4>{-band, 0, 0, p[3]});
    if ((std::abs(p[1]) + std::abs(p[2]) * s) * s < band / 8)
      return halley_root({-band, p[1], p[2], p[3]}, s);
  }
  const double discriminant = p[2] * p[2] - 3 * p[3] * p[1];
  const double g = -(p[2] + std::copysign(std::sqrt(std::abs(discriminant)), p[2]));
  // Halving x + |x| is max(x, 0) without a branch.
  const double half = 0.5 * static_cast<double>(discriminant > 0);
  const double one = g / (3 * p[3]), other = p[1] / g;
  const std::size_t dip_first = std::signbit(p[2]) ? 1 : 0;
  std::array<double, 4> ends{0, 0, 0, infinity};
  ends[1 + dip_first] = half * (one + std::abs(one));
  ends[2 - dip_first] = half * (other + std::abs(other));
  const auto value = [&](double s) { return (p[0] + p[1] * s) + s * s * (p[2] + p[3] * s); };
  const auto over = static_cast<std::size_t>(value(ends[1]) > band);
  const auto under = static_cast<std::size_t>(value(ends[2]) < -band);
  const std::size_t piece = (1 - over) * (2 - under);

  const double from = ends[piece], direction = std::array{1.0, -1.0, 1.0}[piece];
  Coefficients<4> local = scaled(shifted(p, from), direction);
  local[0] -= band;
  const double exit = from + halley_root(local, single_term_root(local));
  if (exit <= ends[piece + 1]) [[likely]]
    return exit;
  return range_exit(gap, -band, band, band_precision);
}

double band_exit(const Coefficients<5>& gap, double band) {
  return std::abs(gap[0]) >= band ? 0 : range_exit(gap, -band, band, band_precision);
}

}  // namespace rpdevs
