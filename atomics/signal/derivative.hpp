#pragma once

#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

/// The slope of a signal between its jumps. It reads states' trajectories, so the derivative of a
/// state is the one that the state integrates.
class Derivative final : public Atomic {
 public:
  SignalInput in{*this, Wakes::lambda, Reads::exact};
  SignalOutput out{*this};

  void lambda(const Instant& now) const override {
    const Polynomial slope = differentiated(in.segment(now.time()).c);
    const Segment& held = out.before(now);
    if (resized<5>(slope) != shifted(held.c, now.time() - held.time)) out.send(now, slope);
  }
};

}  // namespace rpdevs
