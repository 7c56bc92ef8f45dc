// Bond graphs in .pdm: a line from an element's output to an element's input is a bond.
#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/models/pdm/native.hpp"
#include "rpdevs/models/rpd/arguments.hpp"

namespace rpdevs::pdm {
namespace {

class BondGraph {
 public:
  BondGraph(Lowering& lowering, const rpd::Scope& scope)
      : lowering_(lowering), model_(lowering.model()), scope_(scope) {}

  void lower() {
    const auto count = static_cast<std::uint32_t>(lowering_.units().size());
    for (const auto pass :
         {&BondGraph::add_element, &BondGraph::add_bonds, &BondGraph::add_sensor}) {
      for (std::uint32_t index = 0; index < count; ++index) (this->*pass)(Site(lowering_, index));
    }
  }

 private:
  bool is_power(const Pin& pin) const { return carries_power(lowering_.units()[pin.block]); }

  // An input that is no power port modulates the element, if a parameter names it.
  std::vector<std::optional<Expr>> modulating_inputs(const Site& site) const {
    std::vector<std::optional<Expr>> inputs(site.input_count());
    for (std::size_t port = 0; port < inputs.size(); ++port) {
      const std::span<const Pin> drivers = site.drivers(port);
      if (!drivers.empty() &&
          std::ranges::all_of(drivers, [&](const Pin& pin) { return is_power(pin); }))
        continue;
      inputs[port] = site.input(port);
      const std::string name = fmt::format("u{}", port);
      const auto names_it = [&](const Parameter& parameter) {
        return parameter.value.find(name) != std::string::npos;
      };
      if (!drivers.empty() && std::ranges::none_of(site.settings().leaf().parameters, names_it)) {
        site.fail(fmt::format("input {} brings a signal that no parameter reads; write {} in one",
                              port + 1, name));
      }
    }
    return inputs;
  }

  void add_element(const Site& site) {
    if (!carries_power(site.unit())) return;
    const rpd::BondKind& kind = *rpd::bond_kind(site.unit().spec().title);
    const BlockScope scope(scope_, modulating_inputs(site));
    scope->context().subject = site.name();
    std::vector<rpd::Argument> arguments = arguments_of(site.settings().leaf());
    Quantisation own;
    const std::vector<rpd::Argument> settings = rpd::name_arguments(kind, site.name(), arguments);
    for (const rpd::Argument& setting : settings) rpd::set_quantisation(own, setting, *scope);
    if (!settings.empty()) model_.quantised.push_back({site.name(), own, site.place()});

    element_of_[site.index()] = static_cast<std::uint32_t>(model_.elements.size());
    Description::Element& element = site.add(std::string(kind.name));
    for (const rpd::Argument& argument : arguments) {
      element.arguments.push_back({argument.name, kind.is_law(argument.name)
                                                      ? scope->resolve_law(argument.value)
                                                      : scope->resolve(argument.value)});
    }
  }

  void add_bonds(const Site& site) {
    if (!carries_power(site.unit())) return;
    for (const std::vector<Pin>& drivers : site.unit().inputs) {
      for (const Pin& pin : drivers) {
        if (!is_power(pin)) continue;
        bonds_from_.emplace(pin, model_.bonds.size());
        model_.bonds.push_back(
            {element_of_.at(pin.block), element_of_.at(site.index()), site.place()});
      }
    }
  }

  void add_sensor(const Site& site) {
    if (site.unit().spec().path != paths::sensor) return;
    const std::span<const Pin> drivers = site.drivers(0);
    if (drivers.size() != 1 || bonds_from_.count(drivers[0]) != 1) {
      site.fail("a sensor's input must join the line of exactly one bond");
    }
    const std::size_t bond = bonds_from_.find(drivers[0])->second;
    const std::vector<Parameter>& parameters = site.settings().leaf().parameters;
    const std::string reads = parameters.size() == 1 ? parameters[0].value : "";
    if (reads != "effort" && reads != "flow" && reads != "both") {
      site.fail("it takes one parameter, 'reads', which is effort, flow or both");
    }
    if (site.settings().leaf().outputs > (reads == "both" ? 2U : 1U))
      site.fail("only a sensor of both has two outputs");
    site.define(variable(site, bond, reads == "flow" ? 'f' : 'e'));
    if (reads == "both")
      model_.signals.push_back({site.name() + "/flow", variable(site, bond, 'f'), site.place()});
  }

  // Between two junctions of a kind, one of the variables is neither's. A junction of the other
  // kind, put into the bond, changes nothing and has it.
  Expr variable(const Site& site, std::size_t index, char letter) {
    const std::string common = letter == 'e' ? "0" : "1";
    const Description::Bond bond = model_.bonds[index];
    for (const std::uint32_t end : {bond.to, bond.from}) {
      const Description::Element& element = model_.elements[end];
      const rpd::BondKind& kind = *rpd::bond_kind(element.kind);
      if (kind.is_junction() && element.kind != common) continue;
      const char* port = !kind.is_two_port() ? "" : end == bond.to ? "1" : "2";
      return Expr::name(fmt::format("{}.{}{}", element.name, letter, port), site.place());
    }
    const auto tap = static_cast<std::uint32_t>(model_.elements.size());
    site.add(common, "tap");
    model_.bonds[index].to = tap;
    model_.bonds.push_back({tap, bond.to, bond.place});
    return variable(site, index, letter);
  }

  Lowering& lowering_;
  Description& model_;
  const rpd::Scope& scope_;
  std::map<std::uint32_t, std::uint32_t> element_of_;  // by unit
  std::multimap<Pin, std::size_t> bonds_from_;
};

}  // namespace

bool carries_power(const Unit& unit) {
  const BlockSpec& spec = unit.spec();
  return spec.native && spec.path.starts_with("bondgraph/") && spec.path != paths::sensor;
}

void lower_bond_graph(Lowering& lowering, const rpd::Scope& scope) {
  BondGraph(lowering, scope).lower();
}

}  // namespace rpdevs::pdm
