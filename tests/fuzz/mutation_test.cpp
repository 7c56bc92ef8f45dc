#include <array>
#include <filesystem>
#include <random>
#include <set>

#include <doctest/doctest.h>

#include "exercise.hpp"

namespace rpdevs::fuzz {
namespace {

// Damages a text in one place, the way that hands and broken downloads do.
std::string mutated(std::string text, std::mt19937& random) {
  constexpr auto pieces = std::to_array<std::string_view>(
      {"0", "-1", "1e308", "1e-320", "nan",   "(",  ")", "[", "]",    "{",        "}",    ",",
       ";", "\"", "`",     "\n",     "end\n", "->", "=", ".", "\xFF", "\xE2\x88", "time", "/ 0"});
  const auto below = [&](std::size_t count) { return random() % count; };
  const std::size_t at = below(text.size() + 1);
  const std::size_t line = text.rfind('\n', at) + 1;
  const std::size_t line_length = text.find('\n', line) - line + 1;
  const std::string_view piece = pieces[below(pieces.size())];
  const std::size_t digit = std::min(text.find_first_of("0123456789", at), text.size());
  switch (below(7)) {
    case 0:
      return text.erase(at, 1 + below(8));
    case 1:
      return text.insert(at, piece);
    case 2:
      return text.erase(line, line_length);
    case 3:
      return text.insert(line, text.substr(line, line_length));
    case 4:
      return text.substr(0, at);
    default:
      return text.replace(digit, 1, pieces[below(5)]);
  }
}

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
