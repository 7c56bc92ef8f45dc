#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/tools/command/mode_flags.hpp"
#include "rpdevs/tools/command/values.hpp"
#include "rpdevs/tools/command/verbs.hpp"
#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/pictures/drawing.hpp"
#include "rpdevs/tools/pictures/picture_file.hpp"

namespace rpdevs::tools {
namespace {

constexpr std::size_t most_parts_drawn = 2000;

std::size_t parts_in(const Description& model, const std::string& view) {
  if (view == "bonds") return model.bonds.size();
  std::size_t parts = 0;
  if (view == "grafcet") {
    for (const Chart& chart : model.charts) parts += chart.steps.size() + chart.transitions.size();
    return parts;
  }
  return model.elements.size() + model.signals.size() + model.states.size() + model.charts.size();
}

// A graph whose laws contradict each other is the one that its author most needs to see.
std::string bond_graph_source(const ModeFlags& flags, const Description& model) {
  std::optional<Snapshot> snapshot;
  try {
    snapshot.emplace(flags.snapshot(model));
  } catch (const std::runtime_error& error) {
    std::string source = bond_graph_drawing(model, nullptr);
    print_note(
        fmt::format("{}\nrpdevs: warning: the bonds are drawn without causality", error.what()));
    return source;
  }
  return bond_graph_drawing(model, &*snapshot);
}

}  // namespace

int draw_verb(CommandLine& line) {
  ModeFlags flags(line);
  std::string output = "-", view;
  line.option("--view", "V", "bonds, grafcet or blocks (default: the first that the model has)",
              view, one_of({"bonds", "grafcet", "blocks"}));
  line.output("-o,--output", "PNG, SVG or PDF; .dot or - (default) for Graphviz's source", output);
  line.example("model.rpd -o model.svg");
  line.example("buck.rpd --mode transistor=off,freewheel=on -o freewheeling.png");
  line.example("plant.rpd --view grafcet -o sequence.pdf");
  line.parse();

  const Description model = flags.model.read();
  PictureFile file(output, {"dot", "gv"});
  if (view.empty()) {
    view = !model.bonds.empty() ? "bonds" : !model.charts.empty() ? "grafcet" : "blocks";
    if (view == "bonds" && !model.charts.empty())
      print_note("rpdevs: --view grafcet draws the Grafcet");
  }
  const std::size_t parts = parts_in(model, view);
  if (parts == 0) throw UsageError(fmt::format("the model has no {} to draw", view));
  if (parts > most_parts_drawn && !file.format().empty()) {
    throw UsageError(
        fmt::format("the drawing would have {} parts, and the limit is {}; shrink the model with "
                    "--set, or write a .dot file",
                    parts, most_parts_drawn));
  }
  const std::string source = view == "bonds"     ? bond_graph_source(flags, model)
                             : view == "grafcet" ? grafcet_drawing(model)
                                                 : block_diagram_drawing(model);
  std::vector<std::string> command{"dot", "-T" + file.format()};
  if (file.format() == "png" && parts < 200) command.emplace_back("-Gdpi=144");
  try {
    file.write(command, "graphviz", source);
  } catch (const JobError& error) {
    const std::string kept = output + ".dot";
    if (file.format().empty() || std::filesystem::exists(kept)) throw;
    OutputFile(kept).write(source);
    throw JobError(fmt::format("{}; the drawing's source is in '{}'", error.what(), kept));
  }
  return 0;
}

}  // namespace rpdevs::tools
