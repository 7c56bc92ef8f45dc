#pragma once

#include <functional>

#include "rpdevs/qss/equations/builder.hpp"

namespace rpdevs {

/// Writes a finished tape into another, with `arguments` for its own. `unknown` makes the unknown
/// that stands for one of its slots. Returns the symbol of each slot.
std::vector<Symbol> splice(const Tape& tape, TapeBuilder& into, std::span<const Symbol> arguments,
                           const std::function<Symbol(Slot)>& unknown);

}  // namespace rpdevs
