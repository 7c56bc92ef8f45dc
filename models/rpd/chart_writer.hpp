#pragma once

#include <string>

#include "rpdevs/models/description.hpp"

namespace rpdevs::rpd {

/// The model's charts as .rpd text. Throws ModelError if one is malformed.
std::string write_charts(const Description& model);

}  // namespace rpdevs::rpd
