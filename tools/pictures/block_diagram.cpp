#include <algorithm>
#include <map>
#include <set>

#include <fmt/core.h>

#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/tools/io/formulas.hpp"
#include "rpdevs/tools/io/quoting.hpp"
#include "rpdevs/tools/pictures/caption.hpp"
#include "rpdevs/tools/pictures/drawing.hpp"

namespace rpdevs::tools {
namespace {

std::string formula_lines(const std::string& formula) {
  std::string markup;
  for (const std::string& line : wrapped(formula)) {
    markup.append(markup.empty() ? "" : "<br/>").append(markup_text(line));
  }
  return markup;
}

// The path of the component or the coupled block that holds `name`.
std::string scope_of(const std::string& name) {
  return name.substr(0, name.find_last_of("./") + 1);
}

class BlockDiagram {
 public:
  explicit BlockDiagram(const Description& model) {
    for (const Description::Element& element : model.elements) add_element(element);
    for (const Description::Signal& signal : model.signals) {
      // One that only renames something is drawn where it is used.
      const bool alias = signal.value.kind() == Expr::Kind::name;
      add(signal.name, formula_lines(caption_of(signal.value, scope_of(signal.name))), "", !alias)
          .inputs.push_back({"", signal.value});
    }
    for (const Description::State& state : model.states) {
      const bool plain = state.derivative.kind() == Expr::Kind::name;
      const std::string integrand = caption_of(state.derivative, scope_of(state.name));
      add(state.name, plain ? "∫" : formula_lines("∫ (" + integrand + ") dt"),
          "style=filled fillcolor=\"#E3EFF7\"", true)
          .inputs.push_back({"", state.derivative});
    }
    for (const Chart& chart : model.charts) add_chart(chart);
    for (const Description::Reset& reset : model.resets) {
      if (const auto target = owner_of(reset.target); target != by_name_.end()) {
        blocks_[target->second].inputs.push_back({"reset", Expr::list({reset.value, reset.when})});
      }
    }
    for (const Description::Probe& probe : model.probes) {
      const std::string text = shortened(probe.title.empty() ? probe.label : probe.title);
      blocks_.push_back(
          {markup_text(text) + " ", "shape=cds margin=0.12", true, {{"", probe.value}}});
    }
  }

  std::string drawing() const {
    std::vector<bool> shown(blocks_.size());
    std::vector<std::size_t> open;
    const auto show = [&](std::size_t block) {
      if (!shown[block]) open.push_back(block);
      shown[block] = true;
    };
    for (std::size_t k = blocks_.size(); k-- > 0;) {
      if (blocks_[k].always_shown) show(k);
    }
    std::string nodes, edges;
    while (!open.empty()) {
      const std::size_t to = open.back();
      open.pop_back();
      nodes += fmt::format("  n{} [label=<{}> {}]\n", to, blocks_[to].label, blocks_[to].style);
      for (const auto& [from, label] : arrows_into(blocks_[to])) {
        show(from);
        edges += fmt::format("  n{} -> n{} [label=<{} >]\n", from, to, markup_text(label));
      }
    }
    return "digraph {\n  rankdir=LR nodesep=0.35 ranksep=0.3 pad=0.2\n"
           "  node [shape=box fontname=\"DejaVu Sans\" fontsize=11]\n"
           "  edge [fontname=\"DejaVu Sans\" fontsize=9 arrowsize=0.7]\n" +
           nodes + edges + "}\n";
  }

 private:
  struct Block {
    std::string label, style;
    bool always_shown;
    std::vector<Description::Argument> inputs;
  };
  using Names = std::map<std::string, std::size_t>;

  Block& add(const std::string& name, const std::string& content, std::string style, bool always) {
    by_name_[name] = blocks_.size();
    return blocks_.emplace_back(
        Block{content + "<br/>" + small_print(shortened(name)), std::move(style), always});
  }

  void add_element(const Description::Element& element) {
    const bool bonded = rpd::bond_kind(element.kind) != nullptr;
    Block& block = add(element.name, markup_text(shortened(element.kind)),
                       bonded ? "style=rounded" : "", !bonded);
    const bool one_input = element.arguments.size() == 1;
    for (const auto& [name, value] : element.arguments) {
      block.inputs.push_back({one_input || name.starts_with("in") ? "" : name, value});
    }
    block.always_shown =
        block.always_shown || std::ranges::any_of(block.inputs, [](const auto& in) {
          return !names_in(in.value).empty();
        });
  }

  void add_chart(const Chart& chart) {
    Block& block = add(chart.name, "Grafcet", "peripheries=2", true);
    const auto read = [&](const Expr& value) {
      for (const std::string& name : names_in(value)) {
        if (!name.starts_with(chart.name + ".")) block.inputs.push_back({"", Expr::name(name)});
      }
    };
    for (const Chart::Transition& transition : chart.transitions) {
      read(transition.when);
      for (const Chart::Branch& branch : transition.branches) read(branch.when);
    }
    for (const Chart::ContinuousAction& action : chart.continuous_actions) read(action.when);
    for (const Chart::StoredAction& action : chart.stored_actions) {
      read(Expr::list({action.event, action.value}));
    }
  }

  // "tank" for "tank.q".
  Names::const_iterator owner_of(const std::string& name) const {
    const auto found = by_name_.find(name);
    return found != by_name_.end() ? found : by_name_.find(name.substr(0, name.rfind('.')));
  }

  std::set<std::pair<std::size_t, std::string>> arrows_into(const Block& block) const {
    std::set<std::pair<std::size_t, std::string>> arrows;
    for (const auto& [port, value] : block.inputs) {
      for (const std::string& name : names_in(value)) {
        const auto owner = owner_of(name);
        if (owner == by_name_.end()) continue;  // the time
        const std::string output = name.substr(std::min(name.size(), owner->first.size() + 1));
        arrows.emplace(
            owner->second,
            fmt::format("{}{}{}", output, output.empty() || port.empty() ? "" : " → ", port));
      }
    }
    return arrows;
  }

  std::vector<Block> blocks_;
  Names by_name_;
};

}  // namespace

std::string block_diagram_drawing(const Description& model) {
  return BlockDiagram(model).drawing();
}

}  // namespace rpdevs::tools
