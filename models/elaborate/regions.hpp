#pragma once

#include <map>

#include "rpdevs/models/elaborate/elaboration.hpp"
#include "rpdevs/models/elaborate/topology.hpp"
#include "rpdevs/qss/partition.hpp"

namespace rpdevs::elaborate {

/// The effort or the flow of a bond.
struct BondVariable {
  End end;
  Variable variable;
};

/// The law of a source that acts at once on what controls it.
struct SourceLaw {
  /// In it, each of `operands` is an own variable of that name.
  Expr value;
  std::map<std::string, BondVariable> operands;

  bool is_linear() const;
};

/// Finds the elements that cannot be solved one by one against equivalents, as they act on each
/// other at once. Such influence spreads along bonds, up to a junction that a store or a source
/// shields, and from a variable to each source that it controls.
///
/// Where a cycle of it has controlled sources and is linear, it joins the loops of junctions. Where
/// it has two nonlinear elements, or one that ties stores or blocks one, it is a nonlinear network.
class Regions {
 public:
  /// Tells `topology` what it finds.
  Regions(const Elaboration& elaboration, Topology& topology);

  /// Null unless the source is part of a region.
  const SourceLaw* law_of(std::uint32_t source) const;

 private:
  // A vertex is an element, or a signal. Each has a second vertex for its slope, which for a
  // junction stands for all that flows into it.
  std::uint32_t vertex_of(std::uint32_t index, bool is_slope) const { return 2 * index + is_slope; }
  std::uint32_t vertex_of_signal(std::uint32_t signal, bool is_slope) const {
    return vertex_of(elements_ + signal, is_slope);
  }
  const Expr* control_of(std::uint32_t element) const;
  bool needs_slope(std::uint32_t source) const;
  bool is_nonlinear(std::uint32_t element) const;
  std::optional<BondVariable> variable_named(const std::string& name, bool with_states) const;
  std::vector<std::uint32_t> causes_of(const std::string& name, bool is_slope) const;

  void add_bond_edges();
  void add_control_edges(std::vector<Edge>& edges) const;
  Expr expanded(const Expr& expr, std::uint32_t source, SourceLaw& law, int depth,
                int& budget) const;
  void find_cycles();
  int load_of(std::uint32_t element) const;
  void choose_networks();
  void absorb_neighbours();
  void prune();

  const Elaboration& elaboration_;
  const Description& model_;
  const Names& names_;
  const Topology& topology_;
  std::uint32_t elements_;
  std::vector<Edge> bond_edges_;
  std::vector<std::uint32_t> cycle_of_;  // each vertex
  std::map<std::uint32_t, SourceLaw> laws_;
  Partition cycles_, groups_;
  std::vector<bool> in_network_;
};

}  // namespace rpdevs::elaborate
