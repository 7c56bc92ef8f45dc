#pragma once

#include <cstddef>
#include <vector>

namespace rpdevs {

/// Asks that a block that is still untouched come in huge pages. A very large model otherwise
/// spends half of its loading time on page faults and address translation. It is only a hint.
void prefer_huge_pages(void* block, std::size_t bytes);

/// `items.reserve(count)`, for a list that may be very long.
template <class Item>
void reserve_large(std::vector<Item>& items, std::size_t count) {
  items.reserve(count);
  prefer_huge_pages(items.data(), count * sizeof(Item));
}

}  // namespace rpdevs
