// The eigenvalues of explain, and what it concludes from them.
#include <numbers>

#include <fmt/format.h>

#include "rpdevs/tests/tools/explaining.hpp"

namespace rpdevs::testing {
namespace {

std::string linear_system(const Rows& a) {
  std::string text;
  for (std::size_t row = 0; row < a.size(); ++row) {
    text += fmt::format("state x{0}\nder x{0} = 0", row);
    for (std::size_t k = 0; k < a.size(); ++k) text += fmt::format(" + ({}) * x{}", a[row][k], k);
    text += "\n";
  }
  return text;
}

void check_eigenvalues(const std::string& text, const std::vector<std::complex<double>>& derived,
                       double tolerance = 1e-12) {
  const auto found = space_of(text).eigenvalues;
  REQUIRE(found.size() == derived.size());
  for (std::size_t k = 0; k < found.size(); ++k) {
    INFO(text, found[k].real(), " ", found[k].imag());
    CHECK(std::abs(found[k] - derived[k]) <= tolerance * std::abs(derived[k]));
    CHECK((found[k].real() == 0) == (derived[k].real() == 0));
  }
}

TEST_CASE("growth in a linear model is instability, however slow beside the rest") {
  CHECK(has(explained("state x\nder x = x\n"), "The mode is unstable"));
  CHECK(has(explained(linear_system({{1e-9, 1}, {-1, 1e-9}})), "The mode is unstable"));
  CHECK(has(explained(linear_system({{1e-6, 0}, {1, -1e15}})), "The mode is unstable"));
  CHECK(has(explained(linear_system({{0, 1}, {-1, 2}})), "The mode is unstable"));  // 1, twice
}

TEST_CASE("growth in a nonlinear model is instability only at an equilibrium") {
  const std::string logistic = "der x = x * (1 - x)\n";
  CHECK(has(explained("state x = 0\n" + logistic), "This equilibrium is unstable"));
  CHECK(has(explained("state x = 0.1\n" + logistic), "the point is no equilibrium"));
  CHECK(lacks(explained("state x = 0.1\n" + logistic), "unstable"));
  CHECK(has(explained("state a = pi\nstate w\nder a = w\nder w = -sin(a)\n"),
            "This equilibrium is unstable"));
}

TEST_CASE("stable models with a positive eigenvalue are not called unstable") {
  for (const auto& [text, reason] : std::vector<std::pair<std::string, std::string>>{
           {"state x\nder x = (cos(time) - 0.5) * x\n", "change with time"},
           {"signal k = cos(time) - 0.5\nstate x\nder x = k * x\n", "change with time"},
           {"state x\nder x = if(time < 1, x, -x)\n", "events may end the mode"},
           {"state x = 1\nder x = 0.5 * x - delay(x, 0.1)\n", "leave out the delays"},
           {"state x = 1\nSampleHold held(x, T = 0.1)\nder x = 0.5 * x - held\n", "in: held"},
       }) {
    CHECK(has(explained(text), reason));
    CHECK(lacks(explained(text), "unstable"));
  }
}

TEST_CASE("a delay leaves stability open even where every eigenvalue decays") {
  CHECK(has(explained("state x = 1\nder x = -x - 9 * delay(x, 1)\n"), "do not decide stability"));
  CHECK(lacks(explained("state x = 1\nder x = -x\nprobe delay(x, 1)\n"), "do not decide"));
}

TEST_CASE("a pendulum of three tied inertias has two states") {
  const double frequency = std::sqrt(10 / 1.25);
  check_eigenvalues(
      "state a\nder a = w.f\n1 w, vx, vy\nI spin(0.25)\nI mx(1)\nI my(1)\nSe weight(-10)\n"
      "TF tx(cos(a))\nTF ty(sin(a))\n"
      "bond weight -> vy -> my, ty\nbond vx -> mx, tx\nbond tx, ty -> w -> spin\n",
      {{0, frequency}, {0, -frequency}});
}

TEST_CASE("zero eigenvalues stay zero") {
  check_eigenvalues(linear_system({{0, 1}, {0, 0}}), {0, 0});
  check_eigenvalues(linear_system({{0.3, 0.1}, {-0.9, -0.3}}), {0, 0});
  check_eigenvalues(linear_system({{0.5, -0.3, 0.2}, {1.5, -0.9, 0.6}, {1, -0.6, 0.4}}), {0, 0, 0});
  check_eigenvalues(linear_system({{0.2, 0.2, -0.2}, {0.5, 0.1, -0.3}, {0.1, 0.5, -0.3}}),
                    {0, 0, 0});
  // Two free masses of 0.3 and 0.7 with a spring of 1.1 between them.
  const double frequency = std::sqrt(1.1 / 0.3 + 1.1 / 0.7);
  const std::string masses =
      "state a\nstate b\nstate v\nstate w\nder a = v\nder b = w\n"
      "der v = 1.1 * (b - a) / 0.3\nder w = 1.1 * (a - b) / 0.7\n";
  check_eigenvalues(masses, {0, 0, {0, frequency}, {0, -frequency}});
  CHECK(lacks(explained(masses), "positive real part"));
}

TEST_CASE("a lossless line neither grows nor decays") {
  constexpr int sections = 20;
  std::string text = "Se n0(0)\n";
  std::vector<std::complex<double>> derived;
  for (int k = 1; k <= sections; ++k) {
    text += fmt::format(
        "1 s{0}\n0 n{0}\nI l{0}(2.5e-7)\nC c{0}(1e-10)\nbond n{1} -> s{0} -> l{0}, n{0}\n"
        "bond n{0} -> c{0}\n",
        k, k - 1);
    const double frequency = 4e8 * std::sin((2 * k - 1) * std::numbers::pi / (4 * sections + 2));
    derived.insert(derived.end(), {{0, frequency}, {0, -frequency}});
  }
  check_eigenvalues(text, derived);
}

TEST_CASE("a repeated eigenvalue is not taken for zero") {
  // Rounding moves a double eigenvalue by its square root.
  check_eigenvalues(linear_system({{0, 1}, {-1, -2}}), {-1, -1}, 1e-7);
}

TEST_CASE("stiff and badly scaled matrices keep their slow eigenvalues") {
  // (s + 1)(s + 2)(s + 3), with the states in very different units
  check_eigenvalues(linear_system({{0, 1e20, 0}, {0, 0, 1e-45}, {-6e25, -11e45, -6}}),
                    {-1, -2, -3});
  // The last state follows the first at once, which leaves s^2 + 3 s + 2.
  check_eigenvalues(linear_system({{0, 1, 0}, {0, -3, -2}, {1e18, 0, -1e18}}), {-1, -2, -1e18});
  check_eigenvalues(linear_system({{-1e18, 1e18, 0}, {0, 0, 1}, {-2, 0, -3}}), {-1, -2, -1e18});
}

}  // namespace
}  // namespace rpdevs::testing
