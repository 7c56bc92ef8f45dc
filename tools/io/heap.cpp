#include "rpdevs/tools/io/heap.hpp"

#include <cstdlib>
#include <memory>

#if defined(__GLIBC__) && defined(__linux__)
#include <malloc.h>
#include <sys/mman.h>
#endif

namespace rpdevs::tools {

void expect_to_allocate([[maybe_unused]] std::size_t bytes) {
#if defined(__GLIBC__) && defined(__linux__)
  constexpr std::size_t huge_page = std::size_t{2} << 20;
  if (bytes < 16 * huge_page) return;
  // The block is to extend the heap itself, and stay part of it when freed.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  void* const block = std::malloc(bytes);
  void* start = block;
  if (block != nullptr && std::align(huge_page, huge_page, start, bytes) != nullptr) {
    madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
  }
  std::free(block);
#endif
}

}  // namespace rpdevs::tools
