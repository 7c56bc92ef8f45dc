#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/spice/circuit.hpp"
#include "rpdevs/models/spice/subcircuit.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::spice {
namespace {

using Numbers = std::unordered_map<std::string, std::uint32_t>;

std::uint32_t number_at(Cursor& cursor, const Numbers& numbers, const std::string& prefix,
                        std::string_view what) {
  const Cursor start = cursor;
  const std::string name = text::lower_case(cursor.word(fmt::format("a {}", what)));
  // ngspice calls V1 in X1 "v.x1.v1".
  const std::string unlettered = name.size() > 2 && name[1] == '.' ? name.substr(2) : name;
  for (const std::string& key : {text::lower_case(prefix) + name, name, unlettered}) {
    if (const auto found = numbers.find(key); found != numbers.end()) return found->second;
  }
  std::vector<std::string> known;
  known.reserve(numbers.size());
  for (const auto& row : numbers) known.push_back(row.first);
  std::ranges::sort(known);
  start.refuse(fmt::format("unknown {} '{}'{}", what, start.peek(), suggestion(name, known)));
}

std::string_view unsupported_kind(char letter) {
  constexpr auto kinds =
      std::to_array<std::pair<char, std::string_view>>({{'q', "a bipolar transistor"},
                                                        {'m', "a MOS transistor"},
                                                        {'j', "a junction transistor"},
                                                        {'z', "a MESFET transistor"},
                                                        {'k', "a mutual inductance"},
                                                        {'b', "a behavioural source"},
                                                        {'t', "a transmission line"},
                                                        {'w', "a current-controlled switch"}});
  const auto* found = std::ranges::find(kinds, letter, &std::pair<char, std::string_view>::first);
  return found == kinds.end() ? "a kind of device" : found->second;
}

class Flattener {
 public:
  Flattener(const Deck& deck, Description& model) : model_(model) {
    sort_cards(deck, netlist_, model.warnings);
    globals_.insert(netlist_.global_nodes.begin(), netlist_.global_nodes.end());
  }

  Circuit run(const ReadOptions& options) && {
    Parameters parameters(nullptr, model_.warnings);
    define(netlist_.top, parameters);
    for (const auto& [name, value] : options.set) {
      if (!parameters.set(name, value))
        refuse_unknown_parameter(name, parameters, model_.place, "the netlist");
    }
    model_.parameters = parameters.values();
    if (netlist_.transient) read_transient(*netlist_.transient, parameters);
    const std::size_t cards = least_extent(netlist_.top).cards;
    circuit_.node_numbers.reserve(cards);
    circuit_.device_numbers.reserve(cards);
    expand({netlist_.top, parameters, ""});
    for (auto& [device, cursor, prefix] : sensors_)
      circuit_.devices[device].sensed = circuit_.device_at(cursor, prefix);
    circuit_.outputs = netlist_.outputs;
    return std::move(circuit_);
  }

 private:
  struct Instance {
    const Subcircuit& definition;
    Parameters& parameters;
    std::string prefix;
  };

  struct Sensor {
    std::size_t device;
    Cursor source;
    std::string prefix;
  };

  [[noreturn]] static void refuse_unknown_parameter(std::string_view name,
                                                    const Parameters& parameters,
                                                    const Place& place, std::string_view owner) {
    throw ModelError(place, fmt::format("{} has no parameter '{}'{}", owner, name,
                                        suggestion(name, parameters.names())));
  }

  void spend(const Cursor& cursor, std::size_t cards = 1) {
    spent_.add({cards, cursor.rest().size()}, cursor);
  }

  void define(const Subcircuit& definition, Parameters& parameters) {
    for (Cursor cursor : definition.parameters) {
      spend(cursor, 0);
      parameters.define(cursor);
      if (!cursor.at_end()) cursor.expected("'name = value'");
    }
  }

  // .tran step stop [start [largest step]] [uic]
  void read_transient(Cursor cursor, Parameters& parameters) {
    const Place place = cursor.place();
    std::vector<double> times{parameters.value(cursor, "a time")};
    while (times.size() < 4 && parameters.at_value(cursor))
      times.push_back(parameters.value(cursor, "a time"));
    if (times.size() == 1) times.insert(times.begin(), 0);  // as LTspice writes it
    circuit_.transient = {times[0], times[1], cursor.accept("uic")};
    cursor.finish();
    if (times[0] < 0 || times[1] <= 0)
      throw ModelError(place, "the step and the final time of .tran must be positive");
    if (times.size() > 2 && times[2] != 0)
      warn(model_.warnings, place,
           "the results start at time 0, not at the start that .tran gives");
  }

