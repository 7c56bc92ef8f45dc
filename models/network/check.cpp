#include <algorithm>
#include <optional>

#include <fmt/core.h>

#include "rpdevs/engine/outcome.hpp"
#include "rpdevs/models/network/network.hpp"
#include "rpdevs/qss/partition.hpp"

namespace rpdevs::network {
namespace {

void refuse_dangling_nodes(const Network& network, const Description& model) {
  std::vector<std::uint32_t> uses(network.nodes.size());
  for (const Network::Branch& branch : network.branches) {
    ++uses[branch.first];
    ++uses[branch.second];
  }
  for (const Network::Branch& branch : network.branches) {
    for (const std::uint32_t end : {branch.first, branch.second}) {
      const Network::Node& node = network.nodes[end];
      if (uses[end] > 1 || node.may_dangle) continue;
      std::vector<std::string> others;
      others.reserve(network.nodes.size());
      for (const Network::Node& other : network.nodes) others.push_back(other.name);
      const std::string cure = suggestion(node.name, others);
      throw ModelError(
          node.place,
          fmt::format("node '{}' is used only once, by '{}'{}", node.name,
                      model.elements[branch.element].name,
                      cure.empty() ? "; connect something else to it, or probe it" : cure));
    }
  }
}

void refuse_floating_parts(const Network& network, const Description& model) {
  Partition parts(network.nodes.size());
  for (const Network::Branch& branch : network.branches) parts.join(branch.first, branch.second);
  for (std::uint32_t first = 0; first < network.nodes.size(); ++first) {
    if (parts.find(first) == Network::ground) continue;
    std::vector<std::string> nodes;
    std::vector<std::string> elements;
    for (std::uint32_t node = first; node < network.nodes.size(); ++node) {
      if (parts.find(node) == first) nodes.push_back(network.nodes[node].name);
    }
    for (const Network::Branch& branch : network.branches) {
      if (parts.find(branch.first) == first)
        elements.push_back(model.elements[branch.element].name);
    }
    throw ModelError(network.nodes[first].place,
                     fmt::format("floating subnetwork: no path leads to ground from node{} {}{}{}; "
                                 "connect one of its nodes to ground",
                                 nodes.size() == 1 ? "" : "s", listed(nodes),
                                 elements.empty() ? "" : ", with ", listed(elements)));
  }
}

// The names of the branches on the path between the ends of `closing` in a forest, and its own.
std::vector<std::string> loop_of(const Network::Branch& closing,
                                 const std::vector<Network::Branch>& forest, std::size_t node_count,
                                 const Description& model) {
  std::vector<std::vector<const Network::Branch*>> touching(node_count);
  for (const Network::Branch& branch : forest) {
    touching[branch.first].push_back(&branch);
    touching[branch.second].push_back(&branch);
  }
  std::vector<const Network::Branch*> reached_by(node_count);
  for (std::vector<std::uint32_t> open{closing.first}; !open.empty();) {
    const std::uint32_t node = open.back();
    open.pop_back();
    for (const Network::Branch* branch : touching[node]) {
      if (branch == reached_by[node]) continue;
      open.push_back(branch->first + branch->second - node);
      reached_by[open.back()] = branch;
    }
  }
  std::vector<std::string> names{model.elements[closing.element].name};
  for (std::uint32_t node = closing.second; node != closing.first;) {
    const Network::Branch& branch = *reached_by[node];
    names.push_back(model.elements[branch.element].name);
    node = branch.first + branch.second - node;
  }
  std::ranges::sort(names);
  return names;
}

void refuse_source_loops(const Network& network, const Description& model) {
  const bool mechanical = is_mechanical(network.domain);
  Partition parts(network.nodes.size());
  std::vector<Network::Branch> forest;
  for (const Network::Branch& branch : network.branches) {
    const Description::Element& element = model.elements[branch.element];
    if (element.kind != (mechanical ? "Sf" : "Se")) continue;
    if (!parts.join(branch.first, branch.second)) {
      throw ModelError(
          element.place,
          fmt::format("loop of {} sources: {}; nothing decides the {} around it, so put "
                      "a resistance in the loop or remove a source",
                      mechanical ? "flow" : "effort",
                      listed(loop_of(branch, forest, network.nodes.size(), model)),
                      mechanical ? "effort" : "flow"));
    }
    forest.push_back(branch);
  }
}

}  // namespace

void check(const Network& network, const Description& model) {
  refuse_dangling_nodes(network, model);
  refuse_floating_parts(network, model);
  refuse_source_loops(network, model);
}

}  // namespace rpdevs::network
