#pragma once

#include "rpdevs/tools/command/model_flags.hpp"
#include "rpdevs/tools/explain/mode.hpp"
#include "rpdevs/tools/explain/snapshot.hpp"

namespace rpdevs::tools {

/// The flags with which explain and draw choose a mode.
struct ModeFlags {
  /// Declares the model's flags, --at and --mode.
  explicit ModeFlags(CommandLine& line);

  Snapshot snapshot(const Description& described) const;

  ModelFlags model;
  double time = 0;
  Mode held;
};

}  // namespace rpdevs::tools
