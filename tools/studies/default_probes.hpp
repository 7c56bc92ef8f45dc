#pragma once

#include "rpdevs/models/description.hpp"

namespace rpdevs::tools {

/// A model that names no probes gets its states and stores as probes: the first hundred, at most.
Description with_default_probes(Description model);

}  // namespace rpdevs::tools
