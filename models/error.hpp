#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace rpdevs {

/// A position in a model file. Lines and columns count from 1; 0 means that it has none.
struct Place {
  std::shared_ptr<const std::string> file;
  std::uint32_t line = 0;
  std::uint32_t column = 0;
};

/// "file:line:column", or as much of it as is known.
std::string to_string(const Place& place);

/// The model, or a setting given with it, is wrong. `what()` is "file:line:column: error: ...".
class ModelError : public std::runtime_error {
 public:
  ModelError(const Place& place, const std::string& message);
};

/// "; did you mean 'spring'?" for the candidate nearest to `name`, or "" if none is near.
std::string suggestion(std::string_view name, const std::vector<std::string>& candidates);

}  // namespace rpdevs
