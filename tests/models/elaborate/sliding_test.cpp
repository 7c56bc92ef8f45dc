#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

std::vector<RunOptions> both_kinds() {
  return {RunOptions{}, with("qss3", 1e-9), with("qss3", 1e-9, false)};
}

void check_probe(const std::string& text, double until, const std::function<double(double)>& exact,
                 std::size_t probe = 0) {
  for (const RunOptions& options : both_kinds())
    CHECK(Run(text, until, options).error(exact, probe) < 2e-6);
}

}  // namespace

TEST_CASE("a relay slides under every method, at no cost") {
  for (const std::string method : {"qss1", "qss2", "liqss2", "cheqss3", "qss4", "auto"}) {
    INFO(method);
    Run run("state level = 1\nder level = -sign(level) + 0.1\nprobe level", 300,
            with(method, 1e-3));
    CHECK(std::abs(run.at(1)[0] - 0.1) < 1e-9);
    run.at(2);
    const std::uint64_t rounds = run.counts().delta_steps;
    CHECK(std::abs(run.at(300)[0]) < 1e-9);
    CHECK(run.counts().delta_steps - rounds < 100);
  }
}

TEST_CASE("dry friction holds with the force that is needed, until that is too much") {
  const std::string text =
      "Se push(time)\n1 v\nI m(1)\nR dry(effort = 2 * sign(f))\nbond push -> v -> m, dry\nprobe "
      "m.f, dry.e";
  check_probe(text, 4, [](double t) { return t < 2 ? 0 : (t - 2) * (t - 2) / 2; });
  check_probe(
      text, 4, [](double t) { return std::min(t, 2.0); }, 1);
}

TEST_CASE("two brakes on one shaft share the load by their strength") {
  const std::string text =
      "Se drive(1)\n1 w\nI shaft(1, f0 = 4)\nR a(effort = 2 * sign(f))\nR b(effort = if(f > 0, 3, "
      "-3))\n"
      "bond drive -> w -> shaft, a, b\nprobe shaft.f, a.e";
  check_probe(text, 3, [](double t) { return std::max(4 - 4 * t, 0.0); });
  check_probe(
      text, 3, [](double t) { return t < 1 ? 2 : 0.4; }, 1);
}

TEST_CASE("the motion follows a moving threshold while it can") {
  // It leaves where the threshold's slope, t, reaches 1.
  check_probe("state x = -0.375\nder x = -sign(x - time^2 / 2)\nprobe x", 3,
              [](double t) { return t > 0.5 && t < 1 ? t * t / 2 : t - (t < 1 ? 0.375 : 0.5); });
}

TEST_CASE("a threshold may move with a delayed signal") {
  check_probe("state x\nder x = -2 * sign(x - delay(sin(time), 1))\nprobe x", 5,
              [](double t) { return std::sin(std::max(t - 1, 0.0)); });
}

TEST_CASE("both branches of an `if` are blended, linear or not") {
  // On x = 1 the first branch has the share 1/4, so y' = 3/4 y or y' = 3/4 y^2.
  const std::string slider = "state x = 1\nder x = if(x < 1, 3, -1)\nstate y = 1\nprobe y\n";
  check_probe(slider + "der y = if(x >= 1, y, 0)", 1, [](double t) { return std::exp(0.75 * t); });
  check_probe(slider + "der y = if(x >= 1, y^2, 0)", 0.5,
              [](double t) { return 1 / (1 - 0.75 * t); });
}

TEST_CASE("a jump off the threshold ends the sliding") {
  check_probe("state v\nder v = 0.5 - sign(v)\nreset v = 1e-3 when time > 1.0305\nprobe 1000 * v",
              2.0002,
              [](double t) { return t < 1.0305 ? 0 : std::max(1 - 500 * (t - 1.0305), 0.0); });
}

TEST_CASE("three clutches in a ring lock, although their torques are not unique") {
  const std::string text =
      "state a = 1\nstate b = 2\nstate c = 6\nder a = -sign(a - b) - sign(a - c) + 0.3\n"
      "der b = sign(a - b) - sign(b - c)\nder c = sign(a - c) + sign(b - c)\nprobe a, b, c";
  for (const double speed : Run(text, 10).at(10)) CHECK(speed == doctest::Approx(4).epsilon(1e-6));
}

