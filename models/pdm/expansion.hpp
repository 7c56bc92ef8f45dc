#pragma once

#include <span>
#include <string>
#include <vector>

#include "rpdevs/models/pdm/settings.hpp"

namespace rpdevs::pdm {

constexpr std::size_t most_units = 1'000'000;

/// A scalar block, or one element of a vector block.
struct Unit {
  const Settings* settings = nullptr;
  std::string name;  ///< "Gain0", "Vector WSum0[3]"
  std::size_t copy = 0;
  std::vector<std::vector<Pin>> inputs;  ///< the pins are those of units
  std::vector<double> weights;  ///< of a matrix's row or a vector's sum, one for each input

  const BlockSpec& spec() const { return settings->spec(); }
};

/// Replaces vector blocks by their elements, and index blocks by plain wiring. Throws ModelError.
std::vector<Unit> expand(std::span<const Settings> blocks);

}  // namespace rpdevs::pdm
