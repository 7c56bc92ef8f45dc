#include <fmt/core.h>

#include "rpdevs/tools/command/model_flags.hpp"
#include "rpdevs/tools/command/verbs.hpp"
#include "rpdevs/tools/io/numbers.hpp"
#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {

int check_verb(CommandLine& line) {
  ModelFlags flags(line);
  flags.declare_experiment(line);
  flags.declare_integration(line);
  flags.declare_log(line);
  line.example("model.rpd --set sections=100");
  line.parse();

  Description model = flags.read();
  const RunOptions options = flags.run_options();
  const bool ends = model.until || options.until;
  const std::size_t elements = model.elements.size(), bonds = model.bonds.size();
  const std::size_t probes = model.probes.size();
  const Simulation simulation(std::move(model), options);
  if (!ends) print_note(flags.path + ": warning: it has no final time, so a run will need --until");
  print_result(fmt::format("{}: ok, {}, {}, {}, {}\n", flags.path, counted(elements, "element"),
                           counted(bonds, "bond"), counted(simulation.states().size(), "state"),
                           counted(probes, "probe")));
  return 0;
}

}  // namespace rpdevs::tools
