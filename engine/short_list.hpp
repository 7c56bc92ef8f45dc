#pragma once

#include <cstdint>
#include <memory>

#include <boost/container/small_vector.hpp>

namespace rpdevs {

// A vector counts in its allocator's size type, and a large model has millions of vectors.
template <class T>
struct NarrowAllocator : std::allocator<T> {
  using size_type = std::uint32_t;
  template <class Other>
  struct rebind {
    using other = NarrowAllocator<Other>;
  };
};

/// A vector that holds its first `Inline` items within itself.
template <class T, std::size_t Inline>
using ShortList = boost::container::small_vector<T, Inline, NarrowAllocator<T>>;

}  // namespace rpdevs
