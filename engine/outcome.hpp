#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace rpdevs {

/// The work that a simulation has done.
struct Counts {
  std::uint64_t delta_steps = 0;        ///< rounds of delta
  std::uint64_t lambda_iterations = 0;  ///< passes of lambda over the atomics, at least one a round
  std::uint64_t state_updates = 0;      ///< new quantised polynomials
  std::uint64_t mode_switches = 0;      ///< changes of a switch, diode or controlled junction
  std::uint64_t equivalents_sent = 0;   ///< changed equivalents sent along bonds
};

/// A simulation cannot go on. `what()` gives the time, the atomics and the reason.
class SimulationError : public std::runtime_error {
 public:
  SimulationError(double time, std::vector<std::string> names, const std::string& reason);

  double time() const { return time_; }
  const std::vector<std::string>& names() const { return names_; }
  const std::string& reason() const { return reason_; }

 private:
  double time_;
  std::vector<std::string> names_;
  std::string reason_;
};

/// The laws or the values of some atomics cannot all hold.
class Contradiction : public SimulationError {
 public:
  using SimulationError::SimulationError;
};

/// "'a', 'b' and 'c'", shortened if there are many.
std::string listed(const std::vector<std::string>& names);

}  // namespace rpdevs
