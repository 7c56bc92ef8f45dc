#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <vector>

#include "rpdevs/models/pdm/document.hpp"

namespace rpdevs::pdm {

constexpr std::size_t most_connections = 5'000'000;

/// An output of a block, both counted from 0.
struct Pin {
  std::uint32_t block = 0;
  std::uint32_t port = 0;

  auto operator<=>(const Pin&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// An atomic block with the hierarchy around it resolved.
struct Leaf {
  std::string name;  ///< unique, with those of the coupled blocks around it: "Motor/Gain0"
  std::size_t own_name_at = 0;           ///< where the name's last part starts
  std::string type;                      ///< its Path in the form of `normal_path`
  std::string path;                      ///< as written
  std::vector<Parameter> parameters;     ///< references that can be resolved have been
  std::vector<std::vector<Pin>> inputs;  ///< for each input, the outputs that drive it, sorted
  std::uint32_t outputs = 0;
  Place place;
};

/// The root's own ports become blocks of these types, called "in1", "out1" and so on.
constexpr const char* inport_path = "rpdevs/inport";
constexpr const char* outport_path = "rpdevs/outport";

/// In lower case, with '/' between folders, and without ".h".
std::string normal_path(std::string_view path);

/// The atomic blocks in depth-first file order. Throws ModelError.
std::vector<Leaf> flatten(const Block& root);

}  // namespace rpdevs::pdm
