#include <algorithm>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/models/rpd/syntax.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::rpd {
namespace {

namespace fs = std::filesystem;

// Where the parser stands.
struct Position {
  Tokens* tokens = nullptr;
  Component* component = nullptr;
  Block* block = nullptr;
  Domain network = Domain::none;
  bool in_implementation = false;
  std::size_t depth = 0;
};

// The path as a message shows it before its indexes have values.
std::string shown(const Term& path) {
  std::string word = path.word;
  std::ranges::replace(word, Term::index_mark, '_');
  return word;
}

class Parser {
 public:
  using Rule = void (Parser::*)();
  /// Where a statement may stand.
  enum class Allowed : std::uint8_t {
    anywhere,
    at_top,
    in_component,
    in_bond_graph,
    in_implementation
  };
  struct Keyword {
    std::string_view word;
    Rule rule;
    Allowed allowed = Allowed::anywhere;
  };

  static std::span<const Keyword> grammar() {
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

  explicit Parser(Context& context) : context_(context) {}

  Syntax run(std::string_view source, const fs::path& file) && {
    at_ = {nullptr, &syntax_.model, &syntax_.model.body};
    syntax_.model.place = text::place_of(file);
    read_source(source, file, syntax_.model.place);
    syntax_.model.body.vocabulary.order_parameters();
    return std::move(syntax_);
  }

 private:
  Tokens& tokens() const { return *at_.tokens; }
  void add(Statement statement) const { at_.block->statements.push_back(std::move(statement)); }
  [[noreturn]] void refuse(const std::string& message) const { throw ModelError(start_, message); }

  // Runs `read` one level deeper; it may move the position, which is put back afterwards.
  template <typename Read>
  void nested(Read read) {
    const Position outer = at_;
    if (++at_.depth > limits::nesting) {
      refuse(fmt::format("blocks and includes are nested over the limit of {} levels",
                         limits::nesting));
    }
    read();
    at_ = outer;
  }

  void read_source(std::string_view source, const fs::path& file, const Place& place) {
    Tokens stream(source, place, token_count_);
    open_files_.push_back(identity_of(file));
    nested([&] {
      at_.tokens = &stream;
      while (!stream.at_file_end()) statement();
    });
    open_files_.pop_back();
  }

  static fs::path identity_of(const fs::path& file) {
    std::error_code problem;
    fs::path identity = fs::weakly_canonical(file, problem);
    return problem ? file : identity;
  }

  // The rest of the opening line, and the statements up to `end` or `else`, which is left unread.
  void statements_of(std::string_view keyword) {
    const Place opening = start_;
    tokens().end_line();
    while (!tokens().at("end") && !(keyword == "if" && tokens().at("else"))) {
      if (tokens().at_file_end())
        throw ModelError(opening, fmt::format("this '{}' has no 'end'", keyword));
      statement();
    }
    start_ = opening;
  }

  void body(Block& block, std::string_view keyword) {
    nested([&] {
      at_.block = &block;
      statements_of(keyword);
    });
    block.vocabulary.order_parameters();
  }

  void statement() {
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

  void require(Allowed allowed, std::string_view word) const {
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

  Term declared(std::string_view what, bool has_value) {
    Term name = parse_path(tokens(), what);
    const bool hides =
        !name.quoted && is_built_in(name.word) && name.word != "on" && name.word != "off";
    if (name.word == "time" || (has_value && hides)) {
      throw ModelError(name.place, fmt::format("'{}' is built in; choose another name", name.word));
    }
    at_.component->body.vocabulary.add_word(name.head(), has_value);
    return name;
  }

  Term assigned() {
    tokens().expect("=");
    return parse_expression(tokens());
  }

  std::vector<Argument> settings(const std::vector<std::string>& known, std::string_view owner) {
    std::vector<Argument> result;
    do {
      result.push_back(parse_argument(tokens()));
    } while (tokens().accept(","));
    require_named(result, known, owner);
    return result;
  }

  Domain domain() {
    const auto& names = network::domain_names;
    const auto* found = std::find(names.begin() + 1, names.end(), tokens().peek().written);
    if (found == names.end())
      tokens().expected("electrical, translational, rotational, hydraulic or thermal");
    tokens().next();
    return static_cast<Domain>(found - names.begin());
  }

  // Nodes come into being by name; 0 is another name for ground.
  Term node() {
    at_.component->has_power = true;
    const Place place = tokens().place();
    if (tokens().accept("0")) return {.kind = Term::Kind::path, .word = "ground", .place = place};
    return declared("a node's name", false);
  }

  statement::Between between() {
    statement::Between clause{.domain = at_.network};
    if (!tokens().accept("between")) return clause;
    require(Allowed::in_bond_graph, "between");
    do {
      clause.nodes.push_back(node());
    } while (tokens().accept(",") || tokens().accept("and"));
    return clause;
  }

  std::string kind() {
    const Token first = tokens().peek();
    if (tokens().at("end") || tokens().at("else"))
      refuse(fmt::format("this '{}' closes nothing", first.written));
    if (first.kind == Token::Kind::text)
      return add_diagram(first.content(), tokens().next().content());
    if (!first.is_name() && !tokens().at("0") && !tokens().at("1"))
      tokens().expected("a statement");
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

  void declarations() {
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

  void check_element(const BondKind& kind, statement::Declare& declare) {
    const std::string name = shown(declare.name);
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
  void warn_of_decimal_comma(const std::vector<Argument>& arguments) {
    if (arguments.size() < 2 || !arguments[1].name.empty()) return;
    const Term& whole = arguments[0].value;
    const Term& fraction = arguments[1].value;
    if (whole.kind != Term::Kind::number || fraction.kind != Term::Kind::number) return;
    if (fraction.place.column - whole.place.column ==
        fmt::formatted_size("{:.0f},", whole.number)) {
      context_.warn(whole.place,
                    "these are two arguments; a decimal fraction is written with a point");
    }
  }

  void parameters() {
    do {
      const Place place = tokens().place();
      std::string name = tokens().name("a parameter's name");
      if (tokens().at("["))
        refuse("a parameter takes no index; give it a list, as in 'param r = [1, 2]'");
      at_.block->vocabulary.add_parameter({std::move(name), assigned(), place});
    } while (tokens().accept(","));
  }

  void signals() {
    do {
      add(statement::Signal{declared("a signal's name", true), assigned()});
    } while (tokens().accept(","));
  }

  void state() {
    const Term name = declared("a state's name", true);
    add(statement::State{name, tokens().at("=") ? assigned() : Term{}});
    if (tokens().accept(",")) {
      add(statement::Quantise{
          name, settings(quantisation_settings(), fmt::format("state '{}'", shown(name)))});
    }
  }

  void derivative() {
    add(statement::Derivative{parse_path(tokens(), "a state's name"), assigned()});
  }

  void reset() {
    statement::Reset reset;
    do {
      Term target = parse_path(tokens(), "a state's name");
      reset.assignments.emplace_back(std::move(target), assigned());
    } while (tokens().accept(","));
    tokens().expect("when");
    reset.when = parse_expression(tokens());
    add(std::move(reset));
  }

  void quantise() {
    statement::Quantise own{parse_path(tokens(), "the name of a state or a store"),
                            parse_arguments(tokens())};
    require_named(own.settings, quantisation_settings(), "'quantise'");
    add(std::move(own));
  }

  void bond() {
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

  void probes() {
    do {
      add(parse_probe(tokens()));
    } while (tokens().accept(","));
  }

  void simulate() {
    if (at_.component != &syntax_.model)
      refuse("'simulate' cannot stand inside a component; is an 'end' missing?");
    add(statement::Simulate{settings({"until", "method", "quantum", "relative"}, "'simulate'")});
  }

  void grafcet() { add(parse_chart(declared("a grafcet's name", false), tokens())); }

  void title() {
    std::string words = tokens().text("the title");
    if (open_files_.size() == 1) syntax_.title = std::move(words);
  }

  std::string add_diagram(std::string_view name, std::string kind) {
    const fs::path file = text::file_beside(start_, name);
    if (text::lower_case(file.extension().string()) != ".pdm") {
      refuse(
          fmt::format("'{}' is not a .pdm file, so it cannot be declared like an element", name));
    }
    if (kind == name) kind = file.string();
    if (bond_kind(kind) != nullptr || syntax_.components.contains(kind) ||
        syntax_.diagrams.emplace(kind, file).first->second != file) {
      refuse(
          fmt::format("the kind '{}' exists already; write 'include \"{}\" as Name'", kind, name));
    }
    return kind;
  }

  void include() {
    const std::string name = tokens().text("a file's name");
    const fs::path file = text::file_beside(start_, name);
    if (tokens().at("as") || text::lower_case(file.extension().string()) == ".pdm") {
      add_diagram(name,
                  tokens().accept("as") ? tokens().name("a kind's name") : file.stem().string());
      return;
    }
    const fs::path identity = identity_of(file);
    if (std::ranges::count(open_files_, identity) > 0) {
      refuse(fmt::format("circular include: '{}' includes itself{}", name,
                         open_files_.back() == identity ? "" : ", through this file"));
    }
    if (!included_.emplace(at_.block, identity).second) return;
    const std::string source = text::read_file(file, start_);
    included_bytes_ += source.size();
    if (included_.size() > limits::included_files || included_bytes_ > text::largest_file) {
      refuse(fmt::format("the includes are over the limit of {} files or {} MiB",
                         limits::included_files, text::largest_file >> 20));
    }
    read_source(source, file, text::place_of(file));
  }

  void loop() {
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

  void conditional() {
    statement::Conditional choice{parse_expression(tokens()), std::make_unique<Block>(),
                                  std::make_unique<Block>()};
    body(*choice.then, "if");
    if (tokens().accept("else")) body(*choice.otherwise, "else");
    tokens().next();
    add(std::move(choice));
  }

  void component() {
    const std::string name = tokens().name("the component's name");
    const auto [entry, is_new] = syntax_.components.try_emplace(name);
    Component& defined = entry->second;
    if (!is_new)
      refuse(
          fmt::format("component '{}' is already defined at {}", name, to_string(defined.place)));
    if (bond_kind(name) != nullptr || syntax_.diagrams.contains(name) ||
        std::ranges::count(keywords(), name) > 0) {
      refuse(
          fmt::format("'{}' has a meaning already; choose another name for the component", name));
    }
    defined.name = name;
    defined.place = start_;
    for (Argument& argument : parse_arguments(tokens())) {
      const bool has_default = !argument.name.empty();
      if (!has_default && (argument.value.kind != Term::Kind::path ||
                           argument.value.head() != argument.value.word)) {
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

  void implementation() {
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

  void effort() { add(statement::Drive{parse_path(tokens(), "a port's name"), true, assigned()}); }
  void flow() { add(statement::Drive{parse_path(tokens(), "a port's name"), false, assigned()}); }

  std::vector<Term> declared_list(std::string_view what, bool has_value) {
    std::vector<Term> names;
    do {
      names.push_back(declared(what, has_value));
    } while (tokens().accept(","));
    return names;
  }

  void ports(bool outgoing) {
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

  void incoming_ports() { ports(false); }
  void outgoing_ports() {
    tokens().expect("port");
    ports(true);
  }

  void pins() {
    std::vector<Term> names = declared_list("a pin's name", false);
    const Domain own = tokens().accept(":") ? domain() : at_.network;
    at_.component->has_power = true;
    for (Term& name : names) add(statement::Pin{std::move(name), own});
  }

  void terminals(bool is_input) {
    std::vector<Term> names = declared_list("a port's name", true);
    const bool is_event = tokens().accept(":") && !tokens().accept("signal");
    if (is_event && !tokens().accept("event")) tokens().expected("'signal' or 'event'");
    const auto value =
        names.size() == 1 && tokens().at("=") ? std::optional(assigned()) : std::nullopt;
    for (Term& name : names) {
      if (is_input) at_.component->inputs.push_back(shown(name));
      add(statement::Terminal{std::move(name), is_input, is_event, value});
    }
  }

  void inputs() { terminals(true); }
  void outputs() { terminals(false); }

  void connect() {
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

  void network() {
    if (at_.network != Domain::none) refuse("networks do not nest; is an 'end' missing?");
    nested([&] {
      at_.network = domain();
      statements_of("network");
    });
    tokens().next();
  }

  Context& context_;
  Syntax syntax_;
  Position at_;
  Place start_;  // of the statement
  std::size_t token_count_ = 0;
  std::size_t included_bytes_ = 0;
  std::vector<fs::path> open_files_;
  std::set<std::pair<const Block*, fs::path>> included_;
};

}  // namespace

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
