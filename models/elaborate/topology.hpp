#pragma once

#include <optional>
#include <span>
#include <vector>

#include "rpdevs/atomics/bond/equivalent.hpp"
#include "rpdevs/models/description.hpp"

namespace rpdevs::elaborate {

enum class Part : std::uint8_t {
  effort_source,
  flow_source,
  resistor,
  capacitor,
  inertia,
  ideal_switch,
  diode,
  transformer,
  gyrator,
  zero_junction,
  one_junction,
  block
};

/// `Part::block` for any kind that is not a bond-graph element.
Part part_named(std::string_view kind);

/// The kinds of equivalent that one end of a bond may state, in any mode.
class Possible {
 public:
  Possible() = default;
  static Possible resistive() { return Possible(16); }
  static Possible store(Variable sets) { return Possible(sets == Variable::effort ? 1 : 4); }
  static Possible rigid(Variable sets) { return Possible(sets == Variable::effort ? 2 : 8); }
  static Possible firm(Variable sets) { return store(sets) | rigid(sets); }
  static Possible anything() { return Possible(31); }

  Possible operator|(Possible more) const { return Possible(bits_ | more.bits_); }
  Possible operator&(Possible only) const { return Possible(bits_ & only.bits_); }
  explicit operator bool() const { return bits_ != 0; }
  bool may_insist(Variable on) const { return static_cast<bool>(*this & firm(on)); }
  bool always_insists(Variable on) const { return (*this & firm(on)).bits_ == bits_; }
  /// With effort and flow exchanged, as by a gyrator.
  Possible dual() const { return Possible((bits_ & 3) << 2 | (bits_ & 12) >> 2 | (bits_ & 16)); }

 private:
  explicit Possible(int bits) : bits_(static_cast<std::uint8_t>(bits)) {}

  std::uint8_t bits_ = 0;
};

/// One end of a bond.
struct End {
  std::uint32_t code;  // twice the bond, plus one at the head

  std::uint32_t bond() const { return code / 2; }
  bool outgoing() const { return code % 2 == 0; }
  End far() const { return {code ^ 1U}; }
};

/// What can be known of a bond graph before it runs: that it is well formed, which junctions form
/// loops, and which causalities each bond can take. None of it decides a causality. It only tells
/// which channels and checks can ever be needed.
class Topology {
 public:
  static constexpr std::uint32_t no_loop = UINT32_MAX;

  /// Throws ModelError for a missing, surplus or reversed bond.
  explicit Topology(const Description& model);

  Part part(std::uint32_t element) const { return parts_[element]; }
  /// A two-port's incoming bond comes first. A junction's are in the order of the far ends' names.
  std::span<const End> ends(std::uint32_t element) const {
    return std::span(ends_).subspan(starts_[element], starts_[element + 1] - starts_[element]);
  }
  std::uint32_t element_at(End end) const {
    return end.outgoing() ? model_.bonds[end.bond()].from : model_.bonds[end.bond()].to;
  }

  bool is_junction(std::uint32_t element) const {
    return part(element) == Part::zero_junction || part(element) == Part::one_junction;
  }
  bool is_two_port(std::uint32_t element) const {
    return part(element) == Part::transformer || part(element) == Part::gyrator;
  }
  Variable common(std::uint32_t junction) const {
    return part(junction) == Part::zero_junction ? Variable::effort : Variable::flow;
  }
  bool is_controlled(std::uint32_t junction) const { return controlled_[junction]; }
  /// Whether some argument is not a constant.
  bool is_modulated(std::uint32_t element) const;
  /// Whether a store was given an initial value.
  bool has_start(std::uint32_t store) const;

  /// The same for junctions and two-ports that are solved together; else `no_loop`.
  std::uint32_t loop_of(std::uint32_t element) const {
    return loops_.empty() ? no_loop : loops_[element];
  }
  bool is_inner(End end) const {
    return loop_of(element_at(end)) != no_loop &&
           loop_of(element_at(end)) == loop_of(element_at(end.far()));
  }
  /// Whether those that it is solved with are a nonlinear network. It has one-ports too.
  bool is_in_network(std::uint32_t element) const {
    return !in_network_.empty() && in_network_[element];
  }
  /// Whether bonds connect it with one.
  bool is_near_network(std::uint32_t element) const {
    return !has_network_.empty() && has_network_[island_of(element)];
  }
  /// Gives the last four new answers.
  void regroup(std::vector<std::uint32_t> loops, std::vector<bool> in_network);
  /// The same for all elements that bonds connect.
  std::uint32_t island_of(std::uint32_t element) const { return islands_[element]; }

  /// What the element at `end` may say there.
  Possible says(End end) const { return possible_[end.code]; }
  bool may_conflict(End end) const;
  bool may_clash(End end) const;
  /// The ends at which a junction must always say the same: another bond insists on its common
  /// variable in every mode, and theirs in none.
  std::vector<End> shielded_ends(std::uint32_t junction) const;

 private:
  void collect_ends();
  void check_bonds(std::uint32_t element) const;
  bool find_islands();
  void cut_shielded_bonds();
  bool has_leaf(std::uint32_t junction, Variable variable, bool insisting) const;
  std::vector<std::uint32_t> find_loops() const;
  Possible fixed_possibility(std::uint32_t element) const;
  void spread_possibilities();
  void derive(std::uint32_t element, std::vector<End>& fresh);

  const Description& model_;
  std::vector<Part> parts_;
  std::vector<bool> controlled_;
  std::vector<std::uint32_t> starts_;
  std::vector<End> ends_;
  std::vector<std::uint32_t> islands_;
  std::vector<std::uint32_t> loops_;
  std::vector<bool> in_network_, has_network_;  // by element, and by island
  std::vector<bool> cut_;
  std::vector<Possible> possible_;
  bool may_cancel_ = false;  // a negative resistance may cancel others, and leave a rigid law
};

}  // namespace rpdevs::elaborate
