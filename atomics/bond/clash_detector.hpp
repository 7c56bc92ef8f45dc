#pragma once

#include "rpdevs/atomics/bond/sensor.hpp"

namespace rpdevs {

/// Ends the run if both ends of a bond are rigid and disagree, as in a shorted source. A mode that
/// lasts no time may do so freely. It is named after an element that would be to blame.
class ClashDetector final : public Tap {
 public:
  void wire(Coupled& model) { model.connect(difference_, disagreement_); }

  Next ta() const override { return next_; }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

 private:
  LinearOutput difference_{*this};
  SignalInput disagreement_{*this, Wakes::delta, Reads::exact};
  Next next_ = never;
  double clash_due_ = infinity;
};

}  // namespace rpdevs
