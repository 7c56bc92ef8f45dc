#pragma once

#include <filesystem>
#include <set>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/models/rpd/syntax.hpp"

namespace rpdevs::rpd {

/// Reads statements. Each rule starts after its keyword, and stops before the end of its last line.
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

  static std::span<const Keyword> grammar();

  explicit Parser(Context& context) : context_(context) {}
  Syntax run(std::string_view source, const std::filesystem::path& file) &&;

 private:
  // Where the parser stands.
  struct Position {
    Tokens* tokens = nullptr;
    Component* component = nullptr;
    Block* block = nullptr;
    Domain network = Domain::none;
    bool in_implementation = false;
    std::size_t depth = 0;
  };

  Tokens& tokens() const { return *at_.tokens; }
  void add(Statement statement) const { at_.block->statements.push_back(std::move(statement)); }
  [[noreturn]] void refuse(const std::string& message) const { throw ModelError(start_, message); }
  // Runs `read` one level deeper; it may move the position, which is put back afterwards.
  template <typename Read>
  void nested(Read read) {
    const Position outer = at_;
    descend();
    read();
    at_ = outer;
  }
  void descend();

  void statements_of(std::string_view keyword);
  void body(Block& block, std::string_view keyword);
  void statement();
  void require(Allowed allowed, std::string_view word) const;
  Term declared(std::string_view what, bool has_value);
  Term assigned();
  std::vector<Argument> settings(const std::vector<std::string>& known, std::string_view owner);
  std::string kind();
  void declarations();
  void check_element(const BondKind& kind, statement::Declare& declare);
  void warn_of_decimal_comma(const std::vector<Argument>& arguments);
  void parameters();
  void signals();
  void state();
  void derivative();
  void reset();
  void quantise();
  void bond();
  void probes();
  void simulate();
  void grafcet();
  void title();
  void loop();
  void conditional();

  // file_parser.cpp
  void read_source(std::string_view source, const std::filesystem::path& file, const Place& place);
  static std::filesystem::path identity_of(const std::filesystem::path& file);
  std::string add_diagram(std::string_view name, std::string kind);
  void include();

  // component_parser.cpp
  Domain domain();
  Term node();
  statement::Between between();
  void component();
  void implementation();
  void effort();
  void flow();
  std::vector<Term> declared_list(std::string_view what, bool has_value);
  void ports(bool outgoing);
  void incoming_ports();
  void outgoing_ports();
  void pins();
  void terminals(bool is_input);
  void inputs();
  void outputs();
  void connect();
  void network();

  Context& context_;
  Syntax syntax_;
  Position at_;
  Place start_;  // of the statement
  std::size_t token_count_ = 0;
  std::size_t included_bytes_ = 0;
  std::vector<std::filesystem::path> open_files_;
  std::set<std::pair<const Block*, std::filesystem::path>> included_;
};

}  // namespace rpdevs::rpd
