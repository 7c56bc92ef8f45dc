#include "mutation.hpp"

#include <filesystem>
#include <random>
#include <set>

#include <doctest/doctest.h>

#include "exercise.hpp"

namespace rpdevs::fuzz {
namespace {

TEST_CASE("a damaged file is run or refused, and never anything else") {
  for (const std::string format : {"rpd", "pdm", "cir", "csv"}) {
    const std::set<std::filesystem::path> seeds(
        std::filesystem::directory_iterator("tests/fuzz/seeds/" + format), {});
    REQUIRE_FALSE(seeds.empty());
    for (const std::filesystem::path& seed : seeds) {
      if (seed.extension() != "." + format) continue;
      INFO(seed.string());
      const std::string text = text::read_file(seed);
      CHECK(exercise(format, text));
      std::mt19937 random(1);
      for (int trial = 0; trial < 100; ++trial) {
        const std::string damaged = mutated(trial % 2 == 0 ? text : mutated(text, random), random);
        INFO(damaged);
        CHECK_NOTHROW(exercise(format, damaged));
      }
    }
  }
}

TEST_CASE("an element that is modulated by its own variable overflows no stack") {
  const auto build = [](const char* store) {
    const Simulation simulation(parse_model(
        fmt::format("Sf s(1)\n0 n\n{}\nbond s -> n -> c\nprobe c.e", store), "input.rpd"));
  };
  CHECK_THROWS_WITH_AS(build("C c(1 + c.e)"), doctest::Contains("'c.e' is defined by itself"),
                       ModelError);
  CHECK_NOTHROW(build("C c(1 + c.q)"));
}

}  // namespace
}  // namespace rpdevs::fuzz
