#include "rpdevs/tools/command/mode_flags.hpp"
#include "rpdevs/tools/command/values.hpp"
#include "rpdevs/tools/command/verbs.hpp"
#include "rpdevs/tools/explain/mode.hpp"
#include "rpdevs/tools/explain/report.hpp"
#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {

int explain_verb(CommandLine& line) {
  ModeFlags flags(line);
  std::string output = "-", format;
  line.option("--format", "F", "text, latex or json (default: by the file's name, or text)", format,
              one_of({"text", "latex", "json"}));
  line.output("-o,--output", "write here instead of to standard output", output);
  line.example("model.rpd");
  line.example("buck.rpd --mode transistor=off,freewheel=on -o freewheeling.tex");
  line.example("plant.rpd --at 120 --format json");
  line.parse();
  if (format.empty()) format = extension_of(output) == "tex" ? "latex" : extension_of(output);

  const Description model = flags.model.read();
  OutputFile file(output);
  const double until = flags.model.run_options().until.value_or(model.until.value_or(0));
  const auto write = [&](const Snapshot& snapshot) {
    const Report report = explanation_of(snapshot, flags.time, until);
    file.write(format == "latex"  ? to_latex(report)
               : format == "json" ? to_json(report)
                                  : to_text(report));
  };
  std::optional<Snapshot> snapshot;
  try {
    snapshot.emplace(flags.snapshot(model));
  } catch (const std::runtime_error&) {  // the structure is what helps to find out why
    const Snapshot stuck(held_in(model, flags.held), flags.model.run_options(), 0, true);
    if (stuck.structure.has_failed) write(stuck);
    throw;
  }
  write(*snapshot);
  return 0;
}

}  // namespace rpdevs::tools
