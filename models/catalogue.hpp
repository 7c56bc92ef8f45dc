#pragma once

#include <string>
#include <string_view>

#include "rpdevs/atomics/registry.hpp"

/// The library of blocks described for people, from the registry and the .pdm reader's own table.
namespace rpdevs::catalogue {

/// A line for each block.
std::string overview(const Registry& registry);

/// The ports and parameters of what has this name, PowerDEVS title or Path. Throws ModelError.
std::string entry(const Registry& registry, std::string_view name);

/// All of it in Markdown: docs/blocks.md.
std::string page(const Registry& registry);

}  // namespace rpdevs::catalogue
