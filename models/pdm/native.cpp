#include "rpdevs/models/pdm/native.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/models/pdm/standard_blocks.hpp"
#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::pdm {
namespace {

rpd::Vocabulary input_names(std::size_t count) {
  rpd::Vocabulary vocabulary;
  for (std::size_t k = 0; k < count; ++k) vocabulary.add_parameter({fmt::format("u{}", k)});
  vocabulary.order_parameters();
  return vocabulary;
}

rpd::Vocabulary model_names(const Lowering& lowering) {
  rpd::Vocabulary vocabulary;
  for (const auto& [name, value] : lowering.workspace().scalars()) {
    if (name != "time") vocabulary.add_parameter({name, rpd::Term{.number = value}});
  }
  for (const Unit& unit : lowering.units()) {
    const bool of_chart = unit.spec().path.starts_with("grafcet/");
    const std::string name = of_chart ? chart_name(unit.settings->leaf()) : unit.name;
    const std::string head = name.substr(0, name.find_first_of(".["));
    vocabulary.add_word(head, !of_chart && !carries_power(unit) && head == name &&
                                  !vocabulary.parameter_named(head));
  }
  vocabulary.order_parameters();
  return vocabulary;
}

// A block of the folder "rpdevs", with its arguments checked against their names.
class OwnBlock {
 public:
  OwnBlock(const Site& site, const rpd::Scope& model, const std::vector<std::string>& names)
      : site_(site),
        scope_(model, inputs_of(site)),
        arguments_(arguments_of(site.settings().leaf())) {
    rpd::require_named(arguments_, names, fmt::format("block '{}'", site.name()));
  }

  const std::vector<rpd::Argument>& arguments() const { return arguments_; }
  const rpd::Scope& scope() const { return *scope_; }

  const rpd::Term& term(std::string_view name) const {
    const auto found = std::ranges::find(arguments_, name, &rpd::Argument::name);
    if (found == arguments_.end()) site_.fail(fmt::format("it needs the parameter '{}'", name));
    return found->value;
  }
  std::string text(std::string_view name, const std::string& otherwise = "") const {
    if (std::ranges::count(arguments_, name, &rpd::Argument::name) == 0) return otherwise;
    if (term(name).kind != rpd::Term::Kind::text)
      site_.fail(fmt::format("'{}' must be text in double quotes", name));
    return term(name).word;
  }

 private:
  static std::vector<std::optional<Expr>> inputs_of(const Site& site) {
    std::vector<std::optional<Expr>> inputs;
    if (!site.unit().spec().kind.empty()) return inputs;
    for (std::size_t port = 0; port < site.input_count(); ++port)
      inputs.emplace_back(site.input(port));
    return inputs;
  }

  const Site& site_;
  BlockScope scope_;
  std::vector<rpd::Argument> arguments_;
};

void lower_registry_block(Site& site, const rpd::Scope& scope) {
  const BlockType& type = *site.lowering().library().registry().find(site.unit().spec().kind);
  std::vector<std::string> names;
  for (const BlockType::Parameter& parameter : type.parameters) names.push_back(parameter.name);
  const std::vector<std::string> own_names = names;
  names.insert(names.end(), rpd::quantisation_settings().begin(),
               rpd::quantisation_settings().end());
  const OwnBlock block(site, scope, names);

  Description::Element element = wired_element(site);
  std::optional<Quantisation> settings;
  for (const rpd::Argument& argument : block.arguments()) {
    if (std::ranges::count(own_names, argument.name) > 0) {
      element.arguments.push_back({argument.name, block.scope().resolve_any(argument.value)});
    } else {
      rpd::set_quantisation(settings ? *settings : settings.emplace(), argument, block.scope());
    }
  }
  site.model().elements.push_back(std::move(element));
  if (settings) site.model().quantised.push_back({site.name(), *settings, site.place()});
}

void lower_own_block(Site& site, const rpd::Scope& scope) {
  const std::string& path = site.unit().spec().path;
  Description& model = site.model();
  if (path == paths::expression) {
    const OwnBlock block(site, scope, {"value"});
    site.define(block.scope().resolve(block.term("value")));
  } else if (path == paths::reset || path == paths::increment) {
    const OwnBlock block(site, scope, {"target", "value", "when"});
    model.resets.push_back(
        {block.scope().target(block.term("target")), block.scope().resolve(block.term("value")),
         block.scope().resolve(block.term("when")), site.place(), path == paths::increment});
  } else if (path == paths::probe) {
    const OwnBlock block(site, scope, {"label", "title"});
    model.probes.push_back(
        {block.text("label", site.name() + ".in1"), site.input(0), block.text("title")});
  } else if (path == paths::simulate) {
    const OwnBlock block(site, scope, {"title", "method", "quantum", "relative"});
    model.title = block.text("title");
    for (const rpd::Argument& argument : block.arguments()) {
      if (argument.name != "title")
        rpd::set_quantisation(model.quantisation, argument, block.scope());
    }
  } else if (!site.unit().spec().kind.empty()) {
    lower_registry_block(site, scope);
  }
}

}  // namespace

