// Our own blocks in .pdm files, the writer, plugins, and the manual's page of blocks.
#include "rpdevs/atomics/plugin.hpp"
#include "rpdevs/models/catalogue.hpp"
#include "rpdevs/models/pdm/write.hpp"
#include "rpdevs/models/rpd/write.hpp"
#include "rpdevs/models/text/text.hpp"
#include "rpdevs/tests/models/pdm/sketch.hpp"

using namespace sketch;
using doctest::Contains;
using rpdevs::Description;
using rpdevs::parse_model;

namespace {

// .rpd to .pdm to .rpd to .pdm: all four give the same columns. Returns the first .pdm text.
std::string round_trip(const Description& original, const Numbers& times, double tolerance = 1e-9) {
  const Numbers wanted = sampled(original, times);
  std::string diagram = rpdevs::pdm::write(original, "m").pdm;
  const Description drawn = parse_model(diagram, "m.pdm");
  const Description typed = parse_model(rpdevs::rpd::write(drawn), "m.rpd");
  for (const Description& model :
       {drawn, typed, parse_model(rpdevs::pdm::write(typed, "m").pdm, "m.pdm")}) {
    REQUIRE(model.probes.size() == original.probes.size());
    for (std::size_t k = 0; k < model.probes.size(); ++k)
      CHECK(model.probes[k].label == original.probes[k].label);
    check_close(sampled(model, times), wanted, tolerance);
  }
  return diagram;
}

std::string round_trip(const std::string& text, const Numbers& times) {
  return round_trip(parse_model(text, "m.rpd"), times);
}

bool uses(const std::string& diagram, const std::string& path) {
  return diagram.find("Path = " + path) != std::string::npos;
}

}  // namespace

TEST_CASE("a line between power ports is a bond, and a sensor taps it") {
  Diagram d;
  d.add("hybrid/runscilabjob", {"R=2"});
  const Pin supply = d.add("bondgraph/se", {"effort := 3 * u0"}, {d.constant("2")});
  const Pin first = d.add("bondgraph/junction1", {}, {supply});
  const Pin second = d.add("bondgraph/junction1", {}, {first});
  d.add("bondgraph/r", {"resistance := R"}, {{first.block, 1}});
  d.add("bondgraph/c", {"capacitance := 0.5", "e0 := 1", "q0 := ", "quantum := 1e-8"}, {second});
  const Pin sensor = d.add("bondgraph/sensor", {"reads := both"}, {first});
  check_close(d.values({sensor, {sensor.block, 1}}, {1}),
              {6 - 5 * std::exp(-1), 2.5 * std::exp(-1)}, 1e-6);

  SUBCASE("a power port is no signal") {
    CHECK_THROWS_WITH(d.values(first, {1}), Contains("put a sensor"));
  }
  SUBCASE("a signal that no parameter reads") {
    d.wire(d.clock(), supply, 1);
    CHECK_THROWS_WITH(d.read(), Contains("write u1 in one"));
  }
}

TEST_CASE("a step may be called like a keyword of charts") {
  const Description model = parse_model(
      "grafcet g\ninitial step a\nstep `raise`, `when`\ntransition a -> `raise` when time > 1\n"
      "transition `raise` -> `when` when time > 2\nend\nprobe g.raise, g.when",
      "m.rpd");
  const Description drawn = parse_model(round_trip(model, {3}), "m.pdm");
  check_close(sampled(drawn, {0.5, 1.5, 2.5}), {0, 0, 1, 0, 0, 1});
}

TEST_CASE("steps and transitions make a Grafcet") {
  Diagram d;
  d.add("grafcet/chart", {"var := n = 10"}, {d.clock()});
  const Pin idle = d.add("grafcet/step", {"marks := initial", "on enter := n = n + 1"});
  const Pin busy = d.add("grafcet/step", {"min := 2"},
                         {d.add("grafcet/transition", {"when := u0 > 1 and n < 12"}, {idle})});
  d.wire(d.add("grafcet/transition", {}, {busy}), idle);
  check_close(d.values({busy, d.add("rpdevs/expression", {"value := grafcet.n"})}, {0.5, 2, 4}),
              {0, 11, 1, 11, 0, 12});
  d.wire(busy, idle);
  CHECK_THROWS_WITH(d.read(), Contains("must come from a transition"));
}

