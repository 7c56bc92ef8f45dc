#pragma once

#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

/// Sends one message, at the start.
class Constant final : public Atomic {
 public:
  explicit Constant(double value) : value_(value) { speak_at_start(); }

  SignalOutput out{*this, 1};

  void lambda(const Instant& now) const override { out.send(now, value_); }

 private:
  double value_;
};

}  // namespace rpdevs
