#include "rpdevs/models/rpd/budget.hpp"

#include <fmt/core.h>

namespace rpdevs::rpd {

void Expense::refuse(const Place& place, const std::string& culprit) const {
  const std::string limit =
      names > limits::names ? fmt::format("{} elements and other names", limits::names)
      : bytes > limits::expansion_bytes
          ? fmt::format("{} MB once expanded", limits::expansion_bytes / 1'000'000)
          : fmt::format("{} steps of expansion", limits::expansion_steps);
  throw ModelError(place, fmt::format("{} takes the model over the limit of {}", culprit, limit));
}

}  // namespace rpdevs::rpd
