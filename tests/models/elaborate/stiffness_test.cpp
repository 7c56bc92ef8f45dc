#include <cmath>
#include <numbers>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

// Two capacitors tied by a tiny resistance act as one, which no QSS method can see.
const std::string tied = R"(C a(0.5)
C b(0.5)
R tie(1e-7)
R feed(1)
1 inlet, between
0 left
bond u -> inlet -> feed, left
bond left -> a, between
bond between -> tie, b
)";

}  // namespace

TEST_CASE("Robertson's kinetics match the published values") {
  std::string log;
  Run run(R"(state a = 1
state b = 0
state c = 0
der a = -0.04 * a + 1e4 * b * c
der b = 0.04 * a - 1e4 * b * c - 3e7 * b^2
der c = 3e7 * b^2
probe a, b)",
          1e11, {.log = Log::to_string(LogLevel::info, log)});
  const auto near = [](double value) { return doctest::Approx(value).epsilon(1e-3).scale(0); };
  CHECK(run.at(40)[0] == near(0.7158271));
  CHECK(run.at(40)[1] == near(9.185535e-6));
  CHECK(std::abs(run.at(1e11)[0] - 2.08334e-8) < 1e-10);
  CHECK(run.counts().delta_steps < 30000);
  CHECK(log == Mentions("with Radau IIA: 'a', 'b' and 'c'"));
}

TEST_CASE("Van der Pol at mu = 1000 has the period of the asymptotic formula") {
  Run run(R"(state x = 2
state v = 0
der x = v
der v = 1000 * (1 - x^2) * v - x
state rose = 0
state period = 0
reset rose = time when x > 0
reset period = time - rose when x > 0
probe period)",
          4000);
  CHECK(run.at(4000)[0] == doctest::Approx((3 - 2 * std::log(2)) * 1000 + 0.7014).epsilon(1e-4));
  CHECK(run.counts().delta_steps < 100000);
}

TEST_CASE("stiffness between states works with switches, guards, resets and QSS neighbours") {
  for (const bool fold : {true, false}) {
    const RunOptions options{.fold = fold};
    Run sine(tied + "Se u(sin(time))\nprobe b.e", 10, options);
    CHECK(sine.error([](double t) { return (std::sin(t) - std::cos(t) + std::exp(-t)) / 2; }) <
          1e-4);
    CHECK(sine.counts().delta_steps < 20000);

    const double period = std::log(2);
    Run emptied(
        tied + "Se u(1)\nreset a.e = 0 when b.e > 0.5\nreset b.e = 0 when b.e > 0.5\nprobe b.e", 5,
        options);
    CHECK(emptied.error([&](double t) { return 1 - std::exp(-std::fmod(t, period)); }) < 1e-4);

    Run drained(
        tied + "Se u(1)\n1 drain(on = time >= 2)\nR out(1)\nbond left -> drain -> out\nprobe b.e",
        5, options);
    CHECK(drained.error([](double t) {
      return t < 2 ? 1 - std::exp(-t) : 0.5 + (0.5 - std::exp(-2)) * std::exp(4 - 2 * t);
    }) < 1e-4);

    Run fed(tied + "state w = 1, method = qss2, quantum = 1e-6\nder w = -w\nSe u(w)\nprobe b.e", 5,
            options);
    CHECK(fed.error([](double t) { return t * std::exp(-t); }) < 1e-4);
  }
}

TEST_CASE("a stiff cluster steps over no pulse") {
  for (const std::string pulse :
       {"max(0, 1000 - 1e6 * abs(time - 50))", "1000 / sqrt(pi) * exp(-(1000 * (time - 50))^2)"}) {
    INFO(pulse);
    CHECK(Run(tied + "Se u(1 + " + pulse + ")\nprobe b.e", 100).at(51)[0] ==
          doctest::Approx(1 + std::exp(-1)).epsilon(1e-4));
  }
}

TEST_CASE("a method that the user names is never replaced") {
  std::string log;
  RunOptions options = with("liqss2", 1e-3);
  options.log = Log::to_string(LogLevel::info, log);
  Run run(tied + "Se u(1)", 1, options);
  CHECK(!run.simulation.advance(1, 100000));  // auto would need a few dozen steps
  CHECK(log.empty());
}

TEST_CASE("stores that all see each other through one junction take few steps") {
  // The legs act as one of 1 ohm and 1 farad, so the time constant is 2.
  for (const bool fold : {true, false}) {
    Run run(R"(Sf drive(1)
0 bus
R load(1)
bond drive -> bus -> load
for k in 1..200
  1 leg[k]
  R esr[k](20100 / k)
  C cap[k](k / 20100)
  bond bus -> leg[k] -> cap[k], esr[k]
end
probe cap[7].e, bus.e)",
            10, {.fold = fold});
    CHECK(run.at(1)[1] == doctest::Approx(1 - std::exp(-0.5) / 2).epsilon(1e-5));
    CHECK(run.error([](double t) { return 1 - std::exp(-t / 2); }) < 1e-5);
    CHECK(run.counts().delta_steps < 5000);
  }
}

