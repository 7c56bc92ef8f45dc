#include <cstddef>
#include <cstdint>

#include "exercise.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  rpdevs::fuzz::exercise(RPDEVS_FUZZED_FORMAT, {reinterpret_cast<const char*>(data), size});
  return 0;
}
