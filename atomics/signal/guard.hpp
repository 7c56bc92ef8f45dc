#pragma once

#include "rpdevs/atomics/signal/crossing_record.hpp"
#include "rpdevs/atomics/signal/function.hpp"
#include "rpdevs/atomics/signal/lookout.hpp"
#include "rpdevs/atomics/signal/observer.hpp"

namespace rpdevs {

class Guard;

/// Decides how the motion goes on where it is caught on a threshold. Guards call it from `delta`.
class ThresholdKeeper {
 public:
  virtual ~ThresholdKeeper() = default;

  virtual void note_caught(const Instant& now, Guard& guard, std::size_t threshold) = 0;
  /// The distance from a held threshold has reached the end of its latitude.
  virtual void note_stray(const Instant& now, Guard& guard, std::size_t threshold) = 0;
};

/// A function that only jumps, such as a condition or a floor. It sends only changes.
class Guard final : public Function, public Watcher {
 public:
  Guard(Formula formula, double tolerance) : Function(std::move(formula), tolerance, true) {}

  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;
  bool can_chatter() const override { return true; }

  std::vector<SignalInput*> observed() override;
  std::vector<Symbol> write_observed(Writing& writing, std::span<const Symbol> in) const override {
    return formula().write(writing.builder, in, writing.time).thresholds;
  }
  void list_ranges(std::vector<Tape::Range>& into) const override { formula().list_ranges(into); }
  void raise_sizes(std::span<double> sizes) const override;
  Atomic& atomic() override { return *this; }

  // The rest is for a guard that reads states, and so may catch them.

  /// Before the run.
  void keep_by(ThresholdKeeper& keeper);
  /// Its value, but between its two while the motion slides; and 1 during that time.
  LinearOutput& relaxed() const { return kept_->relaxed; }
  LinearOutput& is_relaxed() const { return kept_->is_relaxed; }
  /// Whether it works something that has no position between its two, such as a switch.
  bool works_switch() const { return kept_->works_switch; }
  void note_switch() { kept_->works_switch = true; }
  /// Whether it fires a reset that is not that of a counter, and works no switch.
  bool only_fires() const { return fires_reset() && !works_switch(); }
  /// `accumulator` is the state, if the reset builds on its value, and else null.
  void note_reset(const SignalOutput* accumulator) {
    if (kept_) kept_->accumulators.push_back(accumulator);
  }
  /// An accumulator is a counter while no derivative reads it.
  static bool is_counter(const SignalOutput* accumulator) {
    return accumulator != nullptr && !accumulator->has_listeners();
  }

  CrossingRecord& record(std::size_t threshold) const { return kept_->records[threshold]; }
  Formula::Gap gap(std::size_t threshold) const { return formula().gap(threshold); }
  double level(std::size_t threshold) const { return formula().level(threshold); }
  Formula::Latitude latitude(std::size_t threshold) const { return formula().latitude(threshold); }
  bool is_two_sided(std::size_t threshold) const { return formula().is_two_sided(threshold); }
  std::size_t thresholds() const { return formula().thresholds(); }
  /// From another atomic's `delta`, like the next.
  void set_latitude(const Instant& now, std::size_t threshold, Formula::Latitude latitude,
                    int side);

  /// A held threshold that counts as being at `sense * position`, where -1 and 1 are its sides.
  struct Relaxed {
    std::size_t threshold;
    SignalOutput* position;
    int sense;
  };
  /// With null, it no longer does.
  void relax(const Instant& now, Relaxed threshold);
  /// Whether its value is a sum of one term for each position, as `relaxed` takes it to be.
  bool is_additive() const { return kept_->is_additive; }
  /// Its value at the last evaluation, if a held threshold had been on that side.
  double value_with(std::size_t threshold, int side) const;

  /// Whether it has changed in this round only because the motion rebounds on a threshold, or
  /// because that was turned over while it is held.
  bool only_rebounds(const Instant& now) const { return kept_ && kept_->rebound == now.round(); }

  /// A rest lasts only while the guard would be true with this threshold on this side.
  using Firing = std::optional<std::pair<std::size_t, int>>;
  void require_firing(Firing firing) { kept_->firing = firing; }
  bool cannot_fire() const {
    return kept_->firing && value_with(kept_->firing->first, kept_->firing->second) == 0;
  }

 private:
  struct Kept {
    Kept(Guard& guard, ThresholdKeeper& by) : keeper(by), relaxed(guard), is_relaxed(guard) {}
    ThresholdKeeper& keeper;
    LinearOutput relaxed, is_relaxed;
    std::vector<CrossingRecord> records;
    std::vector<Relaxed> positions;
    std::vector<const SignalOutput*> accumulators;  // one for each reset
    Firing firing;
    double rose_at = -infinity;
    std::uint64_t rebound = 0;  // the round
    double time = 0;            // of the last evaluation
    bool works_switch = false, is_additive = true;
  };

  bool fires_reset() const { return !std::ranges::all_of(kept_->accumulators, is_counter); }
  bool may_outdate_latitudes(const Instant& now) const;
  void evaluate(const Instant& now) const;
  void note_evaluation(const Instant& now);
  void arm_lookout(const Instant& now);
  void declare_relaxed(const Instant& now) const;
  bool rebounds(const Instant& now, std::size_t threshold) const;
  void follow_threshold(const Instant& now, std::size_t threshold);

  mutable double quiet_for_ = 0;  // what the lookout has found in this round
  bool is_armed_ = false;
  std::uint8_t unaided_ = 0;  // evaluations that a lookout might have spared
  std::unique_ptr<Lookout> lookout_;
  std::unique_ptr<Kept> kept_;
};

}  // namespace rpdevs
