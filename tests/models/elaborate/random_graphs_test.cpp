#include "rpdevs/tests/models/elaborate/dense_solver.hpp"
#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

std::string joined(const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines) text += line + "\n";
  return text;
}

double deviation(Run run, const DenseSolver::Rows& expected) {
  long double worst = 0, peak = 0.1L;
  for (std::size_t row = 0; row < expected.size(); ++row) {
    const std::vector<double> got = run.at(0.25 * static_cast<double>(row + 1));
    for (std::size_t k = 0; k < expected[row].size(); ++k) {
      worst = std::max(worst, std::abs(got[k + 1] - expected[row][k]));
      peak = std::max(peak, std::abs(expected[row][k]));
    }
  }
  return static_cast<double>(worst / peak);
}

void check_against_dense(const RandomGraph::Recipe& recipe, double allowed) {
  unsigned compared = 0;
  for (unsigned seed = 0; seed < seeds(); ++seed) {
    const RandomGraph graph(seed, recipe);
    const std::string text = joined(graph.statements());
    INFO("seed ", seed, "\n", text);
    const auto expected = DenseSolver(graph).solve(recipe.diodes > 0 ? 256 : 128);
    if (!expected) {
      CHECK(failure(text, 3) != "it ran");
      continue;
    }
    ++compared;
    CHECK(deviation(Run(text, 3), *expected) < allowed);
    CHECK(deviation(Run(text, 3, with("qss3", 1e-7, false)), *expected) < allowed);
  }
  CHECK(compared >= seeds() / 4);
}

}  // namespace

TEST_CASE("random trees agree with a dense solution") { check_against_dense({}, 3e-4); }
TEST_CASE("random loops agree with a dense solution") { check_against_dense({.loops = 2}, 3e-4); }

TEST_CASE("random switched graphs agree with a dense solution") {
  check_against_dense({.switches = 3}, 3e-4);
  check_against_dense({.loops = 2, .switches = 2}, 3e-4);
}

TEST_CASE("random graphs with diodes agree with a dense solution") {
  check_against_dense({.switches = 1, .diodes = 2}, 3e-3);
  check_against_dense({.loops = 1, .switches = 1, .diodes = 3}, 3e-3);
}

TEST_CASE("laws and modulations that are really constant change nothing") {
  check_against_dense({.disguised = true}, 3e-4);
  check_against_dense({.switches = 2, .disguised = true}, 3e-4);
}

TEST_CASE("energy is conserved between jumps, and never gained in one") {
  for (unsigned seed = 0; seed < 3 * seeds(); ++seed) {
    const RandomGraph graph(seed,
                            {.loops = static_cast<int>(seed % 3), .switches = 2, .lossless = true});
    const std::string text = joined(graph.statements());
    INFO("seed ", seed, "\n", text);
    if (failure(text, 0).starts_with("model")) continue;  // its one given value is tied to zero
    Run run(text, 3, with("qss3", 1e-8));
    const auto energy_at = [&](double time) {
      const std::vector<double> values = run.at(time);
      double energy = 0;
      auto value = values.begin();
      for (const auto& node : graph.nodes) {
        if (RandomGraph::is_store(node)) energy += node.value * std::pow(*++value, 2) / 2;
      }
      return energy;
    };
    double before = energy_at(0.12);
    for (int mode = 0; mode < 11; ++mode) {
      const double after = energy_at(0.13 + 0.25 * mode);
      CHECK(after <= before + 1e-5);
      before = energy_at(0.37 + 0.25 * mode);
      CHECK(std::abs(before - after) < 1e-5);
    }
  }
}

TEST_CASE("folded equals unfolded, power balances, and the order of declaration is immaterial") {
  for (unsigned seed = 0; seed < 2 * seeds(); ++seed) {
    const RandomGraph graph(seed, {.switches = static_cast<int>(seed % 2)});
    std::vector<std::string> lines = graph.statements();
    std::string balance = ", 0";
    for (std::size_t k = 0; k < graph.nodes.size(); ++k) {
      const auto& node = graph.nodes[k];
      if (node.kind == "0" || node.kind == "1" || node.in.size() + node.out.size() > 1) continue;
      balance += fmt::format(" {} n{}.power", node.in.empty() ? "-" : "+", k);
    }
    lines.back() += balance;
    const std::string text = joined(lines);
    INFO("seed ", seed, "\n", text);
    if (failure(text, 3) != "it ran") continue;
    std::shuffle(lines.begin(), lines.end(), std::mt19937(seed));
    const std::vector<double> folded = Run(text, 3, with("qss3", 1e-7)).at(3);
    const std::vector<double> unfolded = Run(text, 3, with("qss3", 1e-7, false)).at(3);
    CHECK(Run(joined(lines), 3, with("qss3", 1e-7)).at(3) == folded);
    CHECK(std::abs(folded.back()) < 1e-4);
    for (std::size_t k = 0; k < folded.size(); ++k) CHECK(std::abs(folded[k] - unfolded[k]) < 1e-5);
  }
}
