// Integrates the output of an atomic of its own, using only what is installed.

#include <cmath>
#include <cstdio>

#include <rpdevs/atomics/registry.hpp>
#include <rpdevs/engine/signal.hpp>
#include <rpdevs/models/read.hpp>
#include <rpdevs/models/simulation.hpp>

namespace {

class Staircase final : public rpdevs::Atomic {
 public:
  explicit Staircase(double period) : period_(period) {}

  rpdevs::Next ta() const override { return rpdevs::at((stair_ + 1) * period_); }
  void lambda(const rpdevs::Instant& now) const override { height.send(now, stair_ + 1); }
  void delta(const rpdevs::Instant& /*now*/) override { ++stair_; }

  rpdevs::SignalOutput height{*this};

 private:
  double period_;
  double stair_ = 0;
};

}  // namespace

int main() {
  rpdevs::Registry registry = rpdevs::Registry::standard();
  registry.add({.name = "Staircase",
                .outputs = {"height"},
                .parameters = {{.name = "period"}},
                .make = [](rpdevs::BlockSetup& block) {
                  block.output(block.add<Staircase>(block.number("period")).height);
                }});
  const rpdevs::Description model = rpdevs::parse_model(
      "Staircase stairs(period = 1)\nstate area = 0\nder area = stairs.height\nprobe area\n",
      "stairs.rpd", {.registry = &registry});
  rpdevs::Simulation simulation(model, {.until = 3.5, .registry = &registry});
  simulation.advance(3.5);

  const double area = simulation.probes()[0];
  std::printf("The area under the stairs is %g.\n", area);
  return std::abs(area - (1 + 2 + 0.5 * 3)) < 1e-9 ? 0 : 1;
}
