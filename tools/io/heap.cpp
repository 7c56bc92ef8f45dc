#include "rpdevs/tools/io/heap.hpp"

#include <cstdlib>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "rpdevs/models/huge_pages.hpp"

namespace rpdevs::tools {

void expect_to_allocate([[maybe_unused]] std::size_t bytes) {
#ifdef __GLIBC__
  if (bytes < std::size_t{4} << 20) return;
  // The block is to extend the heap itself, and stay part of it when freed.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  void* const block = std::malloc(bytes);
  if (block != nullptr) prefer_huge_pages(block, bytes);
  std::free(block);
#endif
}

}  // namespace rpdevs::tools
