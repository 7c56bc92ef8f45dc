#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

const char* const oscillator = R"(
Se force(10)
1 v
C spring(0.2, e0 = 24)
I mass(2)
R damper(0.1)
bond force -> v -> spring, mass, damper
probe spring.e
)";

double spring_effort(double t) {
  const double decay = 0.025, w = std::sqrt(2.5 - decay * decay);
  return 10 + 14 * std::exp(-decay * t) * (std::cos(w * t) + decay / w * std::sin(w * t));
}

double steps_of(const Run& run) { return static_cast<double>(run.counts().delta_steps); }

}  // namespace

TEST_CASE("the mass-spring-damper reproduces the published counts") {
  Run first(oscillator, 60, with("qss1", 1e-3)), second(oscillator, 60, with("qss2", 1e-5));
  first.at(60);
  second.at(60);
  CHECK(std::abs(steps_of(first) / 579103 - 1) < 0.01);
  CHECK(std::abs(steps_of(second) / 66071 - 1) < 0.02);
}

TEST_CASE("error follows the quantum, and steps its n-th root") {
  for (const char* family : {"qss", "liqss", "eliqss", "cheqss"}) {
    for (int order = 1; order <= 4; ++order) {
      const std::string method = family + std::to_string(order);
      INFO(method);
      const double coarse = order == 1 ? 1e-1 : 1e-5;
      Run loose(oscillator, 10, with(method, coarse));
      Run tight(oscillator, 10, with(method, coarse / 100));
      const double gain = loose.error(spring_effort) / tight.error(spring_effort);
      CHECK(gain > 100 / 3.0);
      CHECK((gain < 250 || family != std::string("qss")));
      CHECK(std::abs(steps_of(tight) / steps_of(loose) / std::pow(100, 1.0 / order) - 1) < 0.15);
    }
  }
}

TEST_CASE("a relative quantum keeps the relative error of a growing state") {
  Run run("state x = 1\nder x = x\nprobe x", 30,
          {.quantisation = {method_named("qss3"), 1e-12, 1e-6}});
  CHECK(std::abs(run.at(30)[0] / std::exp(30) - 1) < 1e-4);
  CHECK(steps_of(run) < 3000);
}

TEST_CASE("functions of time are right although no state updates them") {
  for (const std::string method : {"qss1", "qss2", "qss3", "qss4", "liqss2", "auto"}) {
    INFO(method);
    CHECK(Run("state x = 0\nder x = cos(time)\nprobe x", 10, with(method, 1e-4)).error(sin) < 1e-4);
    CHECK(
        Run("state y = 0\nstate x = 0\nder y = 1\nder x = cos(y)\nprobe x", 10, with(method, 1e-4))
            .error(sin) < 5e-4);
  }
}

TEST_CASE("no feature of an expression is stepped over") {
  const auto integral = [](const std::string& of) {
    return Run("probe integral(" + of + ")", 10).at(10)[0];
  };
  const auto near = [](double value) { return doctest::Approx(value).epsilon(2e-5).scale(0); };
  CHECK(integral("time^6") == near(1e7 / 7));
  CHECK(integral("exp(-((time - 5.3) / 0.001)^2)") == near(0.001 * std::sqrt(M_PI)));
  CHECK(integral("0.01 + exp(-((time - 5.3) / 0.001)^2)") == near(0.1 + 0.001 * std::sqrt(M_PI)));
  CHECK(integral("0.01 + 1 / (1 + (1000 * (time - 5.3))^2)") ==
        near(0.1 + 0.001 * (std::atan(5300) + std::atan(4700))));
  CHECK(integral("tanh(1000 * (time - 5.3)) - tanh(1000 * (time - 5.4))") == near(0.2));
  CHECK(integral("abs(sin(pi * time))") == near(20 / M_PI));
  CHECK(integral("sqrt(time)") == near(std::pow(10, 1.5) / 1.5));
  CHECK(integral("sqrt(abs(time - 4))") == near((8 + std::pow(6, 1.5)) / 1.5));
  CHECK(integral("floor(time) + mod(time, 0.4)") == near(47));
  CHECK(integral("min(time, 3) * max(0, sign(time - 2))") == near(23.5));
  CHECK(integral("if(time > 6, sqrt(time - 6), 0)") == near(16.0 / 3));
  CHECK(integral("if(time > 1, sin(100 * (time - 1)), 0)") == near((1 - std::cos(900)) / 100));
  CHECK(integral("pwm(1000, 0.3)") == near(3));
  CHECK(integral("atan2(sin(time), cos(time))") == near(std::pow(10 - 4 * M_PI, 2) / 2));
  CHECK(integral("sin(time) > 0.99999999") ==
        doctest::Approx(4 * std::acos(0.99999999)).epsilon(1e-3).scale(0));
}

TEST_CASE("the defaults suit any unit of size and time") {
  for (const double size : {1e-12, 1.0, 1e9}) {
    for (const double span : {1e-9, 1.0, 1e7}) {
      INFO(size, " ", span);
      Run run(fmt::format("Se u({0})\n1 j\nI l({1})\nC c({1})\nbond u -> j -> l, c\nprobe c.e",
                          size, span),
              30 * span);
      CHECK(run.error([&](double t) { return size * (1 - std::cos(t / span)); }) < 2e-4 * size);
      CHECK(steps_of(run) < 20000);
    }
  }
}

