#pragma once

#include <vector>

#include "rpdevs/atomics/bond/equivalent.hpp"

namespace rpdevs {

/// What a junction has answered to the last few sets of laws that it heard.
class JunctionMemory {
 public:
  struct Exchange {
    Equivalent heard;
    LinearStatement::Record said;  ///< empty until it is filled in
  };

  /// One for each bond. `heard(k)` is the present law on bond k.
  template <class Heard>
  std::span<Exchange> recall(std::size_t bonds, Heard heard) {
    for (std::vector<Exchange>& mode : modes_) {
      std::size_t same = 0;
      while (same < bonds && mode[same].heard == heard(same)) ++same;
      if (same == bonds) return mode;
    }
    if (modes_.size() < capacity) modes_.emplace_back(bonds);
    std::vector<Exchange>& mode = modes_[added_++ % capacity];
    for (std::size_t k = 0; k < bonds; ++k) mode[k] = {heard(k)};
    return mode;
  }

 private:
  static constexpr std::size_t capacity = 16;

  std::vector<std::vector<Exchange>> modes_;
  std::size_t added_ = 0;
};

}  // namespace rpdevs
