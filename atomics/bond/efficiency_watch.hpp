#pragma once

#include "rpdevs/atomics/signal/observer.hpp"

namespace rpdevs {

/// Warns once of each way in which a two-port with an efficiency creates energy: power that flows
/// backwards through it, and an efficiency above 1.
class EfficiencyWatch final : public Atomic, public Watcher {
 public:
  /// The first two are those of port 1.
  SignalInput effort{*this, Wakes::delta, Reads::exact};
  SignalInput flow{*this, Wakes::delta, Reads::exact};
  SignalInput efficiency{*this, Wakes::delta, Reads::exact};

  EfficiencyWatch() { speak_at_start(); }

  Next ta() const override { return after(wait_); }
  void delta(const Instant& now) override;

  std::vector<SignalInput*> observed() override { return {&effort, &flow, &efficiency}; }
  void list_ranges(std::vector<Tape::Range>& into) const override {
    into.insert(into.end(), ranges_.begin(), ranges_.end());
  }
  Atomic& atomic() override { return *this; }
  bool is_coarse() const override { return true; }

 private:
  int side_of(std::size_t which, double level, double share, double time);

  std::array<Tape::Range, 3> ranges_{};
  std::array<double, 3> peaks_{};
  double wait_ = infinity;
  bool warned_of_direction_ = false, warned_of_gain_ = false;
};

}  // namespace rpdevs
