#include <random>

#include "rpdevs/qss/polynomial.hpp"
#include "rpdevs/tests/models/elaborate/runs.hpp"

using namespace rpdevs;
using namespace rpdevs::testing;

namespace {

// Masses on springs, shaken from one end. Each rubs on the ground, some on the mass before, and
// some have a stop.
class RandomChain {
 public:
  explicit RandomChain(unsigned seed) {
    std::mt19937 random(seed);
    const auto between = [&](double low, double high) {
      return low + (high - low) * static_cast<double>(random() % 1000) / 1000;
    };
    blocks_.resize(2 + random() % 4);
    for (Block& block : blocks_) {
      block = {between(0.5, 2),
               between(5, 20),
               between(0.2, 1.5),
               std::max(between(-1, 1), 0.0),
               random() % 2 == 0 ? between(0.05, 0.3) : infinity,
               std::max(between(-0.2, 0.5), 0.0)};
    }
  }

  std::string text() const {
    std::string text = "signal x0 = 0.5 * sin(2 * time)\nsignal v0 = cos(2 * time)\n";
    for (std::size_t k = 1; k <= blocks_.size(); ++k) {
      const Block& block = blocks_[k - 1];
      text += fmt::format(
          "state x{0}\nstate v{0}\nder x{0} = v{0}\nprobe x{0}\n"
          "signal pull{0} = {2} * (x{1} - x{0}) + {3} * sign(v{1} - v{0})\n"
          "der v{0} = (pull{0} - pull{4} - {5} * sign(v{0})) / {6}\n",
          k, k - 1, block.spring, block.rubbing, k + 1, block.friction, block.mass);
      if (block.stop == infinity) continue;
      text += fmt::format("reset v{0} = -{1} * v{0} when x{0} >= {2} and v{0} > 0\n", k,
                          block.restitution, block.stop);
    }
    return text + fmt::format("signal pull{} = 0\n", blocks_.size() + 1);
  }

  // Moreau's time stepping: the impulses of a step by projected Gauss-Seidel. Impacts are Newton's,
  // on the one mass alone, as the resets are.
  void advance(double span, int steps) {
    const double h = span / steps;
    for (int step = 0; step < steps; ++step, time_ += h) {
      double before = 0.5 * std::sin(2 * time_ + h);
      for (std::size_t k = 0; k < blocks_.size(); ++k) {
        Block& block = blocks_[k];
        block.x += h / 2 * block.v;
        block.most = block.x >= block.stop ? -block.restitution * std::max(block.v, 0.0) : infinity;
        push(k, h * block.spring * (std::exchange(before, block.x) - block.x));
      }
      solve_impulses(h);
      for (Block& block : blocks_) block.x += h / 2 * block.v;
    }
  }

  std::size_t size() const { return blocks_.size(); }
  double position(std::size_t k) const { return blocks_[k].x; }

 private:
  struct Block {
    double mass, spring, friction, rubbing, stop, restitution;
    double x = 0, v = 0, most = 0;  // the last is the speed that the stop allows
    double by_ground = 0, by_rubbing = 0, by_stop = 0;  // the impulses of the step
  };

  // Between a block and the one before.
  void push(std::size_t k, double impulse) {
    blocks_[k].v += impulse / blocks_[k].mass;
    if (k > 0) blocks_[k - 1].v -= impulse / blocks_[k - 1].mass;
  }

  void solve_impulses(double h) {
    const auto change = [](double& impulse, double wanted, double least, double most) {
      const double next = std::min(std::max(impulse + wanted, least), most);
      return next - std::exchange(impulse, next);
    };
    for (std::size_t k = 0; k < blocks_.size(); ++k) {  // from those of the last step
      blocks_[k].by_stop = 0;
      blocks_[k].v += blocks_[k].by_ground / blocks_[k].mass;
      push(k, blocks_[k].by_rubbing);
    }
    for (double moved = 1; moved > 1e-5 * h;) {
      moved = 0;
      for (std::size_t k = 0; k < blocks_.size(); ++k) {
        Block& block = blocks_[k];
        const double lead = k > 0 ? blocks_[k - 1].v : std::cos(2 * (time_ + h));
        const double mobility = 1 / block.mass + (k > 0 ? 1 / blocks_[k - 1].mass : 0);
        const double rubbed = change(block.by_rubbing, (lead - block.v) / mobility,
                                     -h * block.rubbing, h * block.rubbing);
        push(k, rubbed);
        const double braked =
            change(block.by_ground, -block.mass * block.v, -h * block.friction, h * block.friction);
        block.v += braked / block.mass;
        const double stopped =
            change(block.by_stop, block.mass * (block.most - block.v), -infinity, 0);
        block.v += stopped / block.mass;
        moved += std::abs(rubbed) + std::abs(braked + stopped);
      }
    }
  }

  std::vector<Block> blocks_;
  double time_ = 0;
};

}  // namespace

TEST_CASE("random chains with friction and stops agree with a time-stepping solver") {
  for (unsigned seed = 0; seed < seeds(); ++seed) {
    RandomChain chain(seed);
    INFO("seed ", seed, "\n", chain.text());
    Run run(chain.text(), 5);
    double worst = 0;
    for (int sample = 1; sample <= 10; ++sample) {
      chain.advance(0.5, 5000);
      const std::vector<double> got = run.at(0.5 * sample);
      for (std::size_t k = 0; k < chain.size(); ++k)
        worst = std::max(worst, std::abs(got[k] - chain.position(k)));
    }
    CHECK(worst < 5e-4);
  }
}
