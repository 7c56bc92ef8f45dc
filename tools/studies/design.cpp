#include "rpdevs/tools/studies/design.hpp"

#include <cmath>
#include <numbers>
#include <random>

#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/numbers.hpp"

namespace rpdevs::tools {
namespace {

// The standard fixes its generators' output but not its distributions', so those are written out.
double drawn(const Variation& variation, std::uint64_t seed, std::uint64_t draw,
             std::uint64_t position) {
  std::seed_seq sequence{seed, seed >> 32U, draw, position};
  std::mt19937_64 generator(sequence);
  const auto unit = [&] { return static_cast<double>(generator() >> 11U) * 0x1p-53; };
  const double a = variation.values[0], b = variation.values[1], u = unit();
  switch (variation.kind) {
    case Variation::Kind::uniform:
      return a + (b - a) * u;
    case Variation::Kind::log_uniform:
      return a * std::pow(b / a, u);
    default:  // Box and Muller
      return a + b * std::sqrt(-2 * std::log(1 - u)) * std::cos(2 * std::numbers::pi * unit());
  }
}

}  // namespace

std::size_t Design::size() const {
  auto points = static_cast<double>(draws);
  for (const Variation& variation : variations) {
    if (variation.kind != Variation::Kind::listed) continue;
    points *= static_cast<double>(variation.values.size());
  }
  if (points > most_points) throw UsageError("a sweep has at most " + counted(most_points, "run"));
  return static_cast<std::size_t>(points);
}

std::vector<std::pair<std::string, double>> Design::point(std::size_t index) const {
  std::vector<std::pair<std::string, double>> point(variations.size());
  const std::uint64_t draw = index % draws;
  index /= draws;
  for (std::size_t k = variations.size(); k-- > 0;) {
    const Variation& variation = variations[k];
    if (variation.kind == Variation::Kind::listed) {
      point[k] = {variation.name, variation.values[index % variation.values.size()]};
      index /= variation.values.size();
    } else {
      point[k] = {variation.name, drawn(variation, seed, draw, k)};
    }
  }
  return point;
}

}  // namespace rpdevs::tools
