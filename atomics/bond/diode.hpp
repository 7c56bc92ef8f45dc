#pragma once

#include "rpdevs/atomics/bond/one_ports.hpp"
#include "rpdevs/atomics/signal/observer.hpp"

namespace rpdevs {

/// The ideal diode. It conducts if the equivalent that it faces would drive it forward, which does
/// not depend on its own state. Diodes decide one at a time, each after all else has settled: that
/// is Murty's least-index rule, which ends at the one consistent mode of a passive network.
class Diode final : public Atomic, public OnePort, public Watcher {
 public:
  Diode();

  SignalOutput on{*this, 1};

  Hearing* hearing(std::size_t /*port*/) override { return &heard_; }
  /// With the signals of what it will hear.
  void wire(Coupled& model, const Channels& far);

  Next ta() const override { return after(verdict_.holds_for); }
  bool can_chatter() const override { return true; }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

  std::vector<SignalInput*> observed() override { return {&value_, &slope_, &share_}; }
  void list_ranges(std::vector<Tape::Range>& into) const override {
    into.insert(into.end(), ranges_.begin(), ranges_.end());
  }
  Atomic& atomic() override { return *this; }

 private:
  enum Drive : std::uint8_t { by_value, by_slope, by_share };
  struct Verdict {
    bool on;
    double holds_for;
  };

  Verdict judge(double time) const;
  Verdict judge_store(const Equivalent& far, double time) const;
  Verdict by_sign(Drive which, const Segment& drive) const;
  double await(Drive which, const Segment& drive, double level, int side) const;
  double dead_band(const Segment& drive) const;
  void open_corridors();

  Hearing heard_{*this};
  SignalInput value_{*this, Wakes::lambda, Reads::exact};
  SignalInput slope_{*this, Wakes::lambda, Reads::exact};
  SignalInput share_{*this, Wakes::lambda, Reads::exact};
  SignalInput impulse_{*this, Wakes::lambda, Reads::exact};
  bool on_ = false;
  int flips_ = 0;  // within the present instant
  double last_flip_ = -infinity;
  double overshoot_ = 0;  // what the clock's resolution may have left at the last flip
  mutable std::uint64_t round_ = 0;
  mutable int attempts_ = 0;  // changes of mind within that round
  mutable Verdict verdict_{false, infinity};
  mutable std::array<Tape::Range, 3> ranges_{};  // of each drive, for the verdict to hold
  mutable std::array<double, 3> bands_{};        // the dead band of each that has a range
};

}  // namespace rpdevs