TEST_CASE("a block diagram is written with PowerDEVS's own blocks") {
  const std::string diagram = round_trip(R"(
    state x = 1
    state v = 0
    der x = v
    der v = (1 - x^2) * v - x + 1e-7 * push
    signal mix = 2 * x - (v - relay)
    Step push(t0 = 1)
    SampleHold relay(x, 0.5)
    probe x as "Scope.in1" titled "it's x", mix as "Scope.in2"
    quantise x(method = qss3, quantum = 1e-6, relative = 1e-5)
    quantise v(method = liqss2, quantum = 1e-5))",
                                         {1, 5});
  CHECK_FALSE(uses(diagram, "rpdevs/"));
  CHECK(diagram.find("1E-07") != std::string::npos);
}

TEST_CASE("a relay in a loop goes on seeing the exact state") {
  round_trip(R"(
    state x = 0
    der x = -relay - 0.3 * x
    Hysteresis relay(x, -0.55, 0.55)
    probe x
    simulate method = qss1, quantum = 0.1)",
             {5});
}

TEST_CASE("a hybrid bond graph survives the round trip") {
  const std::string diagram = round_trip(R"(
    title "a; b"
    Se supply(10 + table([0, 1], [0, 2], time))
    1 left(on = pwm(2, 0.5))
    TF gear(2, efficiency = 0.9)
    0 node
    R feed(1 + abs(tank.q))
    R load(flow = e + e^3)
    C tank(0.5, e0 = 1, quantum = 1e-6)
    bond supply -> left -> feed, gear
    bond gear -> node -> load, tank
    state saw = 0
    der saw = if(left.on, 1, 0.5)
    reset saw = 0 when saw > 0.3
    reset tank.q = 0 when time > 1.6
    probe tank.e, gear.f1, gear.f2, node.e, load.energy, max(saw, 0.1), delay(saw, 0.25)
    simulate until = 2, method = qss3)",
                                         {0.3, 1.1, 1.9});
  CHECK(uses(diagram, "bondgraph/sensor.h"));
}

TEST_CASE("Grafcets survive the round trip") {
  round_trip(R"(
    state level = 0
    der level = job.pump - 0.2
    grafcet job
      var n = 0
      initial step idle
      step fill(min = 0.5), mix, left, right
      macro step drain
        entry step open
        exit step shut
        transition open -> shut when after(0.25, open)
      end
      transition go: idle -> fill, mix when time > 0.1
      transition fill, mix -> left if mod(n, 2) == 1 else right when level > 0.5
      transition left or right -> drain
      transition drain -> idle raise done
      during fill: pump if level < 5
      during drain: force lamp to (dark)
      on fire go: n = n + 1
      on rise(level > 0.3) during mix: n = n + 2
      invariant not (left and right)
    end
    grafcet lamp
      initial step dark
      step lit
      transition dark -> lit when job.fill
    end
    probe level, job.n, job.drain, job.open, lamp.lit)",
             {0.05, 0.5, 0.9, 1.1, 1.6, 3});
}

TEST_CASE("a .pdm model with vectors, noise, triggers and a Petri net survives the round trip") {
  Diagram d;
  const Pin noise = d.add("vector/normal_gen_vec", {"0", "1", "0.3", "", "3"});
  const Pin walk =
      d.add("vector/qss_integrator_vec", {"QSS2", "1e-4", "0", "rand(3,1)", "3"}, {noise});
  const Pin above = d.add("qss/compare", {"0", "1"},
                          {d.triangle(), d.add("vector/vector_sum", {"0.1", "3"}, {walk})});
  const Pin store = d.add("petri/place", {"1", "0.5"}, {above});
  const Pin first = d.add("petri/place", {"0", "0"}, {d.add("petri/transition", {"1"}, {store})});
  const Pin second = d.add("petri/place", {"0", "0"}, {d.add("petri/transition", {"1"}, {store})});
  d.add(
      "sinks/gnuplot", {},
      {first, second, d.add("qss/res_qss_integrator", {"QSS3", "1e-6", "0", "0"}, {store, above})});
  d.add("sinks/to_disk", {"out.csv"}, {store});
  round_trip(d.read(), {2.2, 9.9});
}

