// What resets do when they accumulate, or coincide.
#include <cmath>

#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

std::string dropped(const std::string& force, const std::string& impact) {
  return fmt::format("state h = 1\nstate v\nder h = v\nder v = {}\nreset {}\nprobe h, v\n", force,
                     impact);
}

}  // namespace

TEST_CASE("a ball rests, and lifts off when the force turns") {
  for (const char* impact : {"v = -0.5 * v when h <= 0 and v < 0", "v = -0.5 * v when h < 0",
                             "v = 0 when h <= 0 and v < 0", "v = -0.5 * v, h = 0 when h < 0"}) {
    for (const RunOptions& options : {RunOptions{}, with("qss3", 1e-9)}) {
      INFO(impact);
      Run run(dropped("2 * (time - 5)", impact), 6, options);
      run.at(3);
      CHECK(run.error([](double t) { return t < 5 ? 0 : std::pow(t - 5, 3) / 3; }) < 1e-6);
    }
  }
}

TEST_CASE("rest begins where the bounces' series ends, and is logged") {
  std::string log;
  Run(dropped("-9.81", "v = -0.7 * v when h <= 0 and v < 0"), 5,
      {.log = Log::to_string(LogLevel::info, log)})
      .at(5);
  CHECK(Mentions("at time 2.5586") == log);  // sqrt(2 / g) (1 + e) / (1 - e)
  CHECK(Mentions("'v' rests") == log);
}

TEST_CASE("a body that starts against its stop stays there") {
  Run run(
      "state x\nstate v\nder x = v\nder v = time^2 - 1\nreset v = -0.4 * v when x <= 0 and v < "
      "0\nprobe v",
      2);
  CHECK(run.error([](double t) { return t < 1 ? 0 : (t * t * t - 1) / 3 - (t - 1); }) < 1e-6);
}

TEST_CASE("two bodies that end up together keep their momentum") {
  Run run(
      "state a\nstate b = 1\nstate va\nstate vb\nder a = va\nder b = vb\nder va = 3\nder vb = 0\n"
      "reset va = va - (va - vb), vb = vb + 0.5 * (va - vb) when a >= b and va > vb\nprobe va, vb, "
      "b - a",
      9);
  const std::vector<double> got = run.at(9);  // the masses are 1 and 2
  CHECK(got[0] == doctest::Approx(9).epsilon(1e-7));
  CHECK(got[1] == doctest::Approx(9).epsilon(1e-7));
  CHECK(std::abs(got[2]) < 1e-6);
}

TEST_CASE("a ball that has stopped bouncing in a bowl swings on without loss") {
  Run run(
      "state x = 0.5\nstate y\nstate vx\nstate vy\nder x = vx\nder y = vy\nder vx = 0\nder vy = "
      "-9.81\n"
      "signal out = (x * vx + y * vy) / (x^2 + y^2)\n"
      "reset vx = vx - 1.3 * out * x, vy = vy - 1.3 * out * y when x^2 + y^2 >= 1 and out > 0\n"
      "probe x^2 + y^2, (vx^2 + vy^2) / 2 + 9.81 * y",
      6);
  const double energy = run.at(1)[1];
  const std::vector<double> got = run.at(6);
  CHECK(got[0] == doctest::Approx(1).epsilon(1e-6));
  CHECK(got[1] == doctest::Approx(energy).epsilon(1e-6));
}

TEST_CASE("an impact without rebound is a stop, and a floor can be taken away") {
  Run run(dropped("-2", "v = 0 when h <= 0 and time < 3"), 4);
  CHECK(run.error([](double t) { return t < 3 ? std::max(1 - t * t, 0.0) : -(t - 3) * (t - 3); }) <
        1e-6);
}

TEST_CASE("a start on the floor is no fall through it, whatever the condition") {
  Run run(
      "state h\nstate v\nder h = v\nder v = 2 * (time - 1)\nreset v = -0.5 * v when h <= 0\nprobe "
      "h",
      2);
  CHECK(run.error([](double t) { return t < 1 ? 0 : std::pow(t - 1, 3) / 3; }) < 1e-6);
}

TEST_CASE("a gear with backlash rests on either flank") {
  Run run(
      "state play\nstate w\nder play = w\nder w = 5 * cos(2 * time)\n"
      "reset w = -0.5 * w when (play >= 0.02 and w > 0) or (play <= -0.02 and w < 0)\nprobe play",
      4);
  CHECK(std::abs(run.at(0.7)[0] - 0.02) < 1e-6);
  CHECK(std::abs(run.at(2.2)[0] + 0.02) < 1e-6);
  CHECK(std::abs(run.at(3.8)[0] - 0.02) < 1e-6);
}

TEST_CASE("two stops may be written with abs") {
  Run run(
      "state x\nstate v\nder x = v\nder v = 5 * cos(2 * time)\n"
      "reset v = -0.5 * v when abs(x) >= 0.02 and x * v > 0\nprobe x",
      4);
  CHECK(std::abs(run.at(2.2)[0] + 0.02) < 1e-6);
  CHECK(std::abs(run.at(3.8)[0] - 0.02) < 1e-6);
}

TEST_CASE("a state without a limit stops the run") {
  const std::string counted =
      "state n\n" + dropped("-9.81", "v = -0.7 * v, n += 1 when h <= 0 and v < 0");
  CHECK(Mentions("'n': its resets accumulate") == failure(counted, 5));
  CHECK(
      Mentions("'lamp'") ==
      failure(
          "state lamp\nstate due = 0.5\nreset lamp = 1 - lamp, due = (due + 1) / 2 when time > due",
          2));
}

TEST_CASE("increments at one instant add up, and plain resets warn that they do not") {
  CHECK(Run("state n = 1\nreset n += 2 when time > 1\nreset n -= 0.5 when time > 1\nprobe n", 2)
            .at(2)[0] == 2.5);
  CHECK(Run("C c(2)\nSf none(0)\nbond none -> c\nreset c.q += 1 when time > 1\nreset c.e += 1 when "
            "time > 1\nprobe c.e",
            2)
            .at(2)[0] == 1.5);
  std::string log;
  Run plain("state n\nreset n = n + 1 when time > 1\nreset n = n + 1 when time >= 1\nprobe n", 2,
            {.log = Log::to_string(LogLevel::warning, log)});
  CHECK(plain.at(2)[0] == 1);
  CHECK(Mentions("+=") == log);
}

TEST_CASE("many balls come to rest, each at its own time") {
  const auto balls = [](int count) {
    return fmt::format(
        "for k in 1..{}\nstate h[k] = 1 + 0.02 * k\nstate v[k]\nder h[k] = v[k]\nder v[k] = -9.81\n"
        "reset v[k] = -0.6 * v[k] when h[k] < 0 and v[k] < 0\nend\nprobe h[1], h[{}]\n",
        count, count);
  };
  // With a switch in the model they are all decided together.
  for (const std::string& text :
       {balls(300),
        balls(30) + "Se e(1)\nR r(1)\nSw s(closed = h[1] > 5)\n1 j\nbond e -> j -> r, s"}) {
    Run run(text, 6);
    for (const double height : run.at(6)) CHECK(std::abs(height) < 1e-8);
  }
}
