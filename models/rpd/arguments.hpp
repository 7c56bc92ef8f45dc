#pragma once

#include <array>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/description.hpp"
#include "rpdevs/models/rpd/scope.hpp"

namespace rpdevs::rpd {

/// A kind of bond-graph element, and the arguments that it takes.
struct BondKind {
  std::string_view name;
  std::size_t positional;  ///< how many of the arguments may go without their names
  std::array<std::string_view, 4> arguments;

  bool is_junction() const { return name == "0" || name == "1"; }
  bool is_two_port() const { return name == "TF" || name == "GY"; }
  bool is_source() const { return name == "Se" || name == "Sf"; }
  bool is_store() const { return name == "C" || name == "I"; }
  bool is_law(std::string_view argument) const {
    return !is_source() && (argument == "effort" || argument == "flow");
  }
};

std::span<const BondKind> bond_kinds();
/// Null if it is none.
const BondKind* bond_kind(std::string_view name);

/// Gives every argument of a bond-graph element its name, refuses unknown and repeated ones, and
/// takes out and returns a store's settings.
std::vector<Argument> name_arguments(const BondKind& kind, std::string_view element,
                                     std::vector<Argument>& arguments);

/// Checks that the arguments have different names, all of them among `known`.
void require_named(std::span<const Argument> arguments, const std::vector<std::string>& known,
                   std::string_view owner);

const std::vector<std::string>& quantisation_settings();

/// Sets `method`, `quantum` or `relative`.
void set_quantisation(Quantisation& settings, const Argument& argument, const Scope& scope);

}  // namespace rpdevs::rpd
