#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "rpdevs/qss/polynomial.hpp"

namespace rpdevs {

class Instant;
class OutputPort;
class SignalOutput;

/// When an atomic next acts by itself.
struct Next {
  double time;
  bool relative;
};

/// `span` after the last delta. Zero means another round at the same instant.
constexpr Next after(double span) { return {span, true}; }
/// At a time on the clock, so that ticks computed as k * period coincide exactly.
constexpr Next at(double time) { return {time, false}; }
inline constexpr Next never = at(infinity);

/// An RPDEVS atomic. Its ports are members, constructed with `*this`.
///
/// In each round the coordinator calls `lambda` if the atomic is imminent or has input, and again
/// whenever that input changes. Only what the last call sent counts. Then it calls `delta` once,
/// and `ta`.
class Atomic {
 public:
  Atomic() = default;
  virtual ~Atomic() = default;
  Atomic(const Atomic&) = delete;
  Atomic& operator=(const Atomic&) = delete;

  /// Once, before the first `ta`.
  virtual void init(const Instant& /*now*/) {}
  virtual Next ta() const { return never; }
  /// Sends outputs. It may leave a result for `delta` in a `mutable` member.
  virtual void lambda(const Instant& /*now*/) const {}
  /// Changes the state. The inputs are final.
  virtual void delta(const Instant& /*now*/) {}
  /// Once, when the run has ended.
  virtual void exit(const Instant& /*now*/) {}

  /// The full path.
  std::string name() const { return name_; }
  std::string_view name_view() const { return name_; }
  /// What the log calls one of the outputs.
  virtual std::string name_of(const OutputPort& /*port*/) const { return name_; }
  /// Whether it chooses between modes, and so can chatter. It decides what a stalled run advises.
  virtual bool can_chatter() const { return false; }
  /// What exact inputs read in place of an output that `is_quantised`.
  virtual SignalOutput& trajectory_behind(SignalOutput& quantised) { return quantised; }

 protected:
  /// Makes the atomic imminent in the first round, whatever `ta` says.
  void speak_at_start() { speaks_at_start_ = true; }
  /// In a feedback loop, an atomic's `lambda` waits until all of an earlier priority have settled.
  enum class Priority : std::uint8_t { plain, junction_loop, loop_solver, diode, condition };
  void wait_for_others(Priority priority) { priority_ = static_cast<std::uint8_t>(priority); }
  void wait_for_others(std::uint8_t priority) { priority_ = priority; }

 private:
  friend class Channel;
  friend class Coordinator;
  friend class Coupled;
  friend class Instant;
  friend class SignalInput;

  static constexpr std::uint32_t none = UINT32_MAX;

  // The coordinator's notes on the round in progress.
  struct Notes {
    std::int32_t messages = 0;  // delivered and not withdrawn
    std::uint32_t lambda_calls = 0;
    std::uint32_t last_sent = 0;  // position in the round's list of sent ports, from 1
    bool listed = false;
    bool imminent = false;
    bool refolded = false;   // an input has new weights
    bool reweighs = false;   // lambda declared weights
    bool triggered = false;  // a trigger has had a message

    bool active() const { return imminent || messages > 0 || refolded; }
  };

  const char* name_ = "";  // kept by the root: a string each would weigh on a large model
  Notes notes_;
  double last_delta_ = 0;
  std::uint32_t rank_ = 0;
  std::uint32_t leaf_ = none;  // in the scheduler
  std::uint32_t deltas_ = 0;   // since progress was last checked
  bool speaks_at_start_ = false;
  std::uint8_t priority_ = 0;
  bool reads_signals_ = false;  // in lambda
};

}  // namespace rpdevs
