#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

TEST_CASE("a freewheel path that is a controlled junction catches the coil's current") {
  const std::string text =
      "Se s(10)\n1 w(on = time < 1)\n0 b\n1 d(on = b.e < -1, off = d.f <= 0 and b.e >= -1)\nSe "
      "drop(-1)\n"
      "I l(2)\nbond s -> w -> b -> l\nbond drop -> d -> b\nprobe l.f, l.lost";
  for (const RunOptions& options : {RunOptions{}, with("qss2", 1e-4), with("qss3", 1e-6, false)}) {
    Run run(text, 13, options);
    CHECK(run.error([](double t) { return t < 1 ? 5 * t : std::max(5.5 - t / 2, 0.0); }) < 1e-9);
    CHECK(run.at(13)[1] == 0);
  }
}

TEST_CASE("energy balances across a jump") {
  // The source passes 20 of charge at 10. The capacitor's energy goes from 0 to 100.
  const std::vector<double> charged = Run("Se s(10)\n1 w(on = time > 1)\nC c(2, e0 = 0)\nbond s -> "
                                          "w -> c\nprobe s.energy, c.energy, c.lost",
                                          2)
                                          .at(2);
  CHECK(charged == std::vector{200.0, 100.0, 100.0});

  const std::vector<double> shared = Run("C a(1, e0 = 10)\nC b(3, e0 = 2)\n0 left\n1 tie(on = time "
                                         ">= 1)\nbond left -> a, tie\nbond tie -> b\n"
                                         "probe a.energy, b.energy, a.lost + b.lost",
                                         2)
                                         .at(2);
  CHECK(shared[0] == doctest::Approx(8 - 50));
  CHECK(shared[1] == doctest::Approx(24 - 6));
  CHECK(shared[2] == doctest::Approx(24));
}

TEST_CASE("a coil's current finds two diodes in series, in a bridge and in a chain") {
  const std::string supply = "network electrical\nSe supply(10) between top, ground\n";
  const std::string bridge =
      "Sw high(closed = time < 1) between top, a\nSw low(closed = time < 1) between b, ground\n"
      "I coil(1) between a, b\nD d1 between ground, a\nD d2 between b, top\n";
  const std::string chain =
      "Sw fet(closed = time < 1) between top, a\nI coil(1) between a, ground\n"
      "Se clamp(-10) between c, ground\nD d1 between c, b\nD d2 between b, a\n";
  for (const std::string& parts : {bridge, chain}) {
    for (const RunOptions& options : {RunOptions{}, with("qss2", 1e-3)}) {
      Run run(supply + parts + "end\nprobe coil.f", 3, options);
      CHECK(run.error([](double t) { return std::max(10 - 10 * std::abs(t - 1), 0.0); }) < 1e-9);
    }
  }
}
