#pragma once

#include <optional>

#include "rpdevs/models/expr.hpp"
#include "rpdevs/models/spice/parameters.hpp"

namespace rpdevs::spice {

/// The `.tran` card, from which waveforms take their defaults.
struct Transient {
  double step = 0;
  double stop = 0;
  bool use_initial_conditions = false;
};

struct Waveform {
  Expr value;
  double start = 0;  ///< at time 0
};

/// Reads the rest of a V or I card: DC, PULSE, SIN, PWL or EXP. An AC part has no effect in time.
Waveform read_waveform(Cursor& cursor, Parameters& parameters,
                       const std::optional<Transient>& transient,
                       std::vector<std::string>& warnings);

}  // namespace rpdevs::spice
