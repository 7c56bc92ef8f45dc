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
  /// The equations are to be linearised, not stepped. A store that a flat law blocks is then left
  /// singular, where a stepper gets a very fast decay.
  bool is_for_analysis = false;
  /// For `ModeEquations`.
  bool is_singularly_perturbed = false;

  Symbol unknown(double& guess) {
    const Symbol added = builder.unknown();
    guesses.push_back({added.slot, &guess});
    return added;
  }
};

}  // namespace rpdevs
