#pragma once

#include <string>

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/models/description.hpp"
#include "rpdevs/models/pdm/drawing.hpp"

namespace rpdevs::pdm {

struct Files {
  std::string pdm;
  std::string stm;  ///< empty if the model has no final time
};

/// The model as a flat diagram that reads back to the same results. It uses PowerDEVS's own blocks
/// where they say the same. What the format cannot hold is a ModelError.
Files write(const Description& model, const std::string& name,
            const Registry& registry = Registry::standard());

/// A coupled block of steps and transitions.
Drawing draw_chart(const Chart& chart);

}  // namespace rpdevs::pdm
