#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

// How often `condition` became true, and when it last did.
std::vector<double> rises(const std::string& model, const std::string& condition, double until,
                          const RunOptions& options = {}) {
  const std::string counting =
      "\nstate count = 0\nder count = 0\nstate last = -1\nder last = 0\n"
      "reset count = count + 1 when " +
      condition + "\nreset last = time when " + condition + "\nprobe count, last";
  return Run(model + counting, until, options).at(until);
}

std::string ball(double restitution) {
  return fmt::format(
      "state height = 1\nstate speed = 0\nder height = speed\nder speed = -9.81\n"
      "reset speed = -{} * speed when height <= 0 and speed < 0\nprobe height",
      restitution);
}

const char* const ramp = "state x = 0\nder x = 1";
const char* const circle = "state x = 0\nstate y = 1\nder x = y\nder y = -x";
const std::vector<std::string> methods{"qss1",   "qss2",   "qss3",    "qss4",    "liqss1",
                                       "liqss2", "liqss3", "eliqss2", "cheqss3", "auto"};

}  // namespace

TEST_CASE("a crossing is found once: at the start, between and on quantum boundaries") {
  for (const std::string& method : methods) {
    INFO(method);
    CHECK(rises(ramp, "x > 0", 1, with(method, 0.125)) == std::vector{1.0, 0.0});
    CHECK(rises(ramp, "x >= 0", 1, with(method, 0.125)) == std::vector{1.0, 0.0});
    CHECK(rises(ramp, "x >= 0.5", 1, with(method, 0.125)) == std::vector{1.0, 0.5});
    CHECK(rises(ramp, "x == 0.5", 1, with(method, 0.125)) == std::vector{1.0, 0.5});
    CHECK(rises(ramp, "x > 0.3", 1, with(method, 0.125))[1] == doctest::Approx(0.3).epsilon(1e-14));
    CHECK(rises(circle, "x > 0.5", 62, with(method, 1e-3))[0] == 10);
    CHECK(rises(circle, "x^3 + sin(x) < 0", 62, with(method, 1e-3))[0] == 10);
  }
}

TEST_CASE("a graze counts only if it goes over") {
  const char* thrown = "state x = 0\nstate v = 2\nder x = v\nder v = -2";
  CHECK(rises(thrown, "x > 0.999999999", 3)[0] == 1);
  CHECK(rises(thrown, "x > 1.000000001", 3)[0] == 0);
}

TEST_CASE("a jump across a threshold is a crossing") {
  CHECK(rises(std::string(ramp) + "\nreset x = 5 when time >= 1", "x > 3", 2) ==
        std::vector{1.0, 1.0});
  CHECK(rises(std::string(ramp) + "\nreset x = 0 when x >= 1", "x < 0.5", 3.2)[0] == 4);
}

TEST_CASE("crossings at t = 1e9") {
  const char* late =
      "state x = 0\nstate y = 1\nder x = if(time >= 1e9, y, 0)\nder y = if(time >= 1e9, -x, 0)";
  for (const std::string method : {"qss1", "qss2", "qss3", "auto"}) {
    INFO(method);
    const std::vector<double> found = rises(late, "x > 0.5", 1e9 + 62, with(method, 1e-4));
    CHECK(found[0] == 10);
    CHECK(std::abs(found[1] - 1e9 - (18 * M_PI + M_PI / 6)) < 1e-2);
  }
}

TEST_CASE("a reset takes the values from just before, and no quantiser overwrites it") {
  for (const std::string& method : methods) {
    INFO(method);
    Run run(
        "state a = 0\nstate b = 7\nder a = 1\nder b = 0\nreset a = b when time >= 1\n"
        "reset b = a + if(time >= 1, 100, 0) when time >= 1\nprobe a, b",
        2, with(method, 0.25));
    CHECK(run.at(1) == std::vector{7.0, 1.0});
    CHECK(run.at(2) == std::vector{8.0, 1.0});
  }
  CHECK(failure("state x = 0\nder x = 1\nreset x = 1 when time > 1\nreset x = 2 when time > 1",
                2) == Mentions("two resets"));
}

TEST_CASE("a ball never falls through the floor") {
  for (const std::string& method : methods) {
    for (const double restitution : {0.0, 1e-6, 0.01, 0.7, 0.95}) {
      INFO(method, " ", restitution);
      Run run(ball(restitution), 30, with(method, 1e-3));
      for (int k = 1; k <= 300; ++k) REQUIRE(run.at(0.1 * k)[0] > -1e-9);
    }
  }
}

TEST_CASE("cycles of modes end with the time, the names and advice") {
  const char* relay = "Se u(1)\nR r(1)\nbond u -> relay -> r\n";
  CHECK(failure(std::string(relay) + "1 relay(on = time > 1, off = r.f > 0.5)", 2) ==
        Mentions("'relay': time has stopped"));
  CHECK(failure(std::string(relay) + "1 relay(on = time > 1 and r.f < 0.5)", 2) ==
        Mentions("'relay'"));
}

TEST_CASE("a level that is held at its limit stays there") {
  for (const char* condition : {"x < 1", "x <= 1"}) {
    CHECK(Run(fmt::format("state x = 0\nder x = if({}, 0.3, 0)\nprobe x", condition), 9).at(9)[0] ==
          doctest::Approx(1));
  }
  for (const std::string outflow :
       {"sign(h) * sqrt(abs(h))", "if(h > 0, sqrt(h), 0)", "sqrt(max(h, 0))"}) {
    INFO(outflow);
    Run run(fmt::format("state h = 4\nder h = -{}\nprobe h", outflow), 9);
    CHECK(run.error([](double t) { return std::pow(std::max(2 - t / 2, 0.0), 2); }) < 1e-4);
  }
}

TEST_CASE("adding probes does not change when things switch") {
  const std::string tank =
      "Sf inflow(1 + sin(time))\n0 base\nC tank(2)\nR outlet(0.5)\n"
      "1 valve(on = tank.e >= 3, off = tank.e <= 1)\n"
      "bond inflow -> base -> tank, valve\nbond valve -> outlet\n";
  const std::string probes = "probe outlet.energy, inflow.power, tank.e > 2";
  const std::vector<double> plain = rises(tank, "valve.on", 40, with("qss3", 1e-6));
  const std::vector<double> probed = rises(tank + probes, "valve.on", 40, with("qss3", 1e-6));
  CHECK(plain[0] > 3);
  CHECK(std::vector(probed.end() - 2, probed.end()) == plain);

  // Under auto, probes take part in the error control, so they may only make the times better.
  const double last = rises(tank, "valve.on", 40, with("qss4", 1e-11)).back();
  CHECK(std::abs(rises(tank, "valve.on", 40).back() - last) < 1e-7);
  CHECK(std::abs(rises(tank + probes, "valve.on", 40).back() - last) < 1e-7);
}
