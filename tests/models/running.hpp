#pragma once

#include <string>
#include <vector>

#include <doctest/doctest.h>

#include "rpdevs/models/read.hpp"
#include "rpdevs/models/simulation.hpp"

namespace rpdevs::testing {

/// The probes at `time`, from a run that is accurate to about 1e-7.
inline std::vector<double> probes_at(const Description& model, double time) {
  Simulation simulation(model,
                        {.until = time + 1, .quantisation = {method_named("auto"), 1e-10, 1e-8}});
  simulation.advance(time);
  const std::span<const double> values = simulation.probes();
  return {values.begin(), values.end()};
}

inline void check_probes(const Description& model, double time,
                         const std::vector<double>& expected) {
  const std::vector<double> values = probes_at(model, time);
  REQUIRE(values.size() == expected.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    INFO(model.probes[k].label, " at ", time);
    CHECK(values[k] == doctest::Approx(expected[k]).epsilon(1e-5).scale(1e-3));
  }
}

}  // namespace rpdevs::testing
