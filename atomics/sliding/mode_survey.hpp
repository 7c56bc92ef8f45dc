#pragma once

#include <map>

#include "rpdevs/atomics/sliding/mode_mixture.hpp"
#include "rpdevs/atomics/sliding/mode_readers.hpp"
#include "rpdevs/atomics/sliding/surface.hpp"

namespace rpdevs {

/// Finds the modes on both sides of the surfaces that work switches. Within one instant it turns
/// each surface's thresholds over, lets junctions and diodes settle, and writes down the equations.
/// A mode that lasts no time moves nothing.
class ModeSurvey {
 public:
  struct Subject {
    const Surface* surface;
    ModeMixture* mixture;
  };

  ModeSurvey(const ModeReaders& readers, Atomic& solver) : readers_(readers), solver_(solver) {}

  void begin(const Instant& now, std::vector<Subject> subjects);
  bool is_under_way() const { return !subjects_.empty(); }
  /// Each time that the instant has come to rest. In the end the mixtures begin, if the motion is
  /// a sum of one term for each surface, and if no mode needs a jump or concerns a block.
  void advance(const Instant& now);

  /// Whether a signal that only steps has done so since the end.
  bool is_outdated() const { return step_values() != surveyed_steps_; }

 private:
  // The mode with one surface turned over, or with all of them.
  struct Corner {
    std::vector<std::size_t> values;
    FrozenMode mode;
  };

  void turn_to(const Instant& now, std::size_t corner) const;
  void note_corner(const Instant& now);
  void finish(const Instant& now);
  bool is_additive(double time, std::span<const FrozenMode> here) const;
  std::optional<FrozenMode> freeze(std::span<const std::size_t> values,
                                   std::span<Watcher* const> watchers) const;
  std::vector<double> step_values() const;

  const ModeReaders& readers_;
  Atomic& solver_;
  std::vector<Subject> subjects_;
  std::optional<ModeFootprint> footprint_;
  std::vector<Corner> corners_;
  bool has_failed_ = false;
  std::vector<double> surveyed_steps_;
  std::map<std::size_t, Addends> addends_;  // by value
};

}  // namespace rpdevs
