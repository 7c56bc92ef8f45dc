#pragma once

#include "rpdevs/atomics/bond/one_ports.hpp"
#include "rpdevs/atomics/signal/observer.hpp"
#include "rpdevs/engine/event.hpp"

namespace rpdevs {

/// The bond of a C or an I, whose state is held by an integrator. In a linear store the state is
/// the variable that it sets. In any other it is the charge or momentum, and `said.channels.value`
/// is the store's law of that.
class Store : public Atomic, public OnePort {
 public:
  /// `stiffness` is 1/C or 1/I, or zero if the store is not linear.
  Store(Variable sets, double stiffness);

  /// The state's derivative.
  LinearOutput rate{*this};

  Hearing* hearing(std::size_t /*port*/) override { return &heard_; }
  void lambda(const Instant& now) const override;

 protected:
  Side own_side() const { return {law_, said.channels}; }

  Hearing heard_{*this};
  Equivalent law_;
  bool linear_;
};

/// The energy that one store's jump has cost.
struct Loss {
  const Atomic* store;
  double energy;
};

/// A store that can become dependent. Once a mode has settled, it jumps to the value that its group
/// agrees on, which conserves charge or momentum.
class DependentStore final : public Store, public Watcher {
 public:
  /// If the initial value was `given`, then at the start the others yield to it.
  /// A tie that `drifts` is not linear, so that integration errors lead away from it.
  DependentStore(Variable sets, double stiffness, bool given, bool drifts, const Integrator& state);

  SignalOutput jump{*this, 1};
  Output<Loss> loss{*this};

  /// For a store that is not linear: the slope of its law, and what its own slope is made from.
  /// With v' = tangent * w + drift for the true law, the stated one needs
  /// slope = (tangent - stated) * (far_slope - drift) / (tangent + far_yield) + drift.
  struct Tangent {
    explicit Tangent(Atomic& owner)
        : tangent(owner, Wakes::delta), stated(owner), far_slope(owner), far_yield(owner) {}
    SignalInput tangent;
    LinearOutput stated, far_slope, far_yield;
  };
  Tangent& tangent() { return *tangent_; }

  void wire(Coupled& model) { model.connect(correction_, needed_); }

  Next ta() const override { return next_; }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

  std::vector<SignalInput*> observed() override { return {&needed_}; }
  std::vector<Symbol> write_observed(Writing& /*writing*/,
                                     std::span<const Symbol> in) const override {
    return {in[0]};
  }
  void list_ranges(std::vector<Tape::Range>& into) const override {
    into.push_back({-allowed_drift_, allowed_drift_});
  }
  Atomic& atomic() override { return *this; }
  bool is_coarse() const override { return true; }

 private:
  double tolerated_gap(const Segment& gap) const;
  double needed_jump(double time) const;
  bool follow_tangent(double time, double allowed);

  const Integrator& state_;
  LinearOutput correction_{*this};
  SignalInput needed_{*this, Wakes::delta, Reads::exact};
  std::unique_ptr<Tangent> tangent_;
  Next next_ = never;
  double jump_due_ = infinity;
  double allowed_drift_ = 0;
  bool new_mode_ = false, drifts_;
  int holding_ = 0;  // ticks for which a given initial value still holds
};

/// Logs the energy lost in each jump, and tells of it.
class JumpLog final : public Atomic {
 public:
  Input<Loss> losses{*this};
  SignalOutput jumped{*this, 1};

  void lambda(const Instant& now) const override { jumped.send(now, 0); }
  void delta(const Instant& now) override;
};

}  // namespace rpdevs
