#include "rpdevs/models/rpd/parser.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/text/notation.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::rpd {

namespace fs = std::filesystem;

std::span<const Parser::Keyword> Parser::grammar() {
  using enum Allowed;
  static constexpr auto table = std::to_array<Keyword>({
      {"bond", &Parser::bond, in_bond_graph},
      {"param", &Parser::parameters},
      {"signal", &Parser::signals},
      {"state", &Parser::state},
      {"der", &Parser::derivative},
      {"reset", &Parser::reset},
      {"quantise", &Parser::quantise},
      {"probe", &Parser::probes},
      {"simulate", &Parser::simulate},
      {"grafcet", &Parser::grafcet},
      {"title", &Parser::title, at_top},
      {"include", &Parser::include},
      {"for", &Parser::loop},
      {"if", &Parser::conditional},
      {"component", &Parser::component, at_top},
      {"port", &Parser::incoming_ports, in_bond_graph},
      {"outgoing", &Parser::outgoing_ports, in_bond_graph},
      {"pin", &Parser::pins, in_component},
      {"input", &Parser::inputs, in_component},
      {"output", &Parser::outputs, in_component},
      {"connect", &Parser::connect},
      {"network", &Parser::network, in_bond_graph},
      {"implementation", &Parser::implementation, in_component},
      {"effort", &Parser::effort, in_implementation},
      {"flow", &Parser::flow, in_implementation},
  });
  return table;
}

Syntax Parser::run(std::string_view source, const fs::path& file) && {
  at_ = {nullptr, &syntax_.model, &syntax_.model.body};
  syntax_.model.place = text::place_of(file);
  read_source(source, file, syntax_.model.place);
  syntax_.model.body.vocabulary.order_parameters();
  return std::move(syntax_);
}

void Parser::descend() {
  if (++at_.depth <= limits::nesting) return;
  refuse(
      fmt::format("blocks and includes are nested over the limit of {} levels", limits::nesting));
}

// The rest of the opening line, and the statements up to `end` or `else`, which is left unread.
void Parser::statements_of(std::string_view keyword) {
  const Place opening = start_;
  tokens().end_line();
  while (!tokens().at("end") && !(keyword == "if" && tokens().at("else"))) {
    if (tokens().at_file_end())
      throw ModelError(opening, fmt::format("this '{}' has no 'end'", keyword));
    statement();
  }
  start_ = opening;
}

void Parser::body(Block& block, std::string_view keyword) {
  nested([&] {
    at_.block = &block;
    statements_of(keyword);
  });
  block.vocabulary.order_parameters();
}

void Parser::statement() {
  start_ = tokens().place();
  const auto keyword = std::ranges::find(grammar(), tokens().peek().written, &Keyword::word);
  if (keyword == grammar().end()) {
    declarations();
  } else {
    require(keyword->allowed, tokens().next().written);
    (this->*keyword->rule)();
  }
  tokens().end_line();
}

void Parser::require(Allowed allowed, std::string_view word) const {
  if (allowed == Allowed::at_top && at_.block != &syntax_.model.body) {
    refuse(fmt::format("'{}' cannot stand inside another block; is an 'end' missing?", word));
  }
  if (allowed == Allowed::in_component && at_.component == &syntax_.model) {
    refuse(fmt::format("'{}' belongs inside a component", word));
  }
  if (allowed == Allowed::in_implementation && !at_.in_implementation) {
    refuse(fmt::format("'{}' belongs inside an implementation of a component", word));
  }
  if ((allowed == Allowed::in_component || allowed == Allowed::in_bond_graph) &&
      at_.in_implementation) {
    refuse(fmt::format(
        "'{}' cannot stand in an implementation, which holds only signals, states and blocks",
        word));
  }
}

Term Parser::declared(std::string_view what, bool has_value) {
  Term name = parse_path(tokens(), what);
  const bool hides =
      !name.quoted && text::is_built_in(name.word) && name.word != "on" && name.word != "off";
  if (name.word == "time" || (has_value && hides)) {
    throw ModelError(name.place, fmt::format("'{}' is built in; choose another name", name.word));
  }
  at_.component->body.vocabulary.add_word(name.head(), has_value);
  return name;
}

