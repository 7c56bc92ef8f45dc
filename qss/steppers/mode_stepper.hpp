#pragma once

#include "rpdevs/qss/steppers/dop853.hpp"
#include "rpdevs/qss/steppers/events.hpp"
#include "rpdevs/qss/steppers/method_choice.hpp"
#include "rpdevs/qss/steppers/radau.hpp"

namespace rpdevs {

/// Integrates the equations of one mode, a step at a time. It chooses the method and the length
/// of each step, and finds the events in it.
class ModeStepper {
 public:
  /// `tolerances` must outlive it. `horizon` is the planned end of the run.
  ModeStepper(ModeEquations equations, Tolerances& tolerances, double horizon);

  Ode ode;
  ErrorControl control;

  /// Begins at `x`, with the inputs that `ode` has. With `is_smooth`, it is on the course that the
  /// last step took. Returns false if the equations have no value there.
  bool start(double time, std::span<const double> x, bool is_smooth);
  /// Takes a step from the start, or from the end of the last. Returns false if none is accurate
  /// that the clock can resolve.
  bool step();

  bool is_implicit() const { return choice_.is_implicit(); }
  bool is_on_trial() const { return choice_.is_on_trial(); }
  double start_time() const { return step_.time; }
  double end_time() const { return step_.end_time(); }
  /// The states at a time within the step. Reading them has no effect on the integration.
  void values_at(double time, std::span<double> into);
  Coefficients<5> series_at(std::size_t state, double time);
  /// A bound on a state's error.
  double error_of(std::size_t state) const;
  /// As `ErrorControl::uncertainty_of_outputs`, at the step's end.
  double uncertainty_of_outputs(std::span<const double> errors);

  /// From `time` on, the conditions must keep to `ranges`. Returns those that are on the edge.
  std::span<const std::size_t> watch(double time, std::span<const Tape::Range> ranges);
  /// As `Events::mark_as_coarse`. Nor is it under error control.
  void mark_as_coarse(std::size_t condition);
  /// The first event of the step from `time` on.
  CrossingSearch::Result next_event(double time);
  struct Event {
    bool is_kink;
    std::span<const std::size_t> conditions;  ///< those on the edge of their range, or beyond
  };
  Event event_at(double time);

  /// The value of one of the tape's unknowns at the step's start, and its first guess for `start`.
  double& guess(Slot unknown) {
    const auto index = std::ranges::lower_bound(ode.unknowns, unknown) - ode.unknowns.begin();
    return ode.guesses[static_cast<std::size_t>(index)];
  }

  /// The method and the steps that it has settled on, for the stepper of a similar mode.
  struct Habit {
    MethodChoice choice;
    std::array<double, 2> lengths{};
  };
  Habit habit() const { return {choice_, lengths_}; }
  void take_up(const Habit& habit) { choice_ = habit.choice, lengths_ = habit.lengths; }

  /// As `MethodChoice::last_chance`.
  bool last_chance(double budget) {
    return choice_.last_chance(budget, [&] { return implicit_method().work_of_step(); });
  }
  /// Tells it up to where the step was used.
  void leave(double time);

 private:
  Stepper& stepper();
  Radau& implicit_method();
  void need_terms();
  void evaluate_at(double time);
  double first_length() const;
  double next_length(double error) const;
  bool try_lengths(double shortest);

  Tolerances& tolerances_;
  double horizon_;
  Step step_;
  Events events_;
  Dop853 explicit_;
  std::optional<Radau> implicit_;
  Stepper* taken_by_ = nullptr;  // the step; null before the first from a start
  MethodChoice choice_;
  std::vector<double> scratch_, projected_, end_guesses_;
  double projected_at_ = NAN;
  std::array<double, 2> lengths_{};  // the next, of the explicit and of the implicit method
  double growth_;                    // the most from one step to the next
  double opening_length_ = 0;        // what followed the first step after the last jump
  double counted_work_ = 0;
  bool has_terms_ = false;
  bool opens_ = false;
};

}  // namespace rpdevs
