// The expander's work on instances of components.

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/models/rpd/expander.hpp"

namespace rpdevs::rpd {
namespace {

bool holds_only_constants(const Expr& value) {
  return value.kind() == Expr::Kind::list
             ? std::ranges::all_of(value.arguments(), holds_only_constants)
             : value.is_number() || value.kind() == Expr::Kind::text;
}

Expr component_argument(const Argument& argument, const Scope& scope) {
  Expr value = scope.resolve_any(argument.value);
  if (value.kind() == Expr::Kind::list && !holds_only_constants(value)) {
    throw ModelError(argument.place,
                     "a list that is given to a component must hold only constants");
  }
  return value;
}

}  // namespace

void Expander::instantiate(const Component& component, const std::string& name,
                           const statement::Declare& declare, const Site& site) {
  const Vocabulary& vocabulary = component.body.vocabulary;
  const std::size_t count = component.argument_count;
  std::vector<std::optional<Expr>> given(count);
  std::vector<const Argument*> inputs;
  bool after_named = false;
  for (std::size_t k = 0; k < declare.arguments.size(); ++k) {
    const Argument& argument = declare.arguments[k];
    after_named = after_named || !argument.name.empty();
    if (argument.name.empty() && (after_named || k >= count)) {
      throw ModelError(argument.place,
                       after_named ? "an argument without a name cannot follow one with a name"
                                   : fmt::format("'{}' takes {} argument{}", component.name, count,
                                                 count == 1 ? "" : "s"));
    }
    const std::size_t position =
        argument.name.empty() ? k : vocabulary.parameter_named(argument.name).value_or(count);
    if (position >= count) {
      std::vector<std::string> known = component.inputs;
      for (std::size_t own = 0; own < count; ++own)
        known.push_back(vocabulary.parameters()[own].name);
      require_named({&argument, 1}, known, fmt::format("{} '{}'", component.name, name));
      inputs.push_back(&argument);
    } else if (given[position]) {
      throw ModelError(argument.place,
                       fmt::format("'{}' is given '{}' twice", name, argument.name));
    } else {
      given[position] = component_argument(argument, site.scope);
    }
  }
  for (std::size_t k = 0; k < count; ++k) {
    if (given[k] || vocabulary.parameters()[k].value) continue;
    throw ModelError(declare.name.place,
                     fmt::format("{} '{}' needs its argument '{}'", component.name, name,
                                 vocabulary.parameters()[k].name));
  }
  const std::uint32_t index = assembly_.add(Assembly::Instance{
      Scope(context_, vocabulary, &assembly_.instances[0].scope, name + ".", given), &component,
      declare.name.place});
  const Assembly::Instance& instance = assembly_.instances[index];
  walk(component.body, {instance.scope, index}, Pass::declare);
  for (const Argument* input : inputs) {
    const Named terminal = assembly_.get(name + "." + input->name, "input", site, input->place);
    if (terminal.kind != Named::Kind::terminal || !terminals_.is_input(terminal.index)) {
      throw ModelError(input->place, fmt::format("{}, not an input", assembly_.describe(terminal)));
    }
    terminals_.feed(terminal.index, site.scope.resolve(input->value), input->place);
  }
  if (!component.implementations.empty()) add_grey_box(index);
}

void Expander::survey(const statement::Drive& drive, const Site& site) {
  const Named port = assembly_.get(site.scope.name_of(drive.port), "port", site, drive.port.place);
  if (port.kind != Named::Kind::port || assembly_.connectors[port.index].owner != site.instance) {
    throw ModelError(drive.port.place, fmt::format("'{}' is not a power port of this component",
                                                   assembly_.name_of(port)));
  }
  if (!surveyed_.emplace(port.index, drive.gives_effort).second) {
    throw ModelError(drive.port.place,
                     fmt::format("an implementation gives either the effort or the flow of "
                                 "port '{}', and only once",
                                 assembly_.name_of(port)));
  }
}

// Until the choice is made, an element of no kind stands behind each port.
void Expander::add_grey_box(std::uint32_t index) {
  const Assembly::Instance& instance = assembly_.instances[index];
  const std::string& prefix = instance.scope.prefix();
  network::GreyBox box{prefix.substr(0, prefix.size() - 1), instance.place};
  std::vector<std::uint32_t> ports;
  for (const Component::Implementation& written : instance.component->implementations) {
    surveyed_.clear();
    walk(written.body, {Scope(context_, written.body.vocabulary, &instance.scope, prefix), index},
         Pass::survey);
    network::GreyBox::Implementation offered{written.name};
    if (written.cost) offered.cost = instance.scope.constant(*written.cost, "a cost");
    if (offered.cost < 0) throw ModelError(written.place, "a cost must not be negative");
    std::vector<std::uint32_t> driven;
    for (const auto& [port, gives_effort] : surveyed_) {
      driven.push_back(port);
      offered.gives_effort.push_back(gives_effort);
    }
    if (box.implementations.empty()) ports = driven;
    if (driven.empty() || driven != ports) {
      throw ModelError(
          written.place,
          fmt::format("implementation '{}' must have 'effort port = ...' or 'flow port = ...' "
                      "for {}",
                      written.name, ports.empty() ? "a port" : "the same ports as the first one"));
    }
    box.implementations.push_back(std::move(offered));
  }
  for (const std::uint32_t port : ports) {
    const Assembly::Connector& connector = assembly_.connectors[port];
    const std::uint32_t source = port_sources_[port] =
        assembly_.add_unnamed({"", connector.name, {}, connector.place});
    const auto arrow =
        bonds_.is_outgoing(port) ? Bonds::Arrow::into_port : Bonds::Arrow::out_of_port;
    bonds_.attach(source, port, Bonds::Side::inside, arrow, connector.place);
    box.ports.push_back({connector.name.substr(prefix.size()), source});
  }
  grey_boxes_.push_back(std::move(box));
  grey_instances_.push_back(index);
}

void Expander::declare(const statement::Drive& drive, const Site& site) {
  context_.subject = site.scope.name_of(drive.port);
  const Named port = assembly_.get(context_.subject, "port", site, drive.port.place);
  Description::Element& source = assembly_.model.elements[port_sources_.at(port.index)];
  source.arguments.push_back(
      {drive.gives_effort ? "effort" : "flow", site.scope.resolve(drive.value)});
  source.place = drive.port.place;
}

void Expander::implement_grey_boxes() {
  if (grey_boxes_.empty()) return;
  const std::vector<std::size_t> chosen =
      network::choose_implementations(grey_boxes_, assembly_.model);
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    const std::uint32_t index = grey_instances_[k];
    const Assembly::Instance& instance = assembly_.instances[index];
    const Block& body = instance.component->implementations[chosen[k]].body;
    const Scope scope(context_, body.vocabulary, &instance.scope, instance.scope.prefix());
    walk(body, {scope, index}, Pass::declare);
    walk(body, {scope, index}, Pass::connect);
  }
  // The graph's causality is settled by now, so nothing may be added to it.
  for (std::uint32_t inner = connected_instances_; inner < assembly_.instances.size(); ++inner) {
    const Assembly::Instance& instance = assembly_.instances[inner];
    if (instance.component->has_power) {
      throw ModelError(instance.place,
                       fmt::format("'{}' has power ports, pins or a network, and so cannot "
                                   "stand in an implementation",
                                   instance.component->name));
    }
  }
  connect_instances();
}