  void expand(const Instance& instance) {
    for (const Card* card : instance.definition.devices) {
      Cursor cursor(*card);
      spend(cursor);
      spent_.bytes += instance.prefix.size();
      read_device(cursor, instance);
      cursor.finish();
    }
    for (Cursor cursor : instance.definition.initial_conditions) {
      spend(cursor);
      while (!cursor.at_end()) {
        if (!cursor.accept("v")) cursor.expected("v(node) = value");
        cursor.expect('(');
        const std::uint32_t held = circuit_.node_at(cursor, instance.prefix);
        cursor.expect(')');
        cursor.expect('=');
        circuit_.initial_voltages.emplace_back(held,
                                               instance.parameters.value(cursor, "a voltage"));
      }
    }
  }

  std::uint32_t node(Cursor& cursor, const Instance& instance) {
    const Place place = cursor.place();
    const std::string lower = text::lower_case(cursor.peek());
    const std::string name =
        (globals_.contains(lower) ? "" : instance.prefix) + std::string(cursor.word("a node"));
    const auto [entry, is_new] = circuit_.node_numbers.try_emplace(text::lower_case(name));
    if (is_new) entry->second = circuit_.add_node(name, place);
    if (circuit_.nodes.size() > limits::netlist_cards)
      cursor.refuse(
          fmt::format("the netlist is over the limit of {} nodes", limits::netlist_cards));
    mentions_.resize(circuit_.nodes.size());
    ++mentions_[entry->second];
    return entry->second;
  }

  void read_device(Cursor& cursor, const Instance& instance) {
    const Cursor start = cursor;
    const std::string_view name = cursor.word("a device's name");
    Device device{text::lower_case(name)[0], instance.prefix + std::string(name), start.place()};
    if (!device.is("rlcviefghsdx")) {
      start.refuse(fmt::format(
          "'{}' is {} that is not supported; the devices are R, L, C, V, I, E, F, G, H, S, D and X",
          name, unsupported_kind(device.letter)));
    }
    if (device.name.size() > limits::name_length)
      start.refuse(fmt::format("this path is over the limit of {} bytes", limits::name_length));
    const std::string key = text::lower_case(device.name);
    const bool is_new = device.letter == 'x'
                            ? instances_.insert(key).second
                            : circuit_.device_numbers.emplace(key, circuit_.devices.size()).second;
    if (!is_new) start.refuse(fmt::format("there is already a device called '{}'", name));
    if (device.letter == 'x') {
      call_subcircuit(cursor, instance, device.name);
      return;
    }
    device.nodes = {node(cursor, instance), node(cursor, instance)};
    if (device.is("vi")) {
      const Waveform waveform =
          read_waveform(cursor, instance.parameters, circuit_.transient, model_.warnings);
      device.waveform = waveform.value;
      device.value = waveform.start;
    } else if (device.is("rlc")) {
      read_passive(device, cursor, instance);
    } else if (device.is("efgh")) {
      read_controlled(device, cursor, instance);
    } else {
      read_switching(std::move(device), cursor, instance);
      return;
    }
    circuit_.devices.push_back(std::move(device));
  }

  static void read_passive(Device& device, Cursor& cursor, const Instance& instance) {
    if (cursor.at_assignment() && cursor.accept(std::string_view(&device.letter, 1)))
      cursor.expect('=');
    device.value = instance.parameters.value(cursor, device.letter == 'r'   ? "a resistance"
                                                     : device.letter == 'c' ? "a capacitance"
                                                                            : "an inductance");
    if (device.letter == 'r') return;
    if (device.value <= 0) {
      throw ModelError(device.place,
                       fmt::format("the {} of '{}' must be positive, not {}",
                                   device.letter == 'c' ? "capacitance" : "inductance", device.name,
                                   device.value));
    }
    if (!cursor.accept("ic")) return;
    cursor.expect('=');
    device.start = instance.parameters.value(cursor, "an initial condition");
  }

  void read_control_nodes(Device& device, Cursor& cursor, const Instance& instance) {
    const bool bracketed = cursor.accept('(');
    device.control = {node(cursor, instance), node(cursor, instance)};
    for (const std::uint32_t sensed : device.control) circuit_.nodes[sensed].may_dangle = true;
    if (bracketed) cursor.expect(')');
  }

