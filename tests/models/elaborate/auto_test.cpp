// The method `auto`: its hand-overs, and the accuracy of its default settings.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include <fmt/format.h>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

// Whether `parts` stand in `text` in this order.
bool in_order(const std::string& text, std::initializer_list<const char*> parts) {
  std::size_t from = 0;
  return std::ranges::all_of(
      parts, [&](const char* part) { return (from = text.find(part, from)) != std::string::npos; });
}

double between(std::mt19937& random, double low, double high) {
  return low * std::pow(high / low, static_cast<double>(random() % 1000) / 1000);
}

}  // namespace

TEST_CASE("auto goes from the explicit method to the implicit one and back") {
  // Prothero and Robinson's equation. Its solution is sin(w t), however stiff it is.
  std::mt19937 random(1);
  for (int trial = 0; trial < 4; ++trial) {
    const double rate = between(random, 1e5, 1e9), w = between(random, 5, 20);
    INFO(rate, " ", w);
    std::string log;
    Run run(fmt::format(R"(signal off = x - sin({1} * time)
state x = 0
der x = {1} * cos({1} * time) - (1 + {0} * exp(-(time - 20)^2)) * (off + off^3)
probe x)",
                        rate, w),
            1000, {.log = Log::to_string(LogLevel::debug_rough, log)});
    CHECK(run.error([&](double t) { return std::sin(w * t); }) < 1e-6);
    CHECK(in_order(log, {"DOP853", "Radau IIA", "DOP853"}));
  }
}

TEST_CASE("each part of a model has its own cluster and its own method") {
  std::string log;
  Run run(R"(state slow = 1
der slow = -slow^2
state fast = 1
der fast = -1e9 * (fast - cos(time)) * (1 + fast^2) - sin(time)
probe slow, fast)",
          20, {.log = Log::to_string(LogLevel::info, log)});
  CHECK(run.at(1)[1] == doctest::Approx(std::cos(1)).epsilon(1e-6));
  CHECK(run.error([](double t) { return 1 / (1 + t); }) < 1e-8);
  CHECK(log == Mentions("1 state with DOP853: 'slow'"));
  CHECK(log == Mentions("1 state with Radau IIA: 'fast'"));
}

TEST_CASE("auto leaves a part to QSS while few states are busy, and takes it back") {
  // One fast oscillator is weakly tied to many slow states, until `time` stirs them all.
  std::mt19937 random(2);
  for (int trial = 0; trial < 2; ++trial) {
    const double w = between(random, 50, 100);
    INFO(w);
    std::string log;
    Run run(fmt::format(R"(state x = 1
state v = 0
der x = {0} * v
der v = -{0} * x
signal stir = if(time > 20, 1000 * cos(1000 * (time - 20)), 0)
signal y[0] = 1e-12 * x
for k in 1..600
  state y[k] = 1
  der y[k] = 1e-12 * y[k - 1] - y[k] / 100 + stir
end
probe x, y[300])",
                        w),
            21, {.log = Log::to_string(LogLevel::debug_rough, log)});
    CHECK(std::abs(run.at(20)[0] - std::cos(20 * w)) < 1e-3);
    const auto exact = [](double t) {
      return std::exp(-t / 100) + std::sin(1000 * (t - 20)) +
             1e-5 * (std::cos(1000 * (t - 20)) - std::exp((20 - t) / 100));
    };
    CHECK(run.error(exact, 1) < 1e-5);
    INFO(log);
    CHECK(in_order(log, {"with DOP853", "with QSS", "with DOP853"}));
  }
}