TEST_CASE("linearly implicit methods step over a stiff pair") {
  const char* pair =
      "state y = 0\nstate z = 20\nder y = 0.01 * z\nder z = 2020 - 100 * y - 100 * z\nprobe y";
  const double root = std::sqrt(2499.0), slow = root - 50, fast = -root - 50;
  const double a = (0.2 + 20.2 * fast) / (slow - fast);
  const auto exact = [&](double t) {
    return 20.2 + a * std::exp(slow * t) - (20.2 + a) * std::exp(fast * t);
  };
  for (const std::string method :
       {"liqss2", "liqss3", "eliqss2", "eliqss3", "cheqss2", "cheqss3", "auto"}) {
    for (const bool fold : {true, false}) {
      INFO(method, " ", fold);
      Run run(pair, 500, with(method, 1e-4, fold));
      CHECK(run.error(exact) < 5e-4);
      CHECK(steps_of(run) < 2000);
    }
  }
}

TEST_CASE("a nonlinear stiff state follows its slow solution") {
  for (const std::string method : {"liqss2", "liqss3", "cheqss3", "auto"}) {
    INFO(method);
    Run run("state x = 2\nder x = -1e6 * (x^3 - (2 + sin(time))^3) + cos(time)\nprobe x", 10,
            with(method, 1e-5));
    CHECK(run.error([](double t) { return 2 + std::sin(t); }) < 1e-4);
    CHECK(steps_of(run) < (method == "auto" ? 2e4 : 1e7 / 4));  // an explicit method needs 1e8
  }
}

TEST_CASE("delays and derivatives") {
  Run delayed("state x = 1\nder x = -delay(x, 1)\nprobe x", 2);
  CHECK(delayed.error([](double t) { return 1 - t + (t > 1 ? (t - 1) * (t - 1) / 2 : 0); }) < 1e-5);
  CHECK(Run("probe delay(sin(time), 1 + sin(2 * time), 0)", 9).error([](double t) {
    return std::sin(std::max(0.0, t - 1 - std::sin(2 * t)));
  }) < 1e-5);
  CHECK(Run("probe derivative(sin(time))", 9).error(cos) < 1e-4);
  CHECK(Run("state x = 1\nder x = -x\nprobe derivative(x^2)", 3).error([](double t) {
    return -2 * std::exp(-2 * t);
  }) < 1e-4);
}

TEST_CASE("a run that cannot go on says why") {
  CHECK(failure("state x = 1\nder x = x^2", 2) == Mentions("'x': the state grows without bound"));
  CHECK(failure("state x = 1\nder x = sqrt(1 - time)", 2) == Mentions("run: at time 1"));
  CHECK(failure("state x = 1\nder x = 1 / (time - 1)", 2) == Mentions("run: at time 1, 'x'"));
  CHECK(failure("probe log(1 - time)", 2) == Mentions("not a finite number"));
  CHECK(failure("state x = 1\nder x = 1", 2, with("qss2", -1)) == Mentions("quantum"));
  CHECK(failure("Se u(1)\nC c(0)\nbond u -> c", 1) == Mentions("'c' has zero capacitance"));
  CHECK(failure("Se u(1)\nR r(1)\nbond r -> u", 1) == Mentions("bond u -> r"));
  CHECK(failure("Se u(1)\nR r(1)\nbond u -> r\nprobe r.q", 1) == Mentions("'r.f'"));
}

TEST_CASE("the defaults resolve a ripple on a large mean, and an eccentric orbit") {
  Run ripple("Se u(1e5 + sin(time))\n1 j\nR r(1)\nC c(1, e0 = 1e5)\nbond u -> j -> r, c\nprobe r.f",
             20);
  CHECK(ripple.error([](double t) { return (std::sin(t) + std::cos(t) - std::exp(-t)) / 2; }) <
        1e-4);
  Run orbit(
      "state x = 0.1\nstate y = 0\nstate u = 0\nstate v = sqrt(19)\nsignal r3 = (x^2 + y^2)^1.5\n"
      "der x = u\nder y = v\nder u = -x / r3\nder v = -y / r3\nprobe y",
      2 * M_PI);
  CHECK(std::abs(orbit.at(2 * M_PI)[0]) < 4e-4);
}

TEST_CASE("the defaults follow a population through near extinction") {
  Run run(
      "state x = 10\nstate y = 10\nder x = x * (1 - y)\nder y = y * (x - 1)\nprobe x - log(x) + y "
      "- log(y)",
      100);
  CHECK(run.error([](double) { return 20 - 2 * std::log(10); }) < 1e-2);
}

TEST_CASE("resistances that cancel are a short circuit") {
  const std::string loop = "Se u(1)\n1 j\nR a(1)\nR b(-1)\nbond u -> j -> a, b\n";
  CHECK(failure(loop, 1) == Mentions("'u'"));
  CHECK(Run(loop + "C c(1)\nbond j -> c\nprobe c.e", 1).at(1)[0] == 1);
}

TEST_CASE("a final time that the clock cannot resolve is named") {
  CHECK(failure("state x = 1\nder x = -x", 1e-320) == Mentions("model: test.rpd"));
  CHECK(failure("state x = 1\nder x = -x", 1e-320) == Mentions("the final time, 1e-320"));
  CHECK(Run("state x = 0\nder x = 1e100\nprobe x", 1e-100).at(1e-100)[0] == doctest::Approx(1));
}
