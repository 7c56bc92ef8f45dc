#include "rpdevs/models/elaborate/topology.hpp"

#include <algorithm>
#include <numeric>

#include "rpdevs/qss/partition.hpp"

namespace rpdevs::elaborate {

Part part_named(std::string_view kind) {
  constexpr std::array<std::string_view, 11> kinds{"Se", "Sf", "R",  "C", "I", "Sw",
                                                   "D",  "TF", "GY", "0", "1"};
  return static_cast<Part>(std::ranges::find(kinds, kind) - kinds.begin());
}

Topology::Topology(const Description& model) : model_(model), possible_(2 * model.bonds.size()) {
  parts_.reserve(model.elements.size());
  for (const Description::Element& element : model.elements) {
    parts_.push_back(part_named(element.kind));
    controlled_.push_back(element.argument("on") != nullptr || element.argument("off") != nullptr ||
                          element.argument("initially") != nullptr);
    const Expr* ohms = parts_.back() == Part::resistor ? element.argument("resistance") : nullptr;
    may_cancel_ = may_cancel_ || (ohms != nullptr && ohms->is_number() && ohms->number() < 0);
  }
  collect_ends();
  // A bond too many explains a bond too few elsewhere, so unbonded elements are reported last.
  for (const bool bonded : {true, false}) {
    for (std::uint32_t element = 0; element < parts_.size(); ++element) {
      if (ends(element).empty() != bonded) check_bonds(element);
    }
  }
  if (find_islands()) {
    cut_shielded_bonds();
    loops_ = find_loops();
  }
  spread_possibilities();
}

void Topology::collect_ends() {
  std::vector<Edge> incidence;
  incidence.reserve(possible_.size());
  for (End end{0}; end.code < possible_.size(); ++end.code)
    incidence.push_back({element_at(end), end.code});
  const Graph graph(parts_.size(), incidence);
  ends_.reserve(incidence.size());
  for (std::uint32_t element = 0; element < parts_.size(); ++element) {
    starts_.push_back(static_cast<std::uint32_t>(ends_.size()));
    for (const std::uint32_t code : graph.successors(element)) ends_.push_back({code});
    // By name, so that not even rounding depends on the order of declaration.
    std::sort(ends_.begin() + starts_.back(), ends_.end(), [&](End a, End b) {
      if (a.outgoing() != b.outgoing()) return b.outgoing();
      return model_.elements[element_at(a.far())].name < model_.elements[element_at(b.far())].name;
    });
  }
  starts_.push_back(static_cast<std::uint32_t>(ends_.size()));
}

void Topology::check_bonds(std::uint32_t element) const {
  const Description::Element& checked = model_.elements[element];
  const std::span<const End> own = ends(element);
  const auto refuse = [&](std::optional<End> end, const std::string& problem) {
    throw ModelError(end ? model_.bonds[end->bond()].place : checked.place,
                     fmt::format("'{}' {}", checked.name, problem));
  };
  const auto last = [&] { return std::ranges::max(own, {}, &End::code); };
  if (part(element) == Part::block) {
    if (!own.empty()) refuse(own[0], "is a block of signals, so it cannot be bonded");
    return;
  }
  if (own.empty()) refuse({}, "has no bond; add one with `bond`, or remove it");
  for (const End end : own) {
    if (element_at(end.far()) == element) refuse(end, "is bonded to itself");
  }
  if (is_two_port(element)) {
    const auto outgoing = std::ranges::count_if(own, &End::outgoing);
    if (own.size() == 2 && outgoing == 1) return;
    refuse(last(), fmt::format("needs one bond pointing in (port 1) and one pointing out (port 2), "
                               "but has {} in and {} out",
                               std::ssize(own) - outgoing, outgoing));
  }
  if (is_junction(element)) return;
  if (own.size() > 1) {
    refuse(last(),
           fmt::format("takes one bond, but has {}; join them at a 0- or 1-junction", own.size()));
  }
  if (part(element) > Part::flow_source && own[0].outgoing()) {
    refuse(own[0], fmt::format("takes power in, so its bond must point into it: `bond {} -> {}`",
                               model_.elements[element_at(own[0].far())].name, checked.name));
  }
}

bool Topology::is_modulated(std::uint32_t element) const {
  return std::ranges::any_of(model_.elements[element].arguments, [](const auto& argument) {
    return !argument.value.is_number() && !argument.name.ends_with('0');
  });
}

bool Topology::has_start(std::uint32_t store) const {
  return std::ranges::any_of(model_.elements[store].arguments,
                             [](const auto& argument) { return argument.name.ends_with('0'); });
}

// Returns whether the bonds close any loop.
bool Topology::find_islands() {
  Partition islands(parts_.size());
  bool loops = false;
  for (const Description::Bond& bond : model_.bonds) {
    loops = loops || islands.find(bond.from) == islands.find(bond.to);
    islands.join(bond.from, bond.to);
  }
  islands_.resize(parts_.size());
  for (std::uint32_t k = 0; k < parts_.size(); ++k)
    islands_[k] = static_cast<std::uint32_t>(islands.find(k));
  return loops;
}

// Whether a one-port on the junction always insists on `variable`, or else never does.
bool Topology::has_leaf(std::uint32_t junction, Variable variable, bool insisting) const {
  return std::ranges::any_of(ends(junction), [&](End end) {
    const std::uint32_t leaf = element_at(end.far());
    if (part(leaf) > Part::diode) return false;
    const Possible possible = fixed_possibility(leaf);
    return insisting ? possible.always_insists(variable) : !possible.may_insist(variable);
  });
}

// A junction with a store or source that sets its common variable says the same whatever it hears
// from a neighbour that can never set that variable. No loop passes through such a bond, so a mesh
// with a store at every node has no loop to solve.
void Topology::cut_shielded_bonds() {
  std::vector<bool> shields(parts_.size()), yields(parts_.size());
  for (std::uint32_t k = 0; k < parts_.size(); ++k) {
    if (!is_junction(k)) continue;
    shields[k] = has_leaf(k, common(k), true);
    yields[k] = has_leaf(k, other(common(k)), false);
  }
  cut_.resize(model_.bonds.size());
  for (End end{0}; end.code < possible_.size(); ++end.code) {
    const std::uint32_t near = element_at(end), far = element_at(end.far());
    if (!shields[near] || !yields[far] || common(near) == common(far)) continue;
    cut_[end.bond()] = true;
    possible_[end.code] = Possible::firm(common(near));
    if (!shields[far] || !yields[near]) {
      possible_[end.far().code] = Possible::firm(common(far)) | Possible::resistive();
    }
  }
}

// For each element on a loop, one of that loop's elements. Each bond outside a spanning forest
// merges all that lie on the forest's path between its ends.
std::vector<std::uint32_t> Topology::find_loops() const {
  const auto count = static_cast<std::uint32_t>(parts_.size());
  std::vector<std::uint32_t> parent(count), depth(count, 0), top(count), queue, closing;
  std::vector<bool> in_forest(model_.bonds.size());
  std::iota(top.begin(), top.end(), 0U);
  for (std::uint32_t root = 0; root < count; ++root) {
    if (depth[root] > 0) continue;
    depth[root] = 1;
    queue.assign(1, root);
    for (std::size_t next = 0; next < queue.size(); ++next) {
      const std::uint32_t near = queue[next];
      for (const End end : ends(near)) {
        const std::uint32_t far = element_at(end.far());
        if (cut_[end.bond()] || in_forest[end.bond()]) continue;
        in_forest[end.bond()] = true;
        if (depth[far] > 0) {
          closing.push_back(end.bond());
          continue;
        }
        parent[far] = near;
        depth[far] = depth[near] + 1;
        queue.push_back(far);
      }
    }
  }
  const auto top_of = [&](std::uint32_t element) {
    while (top[element] != element) element = top[element] = top[top[element]];
    return element;
  };
  for (const std::uint32_t bond : closing) {
    for (std::uint32_t a = top_of(model_.bonds[bond].from), b = top_of(model_.bonds[bond].to);
         a != b;) {
      if (depth[a] < depth[b]) std::swap(a, b);
      a = top[a] = top_of(parent[a]);
    }
  }
  std::vector<std::uint32_t> loops(count, no_loop);
  for (std::uint32_t k = 0; k < count; ++k) {
    if (top_of(k) != k) loops[k] = loops[top_of(k)] = top_of(k);
  }
  return loops;
}

void Topology::regroup(std::vector<std::uint32_t> loops, std::vector<bool> in_network) {
  const bool has_cuts = !cut_.empty();
  loops_ = std::move(loops);
  in_network_ = std::move(in_network);
  has_network_.resize(parts_.size());
  std::ranges::fill(possible_, Possible());
  if (has_cuts) cut_shielded_bonds();
  for (End end{0}; end.code < possible_.size(); ++end.code) {
    if (!is_in_network(element_at(end))) continue;
    possible_[end.code] = Possible::anything();
    has_network_[island_of(element_at(end))] = true;
  }
  spread_possibilities();
}

// What an element may say whatever it hears; nothing if that depends.
Possible Topology::fixed_possibility(std::uint32_t element) const {
  using enum Variable;
  const auto constant = [&](std::string_view name) {
    const Expr* value = model_.elements[element].argument(name);
    return value != nullptr && value->is_number() ? value->number() : NAN;
  };
  const auto store = [&](Variable sets) {  // a given value is rigid while the run starts
    return has_start(element) ? Possible::firm(sets) : Possible::store(sets);
  };
  switch (part(element)) {
    case Part::effort_source:
      return Possible::rigid(effort);
    case Part::flow_source:
      return Possible::rigid(flow);
    case Part::resistor:
      return constant("resistance") == 0 ? Possible::rigid(effort) : Possible::resistive();
    case Part::capacitor:
      return store(effort);
    case Part::inertia:
      return store(flow);
    case Part::ideal_switch:
    case Part::diode:
      return Possible::rigid(effort) | Possible::rigid(flow);
    default:
      return loop_of(element) != no_loop || constant("ratio") == 0 ? Possible::anything()
                                                                   : Possible();
  }
}

// The exchange of equivalents, played once with sets of them.
void Topology::spread_possibilities() {
  std::vector<End> fresh;
  std::vector<std::uint32_t> unheard(parts_.size());
  for (std::uint32_t element = 0; element < parts_.size(); ++element) {
    const Possible fixed = fixed_possibility(element);
    unheard[element] = static_cast<std::uint32_t>(ends(element).size());
    for (const End end : ends(element)) {
      if (!says(end)) possible_[end.code] = fixed;
      if (says(end)) fresh.push_back(end);
    }
  }
  for (std::uint32_t element = 0; element < parts_.size(); ++element) {
    if (unheard[element] == 1 && is_junction(element)) derive(element, fresh);
  }
  while (!fresh.empty()) {
    const std::uint32_t element = element_at(fresh.back().far());
    fresh.pop_back();
    if (--unheard[element] <= 1 && part(element) > Part::diode) derive(element, fresh);
  }
}

// Works out what `element` may say on each bond for which it has heard all the others.
void Topology::derive(std::uint32_t element, std::vector<End>& fresh) {
  const std::span<const End> own = ends(element);
  const Variable u = common(element), w = other(u);
  const auto traits = [&](End end) {
    const Possible heard = says(end.far());
    const auto may = [&](Possible kind) { return heard & kind ? 1 : 0; };
    return std::array{heard ? 0 : 1,
                      heard.always_insists(u) ? 1 : 0,
                      may(Possible::store(u)),
                      may(Possible::rigid(u)),
                      may(Possible::resistive()),
                      may(Possible::store(w)),
                      1 - may(Possible::firm(w)),
                      1 - may(Possible::rigid(w))};
  };
  std::array<int, 8> total{};
  for (const End end : own) std::ranges::transform(total, traits(end), total.begin(), std::plus());

  for (const End end : own) {
    std::array<bool, 8> any{};  // of the other bonds
    std::ranges::transform(total, traits(end), any.begin(), std::greater());
    const auto [unheard, shields, u_store, u_rigid, resistive, w_store, never_w, never_rigid_w] =
        any;
    if (says(end) || unheard) continue;
    Possible& result = possible_[end.code];
    if (is_two_port(element)) {
      result = says(own[end.outgoing() ? 0 : 1].far());
      if (part(element) == Part::gyrator) result = result.dual();
    } else {
      if (u_store) result = result | Possible::store(u);
      if (u_rigid || is_controlled(element)) result = result | Possible::rigid(u);
      if (!shields && resistive)
        result = may_cancel_ ? Possible::anything() : result | Possible::resistive();
      if (!never_w && w_store) result = result | Possible::store(w);
      if (!never_rigid_w) result = result | Possible::rigid(w);
    }
    fresh.push_back(end);
  }
}

bool Topology::may_conflict(End end) const {
  return std::ranges::any_of(std::array{Variable::effort, Variable::flow}, [&](Variable variable) {
    return says(end).may_insist(variable) && says(end.far()).may_insist(variable);
  });
}

std::vector<End> Topology::shielded_ends(std::uint32_t junction) const {
  const Variable u = common(junction);
  const auto shields = [&](End end) {
    return says(end.far()) && says(end.far()).always_insists(u);
  };
  std::vector<End> shielded;
  if (std::ranges::none_of(ends(junction), shields)) return shielded;
  std::ranges::copy_if(ends(junction), std::back_inserter(shielded), [&](End end) {
    return says(end.far()) && !says(end.far()).may_insist(u) && !may_conflict(end);
  });
  return shielded;
}

bool Topology::may_clash(End end) const {
  const Possible rigid = Possible::rigid(Variable::effort) | Possible::rigid(Variable::flow);
  return static_cast<bool>(says(end) & says(end.far()) & rigid);
}

}  // namespace rpdevs::elaborate
