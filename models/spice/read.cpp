#include "rpdevs/models/spice/read.hpp"

#include <algorithm>
#include <unordered_set>

#include <fmt/core.h>

#include "rpdevs/models/rpd/read.hpp"
#include "rpdevs/models/spice/circuit.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::spice {
namespace {

// SPICE keeps nodes and devices apart, whereas a description has one set of names.
void give_nodes_own_names(Circuit& circuit) {
  std::unordered_set<std::string> taken{"time"};
  for (const Device& device : circuit.devices) taken.insert(device.name);
  for (network::Network::Node& node : circuit.nodes) {
    const std::size_t last = node.name.rfind('.') + 1;
    if (node.name.find_first_not_of("0123456789", last) == std::string::npos) {
      node.name = fmt::format("{}node[{}]", node.name.substr(0, last), node.name.substr(last));
    }
    while (!taken.insert(node.name).second) node.name += "_node";
  }
}

class Translator {
 public:
  Translator(Circuit& circuit, Description& model) : circuit_(circuit), model_(model) {}

  void add_probes(const std::vector<std::string>& asked) {
    for (Cursor cursor : circuit_.outputs) {
      while (!cursor.at_end()) add_probe(cursor);
    }
    if (model_.probes.empty() && asked.empty()) probe_all_nodes();
    for (const std::string& label : asked) {
      const Card card{label, {text::place_of("--probe").file, 1}};
      Cursor cursor(card);
      const std::string start = text::lower_case(label.substr(label.starts_with('-') ? 1 : 0, 2));
      if (start != "v(" && start != "i(") continue;
      add_probe(cursor);
      cursor.finish();
    }
  }

  void add_devices() {
    network::Network network{network::Domain::electrical, circuit_.nodes};
    for (const Device& device : circuit_.devices) {
      // A source delivers its flow into its first node; SPICE's current sources into their second.
      const bool turned = device.is("ifg");
      network.branches.push_back({add_element(device), device.nodes[turned ? 1 : 0],
                                  device.nodes[turned ? 0 : 1], device.is("viefgh")});
    }
    network::check(network, model_);
    network::add_bond_graph(network, model_);
  }

  void add_starts() {
    for (const auto& [device, element] : started_) {
      auto& arguments = model_.elements[element].arguments;
      if (device->letter == 's') arguments.push_back({"initially", device->on ? 1 : 0});
      if (device->start) arguments.push_back({device->letter == 'c' ? "e0" : "f0", *device->start});
    }
  }

 private:
  Expr voltage(const std::array<std::uint32_t, 2>& nodes, const Place& place) {
    std::vector<Expr> operands;
    for (const std::uint32_t node : nodes) {
      circuit_.nodes[node].may_dangle = true;
      operands.push_back(node == 0 ? Expr(0) : Expr::name(circuit_.nodes[node].name + ".e", place));
    }
    return nodes[1] == 0 ? operands[0] : combine("-", operands, place);
  }

  Expr current(std::uint32_t number, const Place& place) const {
    const Device& device = circuit_.devices[number];
    const Expr flow = Expr::name(device.name + ".f", place);
    return device.is("veh") ? combine("-", {flow}, place) : flow;
  }

  // v(a), v(a, b) or i(V1), perhaps with a minus before it.
  void add_probe(Cursor& cursor) {
    const std::string_view start = cursor.rest();
    const Place place = cursor.place();
    const bool negated = cursor.accept('-');
    const bool is_voltage = cursor.accept("v");
    if (!is_voltage && !cursor.accept("i")) cursor.expected("v(node), v(node, node) or i(device)");
    cursor.expect('(');
    const Expr value = is_voltage ? voltage({circuit_.node_at(cursor),
                                             cursor.peek().empty() ? 0 : circuit_.node_at(cursor)},
                                            place)
                                  : current(circuit_.device_at(cursor), place);
    std::string label(start.substr(0, start.size() - cursor.rest().size() + 1));
    cursor.expect(')');
    if (!labels_.insert(label).second) return;
    model_.probes.push_back({std::move(label), negated ? combine("-", {value}, place) : value});
  }

