#pragma once

#include <string>
#include <vector>

#include "rpdevs/models/error.hpp"

namespace rpdevs {

/// Adds "file:line:column: warning: ..." unless it is there already, or there are very many.
void warn(std::vector<std::string>& warnings, const Place& place, const std::string& message);

}  // namespace rpdevs