Term Parser::assigned() {
  tokens().expect("=");
  return parse_expression(tokens());
}

std::vector<Argument> Parser::settings(const std::vector<std::string>& known,
                                       std::string_view owner) {
  std::vector<Argument> result;
  do {
    result.push_back(parse_argument(tokens()));
  } while (tokens().accept(","));
  require_named(result, known, owner);
  return result;
}

std::string Parser::kind() {
  const Token first = tokens().peek();
  if (tokens().at("end") || tokens().at("else"))
    refuse(fmt::format("this '{}' closes nothing", first.written));
  if (first.kind == Token::Kind::text)
    return add_diagram(first.content(), tokens().next().content());
  if (!first.is_name() && !tokens().at("0") && !tokens().at("1")) tokens().expected("a statement");
  if (tokens().at("=", 1)) {
    refuse(fmt::format("write 'param {0} = ...' for a constant, or 'signal {0} = ...'",
                       first.written));
  }
  if (tokens().at("->", 1)) refuse("a bond starts with the word 'bond'");
  if (tokens().at("->", 2) || tokens().at("=", 2)) {
    refuse(fmt::format("unknown statement '{}'{}", first.written,
                       bond_kind(first.written) != nullptr
                           ? "; an element's arguments go in brackets, as in 'R r(4)'"
                           : suggestion(first.written, keywords())));
  }
  return tokens().next().content();
}

void Parser::declarations() {
  const std::string name = kind();
  const BondKind* const element = bond_kind(name);
  if (element != nullptr) require(Allowed::in_bond_graph, name);
  for (bool first = true; first || tokens().accept(","); first = false) {
    statement::Declare declare{
        name, declared(fmt::format("a name after '{}'", name), element == nullptr)};
    declare.arguments = parse_arguments(tokens());
    if (first) declare.between = between();
    if (element != nullptr) check_element(*element, declare);
    add(std::move(declare));
  }
}

void Parser::check_element(const BondKind& kind, statement::Declare& declare) {
  const std::string name = declare.name.shown();
  warn_of_decimal_comma(declare.arguments);
  std::vector<Argument> own = name_arguments(kind, name, declare.arguments);
  if (!own.empty()) add(statement::Quantise{declare.name, std::move(own)});

  const std::size_t nodes = declare.between.nodes.size();
  if (nodes > 0 && at_.network == Domain::none) refuse("'between' belongs inside a network");
  if (at_.network == Domain::none) return;
  if (kind.is_junction())
    refuse("a network makes its own junctions; for a controlled one, use 'Sw'");
  if (nodes != 2 && !(nodes == 4 && kind.is_two_port())) {
    refuse(fmt::format("in a network, {} '{}' needs its nodes: 'between a, b{}'", kind.name, name,
                       kind.is_two_port() ? " and c, d" : ""));
  }
}

// C c(0,5) is legal, but hardly meant.
void Parser::warn_of_decimal_comma(const std::vector<Argument>& arguments) {
  if (arguments.size() < 2 || !arguments[1].name.empty()) return;
  const Term& whole = arguments[0].value;
  const Term& fraction = arguments[1].value;
  if (whole.kind != Term::Kind::number || fraction.kind != Term::Kind::number) return;
  if (fraction.place.column - whole.place.column == fmt::format("{:.0f},", whole.number).size()) {
    warn(context_.warnings, whole.place,
         "these are two arguments; a decimal fraction is written with a point");
  }
}

void Parser::parameters() {
  do {
    const Place place = tokens().place();
    std::string name = tokens().name("a parameter's name");
    if (tokens().at("["))
      refuse("a parameter takes no index; give it a list, as in 'param r = [1, 2]'");
    at_.block->vocabulary.add_parameter({std::move(name), assigned(), place});
  } while (tokens().accept(","));
}