  void probe_all_nodes() {
    constexpr std::size_t most = 100;
    for (std::uint32_t node = 1; node < written_names_.size(); ++node) {
      if (written_names_[node].find('.') != std::string::npos) continue;
      if (model_.probes.size() == most) {
        warn(model_.warnings, model_.place,
             fmt::format("with no .print, only the first {} nodes are probed", most));
        return;
      }
      const network::Network::Node& probed = circuit_.nodes[node];
      model_.probes.push_back(
          {"v(" + written_names_[node] + ")", Expr::name(probed.name + ".e", probed.place)});
    }
  }

  std::uint32_t add(std::string kind, std::string name,
                    std::vector<Description::Argument> arguments, const Place& place) {
    model_.elements.push_back({std::move(kind), std::move(name), std::move(arguments), place});
    return static_cast<std::uint32_t>(model_.elements.size() - 1);
  }

  std::uint32_t add_element(const Device& device) {
    const Place& place = device.place;
    if (device.letter == 'r') return add("R", device.name, {{"resistance", device.value}}, place);
    if (device.letter == 'd') return add("D", device.name, {}, place);
    if (device.letter == 's') return add_switch(device);
    if (device.is("lc")) {
      const bool capacitor = device.letter == 'c';
      const std::uint32_t store =
          add(capacitor ? "C" : "I", device.name,
              {{capacitor ? "capacitance" : "inertance", device.value}}, place);
      started_.emplace_back(&device, store);
      return store;
    }
    Expr level = device.waveform;
    if (device.is("eg"))
      level = combine("*", {device.value, voltage(device.control, place)}, place);
    if (device.is("fh")) level = combine("*", {device.value, current(device.sensed, place)}, place);
    return device.is("veh") ? add("Se", device.name, {{"effort", level}}, place)
                            : add("Sf", device.name, {{"flow", level}}, place);
  }

  // Only a controlled junction remembers its state, which hysteresis needs.
  std::uint32_t add_switch(const Device& device) {
    const Place& place = device.place;
    const Expr control = voltage(device.control, place);
    const Expr closes = combine(">", {control, device.value + device.hysteresis}, place);
    if (device.hysteresis == 0) return add("Sw", device.name, {{"closed", closes}}, place);
    const Expr opens = combine("<", {control, device.value - device.hysteresis}, place);
    const std::uint32_t across = add("0", device.name + ".across", {}, place);
    const std::uint32_t junction = add("1", device.name, {{"on", closes}, {"off", opens}}, place);
    const std::uint32_t contact = add("Se", device.name + ".contact", {{"effort", 0}}, place);
    model_.bonds.push_back({across, junction, place});
    model_.bonds.push_back({contact, junction, place});
    started_.emplace_back(&device, junction);
    return across;
  }

  static std::vector<std::string> rename_nodes(Circuit& circuit) {
    std::vector<std::string> written;
    written.reserve(circuit.nodes.size());
    for (const network::Network::Node& node : circuit.nodes) written.push_back(node.name);
    give_nodes_own_names(circuit);
    return written;
  }

  Circuit& circuit_;
  Description& model_;
  std::vector<std::string> written_names_ = rename_nodes(circuit_);
  std::unordered_set<std::string> labels_;
  std::vector<std::pair<const Device*, std::uint32_t>> started_;  // and their elements
};

}  // namespace

Description read(std::string_view source, const std::filesystem::path& file,
                 const ReadOptions& options) {
  Description model{text::place_of(file)};
  const Deck deck = read_deck(source, file, model.warnings);
  model.title = deck.title;
  Circuit circuit = flatten(deck, options, model);
  if (circuit.devices.empty())
    throw ModelError(model.place, "the netlist has no devices; its first line is the title");
  if (circuit.transient) model.until = circuit.transient->stop;

  Translator translator(circuit, model);
  translator.add_probes(options.probes);
  translator.add_devices();
  find_starting_point(circuit, model);
  translator.add_starts();
  rpd::choose_probes(options.probes, model);
  return model;
}

}  // namespace rpdevs::spice
