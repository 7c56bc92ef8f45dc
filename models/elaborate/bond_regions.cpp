// The atomics of elements that are solved together: loops of junctions, and nonlinear networks.
#include <map>

#include "rpdevs/models/elaborate/algebra.hpp"
#include "rpdevs/models/elaborate/bond_graph.hpp"

namespace rpdevs::elaborate {
namespace {

Variable set_by(Part source) {
  return source == Part::effort_source ? Variable::effort : Variable::flow;
}

}  // namespace

void BondGraph::add_regions() {
  std::map<std::uint32_t, std::vector<std::uint32_t>> regions;
  for (std::uint32_t element = 0; element < integrators_.size(); ++element) {
    const std::uint32_t region = topology_.loop_of(element);
    if (region != Topology::no_loop) regions[region].push_back(element);
  }
  for (auto& [id, members] : regions) {
    std::ranges::sort(
        members, {}, [&](std::uint32_t element) -> auto& { return element_of(element).name; });
    topology_.is_in_network(members[0]) ? add_network(members) : add_junction_loop(members);
  }
}

void BondGraph::add_junction_loop(std::span<const std::uint32_t> members) {
  auto& loop = model_.add<JunctionLoop>(element_of(members[0]).name);
  std::unordered_map<std::uint32_t, std::size_t> numbers;         // of the bonds
  std::vector<std::pair<std::size_t, const SourceLaw*>> sources;  // each with its port
  std::uint32_t ports = 0;
  for (const std::uint32_t element : members) {
    std::vector<BondEnd> ends;
    for (const End end : topology_.ends(element)) {
      const SourceLaw* const law = regions_.law_of(topology_.element_at(end.far()));
      if (!topology_.is_inner(end)) {
        if (law != nullptr) sources.emplace_back(ports, law);
        ends_.attach(end, loop, ports++, topology_.may_conflict(end));
        numbers[end.bond()] = loop.add_outer_bond(end.outgoing());
      } else if (!numbers.contains(end.bond())) {
        numbers[end.bond()] = loop.add_inner_bond();
      }
      ends.push_back({numbers[end.bond()], end.outgoing()});
      if (topology_.is_inner(end) || law != nullptr)
        solved_bonds_[end.bond()] = {&loop, nullptr, ends.back().bond};
    }
    if (topology_.is_two_port(element)) {
      loop.add_two_port(two_port_law(element), ends[0].bond, ends[1].bond);
    } else if (SignalInput* condition =
                   loop.add_junction(element_of(element).name, topology_.common(element),
                                     std::move(ends), topology_.is_controlled(element))) {
      control(element, *condition);
    }
  }
  for (const auto& [port, law] : sources) {
    for (const auto& [name, read] : law->operands) {
      loop.add_gain(port, tangent_of(law->value, name).number(), numbers.at(read.end.bond()),
                    read.variable);
    }
  }
}

void BondGraph::add_network(std::span<const std::uint32_t> members) {
  auto numbers = std::make_shared<BondNumbers>();
  std::vector<std::string> names;
  bool has_sources = false;
  for (const std::uint32_t element : members) {
    for (const End end : topology_.ends(element)) numbers->emplace(end.bond(), numbers->size());
    has_sources = has_sources || regions_.law_of(element) != nullptr;
    if (!topology_.is_junction(element) && topology_.is_modulated(element))
      names.push_back(element_of(element).name);
  }
  auto& network =
      model_.add<NonlinearNetwork>(names.front(), numbers->size(), elaboration_.tolerance);
  networks_.emplace_back(&network, std::move(names));
  for (const auto& [bond, number] : *numbers) solved_bonds_[bond] = {nullptr, &network, number};

  std::uint32_t ports = 0;
  for (const std::uint32_t element : members) {
    std::vector<BondEnd> ends;
    for (const End end : topology_.ends(element)) {
      ends.push_back({numbers->at(end.bond()), end.outgoing()});
      if (topology_.is_inner(end)) continue;
      network.add_port(ends.back());
      ends_.attach(end, network, ports, topology_.may_conflict(end));
      later([this, &network, end, ports] { network.read_port(ports, *ends_.channels(end.far())); });
      ++ports;
    }
    if (topology_.is_two_port(element)) {
      later([=, this, &network] { add_network_two_port(network, element, ends); });
    } else if (!topology_.is_junction(element)) {
      later([=, this, &network] {
        network.add_law(network_law(element, network, *numbers, has_sources));
      });
    } else if (SignalInput* condition =
                   network.add_junction(element_of(element).name, topology_.common(element), ends,
                                        topology_.is_controlled(element))) {
      control(element, *condition);
    }
  }
}

NonlinearNetwork::Ratio BondGraph::ratio_of(const Expr& value, std::uint32_t element,
                                            bool with_slope) {
  if (value.is_number()) return {value.number()};
  const Owner owner = owner_of(element);
  with_slope = with_slope && !terms_[terms_.intern(value, owner)].discrete;
  return {1, &signals_.build(value, owner),
          with_slope ? &signals_.build(drift_of(value, elaboration_), owner) : nullptr};
}

void BondGraph::add_network_two_port(NonlinearNetwork& network, std::uint32_t element,
                                     std::span<const BondEnd> ends) {
  const auto [backward, forward] = ratios_of(element);
  network.add_two_port(element_of(element).name, topology_.part(element) == Part::gyrator,
                       ratio_of(forward, element, true), ratio_of(backward, element, true),
                       ends[0].bond, ends[1].bond);
}

// Only through a controlled source can the law of a resistor be part of a constraint, and so need
// its derivatives.
NonlinearNetwork::Law BondGraph::network_law(std::uint32_t element, NonlinearNetwork& network,
                                             const BondNumbers& numbers, bool has_sources) {
  const End end = topology_.ends(element)[0];
  NonlinearNetwork::Law law{.end = {numbers.at(end.bond()), end.outgoing()}};
  if (topology_.part(element) == Part::resistor) {
    law.sets = element_of(element).argument("flow") != nullptr ? Variable::flow : Variable::effort;
    const Expr value = resistor_laws(element).back();
    SignalSource& argument = network.sense(law.end.bond, other(law.sets));
    const std::optional<Expr> rounded = with_rounded_roots(
        value, [&] { return terms_.leaf(network.tip_width(law.end.bond, other(law.sets))); });
    law.value = law_signal(value, argument, element, rounded);
    law.operands.push_back({law.end.bond, other(law.sets)});
    law.is_load = divides_by_own(value);
    if (!has_sources) return law;
    law.operands[0].gain.signal =
        law_signal(tangent_of(rounded.value_or(value)), argument, element);
    law.slope = law_signal(drift_of(value, elaboration_), argument, element);
    return law;
  }

  const SourceLaw& source = *regions_.law_of(element);
  const bool is_linear = source.is_linear();
  const auto in_signals = [&](const Expr& expr) {
    return substituted(expr, [&](const Expr& own, bool /*with_memory*/) {
      const auto [at, variable] = source.operands.at(own.word());
      return is_linear ? Expr(0) : terms_.leaf(network.sense(numbers.at(at.bond()), variable));
    });
  };
  law.sets = set_by(topology_.part(element));
  law.value = &signals_.build(in_signals(source.value), owner_of(element));
  law.slope = &signals_.build(in_signals(drift_of(source.value, elaboration_)), owner_of(element));
  law.is_load = divides_by_own(source.value);
  for (const auto& [name, read] : source.operands) {
    (is_linear ? law.terms : law.operands)
        .push_back({numbers.at(read.end.bond()), read.variable,
                    ratio_of(in_signals(tangent_of(source.value, name)), element, false)});
  }
  return law;
}

}  // namespace rpdevs::elaborate
