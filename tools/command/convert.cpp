#include <optional>

#include <fmt/core.h>

#include "rpdevs/models/pdm/write.hpp"
#include "rpdevs/models/rpd/write.hpp"
#include "rpdevs/tools/command/model_flags.hpp"
#include "rpdevs/tools/command/verbs.hpp"
#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {
namespace {

// Blocks seek the files that they read beside the model, which is about to move.
void keep_files_in_reach(Description& model, const std::filesystem::path& target) {
  namespace fs = std::filesystem;
  for (Description::Element& element : model.elements) {
    if (element.kind != "FromWav" || !element.place.file) continue;
    const std::string name =
        element.arguments.empty() ? "input.wav" : element.arguments[0].value.word();
    const fs::path file = fs::absolute(*element.place.file).parent_path() / name;
    element.arguments = {
        {"file", Expr::text(fs::proximate(file, fs::absolute(target).parent_path()).string())}};
  }
}

}  // namespace

int convert_verb(CommandLine& line) {
  ModelFlags flags(line);
  std::string target;
  line.output("-o,--output", "an .rpd file, or a .pdm file, which gets a .stm beside it", target);
  line.example("model.pdm -o model.rpd");
  line.example("model.rpd -o model.pdm");
  line.example("filter.cir -o filter.rpd");
  line.parse();
  const std::string format = extension_of(target);
  if (format != "rpd" && format != "pdm")
    throw UsageError("give -o FILE, with a name that ends in .rpd or .pdm");

  Description model = flags.read();
  RunOptions options = flags.run_options();
  if (!model.until) options.until = 1;
  static_cast<void>(
      Simulation(model, options));  // a fault is named in the file that the user knows
  keep_files_in_reach(model, target);
  if (format == "rpd") {
    const std::string text = rpd::write(model);
    OutputFile(target).write(text);
    for (const Description::Plot& plot : model.plots) {
      print_note(
          fmt::format("rpdevs: the curves of '{}' are kept as probes; .rpd has no place for "
                      "that plot's own title, labels and ranges",
                      plot.name));
    }
    return 0;
  }

  std::filesystem::path path = target;
  const Registry* registry = flags.reading.registry;
  const pdm::Files files = pdm::write(model, path.stem().string(),
                                      registry != nullptr ? *registry : Registry::standard());
  OutputFile diagram(target);
  if (files.stm.empty()) {
    print_note(fmt::format("rpdevs: {} has no final time, so no .stm file is written", flags.path));
  } else {
    OutputFile(path.replace_extension(".stm").string()).write(files.stm);
  }
  diagram.write(files.pdm);
  return 0;
}

}  // namespace rpdevs::tools
