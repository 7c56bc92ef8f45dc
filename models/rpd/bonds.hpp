#pragma once

#include <array>

#include "rpdevs/models/rpd/assembly.hpp"

namespace rpdevs::rpd {

/// The bonds of a model. A port is a point on a bond: it has one bond inside its component and one
/// outside, and is gone once they are joined.
class Bonds {
 public:
  enum class Side : std::uint8_t { inside, outside };
  enum class Arrow : std::uint8_t { into_port, out_of_port, either };

  explicit Bonds(Assembly& assembly) : assembly_(assembly) {}

  std::uint32_t add_port(const statement::Port& port, const Site& site);
  void add(const statement::Bond& bond, const Site& site);

  /// Bonds an element that the reader made to one side of a port.
  void attach(std::uint32_t element, std::uint32_t port, Side side, Arrow arrow,
              const Place& place);
  Domain domain_of(std::uint32_t port) const { return ports_[port].domain; }
  void set_domain(std::uint32_t port, Domain domain) { ports_[port].domain = domain; }
  bool is_outgoing(std::uint32_t port) const { return ports_[port].outgoing; }

  /// Replaces each chain of ports by one bond, and checks directions and domains.
  void join_ports();

 private:
  struct End {
    std::uint32_t index = 0;  // of a port or an element
    bool is_port = false;
    Side side = Side::inside;
  };

  struct Link {
    End other;
    Arrow arrow = Arrow::either;
    std::uint32_t line = 0;  // 0 while there is no bond
  };

  struct Port {
    bool exists = false;  // other connectors leave gaps
    Domain domain = Domain::none;
    bool outgoing = false;
    bool in_network = false;
    bool joined = false;
    std::array<Link, 2> links;
  };

  End end_at(const Term& path, const Site& site) const;
  Link& link_at(End end) { return ports_[end.index].links[static_cast<std::size_t>(end.side)]; }
  static End across(End end);
  void link(End port, End other, Arrow arrow, const Place& place);
  void require_both_bonds(std::uint32_t port);
  void join_chain(std::uint32_t port);
  std::uint32_t make_readable(std::uint32_t port, std::uint32_t upstream);
  void check_domains();

  Assembly& assembly_;
  std::deque<Port> ports_;  // by connector
  std::vector<std::pair<std::uint32_t, std::size_t>>
      typed_;  // ports with a domain, and their bonds
};

}  // namespace rpdevs::rpd