// A component's arguments and parameters become signals only where something reads them by path.
void Expander::add_readable_parameters() {
  if (assembly_.instances.size() == 1) return;
  for (const Expr& variable : context_.read) {
    const std::string& name = variable.word();
    const std::size_t dot = name.rfind('.');
    const auto holder = dot == std::string::npos
                            ? std::nullopt
                            : assembly_.find(std::string_view(name).substr(0, dot));
    if (!holder || holder->kind != Named::Kind::instance || assembly_.find(name)) continue;
    const Assembly::Instance& instance = assembly_.instances[holder->index];
    const auto position =
        instance.component->body.vocabulary.parameter_named(std::string_view(name).substr(dot + 1));
    if (!position) continue;
    const Expr& value = instance.scope.values()[*position];
    if (value.kind() == Expr::Kind::list || value.kind() == Expr::Kind::text) {
      throw ModelError(variable.place(), fmt::format("'{}' is not a number", name));
    }
    assembly_.add(Description::Signal{name, value, instance.place});
  }
}

// Like a block's, an instance's bare name reads its first output.
void Expander::add_first_outputs() {
  for (std::uint32_t index = 1; index < assembly_.instances.size(); ++index) {
    const Assembly::Instance& instance = assembly_.instances[index];
    const auto output = std::ranges::find_if(instance.connectors, [&](Named connector) {
      return connector.kind == Named::Kind::terminal && !terminals_.is_input(connector.index);
    });
    const std::string_view name = assembly_.name_of({Named::Kind::instance, index});
    if (output == instance.connectors.end() || !assembly_.is_read(name)) continue;
    const Expr value = Expr::name(std::string(assembly_.name_of(*output)), instance.place);
    assembly_.model.signals.push_back({std::string(name), value, instance.place});
  }
}

}  // namespace rpdevs::rpd
