#pragma once

#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

/// 1 from when `on` holds until `off` does. It changes a round after its condition, so that the
/// change may make the condition false again, and so that simultaneous latches change together.
class Latch final : public Atomic {
 public:
  explicit Latch(bool initially) : state_(initially) {}

  SignalInput on{*this, Wakes::delta};
  SignalInput off{*this, Wakes::delta};
  SignalOutput out{*this, 1};

  Next ta() const override { return unsent_ ? after(0) : never; }
  bool can_chatter() const override { return true; }
  void lambda(const Instant& now) const override { out.send(now, state_ ? 1 : 0); }
  void delta(const Instant& now) override {
    unsent_ = (state_ ? off : on).value(now.time()) != 0;
    state_ = state_ != unsent_;
  }

 private:
  bool state_;
  bool unsent_ = true;
};

}  // namespace rpdevs
