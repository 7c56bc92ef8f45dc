#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

std::string buck(int phases) {
  return fmt::format(R"(param phases = {}
0 out
C filter(1e-4 * phases)
R load(10 / phases)
bond out -> filter, load
for k in 1..phases
  Se supply[k](24)
  Sw transistor[k](closed = mod(1e4 * time + k / phases, 1) < 0.5)
  D freewheel[k]
  I coil[k](1e-4)
  1 high[k], low[k], branch[k]
  0 node[k]
  bond supply[k] -> high[k] -> transistor[k], node[k]
  bond low[k] -> freewheel[k], node[k]
  bond node[k] -> branch[k] -> coil[k], out
end)",
                     phases);
}

}  // namespace

TEST_CASE("opening a switch hands a coil's current to its diode, and nothing is lost") {
  for (const bool fold : {true, false}) {
    std::string log;
    Run run(R"(Se u(1)
Sw s(closed = time < 1)
D d
I coil(2)
1 high, low
0 node
bond u -> high -> s, node
bond low -> d, node
bond node -> coil
probe coil.f, d.f, d.on, s.e)",
            2, {.fold = fold, .log = Log::to_string(LogLevel::info, log)});
    CHECK(run.at(0.5) == std::vector{0.25, 0.0, 0.0, 0.0});
    CHECK(run.at(1) == std::vector{0.5, 0.5, 1.0, 1.0});
    CHECK(run.at(2)[0] == 0.5);
    CHECK(run.counts().mode_switches == 2);
    CHECK(log.find("jump") == std::string::npos);
  }
}

TEST_CASE("two switches that change over at one time leave no gap, whatever rounding does") {
  Run run(R"(Se u(1)
Sw a(closed = mod(0.7 * time + 0.5, 1) < 0.5)
Sw b(closed = mod(0.7 * time, 1) < 0.5)
I coil(1)
1 high, low
0 node
bond u -> high -> a, node
bond low -> b, node
bond node -> coil
probe coil.f)",
          1000);
  CHECK(run.at(1000)[0] == doctest::Approx(500).epsilon(1e-9));
}

TEST_CASE("charge is shared, and the energy lost is logged") {
  std::string log;
  Run run(
      "C a(1, e0 = 10)\nC b(3, e0 = 2)\n1 tie(on = time >= 1)\n0 left\nbond left -> a, tie\nbond "
      "tie -> b\nprobe a.e, b.e",
      2, {.quantisation = {method_named("qss2"), 0.1}, .log = Log::to_string(LogLevel::info, log)});
  CHECK(run.at(1) == std::vector{4.0, 4.0});
  CHECK(log == Mentions("at time 1, a jump of 'a' and 'b': energy lost 24"));
}

TEST_CASE("a dependent store takes the consistent initial value, unless it was given another") {
  const std::string geared =
      "I rotor(0.5, f0 = 8)\n1 fast\nTF gear(4)\nbond fast -> rotor, gear\nbond gear -> "
      "wheel\nprobe rotor.f, wheel.f\n";
  CHECK(Run(geared + "I wheel(6)", 1).at(0) == std::vector{8.0, 2.0});
  CHECK(Run(geared + "I wheel(6, f0 = 2)", 1).at(1) == std::vector{8.0, 2.0});
  CHECK(failure(geared + "I wheel(6, f0 = 3)", 1) ==
        Mentions("model: test.rpd:7:3: error: 'rotor' and 'wheel'"));
  CHECK(Run("Se u(3 * cos(time))\nC c(2)\nbond u -> c\nprobe c.e", 1).at(0)[0] ==
        doctest::Approx(3));
}

TEST_CASE("sources that agree may share a junction, until they part") {
  const std::string two =
      "Se a(sin(time))\n0 bus\nR r(1)\nbond a -> bus -> r\nbond b -> bus\nprobe r.f\n";
  CHECK(Run(two + "Se b(cos(time - pi / 2))", 9).error(sin) < 1e-6);
  CHECK(failure(two + "Se b(sin(time) + max(0, time - 2))", 9) == Mentions("run: at time 2"));
  CHECK(failure("Sf pump(1)\n1 valve(on = time < 1)\nR r(1)\nbond pump -> valve -> r", 2) ==
        Mentions("at time 1, 'pump' and 'valve'"));
}

