#pragma once

#include <cstddef>

namespace rpdevs::tools {

/// Asks that the next `bytes` of the heap come in huge pages. It is only a hint.
void expect_to_allocate(std::size_t bytes);

}  // namespace rpdevs::tools
