#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/models/spice/circuit.hpp"
#include "rpdevs/models/spice/sparse_solve.hpp"
#include "rpdevs/qss/partition.hpp"

namespace rpdevs::spice {
namespace {

// Both ways to start are one backward Euler step from the initial conditions. A very long step ends
// at the operating point; a very short one only shares charge and flux among dependent stores.
//
// The unknowns are the nodes' voltages, the devices' currents, and for the operating point a flux
// at each node. What rounding would lose in a very long step is written down exactly: a part that
// only capacitors and leaks connect obeys Kirchhoff's law as a whole, and a loop of inductors has
// no flux.
class StartingPoint {
 public:
  StartingPoint(Circuit& circuit, bool steady)
      : circuit_(circuit),
        steady_(steady),
        nodes_(circuit.nodes.size()),
        devices_(circuit.devices.begin(), circuit.devices.end()) {
    if (!steady) return;
    for (const auto& [node, voltage] : circuit.initial_voltages) {
      devices_.push_back(
          {held, circuit.nodes[node].name, circuit.nodes[node].place, {node, 0}, voltage});
    }
  }

  void find() {
    const auto switches = static_cast<std::size_t>(
        std::ranges::count_if(devices_, [](const Device& d) { return d.is("sd"); }));
    constexpr std::size_t free_rounds = 20;
    for (std::size_t round = 0;; ++round) {
      solve();
      // Switching all that want to is quick. Switching only the first cannot cycle among diodes.
      const Device* const restless = flip(round < free_rounds);
      if (restless == nullptr) break;
      if (round > free_rounds + std::min<std::size_t>(10 * switches, 1000))
        refuse(*restless, "keeps switching");
    }
    for (std::size_t k = 0; k < circuit_.devices.size(); ++k) {
      Device& device = circuit_.devices[k];
      device.on = devices_[k].on;
      if (!device.is("lc")) continue;
      if (steady_) require_steady(k);
      const double found = device.letter == 'c' ? across(device.nodes) : current(k);
      const double noise =
          1e-9 * std::abs(found) +
          (device.letter == 'c' ? 1e-12 * largest_held_voltage() : 100 * leak() * largest_voltage_);
      if (std::abs(found - device.start.value_or(0)) > noise) device.start = found;
    }
  }

 private:
  static constexpr char held = '=';          // the letter for a node that .ic holds
  static constexpr double contact = 1e-9;    // of what conducts, where it closes a loop of shorts
  static constexpr double long_step = 1e30;  // so that even a leak outweighs a capacitor

  [[noreturn]] void refuse(const Device& device, std::string_view fault) const {
    throw ModelError(device.place,
                     fmt::format("the circuit has no {}: '{}' {}{}",
                                 steady_ ? "operating point" : "consistent start", device.name,
                                 fault, steady_ ? "; add UIC to .tran to start from rest" : ""));
  }

  static std::size_t voltage_index(std::uint32_t node) { return node; }
  std::size_t current_index(std::size_t device) const { return nodes_ + device; }
  std::size_t flux_index(std::uint32_t node) const { return current_index(devices_.size() + node); }
  double across(const std::array<std::uint32_t, 2>& nodes) const {
    return x_[nodes[0]] - x_[nodes[1]];
  }
  double current(std::size_t device) const { return x_[current_index(device)]; }

  static bool is_contact(const Device& d) {
    return d.letter == held || (d.is("sd") && d.on) || (d.letter == 'r' && d.value == 0);
  }
  bool is_weak(const Device& d) const {
    return (d.is("sd") && !d.on) || d.letter == (steady_ ? 'c' : 'l');
  }

  double short_step() const { return 1e-15 * (circuit_.transient ? circuit_.transient->stop : 1); }

  // Through what blocks, like SPICE's GMIN. In a short step it must not drain an impulse.
  double leak() const { return 1e-18 * (steady_ ? 1 : short_step()); }
  // Unlike those of the nodes, these are no impulses.
  double largest_held_voltage() const {
    double largest = steady_ ? largest_voltage_ : 0;
    for (const Device& device : devices_) {
      if (device.is("cv")) largest = std::max(largest, std::abs(across(device.nodes)));
    }
    return largest;
  }
  // The conductance of a weak device.
  double conductance(const Device& d) const {
    return d.is("sd") ? leak() : steady_ ? d.value / long_step : short_step() / d.value;
  }

