#pragma once

#include <filesystem>
#include <string_view>

#include "rpdevs/models/read.hpp"

namespace rpdevs::rpd {

/// Reads decoded .rpd text.
Description read(std::string_view source, const std::filesystem::path& file,
                 const ReadOptions& options);

/// Replaces the probes of a model from another format by those that the user asks for: labels of
/// its own probes, or expressions of this language. With no labels, it does nothing.
void choose_probes(const std::vector<std::string>& labels, Description& model);

}  // namespace rpdevs::rpd
