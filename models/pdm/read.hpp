#pragma once

#include <filesystem>
#include <string_view>

#include "rpdevs/models/rpd/read.hpp"

namespace rpdevs::pdm {

/// Reads decoded .pdm text, and the final time from the .stm file beside `file`, if there is one.
/// The root's Inports become the signals "in1" and so on, which are 0, and its Outports "out1".
Description read(std::string_view source, const std::filesystem::path& file,
                 const ReadOptions& options);

/// The root's Inports and Outports become the part's inputs and outputs.
rpd::Part read_part(std::string_view source, const std::filesystem::path& file,
                    const ReadOptions& options);

}  // namespace rpdevs::pdm
