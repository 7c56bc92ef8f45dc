#include <algorithm>
#include <deque>
#include <optional>
#include <unordered_set>

#include <fmt/core.h>

#include "rpdevs/models/network/network.hpp"
#include "rpdevs/models/network/reduction.hpp"
#include "rpdevs/qss/partition.hpp"

namespace rpdevs::network {
namespace {

// A group in parallel becomes a junction with a common across variable, and a group in series one
// with a common through variable. Only what is left after the reduction gets a junction for each
// node, and with that loops of junctions.
class BondGraphWriter {
 public:
  BondGraphWriter(const Network& network, Description& model)
      : network_(network),
        model_(model),
        reduction_(reduce(network)),
        mechanical_(is_mechanical(network.domain)),
        readable_(network.nodes.size()) {
    for (const Description::Element& element : model.elements) taken_.insert(element.name);
    for (const Network::Node& node : network.nodes) taken_.insert(node.name);
    readable_[Network::ground] = true;
  }

  void write() {
    const auto first_bond = std::ssize(model_.bonds);
    for (const std::uint32_t part : reduction_.open) write_open(part);
    for (const std::uint32_t part : reduction_.shorted) {
      hold_at_zero(add_group({part}, Kind::parallel).junction, mechanical_ ? "Sf" : "Se", "short");
    }
    write_mesh();
    for (; !unwired_.empty(); unwired_.pop_front()) {
      const Group& group = unwired_.front();
      for (const Member& member : group.members) attach(member, group.junction, group.kind);
    }
    // So that the graph, written out, has one line for each junction.
    std::ranges::stable_sort(model_.bonds.begin() + first_bond, model_.bonds.end(), {},
                             &Description::Bond::from);
    name_other_nodes();
  }

 private:
  using Kind = Reduction::Kind;
  using Member = Reduction::Member;

  struct Group {
    std::uint32_t junction;
    Kind kind;
    std::vector<Member> members;
    bool turned = false;  // whether the junction counts its variables against the group's direction
  };

  static Kind other(Kind kind) { return kind == Kind::series ? Kind::parallel : Kind::series; }
  bool is_branch(Member member) const { return member.part < network_.branches.size(); }
  const char* across() const { return mechanical_ ? ".f" : ".e"; }

  // Whether a branch's own variable is the one that its group has in common, and not its negative.
  bool agrees(Member member, Kind kind) const {
    return member.reversed == (kind == Kind::series && network_.branches[member.part].delivers);
  }

  std::string fresh(const std::string& stem) {
    std::string name = stem;
    while (!taken_.insert(name).second) name = fmt::format("{}[{}]", stem, ++duplicates_);
    return name;
  }

  std::uint32_t add_junction(Kind kind, std::string name, const Place& place) {
    model_.elements.push_back(
        {(kind == Kind::parallel) != mechanical_ ? "0" : "1", std::move(name), {}, place});
    return static_cast<std::uint32_t>(model_.elements.size() - 1);
  }

  std::uint32_t add_junction_beside(std::uint32_t element, Kind kind, std::string_view role) {
    const Description::Element& neighbour = model_.elements[element];
    return add_junction(kind, fresh(fmt::format("{}.{}", neighbour.name, role)), neighbour.place);
  }

  std::uint32_t add_node_junction(std::uint32_t node) {
    readable_[node] = true;
    return add_junction(Kind::parallel, network_.nodes[node].name, network_.nodes[node].place);
  }

  void bond(std::uint32_t from, std::uint32_t to, bool backwards = false) {
    if (backwards) std::swap(from, to);
    model_.bonds.push_back({from, to, model_.elements[std::min(from, to)].place});
  }

  void hold_at_zero(std::uint32_t junction, std::string_view source, std::string_view role) {
    const Description::Element& held = model_.elements[junction];
    model_.elements.push_back({std::string(source),
                               fresh(fmt::format("{}.{}", held.name, role)),
                               {{source == "Se" ? "effort" : "flow", 0}},
                               held.place});
    bond(static_cast<std::uint32_t>(model_.elements.size() - 1), junction);
  }

  // The junction points so that few of its branches disagree, or from its node to ground.
  const Group& add_group(Member whole, Kind kind) {
    Group group{0, kind, reduction_.members(whole, kind)};
    const Reduction::Part& part = reduction_.parts[whole.part];
    const std::uint32_t node = part.first + part.second;
    if (kind == Kind::parallel && std::min(part.first, part.second) == Network::ground &&
        !readable_[node]) {
      group.turned = (part.first == Network::ground) != whole.reversed;
      group.junction = add_node_junction(node);
    } else {
      int agreement = 0;
      for (const Member& member : group.members) {
        if (is_branch(member)) agreement += agrees(member, kind) ? 1 : -1;
      }
      group.turned = agreement < 0;
      const char* const role = kind == Kind::series ? "series" : "parallel";
      const auto named =
          std::ranges::find_if(group.members, [&](Member m) { return is_branch(m); });
      group.junction =
          named != group.members.end()
              ? add_junction_beside(network_.branches[named->part].element, kind, role)
              : add_junction(
                    kind,
                    fresh(network_.nodes[std::max(part.first, part.second)].name + "." + role),
                    model_.place);
    }
    for (Member& member : group.members) member.reversed = member.reversed != group.turned;
    return unwired_.emplace_back(std::move(group));
  }

