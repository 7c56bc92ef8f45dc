#pragma once

#include "rpdevs/qss/equations/evaluation.hpp"

namespace rpdevs {

/// Finds the Taylor series of the outputs of equations that have no states.
class SeriesSolver {
 public:
  explicit SeriesSolver(ModeEquations equations)
      : equations_(std::move(equations)),
        evaluation_(equations_.tape),
        program_(evaluation_, equations_.tape.needed_for(equations_.outputs)),
        series_(equations_.tape.size()) {}

  const ModeEquations& equations() const { return equations_; }
  Jet& input(std::size_t index) { return series_[equations_.input(index)]; }
  /// Of any node; for an unknown, also its next first guess.
  double& value(Slot slot) { return evaluation_.values[slot]; }
  const Jet& output(std::size_t index) const { return series_[equations_.outputs[index]]; }

  /// The values alone, `later` than the `time` about which the inputs are expanded.
  Solved solve_values(double time, double later = 0) {
    series_[equations_.time()] = Jet::line(time, 1);
    for (Slot slot = 0; slot < equations_.tape.arguments; ++slot)
      value(slot) = value_at(series_[slot].c, later);
    evaluation_.solved = Solved::regular;
    program_.run();
    return evaluation_.solved;
  }

  Solved solve(double time) {
    // A moment later, so that at a kink it takes the branch that is about to hold.
    solve_values(time, 2 * time_resolution(time));
    evaluation_.solved = Solved::regular;
    evaluation_.holds_for = infinity;
    for (const Slot slot : equations_.outputs) {
      if (slot >= equations_.tape.arguments) series_[slot] = value(slot);
    }
    evaluation_.expand(program_.nodes(), series_);
    for (const Slot slot : equations_.outputs) {
      if (all_finite(series_[slot].c) || !std::isfinite(value(slot))) continue;
      series_[slot] = value(slot);
      evaluation_.solved = std::max(evaluation_.solved, Solved::singular);
    }
    return evaluation_.solved;
  }

  /// As `Evaluation::holds_for`, after `solve`.
  double holds_for() const { return evaluation_.holds_for; }

 private:
  ModeEquations equations_;
  Evaluation evaluation_;
  Program program_;
  std::vector<Jet> series_;
};

}  // namespace rpdevs
