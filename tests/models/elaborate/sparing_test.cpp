// Work that is spared must not be missed: timers, held states, corridors and remembered modes.
#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

TEST_CASE("a sampled loop follows its difference equation, in three rounds for each sample") {
  for (const std::string method : {"qss1", "qss3", "liqss2", "auto"}) {
    INFO(method);
    Run run(
        "state x = 1\nstate u\nstate due = 0\nder x = u\n"
        "reset u = -sin(x), due += 0.25 when time >= due\nprobe x",
        10, with(method, 10));
    double x = 1;
    for (int k = 1; k <= 40; ++k) {
      x -= 0.25 * std::sin(x);
      CHECK(run.at(0.25 * k)[0] == doctest::Approx(x).epsilon(1e-12));
    }
    CHECK(run.counts().delta_steps <= 3 * 41 + 8);
  }
}

TEST_CASE("a clock that is very fast beside the run ticks as it is written") {
  Run run(
      "state m\nstate next = 2\nreset m += 1, next += if(m < 499, 1e-9, 100) when time > next\n"
      "probe m",
      3);
  CHECK(run.at(3)[0] == 500);
}

TEST_CASE("a timer that is set again before it is due does not fire") {
  Run run(
      "state kicked\nreset kicked = time when pwm(1, 0.5) and time < 3.2\nstate bites\n"
      "reset bites += 1 when time - kicked > 1.5\nstate late\nder late = time > kicked + 1.5\n"
      "probe bites, late",
      6);
  CHECK(run.at(4.4) == std::vector{0.0, 0.0});
  CHECK(run.at(6)[0] == 1);
  CHECK(run.at(6)[1] == doctest::Approx(1.5).epsilon(1e-12));
}

TEST_CASE("a threshold that is far off takes no rounds, and is still met on time") {
  const std::string decay = "state x = 1\nder x = -x\nstate met\nprobe met\n";
  const std::vector<std::pair<std::string, double>> cases{
      {"reset met = time when x < 0.2", std::log(5)},
      {"reset met = time when 1 - 4 * x > 0", std::log(4)},
      {"reset met = time when x < 0.5 and x > 0.1", std::log(2)},
      {"reset met = time when if(x < 0.2, 3, 1) > 2", std::log(5)},
      {"state level = 0.01\nreset level = 0.6 when time > 1\nreset met = time when x < level", 1},
      {"state level = 0.01\nreset level = 0.2 when time > 1\nreset met = time when x < level",
       std::log(5)}};
  for (const auto& [statements, exact] : cases) {
    for (const std::string method : {"qss1", "qss2", "liqss2", "qss3"}) {
      const std::string text = decay + statements;
      INFO(text, " under ", method);
      Run run(text, 2, with(method, method == "qss1" ? 1e-5 : 1e-9));
      CHECK(run.at(2)[0] == doctest::Approx(exact).epsilon(1e-4));
      CHECK(run.counts().delta_steps < run.counts().state_updates + 100);
    }
  }
}

TEST_CASE("a threshold that sets out to meet a state is followed") {
  // exp(-t) = t - 1 at 1 + W(1 / e).
  Run run(
      "state x = 1\nder x = -x\nstate level\nder level = time > 1\nstate met\n"
      "reset met = time when x < level\nprobe met",
      2, with("qss2", 1e-9));
  CHECK(run.at(2)[0] == doctest::Approx(1.2784645427610738).epsilon(1e-7));
}

TEST_CASE("a reset's function of a moving state is evaluated only when it fires") {
  Run run("state x = 1\nder x = -x\nstate y\nreset y = log(x) when time > 1.5\nprobe y", 2,
          with("qss2", 1e-9));
  CHECK(run.at(2)[0] == doctest::Approx(-1.5).epsilon(1e-7));
  CHECK(run.counts().delta_steps < run.counts().state_updates + 100);
}

TEST_CASE("a law stays accurate while only the linear part of a derivative has news") {
  for (const std::string method : {"qss2", "qss3", "liqss2"}) {
    INFO(method);
    Run run(
        "state c = 1\nstate s\nder c = -20 * s\nder s = 20 * c\n"
        "state x\nder x = 1 - x^2 + 1e-12 * c\nprobe x",
        3, with(method, 1e-6));
    CHECK(run.error([](double t) { return std::tanh(t); }) < 5e-6);
  }
}

TEST_CASE("junctions go round more modes than they remember") {
  for (const int modes : {3, 9, 20}) {
    INFO(modes);
    Run run(fmt::format("C c(1, e0 = 1)\nR r(1 + mod(floor(10 * time), {}))\nR series(1)\n"
                        "1 loop\n0 node\nbond node -> c, loop\nbond loop -> r, series\nprobe c.e",
                        modes),
            6, with("qss3", 1e-10));
    double exact = 1;
    for (int k = 0; k < 60; ++k) exact *= std::exp(-0.1 / (2 + k % modes));
    CHECK(run.at(6)[0] == doctest::Approx(exact).epsilon(1e-7));
  }
}

TEST_CASE("a reset that another sets off reads a function of what that one did") {
  Run run(
      "state a\nstate b\nreset b = a^2 when a > 1\nreset a = 3 when time > 1\n"
      "state sum\nder sum = delay(a^2, 0.5)\nprobe b, a^2",
      2);
  CHECK(run.at(2) == std::vector{9.0, 9.0});
}