TEST_CASE("a cluster follows a front through a large part") {
  // The front of the Nagumo equation travels at (1 - 2 a) / sqrt(2), less a trace for the grid.
  std::mt19937 random(3);
  const double a = between(random, 0.1, 0.2), speed = (1 - 2 * a) / std::numbers::sqrt2;
  std::string log;
  Run run(fmt::format(R"(signal u[0] = 1
signal u[3001] = 0
for k in 1..3000
  state u[k] = k <= 60
  der u[k] = 4 * (u[k - 1] - 2 * u[k] + u[k + 1]) + u[k] * (1 - u[k]) * (u[k] - {})
end
probe u[400])",
                      a),
          400, {.log = Log::to_string(LogLevel::debug_rough, log)});
  const double arrival = 170 / speed;
  CHECK(run.at(0.96 * arrival)[0] < 0.05);
  CHECK(run.at(1.04 * arrival)[0] > 0.95);

  // It starts with all states, lets go of those at rest, and takes some back as the front nears.
  std::vector<int> sizes;
  for (std::size_t at = 0; (at = log.find("' has ", at + 1)) != std::string::npos;)
    sizes.push_back(std::atoi(&log[at + 6]));
  REQUIRE(sizes.size() > 2);
  CHECK(sizes[0] == 3000);
  CHECK_FALSE(std::ranges::is_sorted(sizes, std::greater()));
  CHECK(sizes.back() < 1000);
}

TEST_CASE("a steep tanh in a feedback loop holds its argument at zero") {
  for (const double gain : {1e3, 1e5, 1e7, 1e9}) {
    INFO(gain);
    Run run(
        fmt::format("state v = 3\nder v = 8 * tanh({} * (3 * cos(2 * time) - v))\nprobe v", gain),
        30);
    CHECK(run.error([](double t) { return 3 * std::cos(2 * t); }) < 1e-5 + 1 / gain);
  }
}

TEST_CASE("a probe that is a small difference of large states is right by its own size") {
  // The lag of a fast follower: e' = -rate e + cos(t).
  for (const double rate : {1e2, 1e5, 1e8}) {
    INFO(rate);
    Run run(fmt::format(
                "state x = 5\nder x = {0} * (5 + sin(time) - x)\nprobe {0} * (5 + sin(time) - x)",
                rate),
            20);
    CHECK(run.error([&](double t) {
      return (std::cos(t) + std::sin(t) / rate - std::exp(-rate * t)) / (1 + 1 / (rate * rate));
    }) < 1e-5);
  }
}

TEST_CASE("a small difference is right between the steps too") {
  // Both pans lag behind a ramp, and one is heated a little.
  Run run(R"(state plain = 300
state heated = 300
state other = 0
der plain = (300 + time / 6 - plain) / 4
der heated = (300 + time / 6 - heated + 0.01 * (1 - cos(other))) / 4
der other = 0.01 + 1e-3 * sin(other - 0.01 * time)
probe heated - plain)",
          1000);
  CHECK(run.error([](double t) {
    const double lagging = std::cos(t / 100) + 0.04 * std::sin(t / 100) - std::exp(-t / 4);
    return 0.01 * (1 - std::exp(-t / 4) - lagging / 1.0016);
  }) < 1e-6);
}

TEST_CASE("a pendulum keeps its period over a thousand swings") {
  const double period = 4 * std::comp_ellint_1(std::sin(1.0));
  Run run("state a = 2\nstate w = 0\nder a = w\nder w = -sin(a)\nprobe a", 1001 * period);
  CHECK(std::abs(run.at(1000.25 * period)[0]) < 1e-4);
}

TEST_CASE("a state may read its own derivative") {
  Run run("state x = 1\nder x = -x - 0.5 * derivative(x)\nprobe x", 5);
  CHECK(run.error([](double t) { return std::exp(-t / 1.5); }) < 1e-6);
}

TEST_CASE("the answer does not depend on the unit of time") {
  for (const double unit : {1e-18, 1.0, 1e18}) {
    INFO(unit);
    Run run(
        fmt::format("state x = 1\nder x = (-1e6 * (x - 1 / (1 + time / {0})) - x^2) / {0}\nprobe x",
                    unit),
        10 * unit);
    CHECK(run.error([&](double t) { return 1 / (1 + t / unit); }) < 1e-6);
  }
}

TEST_CASE("a relative quantum near rounding gets a warning, and the run ends") {
  std::string log;
  Run run("state x = 1\nder x = -x^2\nprobe x", 10,
          {.quantisation = {.relative = 1e-15}, .log = Log::to_string(LogLevel::warning, log)});
  CHECK(run.error([](double t) { return 1 / (1 + t); }) < 1e-13);
  CHECK(log == Mentions("rounding"));
}
