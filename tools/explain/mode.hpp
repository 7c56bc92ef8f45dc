#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "rpdevs/models/description.hpp"

namespace rpdevs::tools {

/// Switches, diodes, controlled junctions, steps or signals, each with the state to hold it in.
using Mode = std::vector<std::pair<std::string, bool>>;

/// Whether it is a switch, a diode or a controlled junction.
bool is_switching(const Description::Element& element);

/// Makes such an element stay on or off.
void hold(Description::Element& element, bool on);

/// Throws UsageError for a name that cannot be held.
Description held_in(Description model, const Mode& mode);

/// `value` with each part for which `replacement` gives something replaced by that.
Expr rewritten(const Expr& value,
               const std::function<std::optional<Expr>(const Expr&)>& replacement);

/// Every expression of the elements, signals, states, resets and probes.
std::vector<Expr*> expressions_of(Description& model);

}  // namespace rpdevs::tools