TEST_CASE("the twisting controller reaches its set point and stays there") {
  Run run(
      "state x = 1\nstate v\nder x = v\nder v = -2 * sign(x) - sign(v) + 0.3 * sin(time)\nprobe x",
      20);
  run.at(8);
  CHECK(run.error([](double) { return 0; }) < 1e-7);
}

TEST_CASE("a limited integrator leaves its limit when the input turns") {
  for (const char* law : {"der y = if(y >= 0.5 and cos(time) > 0, 0, cos(time))",
                          "der y = cos(time)\nreset y = 0.5 when y > 0.5"}) {
    check_probe(fmt::format("state y\n{}\nprobe y", law), 4, [](double t) {
      return t < M_PI / 2 ? std::min(std::sin(t), 0.5) : std::sin(t) - 0.5;
    });
  }
}

TEST_CASE("a valve without hysteresis keeps its pressure, and shows its mean flow and loss") {
  for (const char* condition : {"on = tank.e > 3", "on = tank.e > 3, off = tank.e <= 3"}) {
    const std::string text = fmt::format(
        "Sf q(1)\n0 n\nC tank(2)\n1 valve({})\nR out(0.5)\nbond q -> n -> tank, valve\n"
        "bond valve -> out\nprobe tank.e, out.f, out.energy",
        condition);
    check_probe(text, 8, [](double t) { return std::min(t / 2, 3.0); });
    check_probe(
        text, 8, [](double t) { return t < 6 ? 0 : 1; }, 1);
    check_probe(
        text, 8, [](double t) { return 3 * std::max(t - 6, 0.0); }, 2);
  }
}

TEST_CASE("a chopper follows a current while its supply allows, with the diode on the other side") {
  // The coil needs a mean of 1 + t. The supply steps from 4 down to 3, which is too little from 2.
  const std::string text =
      "network electrical\nSe supply(if(time < 0.7, 4, 3)) between a, ground\n"
      "Sw fet(closed = coil.f < time) between a, b\nD diode between ground, b\n"
      "I coil(1) between b, c\nR load(1) between c, ground\nend\nprobe coil.f, fet.f";
  check_probe(text, 3, [](double t) { return t < 2 ? t : 3 - std::exp(2 - t); });
  check_probe(
      text, 1.9, [](double t) { return t * (1 + t) / (t < 0.7 ? 4 : 3); }, 1);
}

TEST_CASE("a switch's condition does not see the mode before the diode has answered") {
  // With the switch open and the diode still off, the filter's flow would be that of the load.
  check_probe(
      "network electrical\nSe supply(9) between a, ground\n"
      "Sw fet(closed = filter.e + filter.f < 1) between a, b\nD diode between ground, b\n"
      "I coil(0.1, f0 = 1) between b, c\nC filter(1, e0 = 0.5) between c, ground\n"
      "R load(1) between c, ground\nend\nprobe filter.e",
      3, [](double t) { return 1 - std::exp(-t) / 2; });
}

TEST_CASE("a current limit ends its sliding when the clock that gates it does") {
  check_probe(
      "network electrical\nSe supply(2) between a, ground\n"
      "Sw fet(closed = pwm(0.25, 0.5) and coil.f < 1) between a, b\nD diode between ground, b\n"
      "I coil(1) between b, c\nSe load(1) between c, ground\nend\nprobe coil.f",
      3.9, [](double t) { return std::clamp(std::min(t, 3 - t), 0.0, 1.0); });
}

TEST_CASE("a valve slides between two orifices") {
  // Open, it passes sqrt(8 / 2) = 2 at a pressure of 1. It is so half the time.
  const std::string text =
      "network hydraulic\nSe pump(9) between s, ground\n"
      "R inlet(flow = sign(e) * sqrt(abs(e))) between s, a\nSw valve(closed = tank.e < 1) between "
      "a, b\n"
      "R seat(flow = sign(e) * sqrt(abs(e))) between b, p\nC tank(1, e0 = 1.5) between p, ground\n"
      "Sf demand(1) between ground, p\nend\nprobe tank.e, inlet.e";
  const std::vector<double> got = Run(text, 2).at(2);
  CHECK(got[0] == doctest::Approx(1).epsilon(1e-6));
  CHECK(got[1] == doctest::Approx(2).epsilon(1e-5));
}

