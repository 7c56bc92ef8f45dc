#pragma once

#include "rpdevs/atomics/cluster/members.hpp"
#include "rpdevs/atomics/cluster/mode_cache.hpp"
#include "rpdevs/atomics/cluster/qss_choice.hpp"

namespace rpdevs {

/// Steps one connected part of a model with a Runge-Kutta method, for as long as that is cheaper
/// than QSS. The part's own atomics sleep meanwhile, but they still decide every event:
///
///  1. The cluster takes a step ahead of the clock, and finds the first event in it.
///  2. At that time it summons the guards and diodes concerned, which read its dense output.
///  3. Whatever changes the part's mode, inputs or states gives notice. Once a round has passed
///     without notice, the cluster starts again from there, with the equations of the new mode.
///
/// Where most of a large part is at rest, its members are only the busy states and a margin around
/// them. The others are left to QSS, which spends nothing on them.
class StateCluster final : public Atomic, public Supervisor {
 public:
  /// `moving_states` are those of the whole model.
  StateCluster(ProbeIndex& probes, std::size_t moving_states)
      : probes_(probes), moving_states_(moving_states) {}

  /// From another atomic's `delta`, which must then summon this one: takes over the part of
  /// `state`.
  void form_around(const Instant& now, Integrator& state);

  Next ta() const override { return at(next_); }
  void delta(const Instant& now) override;

 private:
  enum class Stepping : std::uint8_t { qss, dop853, radau };
  enum class Restart : std::uint8_t { none, smooth, abrupt };

  // Who steps which states: cluster_membership.cpp. Those that return false have given the part
  // back to QSS, or have started it anew.
  void note_delta(const Instant& now, Integrator& state) override;
  void take_over(const Instant& now, std::span<Integrator* const> states);
  void enrol(const Instant& now, std::span<Integrator* const> states);
  void give_back(const Instant& now, const char* failure);
  void release_members(const Instant& now);
  bool grow_part(const Instant& now);
  bool write_mode(const Instant& now);
  bool enter_present_mode(const Instant& now);
  std::vector<Integrator*> busy_states_with_margin();
  bool leave_step(const Instant& now);
  void announce(const Instant& now, Stepping method, const char* reason = nullptr);

  // Steps and events: state_cluster.cpp.
  void notice(const Instant& now, Reason reason) override;
  void advance(const Instant& now);
  void plan(const Instant& now);
  Restart restart_due(const Instant& now);
  void restart(const Instant& now, Restart kind);
  bool step(const Instant& now);
  void watch(const Instant& now, bool summon_on_edge);
  bool ranges_have_changed();
  bool summon(const Instant& now, std::span<const std::size_t> conditions);

  ProbeIndex& probes_;
  std::size_t moving_states_;
  Part part_;
  std::unique_ptr<Members> members_;  // while it steps any
  ModeCache modes_;
  ClusterMode* mode_ = nullptr;
  ModeStepper::Habit habit_;  // of the last mode, for a new one to start with

  QssChoice choice_;
  bool wants_over_ = false, had_last_chance_ = false;
  std::vector<Integrator*> stirring_;       // the others, once for each update that they have made
  double others_work_ = 0;                  // of those updates
  double own_work_ = 0, counted_work_ = 0;  // beside the stepper's; the stepper's before this step
  double work_of_forming_ = 0;              // for the whole part
  Stepping method_ = Stepping::qss;
  std::array<bool, 3> has_announced_{};  // each method

  double next_ = infinity;
  CrossingSearch::Result event_{};  // the next
  double inputs_hold_until_ = infinity;
  std::vector<Tape::Range> ranges_, new_ranges_;
  std::uint64_t noticed_in_ = 0;  // the round
  bool awaits_watchers_ = false, has_news_ = false, has_jumped_ = false;
};

}  // namespace rpdevs
