#pragma once

#include <memory>
#include <optional>

#include "rpdevs/atomics/signal/addends.hpp"
#include "rpdevs/atomics/signal/guard.hpp"
#include "rpdevs/atomics/signal/integrator.hpp"

namespace rpdevs {

/// The resets of one state. Each sends a new value when its condition becomes true.
class Reset final : public Atomic {
 public:
  struct Rule {
    Rule(Atomic& owner, bool may_switch)
        : when(owner), value(owner, may_switch ? Wakes::lambda : Wakes::nothing, Reads::exact) {}

    SignalInput when;   ///< it fires when this changes to anything but zero
    SignalInput value;  ///< one that no event can switch is read only when the rule fires
    Segment before;     ///< `value` as the previous round left it
    mutable double wanted = 0;
    bool adds = false;  ///< what it would add to the state comes on top of the other rules
    bool reads_target = false;
    const Guard* guard = nullptr;  ///< of the condition, if it has one
    double last_when = 0;
    mutable double present_when = 0;
    double fired_at = -infinity;

    bool fires() const { return present_when != 0 && present_when != last_when; }
  };

  /// `last_reset` is shared by all the resets of a model. A state `is_held` if it has no
  /// derivative.
  Reset(Integrator& state, bool is_held, std::shared_ptr<double> last_reset)
      : reactions(*this, state.derivative),
        state_(state),
        last_reset_(std::move(last_reset)),
        is_held_(is_held) {
    speak_at_start();
  }

  SignalOutput out{*this, 1};
  /// Reads the state, for those who need it as an input.
  SignalInput present{*this, Wakes::nothing};
  /// On the state's derivative, while it rests.
  Addends reactions;
  /// `may_switch` tells whether an event can make its value jump.
  Rule& add_rule(bool may_switch) {
    return *rules_.emplace_back(std::make_unique<Rule>(*this, may_switch));
  }

  Integrator& state() const { return state_; }
  /// The state, if the rule builds on its value.
  const SignalOutput* accumulator_of(const Rule& rule) const {
    return rule.adds || rule.reads_target ? &state_.out : nullptr;
  }
  /// From another atomic's `delta`: sets the state in a further round, whatever the rules say.
  void set(const Instant& now, double value) {
    given_ = value, given_in_ = now.round(), now.summon(*this);
  }

  bool can_chatter() const override { return true; }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

 private:
  bool sets_directly() const { return is_held_ && !reactions.has_ever_added(); }
  static void put_value_to_sleep(const Instant& now, const Rule& rule);
  bool counts_again(const Instant& now, const Rule& rule) const;
  void check_agreement(const Instant& now, const Rule& one, const Rule& other);

  Integrator& state_;
  std::shared_ptr<double> last_reset_;
  std::vector<std::unique_ptr<Rule>> rules_;
  mutable std::optional<double> result_;
  std::optional<double> given_;
  bool is_held_, has_warned_ = false;
  std::uint64_t given_in_ = 0;  // the round
};

}  // namespace rpdevs
