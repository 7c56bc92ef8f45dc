// Implicit laws at the points where their slope is zero or infinite.
#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

std::string in_series(int count, const std::string& law, const std::string& effort) {
  std::string text = fmt::format("Se s({})\n1 line\nbond s -> line\nprobe line.f\n", effort);
  for (int k = 0; k < count; ++k) text += fmt::format("R r{0}({1})\nbond line -> r{0}\n", k, law);
  return text;
}

}  // namespace

TEST_CASE("hundreds of orifices in series act as one, through zero flow") {
  for (const int count : {2, 320}) {
    Run run(in_series(count, "flow = sign(e) * sqrt(abs(e))", "cos(time)"), 3);
    const auto flow = [&](double t) {
      return std::copysign(std::sqrt(std::abs(std::cos(t)) / count), std::cos(t));
    };
    CHECK(run.error(flow) < 1e-6);
  }
}

TEST_CASE("exponential diodes in series share the voltage, forwards and in reverse") {
  Run run(in_series(3, "flow = 1e-12 * (exp(e / 0.026) - 1)", "22 * sin(time) - 20") + "probe r0.e",
          7);
  CHECK(run.error([](double t) { return 1e-12 * std::expm1((22 * std::sin(t) - 20) / 0.078); }) <
        1e-6);
}

TEST_CASE("a valve that shuts fully stops its column") {
  // With the opening a = 1 - t, the flow f = k a solves f' = 2 - (f / a)^2 if k = 2.
  Run run(
      "Se s(2)\n1 line\nI pipe(1, f0 = 2)\n"
      "R valve(flow = max(0, 1 - time) * sign(e) * sqrt(abs(e)))\n"
      "bond s -> line -> pipe, valve\nprobe pipe.f",
      2);
  CHECK(run.error([](double t) { return 2 * std::max(0.0, 1 - t); }) < 1e-5);
}

TEST_CASE("a constant-power load takes the high-voltage branch, until there is none") {
  const std::string text =
      "Se s(10)\n1 line\nR inner(1)\nR load(flow = (9 + time) / e)\n"
      "bond s -> line -> inner, load\nprobe load.e";
  CHECK(Run(text, 15).error([](double t) { return 5 + std::sqrt(16 - t); }) < 1e-6);
  CHECK(Mentions("load") == failure(text, 20));
}

TEST_CASE("self-heating resistors in series are linear laws") {
  // Each has T' = R f^2 with R = 1 + T and f = 1 / R, so R^2 = 1 + 2 t.
  std::string text = "Se s(48)\n1 line\nbond s -> line\nprobe line.f\n";
  for (int k = 0; k < 48; ++k) {
    text +=
        fmt::format("state T{0}\nder T{0} = r{0}.power\nR r{0}(1 + T{0})\nbond line -> r{0}\n", k);
  }
  CHECK(Run(text, 10).error([](double t) { return 1 / std::sqrt(1 + 2 * t); }) < 1e-6);
}

TEST_CASE("tanks in a cascade run dry, however many they are") {
  for (const int tanks : {5, 12, 16, 20, 40}) {
    INFO(tanks);
    Run run(fmt::format("signal h[0] = 0\nfor k in 1..{0}\nstate h[k] = 1\n"
                        "der h[k] = 0.03 * sqrt(h[k - 1]) - sqrt(h[k])\nend\nprobe h[1], h[{0}]",
                        tanks),
            8);
    CHECK(run.at(1)[0] == doctest::Approx(0.25).epsilon(1e-6));
    for (const double level : run.at(8)) CHECK(std::abs(level) < 1e-6);
  }
}
