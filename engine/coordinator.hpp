#pragma once

#include <cstdint>
#include <vector>

#include "rpdevs/engine/coupled.hpp"
#include "rpdevs/engine/folding.hpp"
#include "rpdevs/engine/scheduler.hpp"

namespace rpdevs {

struct CoordinatorOptions {
  double horizon = 1;  ///< the planned length of the run
  bool fold = true;
  Log log;
};

/// Runs a coupled model from time 0, in rounds:
///
///  1. Move to the earliest time that an atomic asked for. Those that did are imminent.
///  2. Call `lambda` on them, and on every atomic whose input then changes, upstream first, until
///     no input changes. What an atomic no longer sends is withdrawn.
///  3. Call `delta`, then `ta`, on every atomic that is imminent or holds input.
///
/// An instant may take several rounds. After a SimulationError the run cannot be continued.
class Coordinator {
 public:
  /// `model` is the root, must outlive the coordinator, and can be run once.
  explicit Coordinator(Coupled& model, const CoordinatorOptions& options = {});

  /// The time of the last round.
  double time() const { return now_.time_; }
  double next_time() const {
    const bool at_rest = now_.immediate_.empty() && to_wake_.empty() && now_.relays_.empty();
    return at_rest ? scheduler_.earliest() : time();
  }

  /// Runs every round up to and at `until`, and those that only rounding parts from it. Returns
  /// false if it stopped short of that after `most_rounds`.
  bool run(double until, std::uint64_t most_rounds = UINT64_MAX);
  /// Calls `exit` on every atomic, with the clock at `time` if that is later than the last round.
  void finish(double time = 0);

  const Counts& counts() const { return now_.counts_; }

 private:
  void rank(Coupled& model);
  void admit_newcomers();
  template <bool Traced>
  bool run_rounds(double until, std::uint64_t most_rounds);
  void gather_imminent();
  template <bool Traced>
  void iterate_lambda();
  template <bool Traced>
  void call_lambda(Atomic& atomic);
  std::size_t next_in_turn(std::size_t next_in_pass) const;
  void review_outputs(const Atomic& atomic);
  template <bool Traced>
  void apply_delta();
  void apply_jumps();
  void find_readers_to_wake();
  void schedule(Atomic& atomic);
  void schedule_slowly(Atomic& atomic, Next next);

  void trace_round() const;
  void trace_lambda(const Atomic& atomic) const;
  void check_progress();
  [[noreturn]] void report_faults() const;
  [[noreturn]] void report_unsettled() const;
  std::vector<const Atomic*> busiest() const;

  Instant now_;
  Folder folder_;
  Scheduler scheduler_;
  Atomic starter_;
  std::vector<Atomic*> ranked_;
  std::vector<std::uint32_t> sweeps_;  // by rank: the same for atomics that take turns in a loop
  std::vector<Atomic*> by_leaf_;
  std::vector<InputPort*> to_wake_;  // in the next round, by trajectories
  std::vector<Segment*> stepped_;    // in the last round
  std::uint32_t most_lambda_calls_ = 0;

  std::uint64_t deltas_ = 0;  // since progress was last checked
  std::uint64_t rounds_at_check_ = 0;
  double time_at_check_ = 0;
  double crawling_work_ = 0;
  bool has_warned_of_pace_ = false;
};

}  // namespace rpdevs