  void add(std::size_t row, std::size_t column, double value) {
    entries_.push_back({row, column, value});
  }
  void add_across(std::size_t row, const std::array<std::uint32_t, 2>& nodes, double factor) {
    if (nodes[0] != 0) add(row, voltage_index(nodes[0]), factor);
    if (nodes[1] != 0) add(row, voltage_index(nodes[1]), -factor);
  }

  // Adds the current of a weak device or a current source, in terms of what decides it.
  void add_current_law(std::size_t row, const Device& device, double sign) {
    if (device.letter == 'f') add(row, current_index(device.sensed), sign * device.value);
    if (device.letter == 'g') add_across(row, device.control, sign * device.value);
    if (device.letter == 'i') right_[row] -= sign * device.value;
    if (device.letter == 'l') right_[row] -= sign * device.start.value_or(0);
    if (is_weak(device)) add_across(row, device.nodes, sign * conductance(device));
  }

  void add_kirchhoff_laws() {
    Partition parts(circuit_.nodes.size());
    for (const Device& device : devices_) {
      if (!is_weak(device) && !device.is("ifg")) parts.join(device.nodes[0], device.nodes[1]);
    }
    add(0, 0, 1);
    for (std::size_t k = 0; k < devices_.size(); ++k) {
      const Device& device = devices_[k];
      for (const auto& [node, sign] :
           {std::pair(device.nodes[0], 1.0), std::pair(device.nodes[1], -1.0)}) {
        const std::uint32_t part = parts.find(node);
        if (part != node) add(voltage_index(node), current_index(k), sign);
        if (part != 0 && parts.find(device.nodes[0]) != parts.find(device.nodes[1]))
          add_current_law(voltage_index(part), device, sign);
      }
    }
  }

  void add_device_law(std::size_t k, bool closes_loop) {
    const Device& device = devices_[k];
    const std::size_t row = current_index(k);
    if (is_weak(device) || device.is("ifg")) {
      add(row, row, -1);
      add_current_law(row, device, 1);
      return;
    }
    if (device.letter == 'l' && closes_loop) {
      add_flux_law(row, k);
      return;
    }
    add_across(row, device.nodes, 1);
    if (device.letter == 'r') add(row, row, -device.value);
    if (device.letter == 'c') add(row, row, -short_step() / device.value);
    if (device.letter == 'e') add_across(row, device.control, -device.value);
    if (device.letter == 'h') add(row, current_index(device.sensed), -device.value);
    if (is_contact(device) && closes_loop) add(row, row, -contact);
    right_[row] = device.letter == 'c'                            ? device.start.value_or(0)
                  : device.letter == 'v' || device.letter == held ? device.value
                                                                  : 0;
  }

  void add_flux_law(std::size_t row, std::size_t k) {
    add(row, flux_index(devices_[k].nodes[0]), 1);
    add(row, flux_index(devices_[k].nodes[1]), -1);
    if (devices_[k].letter == 'l') add(row, current_index(k), -devices_[k].value);
  }

  // Short circuits join a forest: sources first, then contacts, then inductors.
  void add_device_laws() {
    const auto rank = [&](const Device& d) {
      return d.is("veh") ? 0 : is_contact(d) ? 1 : d.letter == 'l' && steady_ ? 2 : 3;
    };
    Partition trees(circuit_.nodes.size());
    std::size_t flux_row = flux_index(0);
    for (int pass = 0; pass <= 3; ++pass) {
      for (std::size_t k = 0; k < devices_.size(); ++k) {
        if (rank(devices_[k]) != pass) continue;
        const bool in_forest = pass < 3 && trees.join(devices_[k].nodes[0], devices_[k].nodes[1]);
        add_device_law(k, !in_forest);
        if (in_forest) add_flux_law(flux_row++, k);
      }
    }
    for (std::uint32_t node = 0; node < circuit_.nodes.size(); ++node) {
      if (trees.find(node) == node) add(flux_row++, flux_index(node), 1);
    }
  }