TEST_CASE("a diode bridge fed through a coil conducts until the current dies") {
  // The coil sees 10 sin t - 6 from asin 0.6 on, and each half wave repeats the first.
  const auto current = [](double t) {
    const double first = std::asin(0.6), phase = std::fmod(t, M_PI);
    const auto pulse = [&](double s) {
      return s < first ? 0 : std::max(0.0, 10 * (0.8 - std::cos(s)) - 6 * (s - first));
    };
    return pulse(phase) + (t > M_PI ? pulse(phase + M_PI) : 0);
  };
  for (const std::string method : {"auto", "qss2", "qss3", "liqss2"}) {
    INFO(method);
    Run run(R"(network electrical
  Se mains(10 * sin(time)) between a, n
  I coil(1) between a, p
  D d1 between p, out
  D d2 between n, out
  D d3 between ground, p
  D d4 between ground, n
  Se battery(6) between out, ground
end
probe -battery.f)",
            20, with(method, 1e-6));
    CHECK(run.error(current) < 1e-4);
    CHECK(run.counts().mode_switches <= 40);
  }
}

TEST_CASE("a half bridge with antiparallel diodes commutates at zero current") {
  // Each switch drives the current up for 0.5 s; the opposite diode then brings it back to zero.
  const auto current = [](double t) {
    const double phase = std::fmod(t, 1.5), size = std::max(0.0, 0.5 - std::abs(phase - 0.5));
    return std::fmod(t, 3) < 1.5 ? size : -size;
  };
  const auto bridge = [](double period) {
    return fmt::format(R"(network electrical
  Se plus(1) between p, ground
  Se minus(1) between ground, n
  Sw upper(closed = mod(time, {0}) < 0.5) between p, m
  Sw lower(closed = mod(time + {0} / 2, {0}) < 0.5) between m, n
  D d1 between m, p
  D d2 between n, m
  I coil(1) between m, ground
end
probe coil.f)",
                       period);
  };
  CHECK(Run(bridge(3), 30).error(current) < 1e-9);
  // Now the next switch closes just as the current reaches zero.
  CHECK(Run(bridge(2), 30).error([](double t) { return std::asin(std::sin(M_PI * t)) / M_PI; }) <
        1e-9);
}

TEST_CASE("a rectifier's capacitor follows the source, then decays, and switches twice a period") {
  const double release = M_PI - std::atan(5.0);
  for (const std::string method : {"auto", "qss1", "qss2", "qss3", "liqss2"}) {
    INFO(method);
    Run run(
        "Se u(sin(time))\n1 line\nD d\n0 out\nC c(1)\nR r(5)\nbond u -> line -> d, out\nbond out "
        "-> c, r\nprobe c.e",
        63, with(method, 1e-5));
    CHECK(run.error([&](double t) {
      const double since = std::fmod(t - release + 2 * M_PI, 2 * M_PI);
      return std::max(std::sin(t), t < release ? 0 : std::sin(release) * std::exp(-since / 5));
    }) < 1e-4);
    CHECK(run.counts().mode_switches == 19);
  }
}

TEST_CASE("a switch sends as many equivalents among 64 phases as among 4") {
  const auto per_switch = [](int phases) {
    Run run(buck(phases), 2e-3);
    run.at(2e-3);
    return static_cast<double>(run.counts().equivalents_sent) /
           static_cast<double>(run.counts().mode_switches);
  };
  CHECK(per_switch(64) < 1.5 * per_switch(4));
}

TEST_CASE("the exchange of equivalents shows in the log") {
  std::string log;
  const Run run("Se u(48)\n1 loop\nR a(6)\nR b(4)\nC c(1)\nbond u -> loop -> a, b, c", 1,
                {.fold = false, .log = Log::to_string(LogLevel::debug_hard, log)});
  CHECK(log == Mentions("loop (equivalent for c) sends e + 10*f = c(t)"));
  CHECK(log == Mentions("loop (c(t) for c) sends [48,"));
}

TEST_CASE("a multiplier of ideal diodes and capacitors reaches four times the peak") {
  const std::string ladder = R"(network electrical
  Se mains(10 * sin(100 * pi * time)) between a, ground
  C c1(1e-6) between a, b
  C c2(1e-6) between c, ground
  C c3(1e-6) between b, d
  C c4(1e-6) between e, c
  D d1 between ground, b
  D d2 between b, c
  D d3 between c, d
  D d4 between d, e
end
probe c.e, e.e)";
  for (const std::string method : {"auto", "qss2", "qss3"}) {
    const std::vector<double> reached =
        Run(ladder, 2, {.quantisation = {method_named(method)}}).at(2);
    CHECK(std::abs(reached[0] - 20) < 1e-3);
    CHECK(std::abs(reached[1] - 40) < 1e-3);
  }
}

