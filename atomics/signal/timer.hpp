#pragma once

#include "rpdevs/engine/signal.hpp"
#include "rpdevs/qss/threshold.hpp"

namespace rpdevs {

/// Compares the time with what only resets change, as in `time > due`. No motion can be caught on
/// such a threshold, so it needs little of what a guard does.
class Timer final : public Atomic {
 public:
  /// A reset need not hear when its condition ends, so it reads how often that has begun.
  enum class Sends : std::uint8_t { truth, count };

  Timer(Operation comparison, Sends sends) : comparison_(comparison), sends_(sends) {
    speak_at_start();
  }

  /// The left side less the right.
  SignalInput distance{*this, Wakes::lambda, Reads::exact};
  SignalOutput out{*this, 1};

  Next ta() const override { return after(step_); }
  bool can_chatter() const override { return true; }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

 private:
  bool holds_on(const Threshold& judged) const;

  Operation comparison_;
  Sends sends_;
  bool was_true_ = false;
  Threshold threshold_;
  double step_ = infinity;
  mutable Threshold judged_;
  mutable Jet distance_;
};

}  // namespace rpdevs
