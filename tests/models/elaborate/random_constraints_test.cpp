#include "rpdevs/tests/models/elaborate/random_linkage.hpp"
#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

// Orifices and exponential diodes between random nodes, some with a tank, under a source that
// reverses. Every law rises, so what obeys them all and balances at each node is the one solution.
struct RandomNetwork {
  static constexpr double source = 3, saturation = 1e-12, thermal = 0.026;
  struct Branch {
    unsigned from, to;  // node 0 is the ground, and node 1 has the source
    bool is_diode;
    double gain;
  };

  explicit RandomNetwork(unsigned seed) {
    std::mt19937 random(seed);
    const auto below = [&](unsigned bound) { return static_cast<unsigned>(random() % bound); };
    nodes = 4 + below(8);
    const auto join = [&](unsigned a, unsigned b, bool is_diode) {
      if (below(2) == 0) std::swap(a, b);
      branches.push_back({a, b, is_diode, 0.05 * (1 + below(20))});
    };
    join(1, 2, false);
    join(2, 0, false);
    for (unsigned node = 3; node < nodes; ++node) {
      const unsigned other = 1 + below(node - 1);
      join(node, 2 + below(node - 2), below(2) == 0);
      join(node, other == 1 ? 0 : other, below(2) == 0);
    }
    tank = seed % 2 == 1 ? 2 + below(nodes - 2) : 0;
  }

  // Its probes are each branch's effort and flow, and then the tank's flow and the energy lost.
  std::string text() const {
    const auto name = [](unsigned node) { return node == 0 ? "ground" : fmt::format("n{}", node); };
    std::string text =
        fmt::format("network hydraulic\nSe s({} * sin(time)) between n1, ground\n", source);
    std::string probes, balance = "s.energy";
    for (std::size_t k = 0; k < branches.size(); ++k) {
      const Branch& branch = branches[k];
      const std::string law = branch.is_diode
                                  ? fmt::format("{} * (exp(e / {}) - 1)", saturation, thermal)
                                  : fmt::format("{} * sign(e) * sqrt(abs(e))", branch.gain);
      text += fmt::format("R r{}(flow = {}) between {}, {}\n", k, law, name(branch.from),
                          name(branch.to));
      probes += fmt::format("r{0}.e, r{0}.f, ", k);
      balance += fmt::format(" - r{}.energy", k);
    }
    if (tank == 0) return fmt::format("{}end\nprobe {}s.e\n", text, probes);
    return fmt::format(
        "{}C tank(0.3) between n{}, ground\nend\n"
        "signal lost = {} - tank.e * tank.q / 2\nprobe {}tank.f, lost\n",
        text, tank, balance, probes);
  }

  // How far a branch is from its law, in whichever of its variables that is less.
  static double miss(const Branch& branch, double e, double f) {
    if (!branch.is_diode) return std::abs(e - f * std::abs(f) / (branch.gain * branch.gain));
    return std::abs(f - saturation * std::expm1(e / thermal));
  }

  unsigned nodes, tank;
  std::vector<Branch> branches;
};

}  // namespace

TEST_CASE("random planar linkages keep their energy and follow Lagrange's equations") {
  for (unsigned seed = 0; seed < seeds(); ++seed) {
    const RandomLinkage linkage(seed);
    INFO("seed ", seed, "\n", linkage.text());
    std::string log;
    Run run(linkage.text(), 1, {.log = Log::to_string(LogLevel::info, log)});
    const double energy = run.at(0)[0];
    Eigen::VectorXd state = linkage.start();
    for (int sample = 1; sample <= 4; ++sample) {
      linkage.advance(state, 0.25, 250);
      const std::vector<double> got = run.at(0.25 * sample);
      CHECK(std::abs(got[0] - energy) < 1e-4);
      for (int k = 0; k < linkage.size(); ++k)
        CHECK(std::abs(got[static_cast<std::size_t>(k) + 1] - state[k]) < 1e-4);
    }
    CHECK(Mentions("jump") != log);
  }
}

TEST_CASE("random networks of orifices and diodes obey their laws and Kirchhoff's") {
  for (unsigned seed = 0; seed < seeds(); ++seed) {
    const RandomNetwork network(seed);
    INFO("seed ", seed, "\n", network.text());
    Run run(network.text(), 7);
    for (int sample = 0; sample <= 28; ++sample) {
      const double time = 0.25 * sample;
      INFO("at ", time);
      const std::vector<double> got = run.at(time);
      std::vector<double> inflow(network.nodes), level(network.nodes, NAN);
      level[0] = 0;
      level[1] = RandomNetwork::source * std::sin(time);
      for (std::size_t k = 0; k < network.branches.size(); ++k) {
        const auto& branch = network.branches[k];
        const double e = got[2 * k], f = got[2 * k + 1];
        CHECK(RandomNetwork::miss(branch, e, f) < 1e-4);
        inflow[branch.from] -= f;
        inflow[branch.to] += f;
        if (std::isnan(level[branch.from])) level[branch.from] = level[branch.to] + e;
        if (std::isnan(level[branch.to])) level[branch.to] = level[branch.from] - e;
        CHECK(std::abs(level[branch.from] - level[branch.to] - e) < 1e-5);
      }
      if (network.tank != 0) {
        inflow[network.tank] -= got[got.size() - 2];
        CHECK(std::abs(got.back()) < 1e-4);
      }
      for (unsigned node = 2; node < network.nodes; ++node) CHECK(std::abs(inflow[node]) < 1e-5);
    }
  }
}
