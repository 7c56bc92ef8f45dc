#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rpdevs {

/// An integration method: a family of quantisers and an order from 1 to 4.
struct Method {
  enum class Family : std::uint8_t { automatic, qss, liqss, eliqss, cheqss, bqss, cqss };

  Family family = Family::automatic;
  int order = 3;

  bool operator==(const Method&) const = default;
};

/// The method called "auto", "qss1", "liqss2" and so on, if there is one.
std::optional<Method> method_named(std::string_view name);
std::string name_of(Method method);
std::vector<std::string> method_names();

/// What a user may say about a state's integration. The quantum is max(quantum, relative * |x|).
struct Quantisation {
  std::optional<Method> method;
  std::optional<double> quantum;
  std::optional<double> relative;

  /// These settings, completed from `fallback`. The two quanta are taken as a pair, so `quantum`
  /// alone means `relative = 0`.
  Quantisation over(const Quantisation& fallback) const;
};

}  // namespace rpdevs
