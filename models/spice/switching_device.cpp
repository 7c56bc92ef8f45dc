#include <map>

#include <fmt/core.h>

#include "rpdevs/engine/outcome.hpp"
#include "rpdevs/models/spice/circuit.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::spice {
namespace {

struct SwitchingModel {
  std::map<std::string, double> used;
  std::vector<std::string> ignored;
};

SwitchingModel read_switching_model(const Device& device, Cursor card, Parameters& parameters) {
  const bool diode = device.letter == 'd';
  if (!card.accept(diode ? "d" : "sw")) {
    card.refuse(fmt::format("'{}' needs a model of type {}, not '{}'", device.name,
                            diode ? "D" : "SW", card.peek()));
  }
  SwitchingModel model;
  for (card.accept('('); card.at_assignment();) {
    const std::string name = text::lower_case(card.word("a parameter"));
    card.expect('=');
    if (name != "ron" && name != "roff" &&
        (diode ? name != "rs" && name != "vfwd" : name != "vt" && name != "vh")) {
      model.ignored.push_back(name);
      if (parameters.at_value(card))
        parameters.value(card, "a number");
      else
        card.word("a value");
    } else if ((model.used[name] = parameters.value(card, "a number")) < 0 && name != "vt") {
      card.refuse(fmt::format("a negative '{}' is not supported", name));
    }
  }
  card.accept(')');
  card.finish();
  return model;
}

}  // namespace

void add_switching_device(Device device, const std::optional<Cursor>& model, Parameters& parameters,
                          Circuit& circuit, std::vector<std::string>& warnings) {
  constexpr double as_good_as_open = 1e9;
  SwitchingModel given =
      model ? read_switching_model(device, *model, parameters) : SwitchingModel{};
  const double series = given.used["ron"] + given.used["rs"];
  const double off = given.used["roff"] < as_good_as_open ? given.used["roff"] : 0;
  const double drop = given.used["vfwd"];
  warn(warnings, model ? model->place() : device.place,
       fmt::format("this {} is ideal{}{}{}", device.letter == 'd' ? "diode" : "switch",
                   series + off + drop > 0
                       ? ", apart from the resistances or the drop that its model gives"
                       : ": no voltage while it conducts, and no current while it blocks",
                   given.ignored.empty() ? "" : "; it ignores ", listed(given.ignored)));
  device.value = given.used["vt"];
  device.hysteresis = given.used["vh"];

  const auto add_in_series = [&](char letter, const char* role, double value) {
    const std::string name = fmt::format("{}.{}", device.name, role);
    const std::uint32_t inner = circuit.add_node(name + "_node", device.place);
    circuit.devices.push_back({letter, name, device.place, {device.nodes[0], inner}, value, value});
    device.nodes[0] = inner;
  };
  // The first part carries the whole current, which is what i(...) reads.
  if (series > 0 || off > 0) add_in_series('r', "ron", series);
  if (drop > 0) add_in_series('v', "vfwd", drop);
  if (off > 0) {
    if (off <= series)
      throw ModelError(device.place,
                       fmt::format("the ROFF of '{}' must be above its RON", device.name));
    circuit.devices.push_back(
        {'r', device.name + ".roff", device.place, device.nodes, off - series});
  }
  circuit.devices.push_back(std::move(device));
}

}  // namespace rpdevs::spice
