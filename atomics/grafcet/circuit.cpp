#include "rpdevs/atomics/grafcet/circuit.hpp"

#include <fmt/core.h>

#include "rpdevs/engine/outcome.hpp"

namespace rpdevs::grafcet {

std::string never_settles(const std::vector<std::string>& culprits) {
  return fmt::format(
      "there is no stable situation: the cycle through {} never settles; give a step a minimum "
      "time, or a transition an edge such as rise(x)",
      listed(culprits));
}

std::string not_finite(const Cell& cell) {
  return fmt::format("'{}' depends on a value that is not a finite number", cell.name);
}

}  // namespace rpdevs::grafcet
