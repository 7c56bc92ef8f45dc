#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

// The largest magnitude of the first probe, which is something that ought to be zero.
double defect(const std::string& text, double until = 10) {
  const auto zero = [](double) { return 0.0; };
  return std::max(Run(text, until).error(zero), Run(text, until, {.fold = false}).error(zero));
}

}  // namespace

TEST_CASE("an amplifier closes a loop through signals") {
  CHECK(defect(R"(Se input(sin(time))
Se amplifier(-1e5 * minus.e)
R r1(1000)
R r2(10000)
1 a, b
0 minus
bond input -> a -> r1, minus
bond minus -> b -> r2
bond amplifier -> z
0 z
bond b -> z
probe z.e + sin(time) * 10 / (1 + 11e-5))") < 1e-5);
}

TEST_CASE("signals may be defined by equations") {
  CHECK(defect("signal y = 5 * sin(time) - y^3\nprobe y + y^3 - 5 * sin(time)") < 1e-5);
  CHECK(defect("signal a = 3 * b + time\nsignal b = 2 * a + 1\nprobe a + (3 + time) / 5") < 1e-12);
  CHECK(defect("signal y = max(-1, min(1, 1e4 * (2 * sin(time) - y)))\nprobe y - max(-1, min(1, 2 "
               "* sin(time) / 1.0001))") < 1e-5);
  CHECK(failure("signal y = y^2 + 1\nprobe y", 1) == Mentions("loop through 'y' has no solution"));
  CHECK(failure("signal y = y^2 + time\nprobe y", 1) == Mentions("run: at time 0.25"));
}

TEST_CASE("a law is inverted where it is needed the other way round") {
  CHECK(
      defect(
          "Se u(8 * sin(time))\nR r(effort = f^3)\nbond u -> r\nprobe r.f - 2 * cbrt(sin(time))") <
      1e-5);
  CHECK(defect("Sf u(sin(time))\nR r(flow = sign(e) * sqrt(abs(e)))\nbond u -> r\nprobe r.e - "
               "sin(time) * abs(sin(time))") < 1e-5);
  CHECK(defect("Se u(10 * sin(time))\n1 j\nR r(1000)\nR d(flow = 1e-12 * (exp(e / 0.025) - "
               "1))\nbond u -> j -> r, d\n"
               "probe 100 * (r.f - 1e-12 * (exp(d.e / 0.025) - 1))") < 1e-4);
  CHECK(defect("Se u(sin(time))\n1 j\nR r(1)\nR d(effort = if(f > 0, 1e-3 * f, 1e3 * f))\nbond u "
               "-> j -> r, d\n"
               "probe r.f - sin(time) / if(sin(time) > 0, 1.001, 1001)") < 1e-5);
}

TEST_CASE("nonlinear resistors that see each other are solved together, in any unit") {
  for (const double size : {1e-6, 1.0, 1e6}) {
    INFO(size);
    CHECK(defect(fmt::format(R"(Se u(5 * sin(time))
1 j
R a(effort = ({0} * f)^3)
R b(flow = sinh(e) / {0})
bond u -> j -> a, b
probe ({0} * j.f)^3 + asinh({0} * j.f) - 5 * sin(time))",
                             size)) < 1e-4);
  }
  CHECK(defect("Sf u(sin(time))\n0 j\nR a(flow = sign(e) * sqrt(abs(e)))\nR b(flow = 3 * sign(e) * "
               "sqrt(abs(e)))\n"
               "bond u -> j -> a, b\nprobe a.f - sin(time) / 4") < 1e-4);
}

TEST_CASE("a crank's ratio passes through zero") {
  const std::string crank = R"(state angle = 0.3
der angle = wheel.f
signal arm = sin(angle)
1 slide, shaft
TF crank(arm)
I wheel(2, f0 = 3)
bond slide -> crank -> shaft -> wheel
)";
  // With a spring on the slide, and then with a mass that is rigidly tied to the wheel.
  CHECK(defect(crank + "C spring(0.5)\nbond slide -> spring\nprobe wheel.f^2 + spring.q^2 - 9") <
        1e-3);
  CHECK(defect(crank + "I piston(5)\nbond slide -> piston\nprobe (2 + 5 * arm^2) * wheel.f^2 / (9 "
                       "* (2 + 5 * sin(0.3)^2)) - 1") < 1e-3);
  CHECK(defect(crank + "I piston(5)\nbond slide -> piston\nprobe piston.f - arm * wheel.f") < 1e-3);
}

