// Each function y = f(a) obeys y' = f'(a) a'. Comparing coefficients gives y's one at a time.
#include "rpdevs/qss/taylor.hpp"

#include <numbers>

namespace rpdevs {
namespace {

// The k-th coefficient of the integral of slope * a'.
double chain_term(const Jet& a, const Coefficients<5>& slope, std::size_t k) {
  double sum = 0;
  for (std::size_t j = 1; j <= k; ++j) sum += static_cast<double>(j) * a.c[j] * slope[k - j];
  return sum / static_cast<double>(k);
}

// f(a) with only its value filled in.
Jet begun(const Jet& a, double value, double slope) {
  Jet y = value;
  y.noise = (a.noise > 0 ? std::abs(slope) * a.noise : 0) + epsilon * std::abs(value);
  y.degree = a.degree == 0 ? 0 : Jet::non_polynomial;
  y.jumped = a.jumped;
  return y;
}

// f(a), given the series of f'(a).
Jet chained(const Jet& a, double value, const Jet& slope) {
  Jet y = begun(a, value, slope.c[0]);
  for (std::size_t k = 1; k < 5 && a.degree > 0; ++k) y.c[k] = chain_term(a, slope.c, k);
  return y;
}

Jet exponential(const Jet& a) {
  const double value = std::exp(a.c[0]);
  Jet y = begun(a, value, value);
  for (std::size_t k = 1; k < 5; ++k) y.c[k] = chain_term(a, y.c, k);
  return y;
}

Jet logarithm(const Jet& a) { return chained(a, std::log(a.c[0]), 1.0 / a); }

// Sine and cosine (`sign` -1), or their hyperbolic pair (+1).
std::pair<Jet, Jet> sine_pair(const Jet& a, double sine, double cosine, double sign) {
  Jet s = begun(a, sine, cosine), c = begun(a, cosine, sine);
  for (std::size_t k = 1; k < 5 && a.degree > 0; ++k) {
    s.c[k] = chain_term(a, c.c, k);
    c.c[k] = sign * chain_term(a, s.c, k);
  }
  return {s, c};
}
std::pair<Jet, Jet> circular(const Jet& a) {
  return sine_pair(a, std::sin(a.c[0]), std::cos(a.c[0]), -1);
}
std::pair<Jet, Jet> hyperbolic(const Jet& a) {
  return sine_pair(a, std::sinh(a.c[0]), std::cosh(a.c[0]), +1);
}

Jet hyperbolic_tangent(const Jet& a) {
  Coefficients<5> slope{1 / std::pow(std::cosh(a.c[0]), 2)};  // of 1 - y^2
  Jet y = begun(a, std::tanh(a.c[0]), slope[0]);
  for (std::size_t k = 1; k < 5; ++k) {
    y.c[k] = chain_term(a, slope, k);
    for (std::size_t j = 0; j <= k; ++j) slope[k] -= y.c[j] * y.c[k - j];
  }
  return y;
}

// a^exponent from a y' = exponent y a', given its value.
Jet real_power(const Jet& a, double exponent, double value) {
  Jet y = begun(a, value, exponent * value / a.c[0]);
  // Near zero the first-order bound is far too large.
  if (a.noise > std::abs(a.c[0]) && exponent > 0) y.noise = std::pow(2 * a.noise, exponent);
  for (std::size_t k = 1; k < 5 && a.degree > 0; ++k) {
    double sum = 0;
    for (std::size_t j = 1; j <= k; ++j) {
      sum += (exponent * static_cast<double>(j) - static_cast<double>(k - j)) * a.c[j] * y.c[k - j];
    }
    y.c[k] = sum / (static_cast<double>(k) * a.c[0]);
  }
  return y;
}

Jet square_root(const Jet& a) { return real_power(a, 0.5, std::sqrt(a.c[0])); }

Jet angle(const Jet& y, const Jet& x) {
  const bool steep = std::abs(y.c[0]) > std::abs(x.c[0]);
  const Jet ratio = steep ? -x / y : y / x;
  const double value = std::atan2(y.c[0], x.c[0]);
  return std::isnan(ratio.c[0]) ? Jet(value) : chained(ratio, value, 1.0 / (1.0 + ratio * ratio));
}

}  // namespace

Jet operator*(const Jet& a, const Jet& b) {
  Jet y;
  if (a.degree == 0 || b.degree == 0) {
    y.c = a.degree == 0 ? scaled(b.c, a.c[0]) : scaled(a.c, b.c[0]);
  } else {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < 5; ++k) {
#pragma GCC unroll 8
      for (std::size_t j = 0; j <= k; ++j) y.c[k] += a.c[j] * b.c[k - j];
    }
  }
  y.noise = std::abs(a.c[0]) * b.noise + (std::abs(b.c[0]) + b.noise) * a.noise +
            epsilon * std::abs(y.c[0]);
  y.degree = std::min(a.degree + b.degree, Jet::non_polynomial);
  y.jumped = a.jumped || b.jumped;
  return y;
}

