#include <fmt/core.h>

#include "rpdevs/tools/explain/causality.hpp"
#include "rpdevs/tools/io/quoting.hpp"
#include "rpdevs/tools/pictures/caption.hpp"
#include "rpdevs/tools/pictures/drawing.hpp"

namespace rpdevs::tools {
namespace {

// "MSe" for a modulated source, as on paper.
std::string symbol_of(const Description& model, const elaborate::Topology& topology,
                      std::uint32_t k) {
  const Description::Element& element = model.elements[k];
  const bool modulated =
      topology.is_modulated(k) &&
      (topology.is_two_port(k) || topology.part(k) <= elaborate::Part::flow_source);
  return fmt::format("{}{}", modulated ? "M" : "", markup_text(shortened(element.kind)));
}

}  // namespace

std::string bond_graph_drawing(const Description& model, const Snapshot* snapshot) {
  const elaborate::Topology topology(model);
  std::optional<Causality> causality;
  if (snapshot != nullptr) causality.emplace(*snapshot);
  std::string source = fmt::format(
      "digraph {{\n  layout={} overlap=false sep=\"+12\" pad=0.2 start=1\n"
      "  node [shape=plaintext margin=0.04 width=0.3 height=0.3 fontname=\"DejaVu Sans\" "
      "fontsize=15]\n"
      "  edge [dir=both len=1.15 arrowsize=1.1]\n",
      model.bonds.size() > 400 ? "sfdp" : "neato");

  for (std::uint32_t k = 0; k < model.elements.size(); ++k) {
    if (topology.ends(k).empty()) continue;
    std::string remark, style;
    if (causality && causality->is_dependent(k)) {
      remark = "dependent";
      style = " shape=box style=\"rounded,filled\" color=\"#D55E00\" fillcolor=\"#FBE9DD\"";
    } else if (snapshot != nullptr && snapshot->is_on.contains(k)) {
      remark = snapshot->is_on.at(k) ? "on" : "off";
      style = " shape=box style=\"rounded,dashed\" color=\"#777777\"";
    }
    source += fmt::format("  n{} [label=<{}<br/>{}{}{}>{}]\n", k, symbol_of(model, topology, k),
                          small_print(shortened(model.elements[k].name)),
                          remark.empty() ? "" : "<br/>", small_print(remark), style);
  }

  // The stroke stands at the end that receives the effort.
  for (std::uint32_t k = 0; k < model.bonds.size(); ++k) {
    const std::optional<bool> from_tail =
        causality ? causality->gives_effort({2 * k}) : std::nullopt;
    source += fmt::format("  n{} -> n{} [arrowhead={} arrowtail={}]\n", model.bonds[k].from,
                          model.bonds[k].to, from_tail == true ? "teelvee" : "lvee",
                          from_tail == false ? "tee" : "none");
  }
  return source + "}\n";
}

}  // namespace rpdevs::tools
