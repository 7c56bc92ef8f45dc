// The standard library of blocks: each folder adds its own.
#include "rpdevs/atomics/registry.hpp"

namespace rpdevs {

const Registry& Registry::standard() {
  static const Registry library = [] {
    Registry registry;
    return registry;
  }();
  return library;
}

}  // namespace rpdevs
