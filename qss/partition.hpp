#pragma once

#include <cstdint>
#include <numeric>
#include <vector>

namespace rpdevs {

/// Disjoint sets of the numbers below a size. The least member of a set stands for it.
class Partition {
 public:
  explicit Partition(std::size_t size = 0) : parents_(size) {
    std::iota(parents_.begin(), parents_.end(), 0U);
  }

  std::uint32_t add() { return parents_.emplace_back(static_cast<std::uint32_t>(parents_.size())); }

  std::uint32_t find(std::uint32_t member) {
    while (parents_[member] != member) {
      parents_[member] = parents_[parents_[member]];
      member = parents_[member];
    }
    return member;
  }

  /// False if they were in one set already.
  bool join(std::uint32_t a, std::uint32_t b) {
    a = find(a);
    b = find(b);
    parents_[a < b ? b : a] = a < b ? a : b;
    return a != b;
  }

 private:
  std::vector<std::uint32_t> parents_;
};

}  // namespace rpdevs
