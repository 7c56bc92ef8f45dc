#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace rpdevs {

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double epsilon = std::numeric_limits<double>::epsilon();
/// Stands in for a size of zero. Rounding errors of a number this small are still normal doubles.
inline constexpr double smallest_size = 1e-290;

/// c[0] + c[1] s + c[2] s^2 + ..., where s is the time since some instant.
template <std::size_t N>
using Coefficients = std::array<double, N>;

/// What a signal's message carries: QSS1 to QSS4 use one to four coefficients.
using Polynomial = Coefficients<4>;

/// The value at s of the first N coefficients.
template <std::size_t N, std::size_t M>
constexpr double value_of(const Coefficients<M>& c, double s) {
  double value = c[N - 1];
#pragma GCC unroll 8
  for (std::size_t k = 2; k <= N; ++k) value = value * s + c[N - k];
  return value;
}

template <std::size_t N>
constexpr double value_at(const Coefficients<N>& c, double s) {
  return value_of<N>(c, s);
}

/// The first N coefficients, padded with zeros.
template <std::size_t N, std::size_t M>
constexpr Coefficients<N> resized(const Coefficients<M>& c) {
  constexpr std::size_t kept = std::min(N, M);
  Coefficients<N> result{};
#pragma GCC unroll 8
  for (std::size_t k = 0; k < kept; ++k) result[k] = c[k];
  return result;
}

/// The same polynomial, expanded about s = h.
template <std::size_t N>
constexpr Coefficients<N> shifted(Coefficients<N> c, double h) {
#pragma GCC unroll 8
  for (std::size_t done = 1; done < N; ++done) {
#pragma GCC unroll 8
    for (std::size_t k = N - 1; k >= done; --k) c[k - 1] += h * c[k];
  }
  return c;
}

template <std::size_t N>
constexpr Coefficients<N - 1> differentiated(const Coefficients<N>& c) {
  Coefficients<N - 1> slope{};
#pragma GCC unroll 8
  for (std::size_t k = 1; k < N; ++k) slope[k - 1] = static_cast<double>(k) * c[k];
  return slope;
}

template <std::size_t N>
constexpr Coefficients<N + 1> integrated(const Coefficients<N>& slope, double start) {
  Coefficients<N + 1> c{start};
#pragma GCC unroll 8
  for (std::size_t k = 1; k <= N; ++k) c[k] = slope[k - 1] * (1 / static_cast<double>(k));
  return c;
}

template <std::size_t N>
constexpr Coefficients<N> scaled(Coefficients<N> c, double factor) {
#pragma GCC unroll 8
  for (double& coefficient : c) coefficient *= factor;
  return c;
}

template <std::size_t N>
constexpr Coefficients<N> plus(Coefficients<N> c, const Coefficients<N>& other) {
  for (std::size_t k = 0; k < N; ++k) c[k] += other[k];
  return c;
}

/// Whether all coefficients from `First` on are zero. On their bits that takes a single branch.
template <std::size_t First, std::size_t N>
constexpr bool is_zero_from(const Coefficients<N>& c) {
  std::uint64_t bits = 0;
#pragma GCC unroll 8
  for (std::size_t k = First; k < N; ++k) bits |= std::bit_cast<std::uint64_t>(c[k]);
  return bits << 1 == 0;
}

template <std::size_t N>
bool all_finite(const Coefficients<N>& c) {
  double sum = 0;
#pragma GCC unroll 8
  for (const double coefficient : c) sum += coefficient;
  return std::isfinite(sum);
}

/// The numbers from `low` to `high`.
struct Interval {
  double low, high;

  bool contains(Interval other) const { return low <= other.low && other.high <= high; }
  bool operator==(const Interval&) const = default;
};
inline constexpr Interval whole_line{-infinity, infinity}, empty_interval{infinity, -infinity};

/// Bounds on the values from s = 0 to a finite `span`.
template <std::size_t N>
constexpr Interval bounds_over(const Coefficients<N>& c, double span) {
  double change = 0, magnitude = 0;
#pragma GCC unroll 8
  for (std::size_t k = N - 1; k > 0; --k) {
    change = (change + c[k]) * span;
    magnitude = (magnitude + std::abs(c[k])) * span;
  }
  return {c[0] + (change - magnitude) / 2, c[0] + (change + magnitude) / 2};
}

/// Two times closer than this are one instant: they may differ by rounding alone.
inline double time_resolution(double time) { return std::max(8 * epsilon * time, smallest_size); }

/// A time advance that the coordinator rounds up to the clock's next tick.
inline constexpr double next_tick = 1e-300;
/// Whatever happens before this time is part of the start.
inline constexpr double end_of_start = 1e-200;

/// What a condition sees of an impulse. Its square is still finite.
inline constexpr double impulse_height = 1e100;

/// A trajectory from `time` on. It has a fifth coefficient because a QSS4 state does.
struct Segment {
  double time = 0;
  Coefficients<5> c{};
  /// How far the next segment may start from this one although the signal is continuous.
  double noise = 0;
  bool jumped = false;  ///< it is a state that has just been reset

  /// Begins a new piece. It is copied number by number, because a wider copy of numbers that have
  /// just been stored must wait for them.
  template <std::size_t N>
  [[gnu::always_inline]] void begin(double at, const Coefficients<N>& piece) {
    time = at;
#pragma GCC unroll 8
    for (std::size_t k = 0; k < c.size(); ++k) c[k] = k < N ? piece[k] : 0;
  }
  double value(double at) const { return value_at(c, at - time); }
};

}  // namespace rpdevs
