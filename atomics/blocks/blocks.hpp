#pragma once

#include <cstdint>
#include <stdexcept>
#include <string_view>

#include <fmt/core.h>

#include "rpdevs/atomics/registry.hpp"

/// The blocks with a memory or a clock that PowerDEVS's library has. Their parameters come in its
/// order, so that the .pdm reader can take them from the registry.
namespace rpdevs::blocks {

void add_waveforms(Registry& registry);
void add_random_sources(Registry& registry);
void add_thresholds(Registry& registry);
void add_samplers(Registry& registry);
void add_sinks(Registry& registry);

/// The seed of a random source that is given none. It depends on the name alone, so runs repeat.
std::uint32_t seed_from(std::string_view name);

inline double positive(const BlockSetup& setup, std::string_view parameter) {
  const double value = setup.number(parameter);
  if (value > 0 && value < infinity) return value;
  throw std::invalid_argument(fmt::format("'{}' must be greater than 0, not {}", parameter, value));
}

inline double not_negative(const BlockSetup& setup, std::string_view parameter) {
  const double value = setup.number(parameter);
  if (value >= 0) return value;
  throw std::invalid_argument(fmt::format("'{}' must be 0 or more, not {}", parameter, value));
}

/// Adds an atomic whose ports are the members `in1`, `in2` and `out`, as far as it has them.
template <class Kind, class... Arguments>
void add_block(BlockSetup& setup, Arguments&&... arguments) {
  Kind& block = setup.add<Kind>(std::forward<Arguments>(arguments)...);
  if constexpr (requires { block.in1; }) setup.input(block.in1);
  if constexpr (requires { block.in2; }) setup.input(block.in2);
  if constexpr (requires { block.out; }) setup.output(block.out);
}

}  // namespace rpdevs::blocks