TEST_CASE("a ladder of capacitors with series resistors decays like its slowest mode") {
  // Open at the far end, mode 1 has the shape sin(k theta) and the rate mu / (C (1 + esr mu)).
  const double theta = std::numbers::pi / 801, mu = 2 - 2 * std::cos(theta);
  const double rate = mu / (1e-3 * (1 + 0.1 * mu));
  const std::string ladder = R"(for k in 1..400
  1 series[k], leg[k]
  0 shunt[k]
  R r[k](1)
  R esr[k](0.1)
  C cap[k](1e-3, e0 = start * sin(k * pi / 801))
  bond series[k] -> r[k], shunt[k]
  bond shunt[k] -> leg[k] -> cap[k], esr[k]
end
for k in 2..400
  bond shunt[k - 1] -> series[k]
end
bond drive -> series[1]
probe cap[100].e
)";
  Run decay("param start = 1\nSe drive(0)\n" + ladder, 200);
  CHECK(decay.error([&](double t) { return std::sin(100 * theta) * std::exp(-rate * t); }) < 1e-5);
  CHECK(decay.counts().delta_steps < 20000);

  // From rest, the far sections start with slopes that are too small for a normal double.
  Run charge("param start = 0\nSe drive(1)\n" + ladder, 400);
  const double left = 1 - charge.at(300)[0];
  CHECK(1 - charge.at(400)[0] ==
        doctest::Approx(left * std::exp(-100 * rate)).epsilon(1e-2).scale(0));
}

TEST_CASE("undamped masses that all pull on each other are stepped together") {
  std::string mean = "signal mean = 0", log;
  for (int k = 1; k <= 50; ++k) mean += " + x[" + std::to_string(k) + "] / 50";
  Run run(mean + R"(
for k in 1..50
  state x[k] = k == 1
  state v[k] = 0
  der x[k] = v[k]
  der v[k] = mean - 2 * x[k]
end
probe x[1])",
          100, {.log = Log::to_string(LogLevel::info, log)});
  CHECK(run.error([](double t) { return 0.02 * std::cos(t) + 0.98 * std::cos(std::sqrt(2) * t); }) <
        1e-5);
  CHECK(log == Mentions("100 states with DOP853"));
}

TEST_CASE("a diode that is written as two resistances conducts under every implicit method") {
  // Each half wave starts from no current, so the second is like the first.
  const double w = 100 * M_PI, z = std::hypot(0.5, w * 2e-3), lag = std::atan2(w * 2e-3, 0.5);
  const double t = 0.005 - 0.1 / w;
  const double exact = 50 / z * (std::sin(w * t - lag) + std::sin(lag) * std::exp(-250 * t));
  for (const std::string method : {"liqss2", "eliqss2", "cheqss2", "liqss3", "eliqss3"}) {
    for (const double quantum : {1e-2, 1e-3, 1e-4, 1e-5}) {
      INFO(method, " at ", quantum);
      Run run(
          "state i\nder i = (50 * sin(100 * pi * time - 0.1) - if(i > 0, 1e-5, 1e7) * i - 0.5 * i)"
          " / 2e-3\nprobe i",
          0.03, with(method, quantum));
      for (const double time : {0.005, 0.025})
        CHECK(std::abs(run.at(time)[0] - exact) < 2 * quantum + 1e-3);
    }
  }
}

TEST_CASE("a diode's condition is judged anew when a switch changes its scale") {
  // Into a fixed 14.5 V, each pulse takes the current from zero to 9.5 * 3e-5 / 2e-4.
  for (const std::string method : {"liqss2", "eliqss2", "cheqss2", "liqss3", "eliqss3"}) {
    for (const double quantum : {1e-2, 1e-3, 3e-4, 1e-4, 5e-5}) {
      INFO(method, " at ", quantum);
      Run run(
          "signal rs = if(mod(time, 1e-4) < 3e-5, 1e-5, 1e6)\n"
          "signal rd = if(i * rs > 24, 1e-5, 1e6)\n"
          "signal x = (24 / rs - i) * rs * rd / (rs + rd)\n"
          "state i\nder i = (x - 14.5) / 2e-4\nprobe i",
          5e-3, with(method, quantum));
      double worst = 0;
      for (int cycle = 0; cycle < 50; ++cycle)
        worst = std::max(worst, std::abs(run.at(cycle * 1e-4 + 2e-5)[0] - 0.95));
      CHECK(worst < 3 * quantum + 1e-4);
    }
  }
}

TEST_CASE("a doubler whose diodes are conditions is right, or says that it may not be") {
  for (const double quantum : {2e-2, 1e-2, 1e-3, 1e-4}) {
    std::string log;
    RunOptions options = with("liqss2", quantum);
    options.log = Log::to_string(LogLevel::warning, log);
    Run run(
        "state a\nstate b\nsignal p = 10 * sin(200 * pi * time) + a\n"
        "signal d1 = -p / if(p < 0, 0.5, 1e7)\nsignal d2 = (p - b) / if(p > b, 0.5, 1e7)\n"
        "der a = (d1 - d2) / 1e-4\nder b = (d2 - b / 2e4) / 1e-4\nprobe b",
        0.1, options);
    // Twice the peak, less a ripple of about I / (f C) = 0.1 on each capacitor.
    const bool is_right = std::abs(run.at(0.1)[0] - 19.8) < 0.2;
    INFO(quantum, log);
    CHECK((is_right || Mentions("write it with max or min") == log));
    CHECK((is_right || quantum > 1e-3));
  }
}
