#pragma once

#include "rpdevs/qss/equations/time_derivatives.hpp"

namespace rpdevs {

/// What an atomic is given to write its law on a tape.
class Writing {
 public:
  /// An unknown of the tape, and where its atomic keeps the first guess.
  struct Guess {
    Slot slot;
    double* value;
  };

  explicit Writing(std::function<Symbol(Slot)> derivative_of_argument)
      : derivatives(builder, std::move(derivative_of_argument)) {}

  TapeBuilder builder;
  TimeDerivatives derivatives;
  Symbol time;
  std::vector<Guess> guesses;
  /// What can only be written once every atomic has fixed its unknowns.
  std::vector<std::function<void()>> afterwards;
  /// And what needs the derivatives by time as well.
  std::vector<std::function<void()>> lastly;
  /// The equations are to be linearised, not stepped. A store that a flat law blocks is then left
  /// singular, where a stepper gets a very fast decay.
  bool is_for_analysis = false;
  /// For `ModeEquations`.
  bool is_singularly_perturbed = false;

  /// Tells that `value` stays constant. If it depends on one argument alone, that is `standing`.
  void note_constant(Symbol value);
  /// A state among them gets a rate of exactly zero, and not the rounding of forces that cancel.
  std::vector<Slot> standing;

  Symbol unknown(double& guess) {
    const Symbol added = builder.unknown();
    guesses.push_back({added.slot, &guess});
    return added;
  }
};

}  // namespace rpdevs
