// Stores that are tied through modulated two-ports and controlled sources.
#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

// A point mass of 1 at a radius of 1, and an inertia of 0.25 about the pivot.
std::string pendulum(double angle, double gravity) {
  return fmt::format(
      "state angle = {}\nder angle = w.f\n1 w, vx, vy\nI spin(0.25)\nI mx(1)\nI my(1)\n"
      "Se weight({})\nTF tx(cos(angle))\nTF ty(sin(angle))\n"
      "bond weight -> vy -> my, ty\nbond vx -> mx, tx\nbond tx, ty -> w -> spin\n",
      angle, -gravity);
}

std::string warnings_of(const std::string& text, const RunOptions& given) {
  std::string log;
  RunOptions options = given;
  options.log = Log::to_string(LogLevel::warning, log);
  Run(text, 10, options).at(10);
  return log;
}

std::string geared(const std::string& drive, const std::string& efficiency) {
  return fmt::format(
      "Se u({})\nR r(1)\nTF gear(2, efficiency = {})\nI m(1)\n1 a\n"
      "bond u -> a -> r, gear\nbond gear -> m\nprobe m.f",
      drive, efficiency);
}

}  // namespace

TEST_CASE("a pendulum swings with the period of the elliptic integral, under any method") {
  double a = 1, b = std::cos(1.0);  // the arithmetic-geometric mean
  for (int k = 0; k < 8; ++k) std::tie(a, b) = std::pair((a + b) / 2, std::sqrt(a * b));
  const double period = 2 * M_PI * std::sqrt(1.25 / 9.81) / a;
  for (const RunOptions& options : {RunOptions{}, with("qss3", 1e-8), with("qss4", 1e-8, false)}) {
    Run run(pendulum(2, 9.81) + "probe angle", period, options);
    CHECK(std::abs(run.at(period / 4)[0]) < 1e-5);
    CHECK(std::abs(run.at(period / 2)[0] + 2) < 1e-5);
    CHECK(std::abs(run.at(period)[0] - 2) < 1e-5);
  }
}

TEST_CASE("a clutch that closes on a linkage conserves angular momentum") {
  const std::string text = pendulum(0.7, 0) +
                           "I wheel(2, f0 = 3)\n0 clutch(on = time >= 1)\n1 shaft\n"
                           "bond shaft -> wheel, clutch\nbond clutch -> w\nprobe wheel.f, spin.f";
  for (const RunOptions& options : {RunOptions{}, with("qss3", 1e-8)}) {
    for (const double speed : Run(text, 3, options).at(3))
      CHECK(speed == doctest::Approx(2 * 3 / 3.25).epsilon(1e-5));
  }
}

TEST_CASE("a capacitor across an amplifier counts by the gain") {
  Run run(
      "network electrical\nSe s(1) between a, ground\nR r(1) between a, b\nC own(1) between b, "
      "ground\n"
      "C miller(0.01) between b, c\nSe amplifier(-99 * own.e) between c, ground\nend\nprobe own.e",
      10);
  CHECK(run.error([](double t) { return 1 - std::exp(-t / 2); }) < 1e-6);
}

TEST_CASE("a ratio that becomes infinite ends the run with advice to turn the two-port round") {
  const std::string text =
      "Sf v(1)\nTF t(1 / cos(time))\nI m(1)\n1 b\nbond b -> m, t\nbond t -> v\nprobe m.f";
  for (const RunOptions& options : {RunOptions{}, with("qss3", 1e-6)}) {
    const std::string message = failure(text, 3, options);
    CHECK(Mentions("1.57") == message);
    CHECK(Mentions("turn the two-port round") == message);
  }
}

TEST_CASE("a linkage that is driven into its dead centre does not step over it") {
  const std::string text = "Sf v(1)\nTF t(cos(time))\nI m(1)\nbond v -> t -> m\nprobe m.f";
  for (const RunOptions& options : {RunOptions{}, with("qss3", 1e-6)}) {
    const std::string message = failure(text, 3, options);
    CHECK(Mentions("1.57") == message);
    CHECK(Mentions("ratio") == message);
    CHECK(Mentions("hysteresis") != message);
  }
}

TEST_CASE("a two-port warns once of each way in which its efficiency creates energy") {
  for (const RunOptions& options : {RunOptions{}, with("qss3", 1e-6)}) {
    CHECK(warnings_of(geared("1", "0.9"), options).empty());
    const std::string backwards = warnings_of(geared("sin(time)", "0.9"), options);
    CHECK(Mentions("power flows backwards through 'gear'") == backwards);
    CHECK(std::ranges::count(backwards, '\n') == 1);
    const std::string gain = warnings_of(geared("1", "0.5 + time / 10"), options);
    CHECK(Mentions("'gear' has an efficiency above 1") == gain);
    CHECK(std::ranges::count(gain, '\n') == 1);
  }
}
