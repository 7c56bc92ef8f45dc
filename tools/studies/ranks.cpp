#include "rpdevs/tools/studies/ranks.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <filesystem>

#include <dlfcn.h>
#include <fmt/core.h>

#include "rpdevs/tools/io/failure.hpp"

namespace rpdevs::tools {

std::unique_ptr<Ranks> join_ranks() {
  constexpr std::array launchers_marks{"OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"};
  if (std::ranges::none_of(launchers_marks, [](const char* name) { return std::getenv(name); })) {
    return nullptr;
  }
  // Beside the command in a build folder, or where it is installed.
  const std::filesystem::path home = std::filesystem::read_symlink("/proc/self/exe").parent_path();
  for (const std::filesystem::path& folder : {home, home / RPDEVS_MODULE_FOLDER}) {
    const std::filesystem::path file = folder / "rpdevs_mpi.so";
    if (!std::filesystem::exists(file)) continue;
    void* const module = ::dlopen(file.c_str(), RTLD_NOW | RTLD_GLOBAL);  // MPI's parts need global
    void* const entry = module != nullptr ? ::dlsym(module, "rpdevs_new_mpi_ranks") : nullptr;
    if (entry == nullptr) {
      throw UsageError(fmt::format("cannot load MPI: {}; install openmpi-bin", ::dlerror()));
    }
    return std::unique_ptr<Ranks>(reinterpret_cast<decltype(&rpdevs_new_mpi_ranks)>(entry)());
  }
  throw UsageError("this rpdevs was built without MPI; install libopenmpi-dev and build it again");
}

}  // namespace rpdevs::tools
