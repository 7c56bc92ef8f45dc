#include "rpdevs/models/rpd/nodes.hpp"

#include <algorithm>
#include <tuple>

#include <fmt/core.h>

#include "rpdevs/models/rpd/arguments.hpp"

namespace rpdevs::rpd {
namespace {

using network::Network;

const char* across_variable(Domain domain) { return is_mechanical(domain) ? ".f" : ".e"; }

// Of the names of one node, the outermost stands for it.
bool is_outer_name(const std::string& name, const std::string& other) {
  return std::forward_as_tuple(std::ranges::count(name, '.'), name) <
         std::forward_as_tuple(std::ranges::count(other, '.'), other);
}

}  // namespace

std::uint32_t Nodes::add_node(Node node) {
  assembly_.context().spend(node.place, 4 * (sizeof(Node) + node.name.size()));
  if (!node.name.empty()) positions_.emplace(node.name, nodes_.size());
  nodes_.push_back(std::move(node));
  same_domain_.add();
  return same_node_.add();
}

void Nodes::add_pin(const statement::Pin& pin, const Site& site) {
  if (pin.name.is_word("ground"))
    throw ModelError(pin.name.place, "'ground' is built in; choose another name");
  const std::string name = site.scope.name_of(pin.name);
  assembly_.add({name, site.instance, pin.name.place}, Named::Kind::pin);
  add_node({name, pin.name.place, true, pin.domain});
}

std::uint32_t Nodes::node_at(const Term& path, const Site& site, Domain network) {
  if (path.is_word("ground")) return add_node({"", path.place, false, Domain::none, network});
  std::string name = site.scope.name_of(path);
  const std::optional<Named> named = assembly_.find_connectable(name, site, path.place);
  if (named && named->kind != Named::Kind::pin && named->kind != Named::Kind::element &&
      (named->kind != Named::Kind::instance || network == Domain::none)) {
    const char* const cure = named->kind == Named::Kind::port ? "; use 'bond'"
                             : named->kind == Named::Kind::terminal
                                 ? "; write 'connect output -> input'"
                                 : "";
    throw ModelError(path.place,
                     fmt::format("{}, not a pin or a node{}", assembly_.describe(*named), cure));
  }
  const auto found = positions_.find(name);
  if (found == positions_.end() && !path.quoted && path.word.find('.') != std::string::npos) {
    assembly_.get(name, "pin", site, path.place);
  }
  const std::uint32_t node =
      found != positions_.end() ? found->second : add_node({std::move(name), path.place});
  if (network != Domain::none) nodes_[node].fallback = network;
  return node;
}

void Nodes::demand(std::uint32_t node, Domain domain, const Place& place) {
  Node& marked = nodes_[node];
  if (domain == Domain::none) return;
  if (marked.domain != Domain::none && marked.domain != domain) {
    throw ModelError(place,
                     fmt::format("'{}' is {} (see {}), and cannot be {} too", marked.name,
                                 name_of(marked.domain), to_string(marked.place), name_of(domain)));
  }
  marked.domain = domain;
}

void Nodes::connect(std::uint32_t a, std::uint32_t b) {
  same_node_.join(a, b);
  same_domain_.join(a, b);
}

void Nodes::join(const statement::Join& join, const Site& site) {
  const std::uint32_t first = node_at(join.nodes[0], site, join.domain);
  for (std::size_t k = 1; k < join.nodes.size(); ++k)
    connect(first, node_at(join.nodes[k], site, join.domain));
}

void Nodes::add_branch(Branch branch) {
  assembly_.context().spend(nodes_[branch.branch.first].place, 4 * sizeof(Description::Element));
  same_domain_.join(branch.branch.first, branch.branch.second);
  branches_.push_back(branch);
}

void Nodes::place(Named what, const statement::Between& between, const Site& site) {
  std::vector<std::uint32_t> ends;
  ends.reserve(between.nodes.size());
  for (const Term& node : between.nodes) ends.push_back(node_at(node, site, between.domain));
  const Place& place = between.nodes[0].place;
  if (what.kind == Named::Kind::element) {
    place_element(what.index, ends, between.domain);
  } else if (what.kind == Named::Kind::port) {
    place_port(what.index, Bonds::Side::inside, ends[0], ends[1], place);
  } else {
    place_instance(what.index, ends, place);
  }
}

void Nodes::place_element(std::uint32_t element, const std::vector<std::uint32_t>& ends,
                          Domain domain) {
  const Description::Element& placed = assembly_.model.elements[element];
  const BondKind* const kind = bond_kind(placed.kind);
  if (kind == nullptr) {
    throw ModelError(
        placed.place,
        fmt::format("'{}' is a block of signals, and cannot lie between nodes", placed.name));
  }
  demand(ends[0], domain, placed.place);
  demand(ends[1], domain, placed.place);
  const bool two_port = kind->is_two_port();
  add_branch(
      {{element, ends[0], ends[1], kind->is_source(), two_port}, {}, two_port && ends.size() == 2});
  // The second pair's nodes may belong to a network of another domain.
  if (ends.size() == 4) add_branch({{element, ends[2], ends[3], true, 2}});
}

void Nodes::place_port(std::uint32_t port, Bonds::Side side, std::uint32_t first,
                       std::uint32_t second, const Place& place) {
  demand(first, bonds_.domain_of(port), place);
  demand(second, bonds_.domain_of(port), place);
  const char* const role = side == Bonds::Side::inside ? ".inside" : ".across";
  const std::uint32_t junction =
      assembly_.add(Description::Element{"0", assembly_.connectors[port].name + role, {}, place});
  const bool outwards = side == Bonds::Side::inside && bonds_.is_outgoing(port);
  bonds_.attach(junction, port, side, outwards ? Bonds::Arrow::into_port : Bonds::Arrow::either,
                place);
  add_branch({{junction, first, second}, port, true});
}

void Nodes::place_instance(std::uint32_t instance, const std::vector<std::uint32_t>& ends,
                           const Place& place) {
  const std::vector<Named> connectors = assembly_.instances[instance].connectors;
  const auto count = [&](Named::Kind kind) {
    return static_cast<std::size_t>(std::ranges::count(connectors, kind, &Named::kind));
  };
  const Named::Kind kind = count(Named::Kind::pin) > 0 ? Named::Kind::pin : Named::Kind::port;
  const std::size_t wanted = count(kind) * (kind == Named::Kind::pin ? 1 : 2);
  if (ends.size() != wanted) {
    throw ModelError(
        place, fmt::format("'{}' lies between {} nodes ({}), not {}",
                           assembly_.name_of({Named::Kind::instance, instance}), wanted,
                           kind == Named::Kind::pin ? "one for each pin" : "two for each port",
                           ends.size()));
  }
  auto end = ends.begin();
  for (const Named connector : connectors) {
    if (connector.kind != kind) continue;
    if (kind == Named::Kind::pin) {
      connect(positions_.at(assembly_.connectors[connector.index].name), *end++);
    } else {
      place_port(connector.index, Bonds::Side::outside, end[0], end[1], place);
      end += 2;
    }
  }
}

void Nodes::settle_domains() {
  std::vector<const Node*> witnesses(nodes_.size());
  for (std::uint32_t k = 0; k < nodes_.size(); ++k) {
    const Node& node = nodes_[k];
    const Node*& witness = witnesses[same_domain_.find(k)];
    if (witness == nullptr ||
        (witness->domain == Domain::none &&
         (node.domain != Domain::none || witness->fallback == Domain::none))) {
      witness = &node;
    } else if (node.domain != Domain::none && node.domain != witness->domain) {
      const auto shown = [](const Node& end) { return end.name.empty() ? "ground" : end.name; };
      throw ModelError(node.place,
                       fmt::format("{} '{}' is connected to {} '{}'; put a TF or a GY between them",
                                   name_of(node.domain), shown(node), name_of(witness->domain),
                                   shown(*witness)));
    }
  }
  for (std::uint32_t k = 0; k < nodes_.size(); ++k) {
    const Node& witness = *witnesses[same_domain_.find(k)];
    nodes_[k].domain = witness.domain != Domain::none ? witness.domain : witness.fallback;
  }
  for (const Branch& placed : branches_) {
    const Node& first = nodes_[placed.branch.first];
    if (first.domain == Domain::none) {
      throw ModelError(first.place,
                       "the domain of these nodes is unknown; write this inside a network");
    }
    if (!placed.port) continue;
    bonds_.set_domain(*placed.port, first.domain);
    if (is_mechanical(first.domain))
      assembly_.model.elements[placed.branch.element].kind.assign(1, '1');
  }
}

// What has a bond pointing into it delivers that power to the network.
void Nodes::orient_branches() {
  std::vector<bool> receives(assembly_.model.elements.size());
  for (const Description::Bond& bond : assembly_.model.bonds) receives[bond.to] = true;
  for (Branch& placed : branches_) {
    if (!placed.open_direction) continue;
    placed.branch.delivers = receives[placed.branch.element];
    if (!placed.port && placed.branch.delivers) placed.branch.port = 2;
  }
}

// A node may be called like an element as long as no one can tell, as in `C c(1) between c,
// ground`.
void Nodes::separate_names() {
  std::vector<bool> grounded(nodes_.size());
  for (std::uint32_t k = 0; k < nodes_.size(); ++k) {
    if (nodes_[k].name.empty()) grounded[same_node_.find(k)] = true;
  }
  std::unordered_map<std::uint32_t, std::uint32_t> tops;  // of the elements that stand on ground
  for (const Branch& placed : branches_) {
    if (grounded[same_node_.find(placed.branch.second)])
      tops[placed.branch.element] = placed.branch.first;
  }
  for (std::uint32_t k = 0; k < nodes_.size(); ++k) {
    Node& node = nodes_[k];
    const std::optional<Named> namesake =
        node.name.empty() || node.is_pin ? std::nullopt : assembly_.find(node.name);
    if (!namesake) continue;
    const std::string variable = node.name + across_variable(node.domain);
    if (namesake->kind == Named::Kind::instance && !assembly_.find(variable)) continue;
    const auto top =
        namesake->kind == Named::Kind::element ? tops.find(namesake->index) : tops.end();
    if (assembly_.is_read(variable) && (top == tops.end() || top->second != k)) {
      throw ModelError(node.place,
                       fmt::format("'{}' is ambiguous: this is a node, but {} too; rename one",
                                   variable, assembly_.describe(*namesake)));
    }
    node.name += ".node";
  }
}

void Nodes::add_bond_graphs() {
  if (nodes_.empty()) return;
  orient_branches();
  separate_names();
  for (std::size_t domain = 1; domain < network::domain_names.size(); ++domain) {
    add_bond_graph(static_cast<Domain>(domain));
  }
}

void Nodes::add_bond_graph(Domain domain) {
  constexpr std::uint32_t unused = UINT32_MAX;
  const std::string variable = across_variable(domain);
  Network network{domain};
  std::vector<std::uint32_t> numbers(nodes_.size(), unused);
  for (std::uint32_t k = 0; k < nodes_.size(); ++k) {
    if (nodes_[k].name.empty()) numbers[same_node_.find(k)] = Network::ground;
  }
  for (const Branch& placed : branches_) {
    if (nodes_[placed.branch.first].domain != domain) continue;
    Network::Branch& branch = network.branches.emplace_back(placed.branch);
    for (std::uint32_t* end : {&branch.first, &branch.second}) {
      std::uint32_t& number = numbers[same_node_.find(*end)];
      if (number == unused) {
        number = static_cast<std::uint32_t>(network.nodes.size());
        network.nodes.push_back({nodes_[*end].name, nodes_[*end].place});
      }
      *end = number;
    }
  }
  if (network.branches.empty()) return;

  // An open pin carries no flow, but a node that is written once is most likely misspelt.
  std::vector<bool> written(network.nodes.size());
  std::vector<std::pair<const Node*, std::uint32_t>> names;
  for (std::uint32_t k = 0; k < nodes_.size(); ++k) {
    const Node& node = nodes_[k];
    const std::uint32_t number = numbers[same_node_.find(k)];
    if (node.domain != domain || node.name.empty() || number == unused) continue;
    names.emplace_back(&node, number);
    if (number == Network::ground) continue;
    Network::Node& merged = network.nodes[number];
    if (is_outer_name(node.name, merged.name)) merged = {node.name, node.place, merged.may_dangle};
    merged.may_dangle |= assembly_.is_read(node.name + variable);
    written[number] = written[number] || !node.is_pin;
  }
  for (std::size_t k = 0; k < written.size(); ++k) network.nodes[k].may_dangle |= !written[k];

  network::check(network, assembly_.model);
  network::add_bond_graph(network, assembly_.model);
  for (const auto& [node, number] : names) {
    const std::string& merged = network.nodes[number].name;
    if (number != Network::ground && node->name == merged) continue;
    const Expr value =
        number == Network::ground ? Expr(0) : Expr::name(merged + variable, node->place);
    assembly_.add(Description::Signal{node->name + variable, value, node->place});
  }
  if (assembly_.is_read("ground" + variable) && !assembly_.find("ground" + variable)) {
    assembly_.add(Description::Signal{"ground" + variable, 0, assembly_.model.place});
  }
}

}  // namespace rpdevs::rpd
