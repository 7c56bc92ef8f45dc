#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "rpdevs/engine/atomic.hpp"
#include "rpdevs/engine/log.hpp"
#include "rpdevs/engine/outcome.hpp"
#include "rpdevs/engine/rank_set.hpp"

namespace rpdevs {

class Channel;
class Coupled;
class InputPort;
class SignalInput;
class SignalOutput;
class SignalSource;
struct Relay;

/// The round in progress, as the atomic being called sees it.
class Instant {
 public:
  double time() const { return time_; }
  /// Since this atomic's last `delta`.
  double elapsed() const { return time_ - current_->last_delta_; }
  /// Whether this atomic's own time has come, as opposed to only having input.
  bool imminent() const { return current_->notes_.imminent; }
  /// False if nothing has come on any of its inputs that read arrivals. That is known without a
  /// look at them.
  bool may_have_arrivals() const { return current_->notes_.triggered; }
  /// Whether this is the run's very first round.
  bool first() const { return counts_.delta_steps == 0; }
  /// Differs from round to round.
  std::uint64_t round() const { return first_call_; }
  /// The planned length of the run: the only hint at the model's time scale.
  double horizon() const { return horizon_; }
  /// What to go by where steps must start small: a long run may still begin with a fast transient.
  double time_unit() const { return std::min(horizon_, 1.0); }
  /// Rises whenever folding changes what some input reads.
  std::uint64_t foldings() const { return foldings_; }

  /// To wait until all else at this instant has happened, an atomic stays imminent and calls
  /// `stand_by` in its one `lambda` of each round, until `at_rest` holds in its `delta`.
  void stand_by() const {
    standing_by_ = standing_round_ == first_call_ ? standing_by_ + 1 : 1;
    standing_round_ = first_call_;
  }
  /// Whether nothing takes part in this round but atomics that stand by.
  bool at_rest() const { return standing_round_ == first_call_ && standing_by_ == listed_count_; }

  const Log& log() const { return log_; }
  Counts& counts() const { return counts_; }
  /// Tells of work worth this many plain calls of `delta`, so that a run which has stopped getting
  /// anywhere ends as soon as one of small atomics would.
  void count_work(std::uint64_t deltas) const { work_ += deltas; }

  /// From `delta`: makes `atomic` imminent in a further round at this time, whatever its `ta`.
  void summon(Atomic& atomic) const { immediate_.push_back(&atomic); }

  /// From `delta`: makes a new atomic part of the run, under the name of `namesake`, and summons
  /// it. The caller keeps it alive.
  void adopt(Atomic& atomic, const Atomic& namesake) const {
    atomic.name_ = namesake.name_;
    newcomers_.push_back(&atomic);
    summon(atomic);
  }

  /// From `delta`: gives `input` another source, or its first, from the next round on.
  void connect(SignalSource& source, SignalInput& input) const;

  /// From `delta`: ends the run after this round, with a SimulationError that names every atomic
  /// that gave the same reason.
  void fail(std::string reason) const { faults_.push_back({current_, std::move(reason), false}); }
  /// The same with a Contradiction, which at time 0 is the model's fault.
  void contradict(std::string reason) const {
    faults_.push_back({current_, std::move(reason), true});
  }

 private:
  // Ports work on the round through the const view that their atomic was given.
  friend class Channel;
  friend class Coordinator;
  friend class Folder;
  friend class LinearOutput;
  friend class SignalInput;
  friend class SignalOutput;
  friend struct Relay;

  struct Sent {
    Channel* channel;
    std::uint32_t earlier;  // the same atomic's previous entry, from 1
  };
  struct Published {
    SignalOutput* trajectory;
    Interval values;
    bool is_new;
  };
  struct Jump {
    Segment* trajectory;
    double value, noise;
    bool is_final;  // its owner has no further round
  };
  struct Fault {
    const Atomic* atomic;
    std::string reason;
    bool contradiction;
  };

  // Puts `atomic` on the list for delta.
  void enlist(Atomic& atomic) const {
    if (atomic.notes_.listed) return;
    atomic.notes_.listed = true;
    listed_[listed_count_++] = &atomic;
  }
  // Tells an input's owner of a message: new (+1), replaced (0) or withdrawn (-1).
  void deliver(InputPort& input, int change) const;
  void note_weights() const { current_->notes_.reweighs = true; }
  static void note_refolded(Atomic& atomic) { atomic.notes_.refolded = true; }
  void queue(InputPort& relay_input) const;

  double time_ = 0;
  double horizon_ = 1;
  Atomic* current_ = nullptr;
  mutable std::uint64_t call_ = 0;  // numbers the calls of lambda
  std::uint64_t first_call_ = 1;    // of this round
  std::uint64_t foldings_ = 0;
  mutable std::uint64_t standing_round_ = 0;
  mutable std::size_t standing_by_ = 0;

  mutable RankSet awaiting_lambda_;
  mutable std::vector<Atomic*> listed_;
  mutable std::size_t listed_count_ = 0;
  mutable std::vector<Atomic*> immediate_;  // imminent in the next round, at the same time
  mutable std::vector<Sent> sent_;
  mutable std::vector<Segment> replaced_;  // what signals held before this round
  mutable std::vector<SignalInput*> stale_;
  mutable std::vector<Relay*> relays_;
  mutable std::vector<Published> published_;
  mutable std::vector<Jump> jumps_;
  mutable std::vector<Fault> faults_;
  mutable std::vector<Atomic*> newcomers_;
  mutable std::uint64_t work_ = 0;  // since progress was last checked
  mutable Counts counts_;
  Log log_;
};

}  // namespace rpdevs
