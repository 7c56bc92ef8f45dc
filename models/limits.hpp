#pragma once

#include <cstddef>

/// What the readers refuse to go beyond, so that no file can exhaust the stack, the memory or the
/// user's patience. docs/language.md lists them.
namespace rpdevs::limits {

constexpr std::size_t lines = 20'000'000;       ///< in a file
constexpr std::size_t card_bytes = 32'000'000;  ///< of a netlist's card, or a table's row
constexpr std::size_t tokens = 10'000'000;      ///< in a model and all that it includes
constexpr std::size_t name_length = 1000;       ///< bytes in a full path
constexpr std::size_t expression_depth = 200;
constexpr std::size_t nesting = 200;  ///< of blocks, includes and components, together
constexpr std::size_t included_files = 10'000;
constexpr std::size_t netlist_cards = 2'000'000;    ///< with subcircuits expanded; also nodes
constexpr std::size_t netlist_bytes = 100'000'000;  ///< with subcircuits expanded
constexpr std::size_t list_entries = 4'000'000;     ///< also the rows of a table
constexpr std::size_t table_columns = 100'000;
constexpr std::size_t names = 5'000'000;  ///< elements, signals and so on, once expanded
constexpr std::size_t expansion_steps = 100'000'000;  ///< statements, loop turns and terms
constexpr std::size_t expansion_bytes = 3'000'000'000;
constexpr std::size_t chart_parts = 5'000;         ///< of each kind: steps, transitions, actions
constexpr std::size_t chart_statements = 100'000;  ///< and loop turns, in one chart
constexpr std::size_t step_nesting = 32;

}  // namespace rpdevs::limits
