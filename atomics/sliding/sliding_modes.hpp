#pragma once

#include "rpdevs/atomics/sliding/hold_group.hpp"

namespace rpdevs {

/// Hands each threshold on which the motion is caught to the group that decides it. Guards that
/// cannot act on each other are in different groups, so that n bodies at rest are n small problems.
class SlidingModes final : public Atomic, public ThresholdKeeper {
 public:
  explicit SlidingModes(double tolerance) : tolerance_(tolerance) {}

  // Before the run.
  void add_guard(Guard& guard) {
    guard.keep_by(*this);
    group_numbers_[&guard] = 0;
  }
  /// `guard` is the condition of that reset.
  void add_reset(Guard& guard, Rest::Target target) {
    guard.note_reset(target.reset->accumulator_of(*target.rule));
    targets_[&guard].push_back(target);
  }
  /// Without this there is one group. All that acts in `model` must show in its `influences`.
  void find_groups(const Coupled& model);
  ModeReaders readers;

  /// A sentence for each surface that the motion is on.
  std::vector<std::string> describe() const;

 private:
  void note_caught(const Instant& now, Guard& guard, std::size_t threshold) override;
  void note_stray(const Instant& now, Guard& guard, std::size_t threshold) override;

  double tolerance_;
  HoldGroup::Targets targets_;
  std::unordered_map<const Atomic*, std::uint32_t> group_numbers_;  // of the guards
  std::map<std::uint32_t, HoldGroup> groups_;                       // once they are needed
};

}  // namespace rpdevs
