#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace rpdevs::network {

enum class Domain : std::uint8_t {
  none,
  electrical,
  translational,
  rotational,
  hydraulic,
  thermal
};

constexpr std::array<std::string_view, 6> domain_names{"",           "electrical", "translational",
                                                       "rotational", "hydraulic",  "thermal"};

constexpr std::string_view name_of(Domain domain) {
  return domain_names[static_cast<std::size_t>(domain)];
}

/// The nodes of a mechanical network share a flow; those of the others share an effort.
constexpr bool is_mechanical(Domain domain) {
  return domain == Domain::translational || domain == Domain::rotational;
}

}  // namespace rpdevs::network
