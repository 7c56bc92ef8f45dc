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
  explicit Scheduler(std::size_t expected_leaves) : nodes_(4) {
    nodes_.reserve(2 * std::bit_ceil(expected_leaves + 1));
  }

  std::uint32_t add_leaf() {
    if (leaves_ == width_) widen();
    return static_cast<std::uint32_t>(leaves_++);
  }

  /// `time` must not be negative.
  void set(std::uint32_t leaf, double time) {
    Node* const nodes = nodes_.data();
    Node winner{std::bit_cast<std::uint64_t>(time), leaf};
    for (std::size_t node = width_ + leaf; node > 1; node /= 2) {
      nodes[node] = winner;
      winner = earlier(winner, nodes[node ^ 1]);
    }
    nodes[1] = winner;
  }

  void clear(std::uint32_t leaf) {
    if (nodes_[width_ + leaf].time != Node().time) set(leaf, infinity);
  }

  double earliest() const { return std::bit_cast<double>(nodes_[1].time); }

  /// Calls `visit(leaf)` for each leaf that holds the earliest time. Any other than the winner has
  /// drawn with it somewhere on its way up.
  template <class Visit>
  [[gnu::always_inline]] void for_each_earliest(Visit visit) const {
    const Node* const nodes = nodes_.data();
    const std::uint64_t time = nodes[1].time;
    std::array<std::size_t, 33> draws;  // still to visit, at most one for each level
    std::size_t waiting = 0;
    for (std::size_t top = 1;; top = draws[--waiting]) {
      const std::size_t leaf = nodes[top].leaf;
      const std::size_t first = waiting;
      for (std::size_t node = width_ + leaf; node > top; node /= 2) {
        if (nodes[node ^ 1].time == time) [[unlikely]]
          draws[waiting++] = node ^ 1;
      }
      visit(leaf);
      if (waiting == 0) return;
      std::reverse(&draws[first], &draws[waiting]);  // the lowest next, which keeps the list short
    }
  }

 private:
  struct Node {
    // Such doubles are ordered like their bits, and integers are chosen without a branch.
    std::uint64_t time = std::bit_cast<std::uint64_t>(infinity);
    std::uint64_t leaf = 0;
  };

  static Node earlier(Node a, Node b) {
    const bool second = b.time < a.time;
    return {second ? b.time : a.time, second ? b.leaf : a.leaf};
  }

  void widen() {
    nodes_.resize(4 * width_);
    std::copy_n(&nodes_[width_], width_, &nodes_[2 * width_]);
    width_ *= 2;
    for (std::size_t node = width_; node-- > 1;) {
      nodes_[node] = earlier(nodes_[2 * node], nodes_[2 * node + 1]);
    }
  }

  std::vector<Node> nodes_;
  std::size_t width_ = 2;
  std::size_t leaves_ = 0;
};

}  // namespace rpdevs