TEST_CASE("modulated two-ports between resistances") {
  CHECK(
      defect("Se u(1)\n1 a\nR r1(2)\nTF t(sin(time))\nR r2(3)\nbond u -> a -> r1, t\nbond t -> r2\n"
             "probe r2.f - sin(time) / (3 + 2 * sin(time)^2)") < 1e-6);
  CHECK(defect("Se u(1)\n1 a\nR r1(2)\nGY g(sin(time), efficiency = 0.5)\nR r2(3)\nbond u -> a -> "
               "r1, g\nbond g -> r2\n"
               "probe r1.f - 1 / (2 + 0.5 * sin(time)^2 / 3)") < 1e-6);
}

TEST_CASE("nonlinear and modulated stores may be dependent") {
  CHECK(defect("Se u(2)\nC c(1 + 0.5 * sin(time))\nbond u -> c\nprobe c.f - cos(time)") < 1e-3);
  CHECK(defect("Sf u(cos(time))\n0 j\nC a(effort = q + q^3)\nC b(2)\nbond u -> j -> a, b\nprobe "
               "a.q + 2 * (a.q + a.q^3) - sin(time)") < 1e-4);
  CHECK(defect("Sf u(cos(time))\n0 j\nC a(effort = q + q^3)\nC b(effort = sinh(q))\nbond u -> j -> "
               "a, b\n"
               "probe a.q + asinh(a.q + a.q^3) - sin(time)") < 1e-4);
  const std::vector<double> shared =
      Run("C a(effort = q^3, q0 = 3)\nC b(2)\n1 tie(on = time >= 1)\n0 left\nbond left -> a, "
          "tie\nbond tie -> b\nprobe a.q, b.q",
          2)
          .at(1);
  CHECK(shared[0] + shared[1] == doctest::Approx(3).epsilon(1e-9));
  CHECK(shared[0] == doctest::Approx(1).epsilon(1e-5));
}

TEST_CASE("a nonlinear store can be started and reset by its effort") {
  Run run(
      "C c(effort = q + q^3, e0 = 2)\nSf none(0)\nbond none -> c\nreset c.e = 10 when time >= "
      "1\nprobe c.q",
      2);
  CHECK(run.at(0)[0] == doctest::Approx(1));
  CHECK(run.at(1)[0] == doctest::Approx(2));
}

TEST_CASE("two tanks level out through an orifice, and stay level") {
  // The difference d obeys d' = -1.5 sqrt(d).
  const auto level = [](double t) {
    return (4 + 2 * std::pow(std::max(2 - 0.75 * t, 0.0), 2)) / 3;
  };
  for (const std::string law : {"flow = sign(e) * sqrt(abs(e))", "effort = f * abs(f)"}) {
    INFO(law);
    Run run("0 a, b\n1 pipe\nC high(1, e0 = 4)\nC low(2)\nR orifice(" + law +
                ")\nbond a -> high, pipe\nbond pipe -> orifice, b\nbond b -> low\nprobe high.e",
            50);
    CHECK(run.error(level) < 1e-4);
    CHECK(run.counts().delta_steps < 20000);
  }
}

TEST_CASE("a bridge of exponential diodes starts from rest and delivers the charge that it takes") {
  std::string bridge =
      "network electrical\nSe mains(10 * sin(100 * pi * time)) between z, n\nR wire(1) between z, "
      "a\n"
      "C c(1e-3) between out, ground\nR load(100) between out, ground\n";
  int k = 0;
  for (const char* nodes : {"a, out", "n, out", "ground, a", "ground, n"}) {
    bridge +=
        fmt::format("R d{}(flow = 1e-9 * (exp(e / 0.05) - 1) + 1e-7 * e) between {}\n", ++k, nodes);
  }
  const std::vector<double> charges =
      Run(bridge + "end\nprobe integral(abs(wire.f)), c.q + integral(load.f)", 0.02).at(0.02);
  CHECK(charges[0] > 5e-3);
  CHECK(charges[1] == doctest::Approx(charges[0]).epsilon(1e-3).scale(0));
}
