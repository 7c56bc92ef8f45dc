#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace rpdevs::tools {

/// How a sweep varies one parameter.
struct Variation {
  enum class Kind : std::uint8_t { listed, uniform, log_uniform, normal };

  std::string name;
  Kind kind = Kind::listed;
  /// The list; or a distribution's bounds, or its mean and standard deviation.
  std::vector<double> values;
};

/// The points of a sweep: every combination of the listed values, the last changing fastest, and
/// at each of them the same `draws` draws of the random parameters.
struct Design {
  static constexpr std::size_t most_points = 10'000'000;

  std::vector<Variation> variations;
  std::uint64_t draws = 1;
  std::uint64_t seed = 1;

  /// Throws UsageError past `most_points`.
  std::size_t size() const;
  /// A draw depends only on the seed, its own number and the parameter's position.
  std::vector<std::pair<std::string, double>> point(std::size_t index) const;
};

}  // namespace rpdevs::tools
