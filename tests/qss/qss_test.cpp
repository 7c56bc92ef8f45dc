#include <random>

#include <doctest/doctest.h>

#include "rpdevs/qss/formula.hpp"
#include "rpdevs/qss/quantiser.hpp"

using namespace rpdevs;

namespace {

auto relative(double value, double error) { return doctest::Approx(value).epsilon(error).scale(0); }

// The product of (root - s).
Coefficients<5> with_roots(const std::vector<double>& roots) {
  Coefficients<5> p{1};
  for (const double root : roots) {
    for (std::size_t k = 5; k-- > 0;) p[k] = root * p[k] - (k > 0 ? p[k - 1] : 0);
  }
  return p;
}

}  // namespace

TEST_CASE("roots survive cancellation and small leading coefficients") {
  for (const double e : {1e-6, 1e-10, 1e-14}) {
    const double root = first_negative({e, -1, -100, -1});
    CHECK(((root + 100) * root + 1) * root == relative(e, 1e-14));
  }
  CHECK(first_negative({1, 1e-3, -5e-7}) == relative(1000 * (1 + std::sqrt(3)), 1e-14));
}

TEST_CASE("a double root is no crossing, and two near ones are") {
  CHECK(first_negative(with_roots({1, 1})) == infinity);
  CHECK(first_negative(with_roots({1, 1, 4})) == relative(4, 1e-14));
  CHECK(first_negative(with_roots({1, 1, 2, 2})) == infinity);
  CHECK(first_negative(with_roots({1, 1 + 1e-6, 3, 4})) == relative(1, 1e-8));
  CHECK(first_negative({0, 0, -1}) == 0);
  CHECK(first_negative({0, 1, -1}) == relative(1, 1e-15));
}

TEST_CASE("roots are the same in any unit of time and size") {
  for (const double unit : {1e-30, 1e-9, 1.0, 1e9, 1e30}) {
    for (const double size : {1e-150, 1.0, 1e150}) {
      const Coefficients<5> p = scaled(with_roots({-5 * unit, -unit, 2 * unit, 7 * unit}), size);
      CHECK(first_negative(p) == relative(2 * unit, 1e-14));
    }
  }
}

TEST_CASE("the exit from a band is on its edge, and nothing before it is outside") {
  std::mt19937 random(3);
  const auto any = [&] {
    return std::normal_distribution()(random) * std::pow(10, random() % 5) / 100;
  };
  const auto check = [&](auto gap) {
    gap[0] = std::uniform_real_distribution(-1.0, 1.0)(random);
    for (std::size_t k = 1; k < gap.size(); ++k) gap[k] = any();
    const double exit = band_exit(gap, 1);
    const double rate = std::abs(value_at(differentiated(gap), exit));
    REQUIRE(std::abs(std::abs(value_at(gap, exit)) - 1) <= 5e-3 * std::max(1.0, rate * exit));
    for (int k = 1; k < 40; ++k) REQUIRE(std::abs(value_at(gap, exit * k / 40)) < 1.005);
  };
  for (int trial = 0; trial < 1500; ++trial) {
    check(Coefficients<2>{});
    check(Coefficients<3>{});
    check(Coefficients<4>{});
    check(Coefficients<5>{});
  }
  CHECK(band_exit(Coefficients<3>{0.5}, 1) == infinity);
  CHECK(band_exit(Coefficients<4>{1.5, -1, 0, 1}, 1) == 0);
}

TEST_CASE("the exit from a band is the same in any unit of time and size") {
  for (const double unit : {1e-3, 1.0, 1e4}) {
    for (const double size : {1e-290, 1e-160, 1e-40, 1.0, 1e140}) {
      const double slope = size / unit, bend = slope / unit, jerk = bend / unit;
      // Each of these stays within the band until it passes the upper edge at s = 2.
      CHECK(band_exit(Coefficients<3>{size / 2, -slope * 0.75, bend / 2}, size) ==
            relative(2 * unit, 1e-3));
      CHECK(band_exit(Coefficients<4>{size / 2, slope / 4, -2 * bend, jerk}, size) ==
            relative(2 * unit, 1e-3));
      CHECK(band_exit(Coefficients<5>{0, 0, 0, 0, jerk / unit / 16}, size) ==
            relative(2 * unit, 1e-3));
    }
  }
  CHECK(band_exit(Coefficients<4>{0, 1e-288, -6e-311, -1.5e-323}, 3e-252) ==
        relative(std::cbrt(3e-252 / 1.5e-323), 1e-2));
}

TEST_CASE("the series of every smooth function matches it to the fifth order") {
  for (const OperationName& named : operation_names()) {
    if (!is_smooth(named.operation)) continue;
    INFO(named.name);
    const Jet a(Segment{0, {named.operation == Operation::acosh ? 1.7 : 0.6, 0.5, -0.3}});
    const Jet b(Segment{0, {1.3, -0.4, 0, 0.2}});
    const Jet series = smooth(named.operation, a, b);
    const double s = 0.004, exact = evaluate(named.operation, value_at(a.c, s), value_at(b.c, s));
    CHECK(std::abs(value_at(series.c, s) - exact) < 2 * std::pow(s, 5));
  }
}

TEST_CASE("a formula knows when its next kink comes") {
  Formula formula;
  const auto time = formula.add_time();
  formula.set_result(formula.add(Operation::max, formula.add(Operation::multiply, time, time),
                                 formula.add_constant(9)));
  CHECK(formula.evaluate({}, 1).c == Coefficients<5>{9});
  CHECK(formula.holds_for(1e-6, infinity) == relative(2, 1e-15));
  CHECK(formula.evaluate({}, 3).c == Coefficients<5>{9, 6, 1});
}

TEST_CASE("the implicit plan gives the gap its shape") {
  // x' = -2 q + 3 + s, from x = 1, with the old q = 1.
  const double a = -2, quantum = 1e-6;
  for (const auto family : {Method::Family::liqss, Method::Family::cheqss}) {
    const Plan<3> plan = plan_implicit<3>({1, 1, 0.5, 0}, {1}, a, quantum, gap_shape<3>(family));
    Coefficients<4> gap =
        integrated(Coefficients<3>{a * plan.q[0] + 3, a * plan.q[1] + 1, a * plan.q[2]}, 1);
    for (std::size_t k = 0; k < 3; ++k) gap[k] -= plan.q[k];
    const bool meets = family == Method::Family::liqss;
    for (const double z : {0.0, 0.25, 0.5, 1.0}) {
      const double shape = meets ? std::pow(1 - z, 3) : std::cos(3 * std::acos(1 - 2 * z));
      CHECK(std::abs(value_at(gap, z * plan.step) / gap[0] - shape) < 1e-5);
    }
    CHECK(std::abs(gap[0]) == relative(quantum, 1e-9));
  }
}
