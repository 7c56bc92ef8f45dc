#pragma once

#include <map>

#include "rpdevs/atomics/sliding/hold.hpp"

namespace rpdevs {

/// Decides what happens wherever the motion is caught on the threshold of one of some guards. It
/// waits for the instant to come to rest before each of these steps:
///
///  1. Thresholds whose gradients are parallel are taken as one surface.
///  2. If they work switches, the modes on both sides are surveyed; again after any change of mode.
///  3. If the switched quantities push towards it from both sides, the motion slides. Else, if
///     resets act on it, the motion rests. Else it switches with some hysteresis.
///  4. Several surfaces are a complementarity problem, which is solved by pivoting. Those whose
///     equivalent control is out of range are let go, and the others' ranges are watched.
class HoldGroup final : public Atomic {
 public:
  /// The resets of which each guard is the condition.
  using Targets = std::unordered_map<const Guard*, std::vector<Rest::Target>>;

  HoldGroup(const ModeReaders& readers, const Targets& targets, double tolerance)
      : readers_(readers), targets_(targets), tolerance_(tolerance) {}

  /// As for a `ThresholdKeeper`.
  void note_caught(const Instant& now, Guard& guard, std::size_t threshold);
  void note_stray(const Instant& now, Guard& guard, std::size_t threshold);

  /// Appends a sentence for each surface that the motion is on.
  void describe(std::vector<std::string>& sentences) const;

  Next ta() const override { return is_busy_ ? after(0) : never; }
  void lambda(const Instant& now) const override { now.stand_by(); }
  void delta(const Instant& now) override;
  bool can_chatter() const override { return true; }

 private:
  void note_failure(const Instant& now);
  Hold& hold_of(const Instant& now, const Contact& contact);
  void catch_bystanders(const Instant& now);
  void group(const Instant& now);
  std::vector<Hold*> holds_in_force();
  bool needs_survey();
  void begin_survey(const Instant& now);
  void listen_to_steps(const Instant& now, bool listens);
  void examine(const Instant& now);
  bool pivot(const Instant& now);
  void recover(const Instant& now);
  void note_change(const Instant& now, bool frees_motion);
  void wake(const Instant& now);
  void solve_anew(const Instant& now);
  std::vector<Hold*> holds_at(Hold::Stage stage);

  const ModeReaders& readers_;
  const Targets& targets_;
  double tolerance_;
  std::unique_ptr<ConstraintSolver> solver_;
  std::optional<ModeSurvey> survey_;
  std::vector<Hold*> surveyed_;  // those in force when the last survey began
  double surveyed_at_ = 0;
  int surveys_ = 0;  // within that instant
  LinearOutput all_steps_{*this};
  SignalInput steps_{*this, Wakes::delta, Reads::exact};
  std::deque<Hold> holds_;
  std::map<std::pair<const Guard*, std::size_t>, Hold*> holds_by_threshold_;
  std::size_t pivots_ = 0;
  int rounds_waited_ = 0;
  bool is_busy_ = false, is_caught_ = false, has_failed_ = false;
};

}  // namespace rpdevs
