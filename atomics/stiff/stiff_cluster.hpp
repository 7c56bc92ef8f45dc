#pragma once

#include <memory>
#include <vector>

#include "rpdevs/atomics/stiff/state_equations.hpp"

namespace rpdevs {

/// The part of `auto` that no QSS method can do. When a stiff state keeps updating, its stiffness
/// lies between states. This atomic then takes it over, with all that it depends on, steps them
/// with CVODE, and sends each step as cubics. So it does with a crowd of states that all wake each
/// other. It gives them back if that is no faster, or fails.
class StiffCluster final : public Atomic, private Supervisor {
 public:
  explicit StiffCluster(std::vector<Integrator*> candidates);

  Next ta() const override { return unsent_ ? after(0) : at(step_end_); }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

 private:
  void notice(const Instant& now, Reason reason) override;

  bool has_crowd() const;
  std::vector<Integrator*> stiff_and_upstream(const Instant& now) const;
  void take_over(const Instant& now);
  void give_back(const Instant& now, const char* why);
  bool is_disturbed(const Instant& now);
  std::uint64_t branch_changes() const;
  void restart(const Instant& now);
  void step(const Instant& now, bool restarted);

  std::vector<Integrator*> candidates_;
  std::unique_ptr<StateEquations> equations_;  // while it has states
  std::unique_ptr<Bdf> bdf_;
  std::array<std::vector<double>, 4> ends_;  // value and slope at the start and the end of a step
  std::uint64_t disturbed_in_ = UINT64_MAX;  // the round: a reset shows only after it
  double step_end_ = infinity;
  bool unsent_ = false;
  bool summoned_ = false;
  bool asked_ = false;
  std::size_t crowd_ = 0;  // states that have said that they are crowded

  // What the step in progress assumed.
  std::vector<Segment> assumed_;
  std::uint64_t mode_ = 0;
  std::uint64_t branch_changes_ = 0;

  // The contest with QSS, in simulated time for each update's worth of work.
  double since_ = 0;
  double qss_pace_ = 0;
  double work_ = 0;
  double trial_work_ = 0;
};

}  // namespace rpdevs
