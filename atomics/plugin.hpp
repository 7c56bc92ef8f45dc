#pragma once

#include <cstdint>
#include <filesystem>

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/engine/event.hpp"
#include "rpdevs/engine/level.hpp"
#include "rpdevs/engine/signal.hpp"

/// Starts the function in which a shared library adds its blocks:
///
///     RPDEVS_PLUGIN(registry) { registry.add({.name = "Queue", ...}); }
// NOLINTBEGIN(bugprone-macro-parentheses)
#define RPDEVS_PLUGIN(registry)                                                    \
  extern "C" [[gnu::visibility("default")]] std::uint64_t rpdevs_plugin_layout() { \
    return rpdevs::plugin_layout();                                                \
  }                                                                                \
  extern "C" [[gnu::visibility("default")]] void rpdevs_plugin_add(rpdevs::Registry& registry)
// NOLINTEND(bugprone-macro-parentheses)

namespace rpdevs {

/// A plugin inlines parts of the engine, so it must have been compiled with the same headers.
consteval std::uint64_t plugin_layout() {
  std::uint64_t layout = 1;  // to be raised when a change keeps all these sizes
  for (const std::size_t size :
       {sizeof(Atomic), sizeof(Instant), sizeof(Coupled), sizeof(SignalInput), sizeof(SignalOutput),
        sizeof(BlockSetup), sizeof(BlockType)}) {
    layout = layout * 1021 + size;
  }
  return layout;
}

/// Runs a shared library's RPDEVS_PLUGIN. The library stays loaded. Throws std::invalid_argument.
void load_plugin(const std::filesystem::path& library, Registry& registry);

}  // namespace rpdevs
