#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace rpdevs {

/// A set of small integers that gives up its least first: a tree of 64-bit words, in which each
/// bit says whether a word of the level below is occupied.
class RankSet {
 public:
  explicit RankSet(std::size_t size = 1) {
    std::size_t total = 0;
    do {
      size = (size + 63) / 64;
      starts_[levels_++] = total;
      total += size + 1;  // a spare word, for looking past the end
    } while (size > 1);
    words_.resize(total);
  }

  bool empty() const { return count_ == 0; }

  void insert(std::size_t rank) {
    // Along a chain the set holds one rank at a time, which needs no tree.
    if (count_ == 0) {
      alone_ = rank;
      count_ = 1;
    } else if (rank != alone_) {
      if (alone_ != none) mark(std::exchange(alone_, none));
      count_ += mark(rank);
    }
  }

  /// `rank` must be in the set.
  void erase(std::size_t rank) {
    --count_;
    if (std::exchange(alone_, none) != none) return;
    for (std::size_t level = 0; level < levels_; ++level, rank /= 64) {
      std::uint64_t& word = words_[starts_[level] + rank / 64];
      word &= ~(std::uint64_t{1} << rank % 64);
      if (word != 0) return;
    }
  }

  std::size_t least() const { return alone_ != none ? alone_ : least_under(0, levels_); }

  /// The least that is at least `rank`, or SIZE_MAX.
  std::size_t least_from(std::size_t rank) const {
    if (alone_ != none) return alone_ >= rank ? alone_ : none;
    for (std::size_t level = 0; level < levels_; ++level, rank = rank / 64 + 1) {
      const std::uint64_t ahead = words_[starts_[level] + rank / 64] >> rank % 64;
      if (ahead != 0)
        return least_under(rank + static_cast<std::size_t>(std::countr_zero(ahead)), level);
    }
    return SIZE_MAX;
  }

 private:
  static constexpr std::size_t none = SIZE_MAX;

  // Returns 1 if the rank is new.
  std::size_t mark(std::size_t rank) {
    const std::size_t is_new = (~words_[rank / 64] >> rank % 64) & 1U;
    for (std::size_t level = 0; level < levels_; ++level, rank /= 64) {
      std::uint64_t& word = words_[starts_[level] + rank / 64];
      const bool known_above = word != 0;
      word |= std::uint64_t{1} << rank % 64;
      if (known_above) break;
    }
    return is_new;
  }

  std::size_t least_under(std::size_t rank, std::size_t level) const {
    while (level-- > 0) {
      rank = rank * 64 + static_cast<std::size_t>(std::countr_zero(words_[starts_[level] + rank]));
    }
    return rank;
  }

  std::vector<std::uint64_t> words_;
  std::array<std::size_t, 6> starts_{};
  std::size_t levels_ = 0;
  std::size_t count_ = 0;
  std::size_t alone_ = none;
};

}  // namespace rpdevs
