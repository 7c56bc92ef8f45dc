#pragma once

#include <cstdlib>
#include <functional>
#include <ostream>
#include <string>
#include <vector>

#include <doctest/doctest.h>

#include "rpdevs/models/read.hpp"
#include "rpdevs/models/simulation.hpp"

namespace rpdevs::testing {

/// Of a property test. RPDEVS_SEEDS=1000 tries many more.
inline unsigned seeds() {
  const char* wanted = std::getenv("RPDEVS_SEEDS");
  return wanted != nullptr ? static_cast<unsigned>(std::atoi(wanted)) : 8;
}

inline RunOptions with(const std::string& method, double quantum, bool fold = true) {
  return {.quantisation = {method_named(method), quantum}, .fold = fold};
}

/// A run of .rpd text that counts its steps, so that a fault shows as a failure and not as a hang.
struct Run {
  Run(const std::string& text, double until, RunOptions options = {})
      : model(parse_model(text, "test.rpd")), simulation(model, (options.until = until, options)) {}

  std::vector<double> at(double time) {
    if (!simulation.advance(time, 5'000'000)) throw std::runtime_error("too many steps");
    const auto values = simulation.probes();
    return {values.begin(), values.end()};
  }

  /// The largest deviation of a probe from `exact` over the rest of the run.
  double error(const std::function<double(double)>& exact, std::size_t probe = 0) {
    const double from = simulation.now(), span = simulation.until() - from;
    double worst = 0;
    for (int k = 1; k <= 97; ++k) {
      const double time = from + span * k / 97;
      worst = std::max(worst, std::abs(at(time)[probe] - exact(time)));
    }
    return worst;
  }

  const Counts& counts() const { return simulation.counts(); }

  Description model;
  Simulation simulation;
};

/// Equal to any text that contains `part`.
struct Mentions {
  explicit Mentions(std::string part) : part(std::move(part)) {}
  bool operator==(const std::string& text) const { return text.find(part) != std::string::npos; }
  friend std::ostream& operator<<(std::ostream& out, const Mentions& one) {
    return out << one.part;
  }

  std::string part;
};

/// What a run that must fail says.
inline std::string failure(const std::string& text, double until, const RunOptions& options = {}) {
  try {
    Run(text, until, options).at(until);
  } catch (const ModelError& problem) {
    return std::string("model: ") + problem.what();
  } catch (const SimulationError& problem) {
    return std::string("run: ") + problem.what();
  }
  return "it ran";
}

}  // namespace rpdevs::testing
