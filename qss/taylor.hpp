#pragma once

#include "rpdevs/qss/operation.hpp"
#include "rpdevs/qss/polynomial.hpp"

namespace rpdevs {

/// A Taylor series in time, one term longer than a message: the last term estimates what a message
/// leaves out.
struct Jet {
  static constexpr int non_polynomial = 5;

  Coefficients<5> c{};
  double noise = 0;     ///< first-order bound on the error of c[0], from rounding and quantisation
  int degree = 0;       ///< if it is a polynomial that fits; else `non_polynomial`
  bool jumped = false;  ///< it depends on a state that has just been reset
  bool is_fresh = false;  ///< it is a condition that has changed at this very time

  Jet() = default;
  Jet(double constant) : c{constant} {}
  explicit Jet(const Segment& segment) { take(segment); }
  static Jet line(double value, double slope) { return Jet(Segment{0, {value, slope}}); }

  /// Takes the segment for the polynomial that it is.
  void take(const Segment& segment) {
    const Coefficients<5>& p = segment.c;
    c = {p[0], p[1], p[2], p[3], p[4]};
    noise = segment.noise;
    degree = p[4] != 0 ? 4 : p[3] != 0 ? 3 : p[2] != 0 ? 2 : p[1] != 0 ? 1 : 0;
    jumped = segment.jumped;
  }

  double value() const { return c[0]; }
};

inline Jet operator*(double factor, Jet a) {
  a.c = scaled(a.c, factor);
  a.noise *= std::abs(factor);
  return a;
}
inline Jet operator-(const Jet& a) { return -1 * a; }

inline Jet operator+(Jet a, const Jet& b) {
  a.noise += b.noise + epsilon * (std::abs(a.c[0]) + std::abs(b.c[0]));
  a.jumped = a.jumped || b.jumped;
  for (std::size_t k = 0; k < 5; ++k) a.c[k] += b.c[k];
  a.degree = std::max(a.degree, b.degree);
  return a;
}
inline Jet operator-(const Jet& a, const Jet& b) { return a + -b; }

Jet operator*(const Jet& a, const Jet& b);
Jet operator/(const Jet& a, const Jet& b);
Jet power(const Jet& base, double exponent);

/// Any operation that `is_smooth`.
Jet smooth(Operation operation, const Jet& a, const Jet& b);

/// The longest step, up to `longest`, over which the terms that a cubic leaves out stay below
/// `tolerance` times the larger of `size` and the series' own terms.
double accurate_step(const Jet& series, double size, double tolerance, double longest);

/// How far ahead, or behind, a series has a pole of order 1 or more; not a number if its terms show
/// none. `resolution` is that of the clock.
double time_to_pole(const Jet& series, double resolution);

}  // namespace rpdevs
