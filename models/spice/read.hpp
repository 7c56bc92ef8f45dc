#pragma once

#include <filesystem>
#include <string_view>

#include "rpdevs/models/read.hpp"

namespace rpdevs::spice {

/// Reads a decoded SPICE netlist into its reduced bond graph.
Description read(std::string_view source, const std::filesystem::path& file,
                 const ReadOptions& options);

}  // namespace rpdevs::spice
