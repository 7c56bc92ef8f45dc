// Closed forms for cubics and quartics lose every digit to cancellation on ordinary QSS gaps. So
// the axis is split at the derivative's roots, and each monotone piece is solved by a bracketed
// Newton iteration.
#include "rpdevs/qss/roots.hpp"

#include <climits>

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
  bool close = false;
#pragma GCC unroll 2
  for (int iteration = 0; iteration < 2; ++iteration) {
    const double square = s * s;
    const double value = (p[0] + p[1] * s) + square * (p[2] + p[3] * s);
    const double slope = (p[1] + 2 * p[2] * s) + 3 * p[3] * square;
    close = std::abs(value) < 0.1 * s * slope;  // Halley's step is short at a turn too
    s -= value * slope / (slope * slope - value * (p[2] + 3 * p[3] * s));
  }
  return close ? s : NAN;
}

// Two numbers in one register. A choice between pairs compiles to masks, not to a branch.
using Pair [[gnu::vector_size(2 * sizeof(double))]] = double;
Pair twice(double x) { return Pair{x, x}; }

// Newton's last step squares this.
constexpr double band_precision = 1e-3;

}  // namespace

double first_negative(const Coefficients<5>& p) {
  if (p[0] < 0) return 0;
  if (p[1] >= 0 && p[2] >= 0 && p[3] >= 0 && p[4] >= 0) return infinity;
  if (p[4] != 0 || p[3] != 0) return first_negative_of_any_size(p);
  return p[2] == 0 ? p[0] / -p[1] : first_negative(resized<3>(p));
}

double first_negative_of_any_size(const Coefficients<5>& p) {
  if (p[1] >= 0 && p[2] >= 0 && p[3] >= 0 && p[4] >= 0) return infinity;
  double largest = 0;
#pragma GCC unroll 8
  for (const double coefficient : p) largest = std::max(largest, std::abs(coefficient));
  const double factor = largest > 1e100 ? 0x1p-600 : largest < 1e-100 ? 0x1p600 : 1;
  return range_exit(scaled(p, factor), 0, infinity, full_precision);
}

// QSS3 spends its time here, so the usual case takes no branch that is hard to predict. Mirrored so
// that it ends rising, the cubic rises to a peak, falls to a dip and rises again; it leaves the
// band in the first of these pieces that ends outside. If it never falls, both are its inflection.
[[gnu::flatten]] double band_exit(const Coefficients<4>& gap, double band) {
  if (std::abs(gap[0]) >= band) return 0;
  if (!is_moderate(band)) [[unlikely]]
    return rescaled_exit(resized<5>(gap), band);
  if (gap[3] == 0) return band_exit(resized<3>(gap), band);
  const Coefficients<4> p = scaled(gap, std::copysign(1.0, gap[3]));
  if (p[0] == 0) {  // just after an update, the last term is often all that counts
    const double s = single_term_root(Coefficients<4>{-band, 0, 0, p[3]});
    if ((std::abs(p[1]) + std::abs(p[2]) * s) * s < band / 8) {
      const double exit = halley_root({-band, p[1], p[2], p[3]}, s);
      if (exit > 0) return exit;  // a denormal term spoils the first guess
    }
  }
  const double discriminant = p[2] * p[2] - 3 * p[3] * p[1], scale = 1 / (3 * p[3]);
  const double inflection = -p[2] * scale;
  const Pair spread = twice(discriminant) > 0 ? Pair{-scale, scale} : Pair{};
  Pair turns = inflection + std::sqrt(std::abs(discriminant)) * spread;
  turns = turns > 0 ? turns : Pair{};
  const Pair values = (p[0] + p[1] * turns) + turns * turns * (p[2] + p[3] * turns);

  const auto over = twice(values[0]) > band, under = twice(values[1]) < -band;
  const Pair piece = over ? Pair{0, turns[0]} : under ? turns : Pair{turns[1], infinity};
  const Pair start = over ? Pair{p[0], 1} : under ? Pair{-values[0], -1} : Pair{values[1], 1};
  const double from = piece[0], direction = start[1];
  const Coefficients<4> rising{start[0] - band,
                               direction * (p[1] + 2 * p[2] * from + 3 * p[3] * (from * from)),
                               direction * (p[2] + 3 * p[3] * from), direction * p[3]};
  const double exit = from + halley_root(rising, single_term_root(rising));
  // A turn that is far nearer than the inflection has lost its digits.
  if (exit <= piece[1] && exit > 1e-9 * std::abs(inflection)) [[likely]]
    return exit;
  return range_exit(gap, -band, band, band_precision);
}

double band_exit(const Coefficients<5>& gap, double band) {
  if (std::abs(gap[0]) >= band) return 0;
  return is_moderate(band) ? range_exit(gap, -band, band, band_precision)
                           : rescaled_exit(gap, band);
}

[[gnu::noinline]] double rescaled_exit(Coefficients<5> gap, double band) {
  if (!all_finite(gap)) return NAN;
  if (!(band < infinity)) return infinity;
  const int size = std::ilogb(band);
  int unit = INT_MAX;
  for (int k = 1; k < 5; ++k) {
    const double term = gap[static_cast<std::size_t>(k)];
    if (term != 0) unit = std::min(unit, (size - std::ilogb(term)) / k);
  }
  if (unit == INT_MAX) return infinity;
  for (int k = 0; double& term : gap) {
    term = std::scalbn(term, k++ * unit - size);
    if (std::abs(term) < 1e-30) term = 0;  // another term leaves the band long before it counts
  }
  band = std::scalbn(band, -size);
  return std::scalbn(range_exit(gap, -band, band, band_precision), unit);
}

}  // namespace rpdevs
