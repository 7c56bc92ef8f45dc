#pragma once

#include "rpdevs/atomics/signal/integrator.hpp"
#include "rpdevs/atomics/signal/writing.hpp"

namespace rpdevs {

/// Reads signals without feeding any state, and can write on a tape what it makes of them.
class Observer {
 public:
  virtual ~Observer() = default;

  virtual std::vector<SignalInput*> observed() = 0;
  /// By default, the signals as they are.
  virtual std::vector<Symbol> write_observed(Writing& /*writing*/,
                                             std::span<const Symbol> in) const {
    return {in.begin(), in.end()};
  }
};

/// A probe: its one value is under error control.
struct Reading : Observer {
  /// What is connected to it during the run is added to the value.
  virtual SignalInput& addend() = 0;

  double peak = 0;  ///< the largest magnitude that a cluster has found
};

/// An atomic that waits for what it observes to leave some ranges. A cluster of states can keep
/// that watch for it, and then summons it when the time has come.
class Watcher : public Observer {
 public:
  /// One for each value that it writes.
  virtual void list_ranges(std::vector<Tape::Range>& into) const = 0;
  /// Raises each value's size, by which its error is measured, where that stays near zero.
  virtual void raise_sizes(std::span<double> /*sizes*/) const {}
  virtual Atomic& atomic() = 0;
  /// Whether a look at the end of each step is enough. What it observes is then not under error
  /// control either.
  virtual bool is_coarse() const { return false; }

  /// With null, it keeps its own watch again.
  void relieve_by(const Instant& now, Supervisor* cluster) {
    if (std::exchange(relief_, cluster) == cluster) return;
    for (SignalInput* input : observed()) input->read_on_demand(now, cluster != nullptr);
    if (cluster == nullptr) now.summon(atomic());
  }

  /// From the cluster, once it has answered the watcher's last round.
  void summon_if_due(const Instant& now) {
    if (std::exchange(is_due_, false)) now.summon(atomic());
  }

 protected:
  bool is_relieved() const { return relief_ != nullptr; }

  /// From `delta`, as the ranges may have changed. Returns whether it is relieved. If it `is_due`
  /// in another round at this time, it must first see what this round does to the states.
  bool report_to_relief(const Instant& now, bool is_due = false) {
    if (relief_ == nullptr) return false;
    relief_->notice(now, Supervisor::Reason::input);
    is_due_ = is_due;
    return true;
  }

 private:
  Supervisor* relief_ = nullptr;
  bool is_due_ = false;
};

}  // namespace rpdevs
