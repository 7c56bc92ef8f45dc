#pragma once

#include <deque>
#include <memory>

#include "rpdevs/atomics/signal/integrator.hpp"

namespace rpdevs {

/// The resets of one state. Each sends a new value when its condition becomes true.
class Reset final : public Atomic {
 public:
  struct Rule {
    explicit Rule(Atomic& owner) : when(owner), value(owner, Wakes::lambda, Reads::exact) {}

    SignalInput when;
    SignalInput value;  ///< one that no event can switch may be read on demand
    Segment before;     ///< `value` as the previous round left it
    mutable double wanted = 0;
    bool held = false;
    double fired_at = -infinity;
  };

  /// `last_reset` is shared by all the resets of a model.
  Reset(const Integrator& state, std::shared_ptr<double> last_reset)
      : state_(state), last_reset_(std::move(last_reset)) {
    speak_at_start();
  }

  SignalOutput out{*this, 1};
  Rule& add_rule() { return rules_.emplace_back(*this); }

  bool can_chatter() const override { return true; }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

 private:
  static bool fires(const Rule& rule, double time) {
    return !rule.held && rule.when.value(time) != 0;
  }

  const Integrator& state_;
  std::shared_ptr<double> last_reset_;
  std::deque<Rule> rules_;
  mutable double replaced_ = 0;
};

}  // namespace rpdevs
