#pragma once

#include "rpdevs/atomics/cluster/state_cluster.hpp"

namespace rpdevs {

/// The method `auto`. Its states start under QSS, and stay there for as long as QSS is exact for
/// them. At a state's first approximation, this atomic forms a cluster around it.
class ClusterPool final : public Atomic, private Supervisor {
 public:
  ClusterPool(std::span<Integrator* const> states, std::vector<Reading*> probes)
      : probes_(std::move(probes)), states_(states.begin(), states.end()) {
    for (Integrator* state : states) state->supervise_by(*this);
  }

  void delta(const Instant& now) override {
    for (const Integrator* state : std::exchange(states_, {}))
      moving_states_ += moves(*state) ? 1 : 0;
    for (Integrator* state : std::exchange(applicants_, {})) {
      if (state->supervisor() != this) continue;  // an earlier one's cluster has taken it
      StateCluster& cluster = clusters_.emplace_back(probes_, moving_states_);
      now.adopt(cluster, *state);
      cluster.form_around(now, *state);
    }
  }

 private:
  void notice(const Instant& /*now*/, Reason /*reason*/) override {}
  void note_delta(const Instant& now, Integrator& state) override {
    if (std::exchange(time_, now.time()) != now.time()) rounds_ = 0;
    if (std::exchange(round_, now.round()) != now.round()) ++rounds_;
    const Coefficients<5>& x = state.trajectory().c;
    const bool is_curved = now.imminent() && now.elapsed() > 0 && (x[3] != 0 || x[4] != 0);
    const bool approximates = (state.reads_functions() || is_curved) && now.time() > end_of_start;
    if (!approximates && !(rounds_ > most_rounds && state.reads_functions())) return;
    if (applicants_.empty()) now.summon(*this);
    applicants_.push_back(&state);
  }

  // A state that reads its own derivative iterates from round to round under QSS, and may never
  // settle. A cluster solves for it.
  static constexpr int most_rounds = 12;
  double time_ = 0;
  std::uint64_t round_ = 0;
  int rounds_ = 0;  // at this time

  ProbeIndex probes_;
  std::vector<Integrator*> states_;  // until those that move have been counted
  std::size_t moving_states_ = 0;
  std::vector<Integrator*> applicants_;
  std::deque<StateCluster> clusters_;
};

}  // namespace rpdevs
