#pragma once

#include "rpdevs/models/pdm/lowering.hpp"

/// The blocks that PowerDEVS lacks: bond graphs, Grafcets, and the rest of what .rpd can say.
namespace rpdevs::pdm {

void add_native_blocks(Library& library);

/// What an output of such a block is called in expressions.
Expr native_output(const Lowering& lowering, const Pin& pin);

}  // namespace rpdevs::pdm
