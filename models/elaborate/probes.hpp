#pragma once

#include <deque>

#include "rpdevs/models/elaborate/signals.hpp"

namespace rpdevs::elaborate {

/// Reads the probes on demand. No message wakes it, so a probe costs nothing between samples.
class Probes final : public Atomic {
 public:
  void add(const Description::Probe& probe, Elaboration& elaboration, Signals& signals);

  /// Throws SimulationError if a value is not finite.
  std::span<const double> read(double time);

 private:
  struct Probe {
    std::string label;
    Formula formula;
    std::vector<std::unique_ptr<SignalInput>> inputs;
  };

  std::vector<Probe> probes_;
  std::vector<Jet> arguments_;
  std::vector<double> values_;
};

}  // namespace rpdevs::elaborate
