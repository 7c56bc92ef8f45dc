#pragma once

#include "rpdevs/qss/taylor.hpp"

namespace rpdevs {

/// Which side of zero a switching function is on, judged so that each crossing counts once.
struct Threshold {
  int side = 0;                   ///< -1, 0 or +1
  bool passing = false;           ///< at zero for this round only; another round must follow
  double slack = -1;              ///< while the function is at zero, how near counts; else negative
  double zero_since = -infinity;  ///< when it last came to zero
  bool rests = false;             ///< it stands still there

  /// The side that `a - b` is on just after `time`, given this, the previous judgement.
  /// With `marks_zero`, a crossing spends one round at zero, as an equality needs.
  Threshold next(const Jet& a, const Jet& b, double time, bool marks_zero = false) const;

  /// How long `a - b` stays on `side`, up to `longest`. Of a non-polynomial series, only as much as
  /// is accurate to `tolerance` is trusted.
  double lasts(const Jet& a, const Jet& b, double tolerance, double longest) const;
};

}  // namespace rpdevs
