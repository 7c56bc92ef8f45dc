#include <cstddef>
#include <cstdint>

#include "exercise.hpp"
#include "mutation.hpp"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t room);

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t room, unsigned seed) {
  std::mt19937 random(seed);
  if (random() % 4 == 0) return LLVMFuzzerMutate(data, size, room);
  char* const text = reinterpret_cast<char*>(data);
  return rpdevs::fuzz::mutated({text, size}, random).copy(text, room);
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  rpdevs::fuzz::exercise(RPDEVS_FUZZED_FORMAT, {reinterpret_cast<const char*>(data), size});
  return 0;
}
