#pragma once

#include "rpdevs/qss/steppers/ode.hpp"

namespace rpdevs {

/// A node of a tape, and the range that it is expected to stay in.
struct Watch {
  Slot slot;
  Tape::Range range;
  double rounding = 0;  ///< of its value

  /// Negative outside the range. NaN counts as inside.
  double margin(double value) const {
    return std::isnan(value) ? infinity : std::min(value - range.low, range.high - value);
  }
};

/// Finds the first time in a step at which some node leaves its range, also if it comes back within
/// the step. The nodes are sampled on the dense output and fitted with quartics, and an interval is
/// halved until the fit, less its measured error, decides it.
class CrossingSearch {
 public:
  CrossingSearch(Ode& ode, const Step& step) : ode_(ode), step_(step) {}

  struct Result {
    double time;
    /// If not, all are inside up to `time`. That may be short of the end, to keep a call brief.
    bool crossed;
  };
  /// The step must have its terms, and the nodes must be inside at `from`.
  Result first_exit(std::span<const Watch> watches, double from, double to);

 private:
  enum class Verdict : std::uint8_t { inside, crosses, unclear };
  struct Finding {
    Verdict verdict;
    std::size_t before = 0;  // the last sample inside
    double guess = 0;        // where in the interval it crosses
  };

  void evaluate_at(double time);
  Finding examine(std::size_t watch, double level, int side) const;
  bool search(double from, double to);
  double refine(const Watch& watch, double inside, double outside, double guess);

  Ode& ode_;
  const Step& step_;
  std::span<const Watch> watches_;
  std::vector<std::array<double, 6>> samples_;  // of each watch
  std::vector<double> point_;
  int intervals_left_ = 0;
  Result result_{};
};

}  // namespace rpdevs
