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

  const Description model = flags.read();
  const RunOptions options = flags.run_options();
  const Simulation simulation(model, options);
  if (!model.until && !options.until) {
    print_note(flags.path + ": warning: it has no final time, so a run will need --until");
  }
  print_result(
      fmt::format("{}: ok, {}, {}, {}, {}\n", flags.path, counted(model.elements.size(), "element"),
                  counted(model.bonds.size(), "bond"), counted(simulation.states().size(), "state"),
                  counted(model.probes.size(), "probe")));
  return 0;
}

}  // namespace rpdevs::tools