Jet operator/(const Jet& a, const Jet& b) {
  Jet y = a.c[0] / b.c[0];
  const double inverse = 1 / b.c[0];
  y.degree = b.degree == 0 ? a.degree : Jet::non_polynomial;
  y.jumped = a.jumped || b.jumped;
#pragma GCC unroll 8
  for (std::size_t k = 1; k < 5; ++k) {
    double rest = a.c[k];
#pragma GCC unroll 8
    for (std::size_t j = 1; j <= k; ++j) rest -= b.c[j] * y.c[k - j];
    y.c[k] = y.degree == 0 ? 0 : rest * inverse;
  }
  y.noise = (a.noise + std::abs(y.c[0]) * b.noise) * std::abs(inverse) + epsilon * std::abs(y.c[0]);
  return y;
}

Jet power(const Jet& base, double exponent) {
  if (exponent == 2) return base * base;
  if (exponent == 0.5) return square_root(base);
  if (exponent != std::trunc(exponent) || std::abs(exponent) > 64) {
    return real_power(base, exponent, std::pow(base.c[0], exponent));
  }
  Jet y = 1, square = base;
  for (auto n = static_cast<unsigned>(std::abs(exponent)); n > 0; n /= 2) {
    if (n % 2 == 1) y = y * square;
    if (n > 1) square = square * square;
  }
  return exponent < 0 ? 1.0 / y : y;
}

Jet smooth(Operation operation, const Jet& a, const Jet& b) {
  const double x = a.c[0];
  // clang-format off
  switch (operation) {
    case Operation::add: return a + b;
    case Operation::subtract: return a - b;
    case Operation::multiply: return a * b;
    case Operation::divide: return a / b;
    case Operation::negate: return -a;
    case Operation::power: return b.degree == 0 ? rpdevs::power(a, b.c[0]) : exponential(b * logarithm(a));
    case Operation::sqrt: return square_root(a);
    case Operation::cbrt: return real_power(a, 1.0 / 3, std::cbrt(x));
    case Operation::exp: return exponential(a);
    case Operation::expm1: return chained(a, std::expm1(a.c[0]), exponential(a));
    case Operation::log: return logarithm(a);
    case Operation::log10: return std::numbers::log10e * logarithm(a);
    case Operation::sin: return circular(a).first;
    case Operation::cos: return circular(a).second;
    case Operation::tan: { const auto [sine, cosine] = circular(a); return sine / cosine; }
    case Operation::asin: return chained(a, std::asin(x), rpdevs::power(1.0 - a * a, -0.5));
    case Operation::acos: return chained(a, std::acos(x), -rpdevs::power(1.0 - a * a, -0.5));
    case Operation::atan: return chained(a, std::atan(x), 1.0 / (1.0 + a * a));
    case Operation::atan2: return angle(a, b);
    case Operation::sinh: return hyperbolic(a).first;
    case Operation::cosh: return hyperbolic(a).second;
    case Operation::tanh: return hyperbolic_tangent(a);
    case Operation::asinh: return chained(a, std::asinh(x), rpdevs::power(a * a + 1.0, -0.5));
    case Operation::acosh: return chained(a, std::acosh(x), rpdevs::power(a * a - 1.0, -0.5));
    case Operation::atanh: return chained(a, std::atanh(x), 1.0 / (1.0 - a * a));
    case Operation::hypot: return square_root(a * a + b * b);
    default: return NAN;
  }
  // clang-format on
}

// The terms of (d - t)^-p have k c[k] / c[k - 1] = (p + k - 1) / d (Domb and Sykes, 1957).
double time_to_pole(const Jet& series, double resolution) {
  const auto ratio = [&](std::size_t k) {
    return static_cast<double>(k) * series.c[k] / series.c[k - 1];
  };
  const double distance = 1 / (ratio(4) - ratio(3));
  const double allowed = 0.01 + std::min(16 * resolution / std::abs(distance), 0.25);
  for (const std::size_t k : {2U, 3U}) {
    if (!(std::abs((ratio(k) - ratio(k - 1)) * distance - 1) < allowed)) return NAN;
  }
  return ratio(2) * distance > 2 - allowed ? distance : NAN;
}

double accurate_step(const Jet& series, double size, double tolerance, double longest) {
  if (series.degree < 4) return longest;
  Coefficients<5> m = series.c;
  for (double& term : m) term = std::abs(term);
  m[0] = std::max(m[0], size);

  // The step at which term `k` is `share` of the largest term below it.
  const auto step_for = [&](std::size_t k, double share, double step) {
    double reach = 1, largest = 0;
    for (std::size_t j = 0; j < k; ++j, reach *= step) largest = std::max(largest, m[j] * reach);
    if (m[k] == 0 || m[k] * reach <= share * largest) return step;
    const auto root = [&](std::size_t j) {
      const double ratio = share * m[j] / m[k];
      if (k - j == 3) return std::cbrt(ratio);
      return k - j == 1 ? ratio : k - j == 2 ? std::sqrt(ratio) : std::sqrt(std::sqrt(ratio));
    };
    double found = root(0);
    reach = found;
    for (std::size_t j = 1; j < k; ++j, reach *= found) {
      if (m[j] * reach >= m[0]) found = std::max(found, root(j));
    }
    return std::min(found, step);
  };
  const double step = step_for(4, tolerance, longest);
  if (series.degree == 4) return step;
  // The last term may vanish by chance, as a sine's does at 0. Where the terms of an analytic
  // function fall geometrically, the one before it would be at tolerance^(3/4).
  const double root = std::sqrt(tolerance);
  return step_for(3, 8 * root * std::sqrt(root), step);
}

}  // namespace rpdevs
