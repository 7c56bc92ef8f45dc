#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "rpdevs/atomics/grafcet/circuit.hpp"

namespace rpdevs::grafcet {

/// Equal, or both unknown.
inline bool same(double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); }

/// Tells when a search for stability will never end, by Brent's method: the cells are compared with
/// a copy that is renewed after 1, 2, 4, ... rounds.
class CycleWatch {
 public:
  explicit CycleWatch(std::size_t cells) : copy_(cells), moved_(cells) {}

  void restart() { rounds_ = 0; }

  /// Takes the cells after a round that changed something.
  bool is_endless(std::span<const double> cells) {
    bool repeats = rounds_ > 0;
    for (std::size_t k = 0; k < cells.size() && rounds_ > 0; ++k) {
      if (same(cells[k], copy_[k])) continue;
      moved_[k] = true;
      repeats = false;
    }
    if (repeats || rounds_ == most_rounds) return true;
    if (std::has_single_bit(++rounds_)) {
      std::ranges::copy(cells, copy_.begin());
      moved_.assign(moved_.size(), false);
    }
    return false;
  }

  /// The steps of the cycle or, if no step moves, its variables.
  std::vector<std::string> culprits(const Circuit& circuit) const {
    std::vector<std::string> names;
    for (const Cell::Role role : {Cell::Role::step, Cell::Role::variable, Cell::Role::published}) {
      for (std::size_t k = 0; k < moved_.size(); ++k) {
        if (moved_[k] && circuit.cells[k].role == role) names.push_back(circuit.cells[k].name);
      }
      if (!names.empty()) return names;
    }
    return {circuit.name};
  }

 private:
  std::vector<double> copy_;
  std::vector<bool> moved_;
  std::uint32_t rounds_ = 0;
};

}  // namespace rpdevs::grafcet