void Parser::signals() {
  do {
    add(statement::Signal{declared("a signal's name", true), assigned()});
  } while (tokens().accept(","));
}

void Parser::state() {
  const Term name = declared("a state's name", true);
  add(statement::State{name, tokens().at("=") ? assigned() : Term{}});
  if (tokens().accept(",")) {
    add(statement::Quantise{
        name, settings(quantisation_settings(), fmt::format("state '{}'", name.shown()))});
  }
}

void Parser::derivative() {
  add(statement::Derivative{parse_path(tokens(), "a state's name"), assigned()});
}

void Parser::reset() {
  statement::Reset reset;
  do {
    Term target = parse_path(tokens(), "a state's name");
    const int increment = tokens().accept("+") ? 1 : tokens().accept("-") ? -1 : 0;
    reset.assignments.push_back({std::move(target), assigned(), increment});
  } while (tokens().accept(","));
  tokens().expect("when");
  reset.when = parse_expression(tokens());
  add(std::move(reset));
}

void Parser::quantise() {
  statement::Quantise own{parse_path(tokens(), "the name of a state or a store"),
                          parse_arguments(tokens())};
  require_named(own.settings, quantisation_settings(), "'quantise'");
  add(std::move(own));
}

void Parser::bond() {
  std::vector<Term> from = parse_paths(tokens(), "an element's name");
  do {
    tokens().expect("->");
    std::vector<Term> to = parse_paths(tokens(), "an element's name");
    if (to.size() > 1 && (from.size() > 1 || tokens().at("->"))) {
      refuse("a list can be read in two ways here; write separate 'bond' statements");
    }
    add(statement::Bond{std::exchange(from, to), to});
  } while (tokens().at("->"));
}

void Parser::probes() {
  do {
    add(parse_probe(tokens()));
  } while (tokens().accept(","));
}

void Parser::simulate() {
  if (at_.component != &syntax_.model)
    refuse("'simulate' cannot stand inside a component; is an 'end' missing?");
  add(statement::Simulate{settings({"until", "method", "quantum", "relative"}, "'simulate'")});
}

void Parser::grafcet() { add(parse_chart(declared("a grafcet's name", false), tokens())); }

void Parser::title() {
  std::string words = tokens().text("the title");
  if (open_files_.size() == 1) syntax_.title = std::move(words);
}

void Parser::loop() {
  statement::Loop loop{.body = std::make_unique<Block>()};
  loop.body->vocabulary.add_parameter({tokens().name("the counter's name"), {}, start_});
  tokens().expect("in");
  loop.first = parse_expression(tokens());
  tokens().expect("..");
  loop.last = parse_expression(tokens());
  body(*loop.body, "for");
  tokens().next();
  add(std::move(loop));
}

void Parser::conditional() {
  statement::Conditional choice{parse_expression(tokens()), std::make_unique<Block>(),
                                std::make_unique<Block>()};
  body(*choice.then, "if");
  if (tokens().accept("else")) body(*choice.otherwise, "else");
  tokens().next();
  add(std::move(choice));
}

const std::vector<std::string>& keywords() {
  static const std::vector<std::string> words = [] {
    std::vector<std::string> all{"end", "else"};
    for (const Parser::Keyword& keyword : Parser::grammar()) all.emplace_back(keyword.word);
    return all;
  }();
  return words;
}

statement::Probe parse_probe(Tokens& tokens) {
  const std::size_t start = tokens.position();
  statement::Probe probe{parse_expression(tokens), tokens.written_since(start)};
  if (probe.value.quoted && tokens.position() == start + 1) probe.label = probe.value.word;
  if (tokens.accept("as")) {
    probe.label = tokens.peek().is_name() ? tokens.name("a heading") : tokens.text("a heading");
    probe.as_written = false;
  }
  if (tokens.accept("titled")) probe.title = tokens.text("a title");
  return probe;
}

Syntax parse(std::string_view source, const fs::path& file, Context& context) {
  return Parser(context).run(source, file);
}

}  // namespace rpdevs::rpd
