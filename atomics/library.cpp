// The standard library of blocks: each folder adds its own.
#include "rpdevs/atomics/blocks/blocks.hpp"
#include "rpdevs/atomics/petri/net.hpp"
#include "rpdevs/atomics/registry.hpp"

namespace rpdevs {

const Registry& Registry::standard() {
  static const Registry library = [] {
    Registry registry;
    blocks::add_sources(registry);
    blocks::add_thresholds(registry);
    blocks::add_samplers(registry);
    blocks::add_sinks(registry);
    petri::add_blocks(registry);
    return registry;
  }();
  return library;
}

}  // namespace rpdevs
