#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "rpdevs/models/network/network.hpp"
#include "rpdevs/models/read.hpp"
#include "rpdevs/models/spice/waveform.hpp"

namespace rpdevs::spice {

/// A device with two terminals. Its current runs through it from the first node to the second.
struct Device {
  char letter = 'r';  ///< one of "rlcviefghsd"; switches and diodes are ideal
  std::string name;
  Place place;
  std::array<std::uint32_t, 2> nodes{};
  /// A resistance, inductance, capacitance or gain; a switch's threshold; a source's level at time
  /// 0.
  double value = 0;

  Expr waveform;                           ///< of V and I
  std::array<std::uint32_t, 2> control{};  ///< the nodes that E, G and S sense
  std::uint32_t sensed = 0;                ///< the device whose current F and H sense
  double hysteresis = 0;                   ///< of S
  bool on = false;                         ///< S or D, at time 0
  std::optional<double> start;             ///< a capacitor's voltage, an inductor's current

  bool is(std::string_view letters) const { return letters.find(letter) != std::string_view::npos; }
};

/// A netlist with its subcircuits expanded and its values worked out.
struct Circuit {
  /// Node 0 is ground.
  std::vector<network::Network::Node> nodes{{"ground", {}, true}};
  std::deque<Device> devices;
  std::optional<Transient> transient;
  std::vector<std::pair<std::uint32_t, double>> initial_voltages;  ///< from `.ic`
  std::vector<Cursor> outputs;                                     ///< what follows `.print tran`

  // By path in small letters, such as "x1.out".
  std::unordered_map<std::string, std::uint32_t> node_numbers{{"0", 0}, {"gnd", 0}};
  std::unordered_map<std::string, std::uint32_t> device_numbers;

  std::uint32_t add_node(std::string name, const Place& place);

  /// Each takes a name from the cursor, and throws if there is no such thing.
  std::uint32_t node_at(Cursor& cursor, const std::string& prefix = "") const;
  std::uint32_t device_at(Cursor& cursor, const std::string& prefix = "") const;
};

/// Adds a switch or a diode: the ideal device, with the ROFF of its `.model` beside it, and then
/// RON and VFWD in series. A warning names the parameters that cannot be honoured exactly.
void add_switching_device(Device device, const std::optional<Cursor>& model, Parameters& parameters,
                          Circuit& circuit, std::vector<std::string>& warnings);

/// Also sets the description's parameters, and adds to its warnings. `deck` must outlive the
/// result.
Circuit flatten(const Deck& deck, const ReadOptions& options, Description& model);

/// Sets each store's `start` and each switch's `on`: from the operating point, or with UIC from the
/// initial conditions. A store whose state follows from the others' is left without a start.
void find_starting_point(Circuit& circuit, Description& model);

}  // namespace rpdevs::spice
