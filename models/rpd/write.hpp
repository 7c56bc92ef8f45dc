#pragma once

#include <string>

#include "rpdevs/models/description.hpp"

namespace rpdevs::rpd {

/// The model as .rpd text that needs no other file and reads back to the same results. It is flat:
/// parameters stand as their values, and components and networks as what they expand to.
std::string write(const Description& model);

/// The `quantise` statement, with its line end.
std::string write_statement(const Description::Quantised& own);

}  // namespace rpdevs::rpd
