#pragma once

#include "rpdevs/atomics/signal/assembly.hpp"
#include "rpdevs/atomics/sliding/constraint.hpp"

namespace rpdevs {

/// A value that is to show its mean while switches slide: a state's derivative, a delay's input or
/// a probe.
struct Averaged {
  SignalInput* input;         ///< what is added to it corrects the value
  Observer* whole = nullptr;  ///< without one, the value is the input's
};

/// The equations of some values in the mode that was present when it was made, and the conditions
/// under which that mode holds. It outlasts the mode.
class FrozenMode {
 public:
  /// The outputs of `solver` are taken as given. Nothing if the equations cannot be written.
  static std::optional<FrozenMode> of(std::span<const Averaged> values,
                                      std::span<Watcher* const> watchers, const Atomic& solver);

  /// One for each condition.
  const std::vector<Tape::Range>& ranges() const { return ranges_; }
  void list_sources(std::vector<SignalSource*>& into) const;

  struct Written {
    std::vector<Symbol> values, conditions;
  };
  Written write(const ConstraintWriting& tape) const;
  /// At the present point.
  std::vector<double> values(double time) const;

 private:
  FrozenMode(AssembledMode assembled, std::vector<Tape::Range> ranges);

  ModeEquations equations_;
  std::vector<AssembledMode::Source> sources_;
  std::vector<std::optional<double>> steps_;  // the value of each source that only steps
  std::vector<Tape::Range> ranges_;
  mutable std::vector<double> guesses_;  // by slot
};

/// Whether it changes only in steps, and so is a part of the mode.
inline bool only_steps(const SignalOutput& output) {
  return output.terms() == 1 && !output.is_quantised();
}

}  // namespace rpdevs
