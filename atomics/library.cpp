// The standard library of blocks: each folder adds its own.
#include "rpdevs/atomics/blocks/blocks.hpp"
#include "rpdevs/atomics/petri/net.hpp"
#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/atomics/signal/integrator.hpp"

namespace rpdevs {
namespace {

BlockType integrator_block() {
  return {.name = "Integrator",
          .summary =
              "A quantised state whose derivative is in1. Each event on in2 sets it to that "
              "event's value.",
          .inputs = {"in1", "in2"},
          .outputs = {"out"},
          .parameters = {{"x0", 0.0, "the initial value"}},
          .make = [](BlockSetup& setup) {
            Integrator& integrator = setup.add_integrator(setup.number("x0"));
            setup.input(integrator.derivative);
            setup.input(integrator.reset());
            setup.output(integrator.out);
          }};
}

}  // namespace

const Registry& Registry::standard() {
  static const Registry library = [] {
    Registry registry;
    registry.add(integrator_block());
    blocks::add_waveforms(registry);
    blocks::add_random_sources(registry);
    blocks::add_thresholds(registry);
    blocks::add_samplers(registry);
    blocks::add_sinks(registry);
    petri::add_blocks(registry);
    return registry;
  }();
  return library;
}

}  // namespace rpdevs