  void read_controlled(Device& device, Cursor& cursor, const Instance& instance) {
    for (const std::string_view form : {"poly", "value", "table", "laplace"}) {
      if (Cursor(cursor).accept(form)) cursor.finish();
    }
    if (cursor.at_assignment()) cursor.finish();
    if (device.is("eg")) {
      read_control_nodes(device, cursor, instance);
    } else {
      sensors_.push_back({circuit_.devices.size(), cursor, instance.prefix});
      cursor.word("the voltage source whose current is sensed");
    }
    device.value = instance.parameters.value(cursor, "a gain");
    if (device.is("eh")) circuit_.nodes[device.nodes[0]].may_dangle = true;  // it needs no load
  }

  void read_switching(Device device, Cursor& cursor, const Instance& instance) {
    if (device.letter == 's') read_control_nodes(device, cursor, instance);
    std::optional<Cursor> model;
    if (device.letter == 's' || !cursor.at_end()) {
      model = instance.definition.model_at(cursor);
      spend(*model, 0);
    }
    device.on = cursor.accept("on");
    cursor.accept("off");
    const std::size_t before = circuit_.devices.size();
    add_switching_device(std::move(device), model, instance.parameters, circuit_, model_.warnings);
    spend(cursor, circuit_.devices.size() - before - 1);
  }

  void call_subcircuit(Cursor& cursor, const Instance& caller, const std::string& name) {
    std::vector<Cursor> words = words_of_call(cursor);
    const Cursor last = words.back();
    const Subcircuit& called = caller.definition.subcircuit_at(words.back());
    if (words.size() - 1 != called.pins.size()) {
      last.refuse(fmt::format("subcircuit '{}' has {} nodes, but '{}' gives {}", called.name,
                              called.pins.size(), name, words.size() - 1));
    }
    if (calls_.size() == limits::nesting || std::ranges::count(calls_, &called) > 0) {
      last.refuse(
          fmt::format("subcircuit '{}' contains itself, or is nested over the limit of {} levels",
                      called.name, limits::nesting));
    }
    Parameters parameters(&caller.parameters, model_.warnings);
    define(called, parameters);
    while (cursor.at_assignment()) {
      const Cursor start = cursor;
      const std::string_view parameter = cursor.word("a parameter");
      cursor.expect('=');
      if (!parameters.set(parameter, caller.parameters.assigned(cursor))) {
        refuse_unknown_parameter(parameter, parameters, start.place(),
                                 fmt::format("subcircuit '{}'", called.name));
      }
    }
    parameters.values();
    const Instance instance{called, parameters, name + "."};
    std::map<std::uint32_t, std::size_t> mentions_outside;
    for (std::size_t k = 0; k < called.pins.size(); ++k) {
      const std::uint32_t outer = node(words[k], caller);
      mentions_outside[outer] = mentions_[outer];
      const std::string& pin = called.pins[k];
      const std::string key =
          globals_.contains(pin) ? pin : text::lower_case(instance.prefix) + pin;
      if (circuit_.node_numbers.emplace(key, outer).first->second != outer) {
        last.refuse(
            fmt::format("pin '{}' of subcircuit '{}' is ground, global or listed twice, and so is "
                        "another node already; rename it",
                        pin, called.name));
      }
      spent_.bytes += instance.prefix.size() + sizeof(std::string);
    }
    calls_.push_back(&called);
    expand(instance);
    calls_.pop_back();
    // An ideal amplifier leaves its supply pins unused, which is no fault of the supplies.
    for (const auto& [outer, mentions] : mentions_outside) {
      if (mentions_[outer] == mentions) circuit_.nodes[outer].may_dangle = true;
    }
  }

  Description& model_;
  Netlist netlist_;
  Circuit circuit_;
  std::set<std::string> globals_{"0", "gnd"};
  std::set<std::string> instances_;
  std::vector<const Subcircuit*> calls_;
  std::vector<Sensor> sensors_;
  std::vector<std::size_t> mentions_;  // by node
  Extent spent_;
};

}  // namespace

std::uint32_t Circuit::add_node(std::string name, const Place& place) {
  nodes.push_back({std::move(name), place});
  return static_cast<std::uint32_t>(nodes.size() - 1);
}

std::uint32_t Circuit::node_at(Cursor& cursor, const std::string& prefix) const {
  return number_at(cursor, node_numbers, prefix, "node");
}

std::uint32_t Circuit::device_at(Cursor& cursor, const std::string& prefix) const {
  return number_at(cursor, device_numbers, prefix, "device");
}

Circuit flatten(const Deck& deck, const ReadOptions& options, Description& model) {
  return Flattener(deck, model).run(options);
}

}  // namespace rpdevs::spice
