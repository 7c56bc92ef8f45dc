#pragma once

#include <unordered_map>

#include "rpdevs/models/network/network.hpp"
#include "rpdevs/models/rpd/assembly.hpp"
#include "rpdevs/models/rpd/bonds.hpp"
#include "rpdevs/qss/partition.hpp"

namespace rpdevs::rpd {

/// The nodes and pins of a model, and what lies between them. Connections close transitively,
/// across any number of components, so the result depends on neither grouping nor order.
class Nodes {
 public:
  Nodes(Assembly& assembly, Bonds& bonds) : assembly_(assembly), bonds_(bonds) {}

  void add_pin(const statement::Pin& pin, const Site& site);
  void join(const statement::Join& join, const Site& site);
  /// Places an element, a port or an instance of a component.
  void place(Named what, const statement::Between& between, const Site& site);

  /// Gives each node its domain, and each port the domain of its nodes.
  void settle_domains();
  /// Turns the networks into bond graphs, once the ports are joined.
  void add_bond_graphs();

 private:
  struct Node {
    std::string name;  // empty for a mention of ground, which all domains share
    Place place;
    bool is_pin = false;
    Domain domain = Domain::none;    // as a declaration demands
    Domain fallback = Domain::none;  // that of the network where it is mentioned
  };

  struct Branch {
    network::Network::Branch branch;
    std::optional<std::uint32_t> port;  // for the junction that stands for a power port
    bool open_direction = false;        // the element's other bond decides it
  };

  std::uint32_t add_node(Node node);
  std::uint32_t node_at(const Term& path, const Site& site, Domain network);
  void demand(std::uint32_t node, Domain domain, const Place& place);
  void connect(std::uint32_t a, std::uint32_t b);
  void add_branch(Branch branch);
  void place_element(std::uint32_t element, const std::vector<std::uint32_t>& ends, Domain domain);
  void place_port(std::uint32_t port, Bonds::Side side, std::uint32_t first, std::uint32_t second,
                  const Place& place);
  void place_instance(std::uint32_t instance, const std::vector<std::uint32_t>& ends,
                      const Place& place);
  void orient_branches();
  void separate_names();
  void add_bond_graph(Domain domain);

  Assembly& assembly_;
  Bonds& bonds_;
  std::vector<Node> nodes_;
  std::unordered_map<std::string, std::uint32_t> positions_;
  Partition same_node_;
  Partition same_domain_;
  std::vector<Branch> branches_;
};

}  // namespace rpdevs::rpd
