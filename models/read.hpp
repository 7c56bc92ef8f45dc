#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "rpdevs/models/description.hpp"

namespace rpdevs {

class Registry;

struct ReadOptions {
  /// Parameters to override. One that the model lacks is a ModelError.
  std::vector<std::pair<std::string, double>> set;
  /// If any, they replace the model's probes: labels of its own probes, or expressions.
  std::vector<std::string> probes;
  const Registry* registry = nullptr;  ///< null means the standard library of blocks
};

/// Reads a model in the format that the file's extension names. Throws ModelError.
Description read_model(const std::filesystem::path& file, const ReadOptions& options = {});

/// The same for text in memory. `file` gives the format, the name in messages, and the folder
/// where included files are sought.
Description parse_model(std::string_view text, const std::filesystem::path& file,
                        const ReadOptions& options = {});

}  // namespace rpdevs