  void attach(Member member, std::uint32_t junction, Kind kind) {
    if (!is_branch(member)) {
      const Group& inner = add_group(member, other(kind));
      bond(junction, inner.junction, inner.turned);
      return;
    }
    const Network::Branch& branch = network_.branches[member.part];
    if (!agrees(member, kind)) {
      // A junction of the other kind whose two bonds both point out, or both in, changes a sign.
      const std::uint32_t inverter = add_junction_beside(branch.element, other(kind), "reversed");
      bond(inverter, junction, branch.delivers);
      junction = inverter;
    }
    bond(junction, branch.element, branch.delivers);
  }

  void write_open(std::uint32_t index) {
    Reduction::Part& part = reduction_.parts[index];
    if (part.kind != Kind::parallel) {
      hold_at_zero(add_group({index}, Kind::series).junction, mechanical_ ? "Se" : "Sf", "open");
      return;
    }
    // Two chains that are joined at both ends are one closed loop.
    const auto kind_of = [&](Member half) { return reduction_.parts[half.part].kind; };
    if (std::ranges::count(part.halves, Kind::parallel, kind_of) == 0 &&
        std::ranges::count(part.halves, Kind::series, kind_of) > 0) {
      part.kind = Kind::series;
      part.halves[1].reversed = !part.halves[1].reversed;
    }
    add_group({index}, part.kind);
  }

  // Dropping the node where most parts meet, ground or not, leaves the fewest loops.
  void write_mesh() {
    Partition meshes(network_.nodes.size());
    std::vector<std::uint32_t> degrees(network_.nodes.size());
    for (const std::uint32_t index : reduction_.meshed) {
      const Reduction::Part& part = reduction_.parts[index];
      meshes.join(part.first, part.second);
      ++degrees[part.first];
      ++degrees[part.second];
    }
    std::vector<std::uint32_t> references(degrees.size());
    for (std::uint32_t node = 0; node < degrees.size(); ++node) {
      std::uint32_t& reference = references[meshes.find(node)];
      if (meshes.find(node) == node || degrees[node] > degrees[reference]) reference = node;
    }
    std::vector<std::optional<std::uint32_t>> junctions(degrees.size());
    for (std::uint32_t node = 0; node < degrees.size(); ++node) {
      const std::uint32_t reference = references[meshes.find(node)];
      if (reference == node) continue;
      const Network::Node& named = network_.nodes[node];
      junctions[node] =
          reference == Network::ground
              ? add_node_junction(node)
              : add_junction(Kind::parallel, fresh(named.name + ".node"), named.place);
    }
    for (const std::uint32_t index : reduction_.meshed) {
      const auto first = junctions[reduction_.parts[index].first];
      const auto second = junctions[reduction_.parts[index].second];
      if (first && second) {
        const Group& group = add_group({index}, Kind::series);
        bond(*first, group.junction, group.turned);
        bond(group.junction, *second, group.turned);
      } else {
        unwired_.push_back({first ? *first : *second, Kind::parallel,
                            reduction_.members({index, !first}, Kind::parallel)});
      }
    }
  }

  // A node without a junction is read across the fewest branches from one that has a value.
  void name_other_nodes() {
    std::vector<std::vector<const Network::Branch*>> touching(network_.nodes.size());
    for (const Network::Branch& branch : network_.branches) {
      touching[branch.first].push_back(&branch);
      touching[branch.second].push_back(&branch);
    }
    std::deque<std::uint32_t> reached;
    for (std::uint32_t node = 0; node < readable_.size(); ++node) {
      if (readable_[node]) reached.push_back(node);
    }
    for (; !reached.empty(); reached.pop_front()) {
      const std::uint32_t known = reached.front();
      for (const Network::Branch* branch : touching[known]) {
        const std::uint32_t node = branch->first + branch->second - known;
        if (readable_[node]) continue;
        readable_[node] = true;
        reached.push_back(node);
        const Place& place = network_.nodes[node].place;
        const std::string port = branch->port == 0 ? "" : std::to_string(branch->port);
        Expr value = Expr::name(model_.elements[branch->element].name + across() + port, place);
        if (known != Network::ground) {
          value = combine(node == branch->first ? "+" : "-",
                          {Expr::name(network_.nodes[known].name + across(), place), value}, place);
        } else if (node == branch->second) {
          value = combine("-", {value}, place);
        }
        model_.signals.push_back({network_.nodes[node].name + across(), value, place});
      }
    }
  }

  const Network& network_;
  Description& model_;
  Reduction reduction_;
  bool mechanical_;
  std::vector<bool> readable_;
  std::deque<Group> unwired_;
  std::unordered_set<std::string> taken_;
  std::size_t duplicates_ = 1;
};

}  // namespace

void add_bond_graph(const Network& network, Description& model) {
  BondGraphWriter(network, model).write();
}

}  // namespace rpdevs::network
