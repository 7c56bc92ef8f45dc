#pragma once

#include <functional>
#include <optional>

#include "rpdevs/qss/equations/evaluation.hpp"

namespace rpdevs {

/// Keeps Newton's method near the laws on one loop. A step moves each law's result along the
/// tangent. Where the law itself changes by more, as an exponential does, or a root that passes
/// zero, its arguments are held back until the two agree. So each law is solved in whichever of its
/// variables is the regular one. It is SPICE's limiting of junction voltages, for any law.
class LawLimiter {
 public:
  using Vector = std::vector<double>;
  /// Evaluates the loop at some values of its unknowns.
  using Evaluate = std::function<void(const Vector&)>;

  LawLimiter(const Evaluation& evaluation, const Tape::Loop& loop);

  bool empty() const { return laws_.empty(); }
  /// After an evaluation at the point that a step leaves.
  void begin_step();
  /// After an evaluation at the step's end `to`: whether some law overshoots by more than
  /// `rounding`, if that is given. It and `residuals`, which are those at `from`, go by equation.
  /// `floors` is what is negligible in each unknown.
  bool overshoots(const Vector& from, const Vector& to, const Vector& residuals,
                  const Vector& floors, std::span<const double> rounding = {});
  /// After that has held: shortens `to`, and evaluates there.
  void hold_back(const Vector& from, Vector& to, const Evaluate& evaluate);

  /// After an evaluation: whether each law holds to within `share` of its value, or its floor.
  bool hold(const Vector& residuals, const Vector& floors, double share) const;
  /// Whether an equation is a law.
  bool has(std::size_t equation) const { return is_law_[equation]; }
  /// After an evaluation at `at`, which it repeats: raises each law's entry of `tolerances` by what
  /// the floors of its arguments do to it. No slope would tell that at the tip of a root.
  void widen(Vector& tolerances, const Vector& at, const Vector& floors, const Evaluate& evaluate);

 private:
  struct Law {
    Slot value;
    std::size_t equation;
    std::optional<std::size_t> result;  // among the unknowns, as are the arguments
    std::vector<std::size_t> arguments;
    double before = 0, allowed = 0;  // its value, and the most that it may change
    double inside = 0, outside = 1;  // shares of the step at which it changes by less, and by more
    double outside_change = 0;
    bool is_open = false;  // those are still being sought

    double floor(const Vector& floors) const { return result ? floors[*result] : 0; }
    double trial() const;
  };

  double change_of(const Law& law) const;
  void place(const Vector& from, Vector& to) const;

  const Evaluation& evaluation_;
  std::vector<Law> laws_;
  std::vector<bool> is_law_;
  Vector full_;
};

}  // namespace rpdevs