std::string paths::of_kind(std::string_view kind) {
  const rpd::BondKind* bond = rpd::bond_kind(kind);
  if (bond == nullptr) return "rpdevs/blocks/" + text::lower_case(kind);
  return (bond->is_junction() ? "bondgraph/junction" : "bondgraph/") + text::lower_case(kind);
}

void add_native_blocks(Library& library) {
  const auto add = [&](std::string path, std::string title, std::string becomes,
                       std::uint32_t inputs, std::uint32_t outputs,
                       const std::vector<std::string_view>& parameters) -> BlockSpec& {
    BlockSpec spec{std::move(path), std::move(title), std::move(becomes), inputs, outputs};
    for (const std::string_view name : parameters) {
      if (!name.empty()) spec.parameters.push_back({std::string(name)});
    }
    spec.native = true;
    return library.add(std::move(spec));
  };
  for (const rpd::BondKind& kind : rpd::bond_kinds()) {
    std::vector parameters(kind.arguments.begin(), kind.arguments.end());
    if (kind.is_store()) parameters.insert(parameters.end(), {"method", "quantum", "relative"});
    add(paths::of_kind(kind.name), std::string(kind.name),
        fmt::format("the element `{}`", kind.name), most_ports, most_ports, parameters);
  }
  add(paths::sensor, "Sensor", "the effort, the flow, or both, of the bond that it taps", 1, 2,
      {"reads"});
  add(paths::chart, "Chart", "a Grafcet's declarations", most_ports, 0,
      {"strict", "var", "invariant"});
  add(paths::step, "Step", "a step", most_ports, 1,
      {"marks", "inside", "min", "post", "during", "on enter", "on exit", "on"});
  add(paths::transition, "Transition", "a transition", most_ports, most_ports,
      {"when", "join", "if", "raise", "on fire"});
  add(paths::expression, "Expression", "a `signal`", most_ports, 1, {"value"}).feeds_through = true;
  add(paths::reset, "Reset", "a `reset`", most_ports, 0, {"target", "value", "when"});
  add(paths::increment, "Increment", "a `reset` with `+=`", most_ports, 0,
      {"target", "value", "when"});
  add(paths::probe, "Probe", "a probe with a heading of its own", 1, 0, {"label", "title"});
  add(paths::simulate, "Simulate", "the model's title and settings", 0, 0,
      {"title", "method", "quantum", "relative"});
  for (const BlockType& type : library.registry().types()) {
    BlockSpec& spec =
        add(paths::of_kind(type.name), type.name, "",
            type.any_inputs ? most_ports : static_cast<std::uint32_t>(type.inputs.size()),
            static_cast<std::uint32_t>(type.outputs.size()), {});
    spec.kind = type.name;
    spec.opens = BlockSpec::Opens::perhaps_not;
  }
}

void lower_native_blocks(Lowering& lowering) {
  const std::span<const Unit> units = lowering.units();
  if (std::ranges::none_of(units, [](const Unit& unit) { return unit.spec().native; })) return;
  const rpd::Vocabulary names = model_names(lowering);
  rpd::Context context;
  const rpd::Scope scope(context, names, nullptr, "");
  lower_bond_graph(lowering, scope);
  lower_charts(lowering, scope);
  for (std::uint32_t index = 0; index < units.size(); ++index) {
    Site site(lowering, index);
    context.subject = site.name();
    if (site.unit().spec().native) lower_own_block(site, scope);
  }
  std::ranges::move(context.warnings, std::back_inserter(lowering.model().warnings));
}

Expr native_output(const Lowering& lowering, const Pin& pin) {
  const Unit& unit = lowering.units()[pin.block];
  const Leaf& leaf = unit.settings->leaf();
  if (carries_power(unit)) {
    throw ModelError(leaf.place,
                     fmt::format("a line takes the power port of '{}' to a signal input; put a "
                                 "sensor ({}.h) on the bond, and take its output",
                                 unit.name, paths::sensor));
  }
  if (unit.spec().path == paths::transition) {
    throw ModelError(
        leaf.place,
        fmt::format("the lines from the transition '{}' must all go to steps", unit.name));
  }
  if (unit.spec().path == paths::step) {
    return Expr::name(chart_name(leaf) + "." + leaf.name.substr(leaf.own_name_at), leaf.place);
  }
  return Expr::name(pin.port == 0 ? unit.name : unit.name + "/flow", leaf.place);
}

BlockScope::BlockScope(const rpd::Scope& model, std::span<const std::optional<Expr>> inputs)
    : vocabulary_(input_names(inputs.size())),
      scope_(model.context(), vocabulary_, &model, "", inputs) {}

std::vector<rpd::Argument> arguments_of(const Leaf& leaf) {
  std::vector<rpd::Argument> arguments;
  for (const Parameter& parameter : leaf.parameters) {
    if (parameter.value.empty()) continue;
    std::size_t count = 0;
    rpd::Tokens tokens(parameter.value, parameter.place, count);
    arguments.push_back({parameter.name, rpd::parse_expression(tokens), parameter.place});
    tokens.end_line();
  }
  return arguments;
}

}  // namespace rpdevs::pdm
