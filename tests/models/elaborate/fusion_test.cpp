// States that work out their nonlinear derivatives themselves, and guards that follow thresholds
// without their formulas.
#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

TEST_CASE("a law is expanded again although the state that it reads is exact and never updates") {
  const std::vector<std::pair<std::string, std::function<double(double)>>> integrals{
      {"cos(y)", [](double t) { return std::sin(t); }},
      {"sin(y)", [](double t) { return 1 - std::cos(t); }},
      {"(y / 3)^6", [](double t) { return 3 * std::pow(t / 3, 7) / 7; }},
      {"max(y - 1, 0)^7 / 100", [](double t) { return std::pow(std::max(t - 1, 0.0), 8) / 800; }},
      {"abs(y - 1)", [](double t) { return (1 + (t - 1) * std::abs(t - 1)) / 2; }},
      {"min(y, 2)", [](double t) { return t < 2 ? t * t / 2 : 2 * t - 2; }},
      {"1 / (1 + y)", [](double t) { return std::log1p(t); }},
      {"(y^2 - 2) / (y - sqrt(2))", [](double t) { return t * t / 2 + std::sqrt(2.0) * t; }},
      {"(1 - exp(2 * y - 3)) / (1 - exp(y - 1.5))",
       [](double t) { return t + std::exp(t - 1.5) - std::exp(-1.5); }},
      {"y^4 / (1 + y^5)", [](double t) { return std::log1p(std::pow(t, 5)) / 5; }},
      {"min(1 / y, 2)", [](double t) { return t < 0.5 ? 2 * t : 1 + std::log(2 * t); }},
      {"tanh(50 * (y - 2))",
       [](double t) { return std::log(std::cosh(50 * (t - 2)) / std::cosh(100)) / 50; }},
      {"exp(-(100 * (y - 2))^2)",
       [](double t) { return std::sqrt(M_PI) * (1 + std::erf(100 * (t - 2))) / 200; }}};
  for (const auto& [law, exact] : integrals) {
    for (const std::string method : {"qss2", "qss3", "qss4", "liqss2", "cheqss3", "auto"}) {
      const std::string text = "state y\nder y = 1\nstate x\nder x = " + law + "\nprobe x";
      INFO(fmt::format("{} under {}", text, method));
      CHECK(Run(text, 3, with(method, 1e-8)).error(exact) < 2e-6);
    }
  }
}

TEST_CASE("a law does not step over its pole") {
  CHECK(Mentions("'x'") ==
        failure("state y = -1\nder y = 1\nstate x\nder x = 1 / y", 2, with("qss2", 1e-3)));
}

TEST_CASE("laws of one shape keep their own constants") {
  Run run("for k in 1..3\nstate x[k] = 1\nder x[k] = -k * x[k]^2\nend\nprobe x[1], x[2], x[3]", 1,
          with("qss3", 1e-9));
  for (double k = 1; const double value : run.at(1))
    CHECK(value == doctest::Approx(1 / (1 + k++)).epsilon(1e-6));
}

TEST_CASE("under LIQSS the cells behind a front come to rest") {
  // The front moves at the speed of the flow. If it left cells astir, the work would be quadratic.
  Run run(
      "signal u[0] = 1\nfor k in 1..4000\nstate u[k] = if(k <= 400, 1, 0)\n"
      "der u[k] = (u[k - 1] - u[k]) * 4000 - 200 * u[k] * (u[k] - 0.5) * (u[k] - 1)\nend\n"
      "probe u[3400], u[3800]",
      0.8, with("liqss2", 1e-3));
  const auto updates_until = [&](double time) {
    run.at(time);
    return run.counts().state_updates;
  };
  const std::uint64_t start = updates_until(0.2), middle = updates_until(0.5);
  CHECK(updates_until(0.8) - middle < (middle - start) * 5 / 4);
  CHECK(std::abs(run.at(0.8)[0] - 1) < 1e-2);
  CHECK(std::abs(run.at(0.8)[1]) < 1e-2);
}

TEST_CASE("a guard that is woken at every update still finds each crossing") {
  for (const std::string method : {"qss2", "qss3", "liqss2"}) {
    INFO(method);
    Run run(
        "state x = 1\nstate v\nder x = v\nder v = -x\nstate last\nstate count\n"
        "reset last = time, count += 1 when 2 * x - 0.5 > 0.5 and time > 1\nprobe last, count",
        20, with(method, 1e-7));
    const std::vector<double> got = run.at(20);
    CHECK(got[0] == doctest::Approx(6 * M_PI - M_PI / 3).epsilon(1e-5));
    CHECK(got[1] == 4);
  }
}
