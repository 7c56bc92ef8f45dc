#pragma once

#include <functional>
#include <optional>

#include "rpdevs/qss/equations/evaluation.hpp"
#include "rpdevs/qss/equations/sparse_lu.hpp"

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

  LawLimiter(const Evaluation& evaluation, const Tape::Loop& loop, const SparsePattern& jacobian);

  bool empty() const { return laws_.empty(); }
  /// Before the first step of a solution.
  void begin();
  /// After an evaluation at the point that a step leaves.
  void begin_step();
  /// After an evaluation at the step's end `to`: whether some law overshoots by more than
  /// `rounding`, if that is given. It and `residuals`, which are those at `from`, go by equation.
  /// `floors` is what is negligible in each unknown.
  bool overshoots(const Vector& from, const Vector& to, const Vector& residuals,
                  const Vector& floors, std::span<const double> rounding = {});
  /// After that has held: shortens `to`, and evaluates there.
  void hold_back(const Vector& from, Vector& to, const Evaluate& evaluate);

  /// After either: if a tangent has led far beyond its law, as that of a root near zero does, takes
  /// back the step of all but the arguments. Returns whether it did.
  bool drop_wild_results(const Vector& from, Vector& to) const;

  /// After an evaluation: whether each law holds to within `share` of its value, or its floor.
  bool hold(const Vector& residuals, const Vector& floors, double share) const;
  /// Whether some argument is zero.
  bool is_at_zero(const Vector& at, const Vector& floors) const;
  /// Whether an equation is a law.
  bool has(std::size_t equation) const { return is_law_[equation]; }
  /// After an evaluation at `at`, which it repeats: looks at each law over the floors of its
  /// arguments. A law that jumps there, or is at the tip of a root, has no use for its tangent.
  void survey(const Vector& at, const Vector& floors, const Evaluate& evaluate);
  /// After that: raises each law's entry of `tolerances` by what it changes over the floors.
  void widen(Vector& tolerances) const;
  /// After that: puts chords in place of such tangents. `entries` are the Jacobian's.
  void use_chords(const Vector& floors, const Vector& rounding, Vector& residuals, Vector& entries);
  /// Puts an argument that is on such a chord across zero at zero. Returns whether any is on one.
  bool settle(Vector& at, const Vector& floors) const;

  /// After that: zeroes the entries of laws on chords, whose arguments stand still.
  void ignore_chords(Vector& by_equation) const;
  /// And how long the results stay between the two sides. `series` has the solution's, and `expand`
  /// fills in those of the laws for some values of the unknowns.
  double chords_hold_for(const Vector& at, const Vector& floors, std::span<const Jet> series,
                         const Evaluate& expand);
  /// Raises the `errors` of the laws by what their arguments' floors are worth. At the tip of a
  /// root that is far more than rounding.
  void add_floors(const Vector& floors, const Vector& entries, Vector& errors) const;

 private:
  struct Law {
    Slot value, residual;
    std::size_t equation;
    std::optional<std::size_t> result;  // among the unknowns, as are the arguments
    std::vector<std::size_t> arguments;
    std::optional<std::size_t> slope;  // the Jacobian's entry, if it has one argument
    double below = 0, above = 0;       // its value a floor to each side
    bool is_on_chord = false;
    bool moves = false;              // by more than a floor, in this step
    double before = 0, allowed = 0;  // its value, and the most that it may change
    double inside = 0, outside = 1;  // shares of the step at which it changes by less, and by more
    double outside_change = 0;
    bool is_open = false;  // those are still being sought

    double floor(const Vector& floors) const { return result ? floors[*result] : 0; }
    double trial() const;
  };

  double result_of(const Law& law) const;
  bool is_within_floor(const Law& law) const;
  double change_of(const Law& law) const;
  void place(const Vector& from, Vector& to) const;

  const Evaluation& evaluation_;
  std::vector<Law> laws_;
  std::vector<bool> is_law_;
  Vector full_;
  double slack_ = 0;
};

}  // namespace rpdevs
