#include "rpdevs/models/warning.hpp"

#include <algorithm>

namespace rpdevs {

void warn(std::vector<std::string>& warnings, const Place& place, const std::string& message) {
  constexpr std::size_t most_warnings = 100;
  if (warnings.size() >= most_warnings) return;
  std::string line = to_string(place) + ": warning: " + message;
  if (std::ranges::count(warnings, line) == 0) warnings.push_back(std::move(line));
}

}  // namespace rpdevs
