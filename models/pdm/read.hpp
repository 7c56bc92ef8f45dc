#pragma once

#include <filesystem>
#include <string_view>

#include "rpdevs/models/read.hpp"

namespace rpdevs::pdm {

/// Reads decoded .pdm text, and the final time from the .stm file beside `file`, if there is one.
/// The root's Inports become the signals "in1", "in2", ..., which are 0, and its Outports "out1",
/// ...
Description read(std::string_view source, const std::filesystem::path& file,
                 const ReadOptions& options);

/// A model to be used inside another. The root's Inports and Outports have become signals.
struct Part {
  Description model;
  std::vector<std::string> inputs;   ///< "in1", ...: signals whose values are to be replaced
  std::vector<std::string> outputs;  ///< "out1", ...
};

Part read_part(std::string_view source, const std::filesystem::path& file,
               const ReadOptions& options);

}  // namespace rpdevs::pdm
