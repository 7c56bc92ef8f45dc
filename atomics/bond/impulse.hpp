#pragma once

#include "rpdevs/atomics/bond/sensor.hpp"

namespace rpdevs {

/// Sees the impulse on a bond whose ends insist on different values: the charge or momentum that
/// passes when the stores jump. It is there from the change of mode until they have.
class ImpulseTap : public Tap {
 public:
  void wire(Coupled& model);

 protected:
  ImpulseTap() { area_.read_on_demand(); }

  void declare_area(const Instant& now) const;
  /// Zero if the ends differ by no more than the stores may drift.
  double area(double time) const;

 private:
  LinearOutput gap_{*this};
  SignalInput area_{*this, Wakes::lambda, Reads::exact};
};

/// What conditions add to the bond's effort and flow. It is larger than any value.
class ImpulseSensor final : public ImpulseTap {
 public:
  SignalOutput effort{*this, 1};
  SignalOutput flow{*this, 1};

  void lambda(const Instant& now) const override;
};

/// Sums the energy that jumps pass along the bond. The variable that is set has its new value while
/// the impulse passes, so the sums balance at each junction.
class JumpWork final : public ImpulseTap {
 public:
  /// A store at the head keeps that energy less its share of the loss.
  explicit JumpWork(bool has_store) : has_store_(has_store) {}

  /// Any message tells that the stores jump in this round.
  SignalInput jump{*this, Wakes::delta, Reads::arrivals};
  SignalOutput work{*this, 1};
  /// That share, summed.
  SignalOutput lost{*this, 1};

  void wire(Coupled& model);
  Next ta() const override { return is_unsent_ ? after(0) : never; }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

 private:
  LinearOutput common_{*this};
  SignalInput new_value_{*this, Wakes::nothing, Reads::exact};
  double passed_ = 0, lost_ = 0;
  bool has_store_, is_unsent_ = false;
};

}  // namespace rpdevs
