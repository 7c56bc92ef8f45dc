#pragma once

#include <filesystem>
#include <string_view>

#include "rpdevs/models/read.hpp"

namespace rpdevs::rpd {

/// A model to be used inside another. Its ports have become signals.
struct Part {
  Description model;
  std::vector<std::string> inputs;   ///< "in1", ...: signals whose values are to be replaced
  std::vector<std::string> outputs;  ///< "out1", ...
};

using PartReader = Part (*)(std::string_view source, const std::filesystem::path& file,
                            const ReadOptions& options);

/// Reads decoded .rpd text. `read_diagram` reads the .pdm models that it uses.
Description read(std::string_view source, const std::filesystem::path& file,
                 const ReadOptions& options, PartReader read_diagram);

/// Replaces the probes of a model from another format by those that the user asks for: labels of
/// its own probes, or expressions of this language. With no labels, it does nothing.
void choose_probes(const std::vector<std::string>& labels, Description& model);

}  // namespace rpdevs::rpd