  void solve() {
    entries_.clear();
    right_.assign(flux_index(0) + nodes_, 0);
    add_kirchhoff_laws();
    add_device_laws();

    x_ = solve_sparse(std::move(entries_), right_);
    if (x_.empty()) {
      const auto source =
          std::ranges::find_if(devices_, [](const Device& d) { return d.is("iefgh"); });
      refuse(source == devices_.end() ? devices_[0] : *source,
             "and the devices around it leave a voltage or a current undecided");
    }
    const auto [lowest, highest] =
        std::minmax_element(x_.begin(), x_.begin() + std::ssize(circuit_.nodes));
    largest_voltage_ = std::max(-*lowest, *highest);
  }

  const Device* flip(bool all) {
    const Device* flipped = nullptr;
    for (std::size_t k = 0; k < devices_.size() && (all || flipped == nullptr); ++k) {
      Device& device = devices_[k];
      const double control = across(device.control) - device.value;
      const bool wants_to = device.letter == 'd'
                                ? (device.on ? current(k) < -1e-15 : across(device.nodes) > 1e-12)
                                : device.letter == 's' && (device.on ? control < -device.hysteresis
                                                                     : control > device.hysteresis);
      if (!wants_to) continue;
      device.on = !device.on;
      flipped = &device;
    }
    return flipped;
  }

  void require_steady(std::size_t k) const {
    const Device& store = devices_[k];
    const double voltage = std::abs(across(store.nodes));
    if (store.letter == 'c' && voltage * conductance(store) > 1e-16)
      refuse(store, "is charged by a steady current");
    if (store.letter == 'l' && voltage > 1e-9 * largest_voltage_ + 1e-12)
      refuse(store, "lies across a steady voltage");
  }

  Circuit& circuit_;
  bool steady_;
  std::size_t nodes_;
  std::vector<Device> devices_;
  std::vector<MatrixEntry> entries_;
  std::vector<double> right_;
  std::vector<double> x_;
  double largest_voltage_ = 0;
};

// Capacitors that close a loop of capacitors and voltage sources, and inductors that complete a cut
// of inductors and current sources. With controlled sources they only may be dependent: the
// capacitor behind a transformer is not.
std::vector<Device*> dependent_stores(Circuit& circuit, bool with_controlled) {
  std::vector<Device*> dependent;
  Partition loops(circuit.nodes.size());
  Partition cuts(circuit.nodes.size());
  for (const Device& device : circuit.devices) {
    if (device.is(with_controlled ? "veh" : "v") || (device.letter == 'r' && device.value == 0))
      loops.join(device.nodes[0], device.nodes[1]);
    if (!device.is(with_controlled ? "lifg" : "li")) cuts.join(device.nodes[0], device.nodes[1]);
  }
  for (Device& device : circuit.devices) {
    const auto [first, second] = device.nodes;
    if (device.letter == 'c' ? !loops.join(first, second)
                             : device.letter == 'l' && cuts.join(first, second))
      dependent.push_back(&device);
  }
  return dependent;
}

}  // namespace

void find_starting_point(Circuit& circuit, Description& model) {
  const bool steady = !circuit.transient || !circuit.transient->use_initial_conditions;
  std::vector<double> voltages(circuit.nodes.size());
  for (const auto& [node, voltage] : circuit.initial_voltages) voltages[node] = voltage;
  bool has_stores = false;
  for (Device& device : circuit.devices) {
    if (!device.is("lc")) continue;
    has_stores = true;
    if (steady && device.start)
      warn(model.warnings, device.place, "IC has no effect unless .tran says UIC");
    if (steady || !device.start)
      device.start = steady || device.letter == 'l'
                         ? 0
                         : voltages[device.nodes[0]] - voltages[device.nodes[1]];
  }
  if (steady ? has_stores : !dependent_stores(circuit, true).empty())
    StartingPoint(circuit, steady).find();
  for (Device* store : dependent_stores(circuit, false)) store->start.reset();
}

}  // namespace rpdevs::spice
