#include "rpdevs/qss/steppers/crossings.hpp"

#include <cmath>

#include "rpdevs/qss/roots.hpp"

namespace rpdevs {
namespace {

// Five Chebyshev points for the fit, and one off their grid that measures its error.
constexpr std::array<double, 6> sample_points{
    0, 0.14644660940672624, 0.5, 0.85355339059327376, 1, 0.3183};
constexpr std::size_t fitted_points = 5;
// The fit's error is taken to be this many times the measured one. From the first sample, where it
// is zero, it grows no faster than the second factor.
constexpr double fit_error_factor = 4, fit_error_growth = 60;
// A fit that errs by more than this share of the samples' spread has not caught the shape.
constexpr double unresolved_fit = 0.01;
constexpr int intervals_per_call = 400;

// Newton's divided differences, multiplied out.
Coefficients<5> quartic_through(const std::array<double, 6>& values) {
  Coefficients<5> differences = resized<5>(values), p{};
  for (std::size_t order = 1; order < fitted_points; ++order) {
    for (std::size_t k = fitted_points - 1; k >= order; --k) {
      differences[k] =
          (differences[k] - differences[k - 1]) / (sample_points[k] - sample_points[k - order]);
    }
  }
  for (std::size_t k = fitted_points; k-- > 0;) {
    for (std::size_t j = fitted_points - 1; j > 0; --j) p[j] = p[j - 1] - sample_points[k] * p[j];
    p[0] = differences[k] - sample_points[k] * p[0];
  }
  return p;
}

}  // namespace

void CrossingSearch::evaluate_at(double time) {
  point_.resize(ode_.size());
  step_.values_at(time, point_);
  ode_.place(point_);
  ode_.restore_guesses();
  ode_.evaluate(time);
  ode_.work += 20 + 3 * static_cast<double>(ode_.size());
}

CrossingSearch::Finding CrossingSearch::examine(std::size_t watch, double level, int side) const {
  std::array<double, 6> margins = samples_[watch];
  for (double& value : margins) value = side * (value - level);
  const auto* const outside = std::find_if(margins.begin() + 1, margins.begin() + fitted_points,
                                           [](double margin) { return margin < 0; });
  const auto before = static_cast<std::size_t>(outside - margins.begin()) - 1;
  const bool crosses = before + 1 < fitted_points;
  if (!all_finite(margins)) return {crosses ? Verdict::crosses : Verdict::inside, before, 0};

  Coefficients<5> fit = quartic_through(margins);
  const double rounding = watches_[watch].rounding;
  const double error =
      std::max(std::abs(value_at(fit, sample_points.back()) - margins.back()) - rounding, 0.0);
  const auto [least, most] = std::ranges::minmax(margins);
  const bool resolved = error <= unresolved_fit * (most - least);
  if (!resolved) return {least > 2 * (most - least) ? Verdict::inside : Verdict::unclear, before};

  const double guess = crosses ? first_negative(fit) : 0;
  fit[0] = std::max(fit[0], 0.0) + rounding + 16 * epsilon * (most - least);
  Coefficients<5> lowered = fit, tilted = fit;
  lowered[0] -= fit_error_factor * error;
  tilted[1] -= fit_error_growth * error;
  const double surely_inside_until = std::max(first_negative(lowered), first_negative(tilted));
  if (surely_inside_until < sample_points[before]) return {Verdict::unclear, before};
  return {crosses ? Verdict::crosses : Verdict::inside, before, guess};
}

// The secant method, kept within the bracket, down to neighbouring times. Returns the one outside.
double CrossingSearch::refine(const Watch& watch, double inside, double outside, double guess) {
  const double finest = epsilon * epsilon * (outside - inside);
  double last = NAN, last_margin = NAN, time = guess;
  for (int iteration = 0; outside - inside > finest; ++iteration) {
    const double lowest = std::nextafter(inside, infinity), highest = std::nextafter(outside, 0);
    if (lowest > highest) break;
    // Every third try halves, once the secant has had its chance.
    if (!(time >= inside && time <= outside) || (iteration > 6 && iteration % 3 == 0))
      time = inside + (outside - inside) / 2;
    time = std::clamp(time, lowest, highest);
    evaluate_at(time);
    const double margin = watch.margin(ode_.value(watch.slot));
    (margin < 0 ? outside : inside) = time;
    const double toward = margin < 0 ? -1 : 1;
    double next = time - margin * (time - last) / (margin - last_margin);
    if (iteration == 0) next = time + toward * 1e-3 * (outside - inside);
    // At the level of rounding the margins say little, and the other side is sought in strides.
    if (iteration > 0 && !(toward * (next - time) > 0) && std::abs(margin) <= watch.rounding)
      next = time +
             toward * std::min(2 * std::abs(time - last), 0.25 * time_resolution(time) * iteration);
    last = std::exchange(time, next);
    last_margin = margin;
    if (margin < 0 && -margin <= watch.rounding / 8) break;
  }
  return outside;
}

// Returns whether the search is over.
bool CrossingSearch::search(double from, double to) {
  if (--intervals_left_ < 0 && from > result_.time) return result_ = {from, false}, true;
  const auto time_of = [&](double share) { return std::lerp(from, to, share); };
  for (std::size_t point = 0; point < sample_points.size(); ++point) {
    evaluate_at(time_of(sample_points[point]));
    for (std::size_t k = 0; k < watches_.size(); ++k)
      samples_[k][point] = ode_.value(watches_[k].slot);
  }
  const bool divisible = to - from > 4 * time_resolution(to) && to - from > epsilon * step_.length;
  double first = infinity;
  for (std::size_t k = 0; k < watches_.size(); ++k) {
    for (const int side : {1, -1}) {
      const double level = side > 0 ? watches_[k].range.low : watches_[k].range.high;
      if (std::isinf(level)) continue;
      const auto [verdict, before, guess] = examine(k, level, side);
      if (verdict == Verdict::unclear && divisible)
        return search(from, time_of(0.5)) || search(time_of(0.5), to);
      if (before + 1 == fitted_points || time_of(sample_points[before]) >= first) continue;
      double outside = time_of(sample_points[before + 1]);
      if (first < outside) {
        evaluate_at(outside = first);
        if (watches_[k].margin(ode_.value(watches_[k].slot)) >= 0) continue;
      }
      first = refine(watches_[k], time_of(sample_points[before]), outside, time_of(guess));
    }
  }
  if (first == infinity) return false;
  return result_ = {first, true}, true;
}

CrossingSearch::Result CrossingSearch::first_exit(std::span<const Watch> watches, double from,
                                                  double to) {
  watches_ = watches;
  samples_.resize(watches.size());
  intervals_left_ = intervals_per_call;
  result_ = {from, false};
  return search(from, to) ? result_ : Result{to, false};
}

}  // namespace rpdevs
