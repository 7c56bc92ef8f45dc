// The parser's rules for components, their connectors, and networks.

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/models/rpd/parser.hpp"

namespace rpdevs::rpd {

Domain Parser::domain() {
  const auto& names = network::domain_names;
  const auto* found = std::find(names.begin() + 1, names.end(), tokens().peek().written);
  if (found == names.end())
    tokens().expected("electrical, translational, rotational, hydraulic or thermal");
  tokens().next();
  return static_cast<Domain>(found - names.begin());
}

// Nodes come into being by name; 0 is another name for ground.
Term Parser::node() {
  at_.component->has_power = true;
  const Place place = tokens().place();
  if (tokens().accept("0")) return {.kind = Term::Kind::path, .word = "ground", .place = place};
  return declared("a node's name", false);
}

statement::Between Parser::between() {
  statement::Between clause{.domain = at_.network};
  if (!tokens().accept("between")) return clause;
  require(Allowed::in_bond_graph, "between");
  do {
    clause.nodes.push_back(node());
  } while (tokens().accept(",") || tokens().accept("and"));
  return clause;
}

void Parser::component() {
  const std::string name = tokens().name("the component's name");
  const auto [entry, is_new] = syntax_.components.try_emplace(name);
  Component& defined = entry->second;
  if (!is_new)
    refuse(fmt::format("component '{}' is already defined at {}", name, to_string(defined.place)));
  if (bond_kind(name) != nullptr || syntax_.diagrams.contains(name) ||
      std::ranges::count(keywords(), name) > 0) {
    refuse(fmt::format("'{}' has a meaning already; choose another name for the component", name));
  }
  defined.name = name;
  defined.place = start_;
  for (Argument& argument : parse_arguments(tokens())) {
    const bool has_default = !argument.name.empty();
    if (!has_default &&
        (argument.value.kind != Term::Kind::path || argument.value.head() != argument.value.word)) {
      throw ModelError(argument.place, "expected an argument's name, or 'name = default'");
    }
    defined.body.vocabulary.add_parameter(
        {has_default ? argument.name : argument.value.word,
         has_default ? std::optional(argument.value) : std::nullopt, argument.place, true});
    ++defined.argument_count;
  }
  const Position outer =
      std::exchange(at_, {at_.tokens, &defined, at_.block, Domain::none, false, at_.depth});
  body(defined.body, "component");
  at_ = outer;
  tokens().next();
}

void Parser::implementation() {
  if (at_.block != &at_.component->body)
    refuse("an implementation stands directly in its component");
  std::string name = tokens().name("the implementation's name");
  auto& all = at_.component->implementations;
  if (std::ranges::count(all, name, &Component::Implementation::name) > 0) {
    refuse(fmt::format("'{}' has two implementations called '{}'", at_.component->name, name));
  }
  Component::Implementation& added = all.emplace_back();
  added.name = std::move(name);
  added.place = start_;
  const std::vector<Argument> arguments = parse_arguments(tokens());
  require_named(arguments, {"cost"}, "an implementation");
  if (!arguments.empty()) added.cost = arguments[0].value;
  at_.in_implementation = true;
  body(added.body, "implementation");
  at_.in_implementation = false;
  tokens().next();
}

void Parser::effort() {
  add(statement::Drive{parse_path(tokens(), "a port's name"), true, assigned()});
}

void Parser::flow() {
  add(statement::Drive{parse_path(tokens(), "a port's name"), false, assigned()});
}

std::vector<Term> Parser::declared_list(std::string_view what, bool has_value) {
  std::vector<Term> names;
  do {
    names.push_back(declared(what, has_value));
  } while (tokens().accept(","));
  return names;
}

void Parser::ports(bool outgoing) {
  std::vector<Term> names = declared_list("a port's name", false);
  const Domain own = tokens().accept(":") ? domain() : at_.network;
  const statement::Between clause = between();
  if (clause.nodes.empty()) {
    require(Allowed::in_component, "port");
  } else if (at_.network == Domain::none || own != at_.network || names.size() > 1 ||
             clause.nodes.size() != 2) {
    refuse("write 'port name between a, b' inside a network, whose domain the port takes");
  }
  at_.component->has_power = true;
  for (Term& name : names) add(statement::Port{std::move(name), own, outgoing, clause});
}

void Parser::incoming_ports() { ports(false); }

void Parser::outgoing_ports() {
  tokens().expect("port");
  ports(true);
}

void Parser::pins() {
  std::vector<Term> names = declared_list("a pin's name", false);
  const Domain own = tokens().accept(":") ? domain() : at_.network;
  at_.component->has_power = true;
  for (Term& name : names) add(statement::Pin{std::move(name), own});
}

void Parser::terminals(bool is_input) {
  std::vector<Term> names = declared_list("a port's name", true);
  const bool is_event = tokens().accept(":") && !tokens().accept("signal");
  if (is_event && !tokens().accept("event")) tokens().expected("'signal' or 'event'");
  const auto value =
      names.size() == 1 && tokens().at("=") ? std::optional(assigned()) : std::nullopt;
  for (Term& name : names) {
    if (is_input) at_.component->inputs.push_back(name.shown());
    add(statement::Terminal{std::move(name), is_input, is_event, value});
  }
}

void Parser::inputs() { terminals(true); }

void Parser::outputs() { terminals(false); }

void Parser::connect() {
  std::size_t ahead = 0;
  while (!tokens().peek(ahead).written.empty() && !tokens().at("->", ahead)) ++ahead;
  if (tokens().at("->", ahead)) {
    Term source = parse_expression(tokens());
    tokens().expect("->");
    add(statement::Feed{std::move(source), parse_paths(tokens(), "an input's name")});
    return;
  }
  require(Allowed::in_bond_graph, "connect");
  statement::Join join{{node()}, at_.network};
  do {
    tokens().expect(",");
    join.nodes.push_back(node());
  } while (tokens().at(","));
  add(std::move(join));
}

void Parser::network() {
  if (at_.network != Domain::none) refuse("networks do not nest; is an 'end' missing?");
  nested([&] {
    at_.network = domain();
    statements_of("network");
  });
  tokens().next();
}

}  // namespace rpdevs::rpd
