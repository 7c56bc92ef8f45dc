#include "rpdevs/models/rpd/bonds.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

#include <fmt/core.h>

#include "rpdevs/qss/partition.hpp"

namespace rpdevs::rpd {

std::uint32_t Bonds::add_port(const statement::Port& port, const Site& site) {
  const std::uint32_t index = assembly_.add(
      {site.scope.name_of(port.name), site.instance, port.name.place}, Named::Kind::port);
  ports_.resize(index + 1);
  ports_[index] = {true, port.domain, port.outgoing, !port.between.nodes.empty()};
  return index;
}

Bonds::End Bonds::end_at(const Term& path, const Site& site) const {
  const std::string name = site.scope.name_of(path);
  const auto found = assembly_.find_connectable(name, site, path.place);
  const Named named = found ? *found : assembly_.get(name, "element", site, path.place);
  if (named.kind == Named::Kind::element) return {named.index};
  if (named.kind == Named::Kind::port) {
    const bool own = assembly_.connectors[named.index].owner == site.instance;
    return {named.index, true,
            own && !ports_[named.index].in_network ? Side::inside : Side::outside};
  }
  const char* const cure = named.kind == Named::Kind::instance ? "; bond one of its ports"
                           : named.kind > Named::Kind::port    ? "; use 'connect'"
                                                               : "";
  throw ModelError(path.place, fmt::format("{}, and a bond joins only elements and power ports{}",
                                           assembly_.describe(named), cure));
}

void Bonds::add(const statement::Bond& bond, const Site& site) {
  for (const Term& tail : bond.from) {
    const End from = end_at(tail, site);
    for (const Term& head : bond.to) {
      const End to = end_at(head, site);
      site.scope.context().spend(head.place, footprint::bond);
      if (from.is_port) link(from, to, Arrow::out_of_port, tail.place);
      if (to.is_port) link(to, from, Arrow::into_port, head.place);
      if (!from.is_port && !to.is_port)
        assembly_.model.bonds.push_back({from.index, to.index, head.place});
    }
  }
}

void Bonds::attach(std::uint32_t element, std::uint32_t port, Side side, Arrow arrow,
                   const Place& place) {
  link({port, true, side}, {element}, arrow, place);
}

void Bonds::link(End port, End other, Arrow arrow, const Place& place) {
  Link& link = link_at(port);
  const std::string& name = assembly_.connectors[port.index].name;
  if (link.line != 0) {
    throw ModelError(
        place, fmt::format("port '{}' is already bonded on the {}, in line {}; a port "
                           "takes one bond on each side, so put a junction there",
                           name, port.side == Side::inside ? "inside" : "outside", link.line));
  }
  if (ports_[port.index].outgoing && port.side == Side::inside && arrow == Arrow::out_of_port) {
    throw ModelError(place,
                     fmt::format("port '{}' is outgoing, so this bond must point to it", name));
  }
  link = {other, arrow, std::max(place.line, 1U)};
}

Bonds::End Bonds::across(End end) {
  return {end.index, true, end.side == Side::inside ? Side::outside : Side::inside};
}

void Bonds::require_both_bonds(std::uint32_t port) {
  const Assembly::Connector& connector = assembly_.connectors[port];
  if (link_at({port, true, Side::inside}).line == 0) {
    throw ModelError(connector.place,
                     fmt::format("port '{}' has no bond inside its component", connector.name));
  }
  if (link_at({port, true, Side::outside}).line == 0) {
    throw ModelError(
        connector.owner == 0 ? connector.place : assembly_.instances[connector.owner].place,
        fmt::format("port '{}' is not bonded; to leave it open, bond it to a source of "
                    "zero flow, or of zero effort",
                    connector.name));
  }
}

void Bonds::join_ports() {
  for (std::uint32_t port = 0; port < ports_.size(); ++port) {
    if (ports_[port].exists) require_both_bonds(port);
  }
  for (std::uint32_t port = 0; port < ports_.size(); ++port) {
    if (ports_[port].exists && !ports_[port].joined) join_chain(port);
  }
  if (!typed_.empty()) check_domains();
}

void Bonds::join_chain(std::uint32_t port) {
  End entry{port, true, Side::inside};
  while (link_at(entry).other.is_port) {
    entry = across(link_at(entry).other);
    if (entry.index == port) {
      const Assembly::Connector& connector = assembly_.connectors[port];
      throw ModelError(
          connector.place,
          fmt::format("port '{}' is bonded in a circle of ports, with no element", connector.name));
    }
  }
  std::uint32_t from = link_at(entry).other.index;
  std::vector<std::uint32_t> chain;
  std::optional<bool> forwards;
  for (; entry.is_port; entry = link_at(across(entry)).other) {
    const Assembly::Connector& connector = assembly_.connectors[entry.index];
    for (const End end : {entry, across(entry)}) {
      const Arrow arrow = link_at(end).arrow;
      if (arrow == Arrow::either) continue;
      const bool points_forwards = (arrow == Arrow::into_port) == (end.side == entry.side);
      if (forwards == !points_forwards) {
        throw ModelError(
            assembly_.instances[connector.owner].place,
            fmt::format("the bonds inside and outside port '{}' (lines {} and {}) point "
                        "against each other; turn one round, or put a junction between them",
                        connector.name, ports_[entry.index].links[0].line,
                        ports_[entry.index].links[1].line));
      }
      forwards = points_forwards;
    }
    ports_[entry.index].joined = true;
    chain.push_back(entry.index);
  }
  std::uint32_t to = entry.index;
  if (forwards == false) std::swap(from, to);
  for (const std::uint32_t passed : chain) from = make_readable(passed, from);
  for (const std::uint32_t passed : chain) {
    if (ports_[passed].domain != Domain::none)
      typed_.emplace_back(passed, assembly_.model.bonds.size());
  }
  assembly_.model.bonds.push_back({from, to, assembly_.connectors[port].place});
}

// A junction with two bonds changes nothing, and shows the variable that it has in common.
std::uint32_t Bonds::make_readable(std::uint32_t port, std::uint32_t upstream) {
  const std::string name = assembly_.connectors[port].name;
  const Place place = assembly_.connectors[port].place;
  const End inner = link_at({port, true, Side::inside}).other;
  if (!inner.is_port && assembly_.model.elements[inner.index].name == name) return upstream;
  const bool power = assembly_.is_read(name + ".power") || assembly_.is_read(name + ".energy");
  for (const auto& [kind, role, variable] :
       {std::array{"0", ".effort", ".e"}, std::array{"1", ".flow", ".f"}}) {
    if (!power && !assembly_.is_read(name + variable)) continue;
    const std::uint32_t junction =
        assembly_.add(Description::Element{kind, name + role, {}, place});
    assembly_.model.bonds.push_back({std::exchange(upstream, junction), junction, place});
    assembly_.add(
        Description::Signal{name + variable, Expr::name(name + role + variable, place), place});
  }
  if (power) {
    const Expr product =
        combine("*", {Expr::name(name + ".e", place), Expr::name(name + ".f", place)}, place);
    assembly_.add(Description::Signal{name + ".power", product, place});
    if (assembly_.is_read(name + ".energy")) {
      assembly_.add(
          Description::Signal{name + ".energy", combine("integral", {product}, place), place});
    }
  }
  return upstream;
}

// Only a two-port changes the domain: all bonds that junctions join have the same.
void Bonds::check_domains() {
  const Description& model = assembly_.model;
  const auto bond_count = static_cast<std::uint32_t>(model.bonds.size());
  Partition regions(bond_count + model.elements.size());
  for (std::uint32_t k = 0; k < bond_count; ++k) {
    for (const std::uint32_t end : {model.bonds[k].from, model.bonds[k].to}) {
      if (model.elements[end].kind == "0" || model.elements[end].kind == "1")
        regions.join(k, bond_count + end);
    }
  }
  std::unordered_map<std::uint32_t, std::uint32_t> first_ports;
  for (const auto& [port, bond] : typed_) {
    const std::uint32_t first =
        first_ports.emplace(regions.find(static_cast<std::uint32_t>(bond)), port).first->second;
    if (ports_[first].domain == ports_[port].domain) continue;
    const Assembly::Connector& connector = assembly_.connectors[port];
    Place place = assembly_.instances[connector.owner].place;
    place.line = ports_[port].links[1].line;
    place.column = 1;
    throw ModelError(
        place, fmt::format("{} port '{}' is joined to {} port '{}'; put a TF or a GY between them",
                           name_of(ports_[first].domain), assembly_.connectors[first].name,
                           name_of(ports_[port].domain), connector.name));
  }
}

}  // namespace rpdevs::rpd
