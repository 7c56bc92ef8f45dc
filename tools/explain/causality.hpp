#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "rpdevs/models/elaborate/topology.hpp"
#include "rpdevs/tools/explain/snapshot.hpp"

namespace rpdevs::tools {

using elaborate::End;

/// Which end of each bond sets its effort.
///
/// Where one end is firmer than the other, that is the engine's own finding. Between resistors, and
/// inside loops of junctions, the engine solves for both variables at once and needs no causality;
/// there the strokes are completed by the rules of the junctions.
class Causality {
 public:
  explicit Causality(const Snapshot& snapshot);

  const elaborate::Topology& topology() const { return topology_; }

  /// Nothing on a bond that no stroke fits, which can happen in a loop of junctions.
  std::optional<bool> gives_effort(End end) const;
  /// Whether the opposite stroke would have done as well.
  bool is_free(std::uint32_t bond) const { return free_[bond]; }
  /// Whether it is a store in derivative causality.
  bool is_dependent(std::uint32_t element) const;
  /// The junction's own end of the bond that brings its common variable, unless it is off.
  std::optional<End> determining_end(std::uint32_t junction) const;

 private:
  void follow_engine();
  void follow_elements();
  void complete();

  /// Gives the stroke and all that follows from it, or changes nothing if that breaks a rule.
  bool attempt(End end, bool gives_effort);
  void assign(End end, bool gives_effort);
  bool apply_rule(std::uint32_t element);
  bool is_off(std::uint32_t element) const;

  const Snapshot& snapshot_;
  elaborate::Topology topology_;
  std::vector<std::optional<bool>> tail_gives_effort_;
  std::vector<bool> free_;
  std::vector<End> assigned_;  // in the present attempt
};

}  // namespace rpdevs::tools
