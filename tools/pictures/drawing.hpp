#pragma once

#include <string>

#include "rpdevs/models/description.hpp"

// Pictures of a model, in Graphviz's language.

namespace rpdevs::tools {

struct Snapshot;

/// With half-arrows and, unless `snapshot` is null, causal strokes and marks on dependent stores.
std::string bond_graph_drawing(const Description& model, const Snapshot* snapshot);

/// Signals, states and blocks, with the elements and charts that they read or drive.
std::string block_diagram_drawing(const Description& model);

/// In the notation of IEC 60848.
std::string grafcet_drawing(const Description& model);

}  // namespace rpdevs::tools
