#include "rpdevs/tools/command/mode_flags.hpp"

#include "rpdevs/tools/command/values.hpp"
#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {

ModeFlags::ModeFlags(CommandLine& line) : model(line) {
  model.declare_experiment(line);
  line.option("--at", "T", "take the mode that a run has at time T (default 0)", time,
              non_negative_number);
  line.option("--mode", "NAME=on,...",
              "hold switches, diodes, junctions or steps on or off; repeatable",
              [this](const std::string& text) {
                for (const auto& [name, word] : list_of(assignment)(text)) {
                  const std::string state = one_of({"on", "off", "closed", "open", "1", "0"})(word);
                  held.emplace_back(name, state == "on" || state == "closed" || state == "1");
                }
              });
}

Snapshot ModeFlags::snapshot(const Description& described) const {
  Description in_mode = held_in(described, held);
  try {
    return {in_mode, model.run_options(), time};
  } catch (const ModelError&) {
    if (held.empty()) throw;
  }
  for (Description::Element& element : in_mode.elements) {
    if (element.kind != "C" && element.kind != "I") continue;
    std::erase_if(element.arguments, [](const auto& given) { return given.name.ends_with('0'); });
  }
  Snapshot at_rest(in_mode, model.run_options(), time);
  print_note("rpdevs: the stores' initial values do not fit this mode, and are left out");
  return at_rest;
}

}  // namespace rpdevs::tools