TEST_CASE("every example survives the round trip") {
  for (const auto& file : std::filesystem::directory_iterator("models/examples")) {
    if (file.path().extension() != ".rpd") continue;
    CAPTURE(file.path().string());
    const Description model = rpdevs::read_model(file.path());
    const Numbers times{0.0123 * model.until.value_or(1)};
    double size = 0;
    for (const double value : sampled(model, times)) size = std::max(size, std::abs(value));
    round_trip(model, times, 1e-4 * size);
  }
}

TEST_CASE("increments survive the round trip") {
  round_trip(parse_model("state n\nreset n += 2 when time > 1\nreset n -= 3 when time > 1\nprobe n",
                         "m.rpd"),
             {2});
}

TEST_CASE("what .pdm cannot hold is refused by name") {
  CHECK_THROWS_WITH(rpdevs::pdm::write(parse_model("signal `a//b` = time", "m.rpd"), "m"),
                    Contains("cannot hold 'a//b'"));
}

TEST_CASE("a plugin's queue and server, in both formats") {
  rpdevs::Registry registry = rpdevs::Registry::standard();
  rpdevs::load_plugin(RPDEVS_EXAMPLE_PLUGIN, registry);
  const auto results = [&](const Description& model, const Numbers& times) {
    return sampled(model, times, {.registry = &registry});
  };

  // Three jobs at time 1 leave at 3, 5 and 7, and one that comes at 7 leaves at 9.
  Diagram d;
  const Pin queue = d.add("queueing/queue", {},
                          {d.add("queueing/source", {}, {d.sequence("[1 1 1 7]", "zeros(1,4)")})});
  const Pin server = d.add("Queueing/Server", {"1+1"}, {queue});
  d.wire({server.block, 1}, queue, 1);
  d.add("sinks/gnuplot", {}, {{queue.block, 1}, d.add("queueing/sink", {}, {server})});
  check_close(results(d.read({.registry = &registry}), {2, 4, 10}), {2, 0, 1, 2, 0, 3.5});

  // Pollaczek and Khinchine's mean for M/D/1.
  for (const char* file :
       {"models/examples/plugin/queue.rpd", "models/examples/plugin/queue.pdm"}) {
    CHECK(std::abs(results(rpdevs::read_model(file, {.registry = &registry}), {1e5})[1] - 1.5) <
          0.05);
  }

  d.add("sinks/gnuplot", {}, {server});
  CHECK_THROWS_AS(results(d.read({.registry = &registry}), {1}), rpdevs::ModelError);
  CHECK_THROWS_WITH(rpdevs::load_plugin(RPDEVS_EXAMPLE_PLUGIN, registry),
                    Contains("already a block called"));
  CHECK_THROWS_WITH(rpdevs::load_plugin(d.scratch / "none.so", registry), Contains("none.so"));
}

TEST_CASE("docs/blocks.md is what the registry says") {
  const rpdevs::Registry& registry = rpdevs::Registry::standard();
  CHECK_MESSAGE((rpdevs::text::read_file("docs/blocks.md") == rpdevs::catalogue::page(registry)),
                "run: rpdevs blocks --markdown > docs/blocks.md");
  CHECK(rpdevs::catalogue::entry(registry, "Qss\\hysteretic.h").find("xl, xu, yl, yu") !=
        std::string::npos);
  CHECK_THROWS_WITH(rpdevs::catalogue::entry(registry, "Histeresis"),
                    Contains("did you mean 'Hysteresis'"));
}
