#pragma once

#include <span>
#include <vector>

#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

/// The last few foldings of one input. A switched model goes through the same modes again and
/// again, and to recognise the weights costs far less than to compose them.
class FoldMemory {
 public:
  class Folding {
   public:
    /// A linear output that the row was composed from, and what it declared then.
    struct Premise {
      LinearOutput* linear;
      std::uint64_t edition;
    };

    std::vector<SignalInput::Term> row;
    double offset = 0;

    void assume(LinearOutput& linear) { premises_.push_back({&linear, linear.edition()}); }
    std::span<const Premise> premises() const { return premises_; }

   private:
    friend class FoldMemory;

    bool holds() const {
      for (const auto& [linear, edition] : premises_) {
        if (linear->edition() != edition) return false;
      }
      return true;
    }

    std::vector<Premise> premises_;
    std::size_t successor_ = 0;  // the folding that came after it last time
  };

  /// The folding that the present weights give, or null if it is not remembered.
  const Folding* recall() {
    if (foldings_.empty()) return nullptr;
    std::size_t tried = foldings_[present_].successor_;
    for (std::size_t left = foldings_.size(); left > 0; --left) {
      if (foldings_[tried].holds()) return &enter(tried);
      if (++tried == foldings_.size()) tried = 0;
    }
    return nullptr;
  }

  /// A folding to fill in. It may take the place of the oldest.
  Folding& add() {
    if (foldings_.size() < capacity) foldings_.emplace_back();
    Folding& added = enter(added_++ % capacity);
    added.premises_.clear();
    return added;
  }

 private:
  static constexpr std::size_t capacity = 8;

  Folding& enter(std::size_t index) {
    present_ = foldings_[present_].successor_ = index;
    return foldings_[index];
  }

  std::vector<Folding> foldings_;
  std::size_t present_ = 0;
  std::size_t added_ = 0;
};

}  // namespace rpdevs
