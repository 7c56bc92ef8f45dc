#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "rpdevs/models/description.hpp"

namespace rpdevs::network {

/// A component that is known by the causality of its implementations, and by nothing else.
struct GreyBox {
  struct Port {
    std::string name;
    std::uint32_t element;  ///< with one bond; it becomes the source that the choice calls for
  };

  struct Implementation {
    std::string name;
    double cost = 0;
    std::vector<bool> gives_effort;  ///< for each port; otherwise it gives the flow
  };

  std::string name;
  Place place;
  std::vector<Port> ports;
  std::vector<Implementation> implementations;
};

/// The cheapest implementations, by index, that fit the graph's causality and force no store into
/// derivative causality. They are also recorded in `model.choices`. If there are none, a ModelError
/// names the components and the implementations that they lack.
std::vector<std::size_t> choose_implementations(std::span<const GreyBox> boxes, Description& model);

}  // namespace rpdevs::network
