#pragma once

#include "rpdevs/atomics/cluster/part.hpp"
#include "rpdevs/atomics/signal/assembly.hpp"
#include "rpdevs/qss/steppers/mode_stepper.hpp"

namespace rpdevs {

/// Some states of a part in one mode: their equations with a stepper, and the ties to the atomics.
class ClusterMode {
 public:
  /// Of the present mode. Null if the equations cannot be written.
  static std::unique_ptr<ClusterMode> make(std::span<Integrator* const> states, const Part& part,
                                           Tolerances& tolerances, double horizon);
  ClusterMode(AssembledMode assembled, Tolerances& tolerances, double horizon);

  ModeStepper stepper;

  bool is_present(const Instant& now) const { return premises_.hold(now); }
  std::size_t size() const { return stepper.ode.equations.tape.size(); }
  Watcher& watcher_of(std::size_t condition) const { return *watchers_[condition]; }

  /// Puts to sleep the stages that only the part reads.
  void put_stages_to_sleep(const Instant& now);
  /// Has the elements that choose their stated impedance by their peaks look at those: `all`, or
  /// the ones that can tell that they must.
  void let_elements_restate(const Instant& now, bool all) const;

  /// Takes the inputs, the unknowns' guesses and the probes' peaks from the atomics.
  void load();
  /// Gives the last two back.
  void store();

  struct Inputs {
    bool jumped = false;         ///< some has changed by a step
    bool changed = false;        ///< some has a new segment
    double hold_for = infinity;  ///< until the new segments are their noise away from the loaded
  };
  Inputs check_inputs(double time) const;

 private:
  std::vector<AssembledMode::Source> sources_;
  std::vector<Writing::Guess> guesses_;
  Premises premises_;
  std::vector<Stage> stages_;
  std::vector<Watcher*> watchers_;  // of each condition
  std::vector<Reading*> readings_;
  std::vector<Algebraic*> restating_;
};

}  // namespace rpdevs
