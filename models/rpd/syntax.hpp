#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "rpdevs/models/network/domain.hpp"
#include "rpdevs/models/rpd/chart_syntax.hpp"
#include "rpdevs/models/rpd/scope.hpp"

namespace rpdevs::rpd {

using network::Domain;

struct Block;

/// The statements of the language, as written. Fields called `name` are paths.
namespace statement {

/// The clause `between a, b`, and the domain of the network that it stands in.
struct Between {
  std::vector<Term> nodes;
  Domain domain = Domain::none;
};

/// An element, a library block, or an instance of a component.
struct Declare {
  std::string kind;
  Term name;
  std::vector<Argument> arguments;
  Between between;
};

struct Signal {
  Term name;
  Term value;
};

struct State {
  Term name;
  Term start;
};

struct Derivative {
  Term name;
  Term value;
};

struct Reset {
  struct Assignment {
    Term target, value;
    int increment;  ///< 1 for `+=`, -1 for `-=`, else 0
  };
  std::vector<Assignment> assignments;
  Term when;
};

struct Quantise {
  Term name;
  std::vector<Argument> settings;
};

/// Bonds from each of `from` to each of `to`.
struct Bond {
  std::vector<Term> from;
  std::vector<Term> to;
};

struct Port {
  Term name;
  Domain domain = Domain::none;
  bool outgoing = false;
  Between between;
};

struct Pin {
  Term name;
  Domain domain = Domain::none;
};

/// A port for a signal or an event.
struct Terminal {
  Term name;
  bool is_input = false;
  bool is_event = false;
  std::optional<Term> value;
};

/// `connect a, b`: these pins and nodes are one node.
struct Join {
  std::vector<Term> nodes;
  Domain domain = Domain::none;
};

/// `connect source -> a, b`.
struct Feed {
  Term source;
  std::vector<Term> targets;
};

/// `effort port = value` or `flow port = value`, in an implementation.
struct Drive {
  Term port;
  bool gives_effort = false;
  Term value;
};

struct Probe {
  Term value;
  std::string label;
  bool as_written = true;
  std::string title;
};

struct Simulate {
  std::vector<Argument> settings;
};

/// The counter is the body's first parameter.
struct Loop {
  Term first;
  Term last;
  std::unique_ptr<Block> body;
};

struct Conditional {
  Term condition;
  std::unique_ptr<Block> then;
  std::unique_ptr<Block> otherwise;
};

}  // namespace statement

using Statement =
    std::variant<statement::Declare, statement::Signal, statement::State, statement::Derivative,
                 statement::Reset, statement::Quantise, statement::Bond, statement::Port,
                 statement::Pin, statement::Terminal, statement::Join, statement::Feed,
                 statement::Drive, statement::Probe, statement::Simulate, statement::Loop,
                 statement::Conditional, ChartSyntax>;

/// Statements with their parameters. The names that a loop or a condition declares are in the
/// vocabulary of the model or the component around it.
struct Block {
  Vocabulary vocabulary;
  std::deque<Statement> statements;
};

struct Component {
  struct Implementation {
    std::string name;
    std::optional<Term> cost;
    Block body;
    Place place;
  };

  std::string name;
  std::size_t argument_count = 0;   ///< they are the body's first parameters
  std::vector<std::string> inputs;  ///< which may be given like arguments
  bool has_power = false;           ///< whether it has ports, pins or nodes
  Block body;
  std::deque<Implementation> implementations;
  Place place;
};

/// A model's text, with all that it includes.
struct Syntax {
  Component model;
  std::string title;
  std::map<std::string, Component, std::less<>> components;
  std::map<std::string, std::filesystem::path, std::less<>> diagrams;  ///< .pdm files, by kind
};

/// `source` is decoded text. Throws ModelError.
Syntax parse(std::string_view source, const std::filesystem::path& file, Context& context);

/// One column of a `probe` statement.
statement::Probe parse_probe(Tokens& tokens);

/// The words that are reserved where a statement starts.
const std::vector<std::string>& keywords();

}  // namespace rpdevs::rpd