TEST_CASE("switches that act on each other have no one motion, and the run says so") {
  std::string log;
  Run run(
      "network electrical\nSe supply(9) between a, ground\nR feed(1) between a, b\n"
      "for k in 1..2\nSw s[k](closed = c[k].e < k) between b, m[k]\n"
      "R r[k](1) between m[k], n[k]\nC c[k](1) between n[k], ground\n"
      "R load[k](2) between n[k], ground\nend\nend\nprobe c[2].e",
      1, {.log = Log::to_string(LogLevel::warning, log)});
  CHECK(std::abs(run.at(1)[0] - 2) < 1e-3);
  CHECK(Mentions("no one value") == log);
}

TEST_CASE("the motion slides on one step of floor after another") {
  // The inflow is 1.5, and from time 3 it is 2.5.
  check_probe("state x = 1\nder x = if(time < 3, 1.5, 2.5) - floor(x)\nprobe x", 7, [](double t) {
    return t < 3 ? std::min(1 + t / 2, 2.0) : std::min(2 + (t - 3) / 2, 3.0);
  });
}

TEST_CASE("a counter counts the beginning of sliding once") {
  Run run(
      "state v\nder v = 2 * pwm(0.2, 0.2) - sign(v)\nstate stops\nstate starts\n"
      "reset stops += 1 when v <= 0 and time > 0.5\nreset starts += 1 when v > 0 and time > 0.5\n"
      "probe stops, starts",
      14);
  CHECK(run.at(14) == std::vector<double>{3, 3});
}

TEST_CASE("a clock whose first tick is within a quantum of the start keeps ticking") {
  Run run("state due = 1e-8\nreset due = due + 1e-4 when time > due\nprobe due", 1,
          with("liqss2", 1e-3));
  CHECK(run.at(0.01005)[0] == doctest::Approx(0.0101 + 1e-8).epsilon(1e-9));
}

TEST_CASE("a threshold that turns repulsive gets a warning") {
  std::string log;
  Run run("state x = 0.5\nder x = -cos(time) * sign(x)\nprobe x", 3,
          {.log = Log::to_string(LogLevel::warning, log)});
  run.at(1.5);
  CHECK(log.empty());
  run.at(3);
  CHECK(Mentions("from time 1.5708, both sides lead away") == log);
}

TEST_CASE("a branch is evaluated only where its condition holds") {
  check_probe("signal y = if(time > 0, sin(time) / time, 1)\nprobe y", 5,
              [](double t) { return std::sin(t) / t; });
  const std::string filling =
      "state m\nstate h\nstate sum\nder m = if(time > 1, 2, 0)\nder h = if(time > 1, 600, 0)\n"
      "signal T = if(m > 0, h / m, 300)\nder sum = T / 300\nprobe sum, T";
  CHECK(Run(filling, 3).error([](double t) { return t; }) < 1e-9);
  CHECK(Run(filling, 3, with("qss3", 1e-6)).error([](double t) { return t; }) < 1e-9);
  CHECK(Run(filling, 3).at(1)[1] == 300);
}

TEST_CASE("masses that stick by themselves stop where each would alone") {
  Run run(
      "state slope = 0.5\nder slope = 0\nfor k in 1..200\nstate v[k] = k / 100\nstate x[k]\n"
      "der x[k] = v[k]\nder v[k] = slope - 1.5 * sign(v[k])\nend\nprobe x[1], x[77], x[200]",
      3);
  const std::vector<double> stops = run.at(3);
  for (std::size_t k = 0; const double speed : {0.01, 0.77, 2.0})
    CHECK(stops[k++] == doctest::Approx(speed * speed / 2).epsilon(1e-7));
}

TEST_CASE("several empty queues in a chain do not keep each other's steps short") {
  Run run(
      "signal out[0] = 0\nfor k in 1..9\nstate road[k] = 1\nstate q[k] = 2\n"
      "signal open[k] = mod(time + 7.3 * k, 60) < 30\n"
      "signal out[k] = if(open[k], if(q[k] > 0, 0.9, min(road[k] / 10, 0.9)), 0)\n"
      "der road[k] = out[k - 1] - road[k] / 10\nder q[k] = road[k] / 10 - out[k]\nend\n"
      "probe road[1], q[1], q[2], q[3]",
      3.7, with("qss3", 1e-6));
  const std::vector<double> values = run.at(3.7);
  CHECK(values[0] == doctest::Approx(std::exp(-0.37)).epsilon(1e-5));
  for (std::size_t k = 1; k < values.size(); ++k) CHECK(std::abs(values[k]) < 1e-6);
  CHECK(run.counts().delta_steps < 5000);
}
