#include "rpdevs/atomics/plugin.hpp"

#include <stdexcept>

#include <dlfcn.h>
#include <fmt/core.h>

namespace rpdevs {

void load_plugin(const std::filesystem::path& library, Registry& registry) {
  const auto refuse = [&](std::string_view why) {
    return std::invalid_argument(
        fmt::format("cannot load the plugin '{}': {}", library.string(), why));
  };
  if (library.empty()) throw refuse("it has no name");
  // With a full path, the system's own libraries are not searched.
  void* handle = dlopen(std::filesystem::absolute(library).c_str(), RTLD_NOW | RTLD_LOCAL);
  if (handle == nullptr) throw refuse(dlerror());
  const auto layout = reinterpret_cast<std::uint64_t (*)()>(dlsym(handle, "rpdevs_plugin_layout"));
  const auto add = reinterpret_cast<void (*)(Registry&)>(dlsym(handle, "rpdevs_plugin_add"));
  if (layout == nullptr || add == nullptr) throw refuse("it has no RPDEVS_PLUGIN function");
  if (layout() != plugin_layout())
    throw refuse("it was compiled for another version of rpdevs; compile it again");
  try {
    add(registry);
  } catch (const std::exception& error) {
    throw refuse(error.what());
  }
}

}  // namespace rpdevs
