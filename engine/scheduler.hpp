#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "rpdevs/qss/polynomial.hpp"

namespace rpdevs {

/// A tournament tree: each node holds the earlier of its two children's times, and the leaf that
/// has it. Leaves are handed out on demand, so the depth follows the atomics that have ever acted,
/// not the model's size.
class Scheduler {
 public:
  explicit Scheduler(std::size_t expected_leaves) : times_(4, idle), winners_(4) {
    times_.reserve(2 * std::bit_ceil(expected_leaves + 1));
    winners_.reserve(times_.capacity());
  }

  std::uint32_t add_leaf() {
    if (leaves_ == width_) widen();
    return static_cast<std::uint32_t>(leaves_++);
  }

  /// `time` must not be negative.
  void set(std::uint32_t leaf, double time) {
    std::uint64_t *const times = times_.data(), *const winners = winners_.data();
    Entry best{std::bit_cast<std::uint64_t>(time), leaf};
    for (std::size_t node = width_ + leaf; node > 1; node /= 2) {
      times[node] = best.time;
      winners[node] = best.leaf;
      best = earlier(best, {times[node ^ 1], winners[node ^ 1]});
    }
    times[1] = best.time;
    winners[1] = best.leaf;
  }

  void clear(std::uint32_t leaf) {
    if (times_[width_ + leaf] != idle) set(leaf, infinity);
  }

  double earliest() const { return std::bit_cast<double>(times_[1]); }

  /// Calls `visit(leaf)` for each leaf that holds the earliest time. Any other than the winner has
  /// drawn with it somewhere on its way up.
  template <class Visit>
  [[gnu::always_inline]] void for_each_earliest(Visit visit) const {
    const std::uint64_t* const times = times_.data();
    const std::uint64_t time = times[1];
    std::array<std::size_t, 33> draws;  // still to visit, at most one for each level
    std::size_t waiting = 0;
    for (std::size_t top = 1;; top = draws[--waiting]) {
      const std::size_t leaf = winners_[top];
      const std::size_t first = waiting;
      for (std::size_t node = width_ + leaf; node > top; node /= 2) {
        if (times[node ^ 1] == time) [[unlikely]]
          draws[waiting++] = node ^ 1;
      }
      visit(leaf);
      if (waiting == 0) return;
      std::reverse(&draws[first], &draws[waiting]);  // the lowest next, which keeps the list short
    }
  }

 private:
  // Such times are ordered like their bits, and integers are chosen without a branch.
  struct Entry {
    std::uint64_t time, leaf;
  };
  static constexpr auto idle = std::bit_cast<std::uint64_t>(infinity);

  static Entry earlier(Entry a, Entry b) {
    const bool second = b.time < a.time;
    return {second ? b.time : a.time, second ? b.leaf : a.leaf};
  }

  void widen() {
    times_.resize(4 * width_, idle);
    winners_.resize(4 * width_);
    std::copy_n(&times_[width_], width_, &times_[2 * width_]);
    std::copy_n(&winners_[width_], width_, &winners_[2 * width_]);
    width_ *= 2;
    for (std::size_t node = width_; node-- > 1;) {
      const std::size_t child = 2 * node + (times_[2 * node + 1] < times_[2 * node] ? 1 : 0);
      times_[node] = times_[child];
      winners_[node] = winners_[child];
    }
  }

  std::vector<std::uint64_t> times_, winners_;  // by node
  std::size_t width_ = 2;
  std::size_t leaves_ = 0;
};

}  // namespace rpdevs
