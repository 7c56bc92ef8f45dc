#pragma once

#include <vector>

#include "rpdevs/atomics/bond/junction.hpp"

namespace rpdevs {

/// A junction with many bonds, as a tree of small ones. A single one would tell each bond about
/// every other, which takes weights in the square of their number.
class WideJunction final : public Bonded {
 public:
  static constexpr std::size_t fan = 8;

  /// `may_conflict` says whether the two ends of any of its bonds may.
  WideJunction(Coupled& model, const std::string& name, Variable common,
               const std::vector<bool>& outgoing, bool may_conflict);

  Statement& statement(std::size_t port, bool may_conflict) override {
    return leaves_[port / fan]->statement(port % fan, may_conflict);
  }
  Hearing* hearing(std::size_t port) override { return leaves_[port / fan]->hearing(port % fan); }

 private:
  std::vector<Junction*> leaves_;
};

}  // namespace rpdevs
