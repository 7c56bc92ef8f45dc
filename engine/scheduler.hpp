#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "rpdevs/qss/polynomial.hpp"

namespace rpdevs {

/// A tournament tree of times: each node holds the earlier of its two children's. Leaves are handed
/// out on demand, so the depth follows the atomics that have ever acted, not the model's size.
class Scheduler {
 public:
  explicit Scheduler(std::size_t most_leaves) : times_(4, infinity) {
    times_.reserve(2 * std::bit_ceil(most_leaves + 1));
  }

  std::uint32_t add_leaf() {
    if (leaves_ == width_) widen();
    return static_cast<std::uint32_t>(leaves_++);
  }

  void set(std::uint32_t leaf, double time) {
    double* const times = times_.data();
    for (std::size_t node = width_ + leaf; node > 1; node /= 2) {
      times[node] = time;
      time = std::min(time, times[node ^ 1]);
    }
    times[1] = time;
  }

  double earliest() const { return times_[1]; }

  /// Calls `visit(leaf)` for each leaf that holds the earliest time.
  template <class Visit>
  [[gnu::always_inline]] void for_each_earliest(Visit visit) const {
    const double* const times = times_.data();
    std::array<std::size_t, 33> ties;  // left children still to visit, at most one for each level
    std::size_t waiting = 0;
    for (std::size_t node = 1;; node = ties[--waiting]) {
      while (node < width_) {
        const double left = times[2 * node], right = times[2 * node + 1];
        if (std::bit_cast<std::uint64_t>(left) == std::bit_cast<std::uint64_t>(right)) [[unlikely]]
          ties[waiting++] = 2 * node;
        node = 2 * node + (right <= left ? 1 : 0);
      }
      visit(node - width_);
      if (waiting == 0) return;
    }
  }

 private:
  void widen() {
    times_.resize(4 * width_, infinity);
    std::copy_n(&times_[width_], width_, &times_[2 * width_]);
    width_ *= 2;
    for (std::size_t node = width_; node-- > 1;) {
      times_[node] = std::min(times_[2 * node], times_[2 * node + 1]);
    }
  }

  std::vector<double> times_;
  std::size_t width_ = 2;
  std::size_t leaves_ = 0;
};

}  // namespace rpdevs