TEST_CASE("a locked mass stands exactly still") {
  Run run(
      "Se force(if(time < 1, 400, 0))\n1 v(on = time < 2)\nI m(40)\nR d(4000)\nbond force -> v -> "
      "m, d\nprobe m.f, integral(m.f)",
      1e4, with("auto", 1e-4));
  CHECK(run.at(3)[0] == 0);
  CHECK(std::abs(run.at(1e4)[1] - 0.1) < 2e-4);
}

TEST_CASE("a junction may have thousands of bonds") {
  Run run(R"(Se u(1)
1 feed
R shared(0.001)
0 hub
bond u -> feed -> shared, hub
for k in 1..1200
  1 branch[k]
  R r[k](1.2)
  bond hub -> branch[k] -> r[k]
end
probe hub.e)",
          1);
  CHECK(run.at(1)[0] == doctest::Approx(0.5));
}

TEST_CASE("a junction with many bonds shares charge and momentum like any other") {
  // Every third bond points into the junction. Leg k holds k, and joins at time 1.
  for (const auto& [common, leg, store, set] :
       {std::array<std::string, 4>{"0", "1", "C", "e"}, {"1", "0", "I", "f"}}) {
    std::string text = common + " hub\n";
    for (int k = 1; k <= 90; ++k) {
      const bool inward = k % 3 == 0;
      const std::string n = std::to_string(k);
      text += fmt::format("{} leg{}(on = time >= 1)\n{} s{}(2, {}0 = {})\nbond leg{} -> s{}\n", leg,
                          n, store, n, set, inward ? -k : k, n, n);
      text += fmt::format(fmt::runtime(inward ? "bond leg{} -> hub\n" : "bond hub -> leg{}\n"), n);
    }
    Run run(text + fmt::format("R loss({})\nbond hub -> loss\nprobe s1.{}, s3.{}",
                               store == "C" ? 1.0 / 180 : 180, set, set),
            3);
    CHECK(run.at(0.5) == std::vector<double>{1, -3});
    CHECK(run.at(2)[0] == doctest::Approx(45.5 * std::exp(-1)).epsilon(1e-5));
    CHECK(run.at(3)[1] == doctest::Approx(-45.5 * std::exp(-2)).epsilon(1e-5));
  }
}

TEST_CASE("an input that goes through more modes than are remembered stays right") {
  // In second n the gain is n mod 11, and then n mod 3.
  Run run(
      "state x = 0\nstate one = 1\nder one = 0\n"
      "der x = mod(floor(time), if(time < 33, 11, 3)) * one\nprobe x",
      63);
  CHECK(run.at(33)[0] == doctest::Approx(3 * 55));
  CHECK(run.at(63)[0] == doctest::Approx(3 * 55 + 10 * 3));
}

TEST_CASE("resistances that change in steps need no loop solver, however many there are") {
  for (const bool fold : {true, false}) {
    Run run(R"(signal each = if(time < 1, 1, 2) / 400
C cap(1, e0 = 1)
1 ring
bond ring -> cap
for k in 1..400
  R r[k](each)
  bond ring -> r[k]
end
probe cap.e)",
            3, {.fold = fold});
    CHECK(run.error([](double t) { return std::exp(t < 1 ? -t : -(1 + t) / 2); }) < 1e-5);

    Run valve("Se u(sin(time))\nR r(if(r.f > 0, 2, 1e5))\nbond u -> r\nprobe r.f", 10,
              {.fold = fold});
    CHECK(valve.error([](double t) { return std::sin(t) / (std::sin(t) > 0 ? 2 : 1e5); }) < 1e-6);
  }
}

TEST_CASE("peak detectors on one node all stop conducting at the same moment") {
  for (const int count : {3, 6, 10, 18}) {
    INFO(count);
    Run run(fmt::format("param n = {}\n", count) + R"(Se u(sin(time))
R r(1)
1 feed
0 bus
bond u -> feed -> r, bus
for k in 1..n
  1 tap[k]
  D d[k]
  C c[k](0.2 * k / (n * (n + 1)))
  bond bus -> tap[k] -> d[k], c[k]
end
probe c[1].e, c[n].e)",
            5);
    for (const double held : run.at(5))
      CHECK(held == doctest::Approx(1 / std::hypot(1, 0.1)).epsilon(1e-5));
  }
}
