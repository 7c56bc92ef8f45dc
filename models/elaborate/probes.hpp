#pragma once

#include <deque>

#include "rpdevs/atomics/signal/observer.hpp"
#include "rpdevs/models/elaborate/signals.hpp"
#include "rpdevs/qss/formula.hpp"

namespace rpdevs::elaborate {

/// Reads the probes on demand. No message wakes it, so a probe costs nothing between samples.
class Probes final : public Atomic {
 public:
  void add(const Description::Probe& probe, Elaboration& elaboration, Signals& signals);

  /// Throws SimulationError if a value is not finite.
  std::span<const double> read(double time);
  std::vector<Reading*> readings();

 private:
  struct Probe final : Reading {
    std::vector<SignalInput*> observed() override;
    std::vector<Symbol> write_observed(Writing& writing,
                                       std::span<const Symbol> in) const override {
      return {formula.write(writing.builder, in, writing.time).result + in.back()};
    }
    SignalInput& addend() override { return *inputs.back(); }

    std::string label;
    Formula formula;
    std::vector<std::unique_ptr<SignalInput>> inputs;  // the formula's, and then the addend
  };

  std::deque<Probe> probes_;
  std::vector<Jet> arguments_;
  std::vector<double> values_;
};

}  // namespace rpdevs::elaborate
