#include "rpdevs/qss/threshold.hpp"

#include "rpdevs/qss/roots.hpp"

namespace rpdevs {
namespace {

// a - b, without the slopes that are only the rounding of equal ones.
Jet distance(const Jet& a, const Jet& b) {
  Jet gap = a;
  if (b.degree == 0) {  // a level, as most often
    gap.c[0] -= b.c[0];
    gap.noise += b.noise + 2 * epsilon * std::abs(b.c[0]);
    return gap;
  }
  gap = a - b;
  for (std::size_t k = 1; k < 5; ++k) {
    if (std::abs(gap.c[k]) <= 16 * epsilon * std::abs(b.c[k])) gap.c[k] = 0;
  }
  return gap;
}

int sign_of(double value) { return static_cast<int>(value > 0) - static_cast<int>(value < 0); }

}  // namespace

Threshold Threshold::next(const Jet& a, const Jet& b, double time, bool marks_zero) const {
  const Jet gap = distance(a, b);
  const double resolution = time_resolution(time), apart = std::abs(gap.c[0]);
  const int toward = heading(gap.c);
  // What sets out from rest is on the side that it heads for, whatever its rounding says.
  const double near = std::abs(gap.c[1]) * resolution + 4 * epsilon * std::abs(b.c[0]) +
                      (rests ? 1e-3 * gap.noise : 0);

  // It crossed and came to rest, as a level that is held at its limit: it stays across. But
  // the flow of a junction that is off is zero beyond doubt.
  if (toward == 0 && apart <= slack)
    return {apart + gap.noise > 0 ? side : 0, false, slack, zero_since, true};
  if (apart > near) {
    // A new segment may start a little back across a threshold that has just been passed.
    const bool jumped_back = apart <= gap.noise && toward == side && toward != 0;
    return {jumped_back ? side : sign_of(gap.c[0]), false, -1, zero_since};
  }
  const bool arrives = time - zero_since > 4 * resolution || (gap.jumped && !passing);
  // Touching zero and going back must show too: a reset can put a speed at zero and no further.
  const bool shows = arrives && toward != 0 && (marks_zero || toward == side || time == 0);
  return {shows ? 0 : toward, shows, std::max(near, arrives ? 0 : slack),
          arrives ? time : zero_since, toward == 0};
}

double Threshold::lasts(const Jet& a, const Jet& b, double tolerance, double longest) const {
  if (passing) return 0;
  const Jet gap = distance(a, b);
  if (gap.degree == 0 || !all_finite(gap.c)) return longest;
  double level = 0;
  if (gap.degree == Jet::non_polynomial) {
    const double size = std::max(std::abs(a.c[0]), std::abs(b.c[0]));
    longest = accurate_step(gap, size, tolerance, longest);
    // A graze may be shallower than the series' error, so look again from close by.
    const double margin = tolerance * std::max(size, std::abs(gap.c[0]));
    if (side * gap.c[0] > 2 * margin) level = side * margin;
  }
  if (gap.degree == 1 && side != 0) {
    const double closing = -side * gap.c[1];
    return closing > 0
               ? std::clamp(side * gap.c[0] / closing, std::min(next_tick, longest), longest)
               : longest;
  }
  // Most often the terms together cannot close the distance, and no root need be sought.
  Coefficients<5> bound = gap.c;
  for (double& term : bound) term = std::max(-side * term, 0.0);
  bound[0] = 0;
  if (side == 0 || value_at(bound, longest) < side * (gap.c[0] - level)) return longest;
  return std::min(longest, std::max(first_crossing(gap.c, level, side), next_tick));
}

}  // namespace rpdevs
