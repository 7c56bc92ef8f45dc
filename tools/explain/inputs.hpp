#pragma once

#include <cstdint>
#include <set>
#include <string>

#include "rpdevs/models/description.hpp"

namespace rpdevs::tools {

/// A model's inputs are its sources and signals that follow no state, and its blocks that read
/// nothing. Folding dissolves the names of all but the sources, so this appends a source for each
/// of the others and passes it through that. Returns the sources that are no inputs.
std::set<std::uint32_t> route_inputs_through_sources(Description& model);

/// Turns the variable of such a source back into the name of what passes through it.
void restore_input_name(std::string& name);

}  // namespace rpdevs::tools
