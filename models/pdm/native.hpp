#pragma once

#include <string>
#include <string_view>

#include "rpdevs/models/pdm/lowering.hpp"
#include "rpdevs/models/rpd/scope.hpp"

/// The blocks that PowerDEVS lacks: bond graphs, Grafcets, and the rest of what .rpd can say.
/// Their parameters go by name, and are written as in .rpd.
namespace rpdevs::pdm {

namespace paths {

constexpr const char* sensor = "bondgraph/sensor";
constexpr const char* chart = "grafcet/chart";
constexpr const char* step = "grafcet/step";
constexpr const char* transition = "grafcet/transition";
constexpr const char* expression = "rpdevs/expression";
constexpr const char* reset = "rpdevs/reset";
constexpr const char* increment = "rpdevs/increment";
constexpr const char* probe = "rpdevs/probe";
constexpr const char* simulate = "rpdevs/simulate";

/// Of a bond-graph element, or of a block of the registry.
std::string of_kind(std::string_view kind);

}  // namespace paths

void add_native_blocks(Library& library);
void lower_native_blocks(Lowering& lowering);

/// What an output of such a block is called in expressions.
Expr native_output(const Lowering& lowering, const Pin& pin);

/// What the expressions of a block can name: its inputs u0, u1, ..., the workspace's numbers, and
/// every block.
class BlockScope {
 public:
  BlockScope(const rpd::Scope& model, std::span<const std::optional<Expr>> inputs);
  BlockScope(const BlockScope&) = delete;
  BlockScope& operator=(const BlockScope&) = delete;

  const rpd::Scope& operator*() const { return scope_; }
  const rpd::Scope* operator->() const { return &scope_; }

 private:
  rpd::Vocabulary vocabulary_;
  rpd::Scope scope_;
};

/// The parameters that are not empty, parsed.
std::vector<rpd::Argument> arguments_of(const Leaf& leaf);

/// Adds the elements, their bonds and their sensors.
void lower_bond_graph(Lowering& lowering, const rpd::Scope& scope);
/// Whether this is a bond-graph element, all of whose outputs are power ports.
bool carries_power(const Unit& unit);

/// Adds a chart for each coupled block that holds Grafcet blocks.
void lower_charts(Lowering& lowering, const rpd::Scope& scope);
/// The chart that a Grafcet block belongs to.
std::string chart_name(const Leaf& leaf);

}  // namespace rpdevs::pdm
