#pragma once

#include <functional>
#include <optional>
#include <utility>

#include "rpdevs/qss/equations/evaluation.hpp"
#include "rpdevs/qss/equations/jacobian.hpp"

namespace rpdevs {

/// The equations of a mode as a stepper uses them: x' = f(t, x), for given inputs and branches.
class Ode {
 public:
  explicit Ode(ModeEquations of);

  const ModeEquations equations;
  Evaluation evaluation;
  /// About the nanoseconds spent so far. It is counted, so that every run chooses alike.
  double work = 0;

  std::size_t size() const { return equations.rates.size(); }
  /// The point of the next evaluation.
  std::span<double> x() { return {evaluation.values.data(), size()}; }
  void place(std::span<const double> at) { std::ranges::copy(at, x().begin()); }
  double value(Slot slot) const { return evaluation.values[slot]; }

  const Segment& input(std::size_t index) const { return inputs_[index]; }
  /// Whether the rates or the conditions depend on it.
  bool reads_input(std::size_t index) const { return is_read_[index]; }
  void set_input(std::size_t index, const Segment& segment);

  /// The tape's unknowns, in order, and the values from which they are sought after
  /// `restore_guesses`. From the same guesses, a point always gives the same numbers.
  std::vector<Slot> unknowns;
  std::vector<double> guesses;
  void restore_guesses() {
    for (std::size_t k = 0; k < unknowns.size(); ++k) evaluation.values[unknowns[k]] = guesses[k];
  }

  /// Decides the branches, which then are held. It comes before the first `evaluate`.
  void decide(double time);
  /// The rates and the event functions.
  void evaluate(double time) {
    set_time(time);
    held_.run();
    work += work_of_evaluation_ + std::exchange(evaluation.loop_work, 0);
  }
  void rates(double time, std::span<double> f) {
    evaluate(time);
    const double* const values = evaluation.values.data();
    for (std::size_t k = 0; k < f.size(); ++k) f[k] = values[equations.rates[k]];
    for (Extent& extent : extents) extent.add(values[extent.slot]);
  }
  /// The outputs and the conditions.
  void observe(double time);

  std::span<const Slot> nodes() const { return held_.nodes(); }
  std::span<const Slot> observed_nodes() const { return observed_.nodes(); }
  double work_of_evaluation() const { return work_of_evaluation_; }

  /// Bounds on the errors of `nodes`, by slot, after they have been evaluated: from rounding, and
  /// from the errors of the states if those are given.
  std::span<const double> bound_errors(std::span<const Slot> nodes,
                                       std::span<const double> of_states = {});

  SparseJacobian& jacobian();

  /// The least and the greatest value that `rates` has found in a slot.
  struct Extent {
    Slot slot;
    double least, most;
    void add(double value) { least = std::min(least, value), most = std::max(most, value); }
  };
  std::vector<Extent> extents;

 private:
  void set_time(double time) {
    double* const values = &evaluation.values[equations.time()];
    values[0] = time;
    for (const std::size_t k : moving_inputs_) values[1 + k] = inputs_[k].value(time);
  }

  Program deciding_, held_, observed_;
  double work_of_evaluation_;
  std::vector<Segment> inputs_;
  std::vector<std::size_t> moving_inputs_;
  std::vector<bool> has_moved_, is_read_;
  std::vector<double> bounds_;
  std::optional<SparseJacobian> jacobian_;
};

/// One step of a one-step method, with its dense output.
struct Step {
  explicit Step(std::size_t size) : start(size), start_rate(size), end(size), end_rate(size) {}

  double time = 0, length = 0;
  std::vector<double> start, start_rate, end, end_rate;

  /// State i is start[i] + the sum of terms[k * size + i] * theta^(k + 1), with theta from 0 to 1.
  std::vector<double> terms;
  static constexpr std::size_t highest_degree = 7;

  /// If it is set, it corrects what `values_at` finds.
  std::function<void(double at, std::span<double> values)> projection;

  double end_time() const { return time + length; }
  void values_at(double at, std::span<double> into) const;
  /// The Taylor series of one state about `at`.
  Coefficients<5> series_at(std::size_t state, double at) const;
};

/// A one-step method with an error estimate.
class Stepper {
 public:
  virtual ~Stepper() = default;

  /// Fills in the step's end. Returns its error over the tolerance, or infinity if it failed.
  virtual double attempt(Step& step) = 0;
  /// The power of the step's length with which that error grows.
  virtual int error_order() const = 0;
  /// Fills in the terms of the step last attempted. Its `end_rate` must be known.
  virtual void interpolate(Step& step) = 0;
};

}  // namespace rpdevs
