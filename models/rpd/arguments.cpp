#include "rpdevs/models/rpd/arguments.hpp"

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "rpdevs/engine/outcome.hpp"

namespace rpdevs::rpd {

std::span<const BondKind> bond_kinds() {
  static constexpr auto kinds = std::to_array<BondKind>({
      {"0", 0, {"on", "off", "initially"}},
      {"1", 0, {"on", "off", "initially"}},
      {"R", 1, {"resistance", "effort", "flow"}},
      {"C", 2, {"capacitance", "e0", "q0", "effort"}},
      {"I", 2, {"inertance", "f0", "p0", "flow"}},
      {"Se", 1, {"effort"}},
      {"Sf", 1, {"flow"}},
      {"TF", 2, {"ratio", "efficiency"}},
      {"GY", 2, {"ratio", "efficiency"}},
      {"Sw", 1, {"closed"}},
      {"D", 0, {}},
  });
  return kinds;
}

const BondKind* bond_kind(std::string_view name) {
  const auto found = std::ranges::find(bond_kinds(), name, &BondKind::name);
  return found == bond_kinds().end() ? nullptr : &*found;
}

const std::vector<std::string>& quantisation_settings() {
  static const std::vector<std::string> names{"method", "quantum", "relative"};
  return names;
}

void require_named(std::span<const Argument> arguments, const std::vector<std::string>& known,
                   std::string_view owner) {
  std::set<std::string_view> seen;
  for (const Argument& argument : arguments) {
    if (known.empty())
      throw ModelError(argument.place, fmt::format("{} takes no arguments", owner));
    if (argument.name.empty()) {
      throw ModelError(argument.place, fmt::format("this argument of {} needs its name, one of {}",
                                                   owner, listed(known)));
    }
    if (std::ranges::find(known, argument.name) == known.end()) {
      const std::string cure = suggestion(argument.name, known);
      throw ModelError(argument.place,
                       fmt::format("{} has no argument '{}'{}", owner, argument.name,
                                   cure.empty() ? "; it takes " + listed(known) : cure));
    }
    if (!seen.insert(argument.name).second) {
      throw ModelError(argument.place, fmt::format("{} is given '{}' twice", owner, argument.name));
    }
  }
}

std::vector<Argument> name_arguments(const BondKind& kind, std::string_view element,
                                     std::vector<Argument>& arguments) {
  if (arguments.empty()) return {};
  for (std::size_t k = 0;
       k < std::min(arguments.size(), kind.positional) && arguments[k].name.empty(); ++k) {
    arguments[k].name = kind.arguments[k];
  }
  std::vector<std::string> known(kind.arguments.begin(), std::ranges::find(kind.arguments, ""));
  const std::vector<std::string>& setting_names = quantisation_settings();
  if (kind.is_store()) known.insert(known.end(), setting_names.begin(), setting_names.end());
  require_named(arguments, known, fmt::format("{} '{}'", kind.name, element));

  std::vector<Argument> own;
  std::vector<Argument> settings;
  for (Argument& argument : arguments) {
    (std::ranges::count(setting_names, argument.name) > 0 ? settings : own)
        .push_back(std::move(argument));
  }
  arguments = std::move(own);
  return settings;
}

void set_quantisation(Quantisation& settings, const Argument& argument, const Scope& scope) {
  const Term& value = argument.value;
  if (argument.name == "method") {
    const bool is_label = value.kind == Term::Kind::path && !scope.knows(value.head());
    const std::string name = is_label ? std::string(value.head()) : scope.resolve_any(value).word();
    settings.method = method_named(name);
    if (settings.method) return;
    const std::string cure = suggestion(name, method_names());
    throw ModelError(
        value.place,
        fmt::format("unknown method '{}'{}", name,
                    cure.empty() ? "; try auto, qss1 to qss4, or liqss1 to liqss3" : cure));
  }
  const double number = scope.constant(value, argument.name);
  if (argument.name == "quantum") {
    if (number <= 0)
      throw ModelError(argument.place, fmt::format("the quantum must be positive, not {}", number));
    settings.quantum = number;
  } else {
    if (number < 0 || number >= 1) {
      throw ModelError(
          argument.place,
          fmt::format("the relative quantum must be at least 0 and below 1, not {}", number));
    }
    settings.relative = number;
  }
}

}  // namespace rpdevs::rpd
