#include <algorithm>
#include <cmath>
#include <random>
#include <utility>

#include <fmt/core.h>

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/models/rpd/write.hpp"
#include "rpdevs/qss/partition.hpp"
#include "rpdevs/tests/models/reading.hpp"
#include "rpdevs/tests/models/running.hpp"

namespace rpdevs::network {
namespace {

using testing::check_probes;
using testing::check_refused;
using testing::probes_at;

Description model_of(const std::string& text) { return parse_model(text, "m.rpd"); }

std::size_t junction_loops(const Description& model) {
  Partition parts(model.elements.size());
  return static_cast<std::size_t>(std::ranges::count_if(
      model.bonds, [&](const Description::Bond& bond) { return !parts.join(bond.from, bond.to); }));
}

struct Edge {
  std::size_t first, second;
  std::string kind;
  double value;
};

std::string node_name(std::size_t node) { return node == 0 ? "ground" : fmt::format("n{}", node); }

// Resistors connect all nodes. One across source and some through sources are added.
std::vector<Edge> random_edges(std::mt19937& random, std::size_t nodes, bool mechanical) {
  std::vector<Edge> edges;
  const auto add = [&](std::size_t a, std::size_t b, const char* kind) {
    if (random() % 2 == 0) std::swap(a, b);
    edges.push_back({a, b, kind, 0.5 + static_cast<double>(random() % 100) / 20});
  };
  for (std::size_t node = 1; node < nodes; ++node) add(node, random() % node, "R");
  for (std::size_t k = random() % (2 * nodes); k > 0; --k) {
    add(random() % nodes, random() % nodes, random() % 4 > 0 ? "R" : mechanical ? "Se" : "Sf");
  }
  add(1 + random() % (nodes - 1), 0, mechanical ? "Sf" : "Se");
  std::ranges::shuffle(edges, random);
  return edges;
}

// These laws have one solution, so a result that obeys them all is right.
TEST_CASE("random networks obey Kirchhoff's laws and their elements' in every domain") {
  std::mt19937 random(7);
  for (std::size_t trial = 0; trial < 100; ++trial) {
    const char* const domain =
        std::array{"electrical", "translational", "hydraulic", "rotational", "thermal"}[trial % 5];
    const bool mechanical = trial % 5 % 2 == 1;
    const char across = mechanical ? 'f' : 'e';
    const char through = mechanical ? 'e' : 'f';
    const std::size_t nodes = 2 + trial % 8;
    const std::vector<Edge> edges = random_edges(random, nodes, mechanical);
    std::string text = fmt::format("network {}\n", domain);
    for (std::size_t node = 0; node < nodes; ++node)
      text += fmt::format("probe {}.{}\n", node_name(node), across);
    for (std::size_t k = 0; k < edges.size(); ++k) {
      text += fmt::format("{0} x{1}({2}) between {3}, {4}\nprobe x{1}.{5}, x{1}.{6}\n",
                          edges[k].kind, k, edges[k].value, node_name(edges[k].first),
                          node_name(edges[k].second), across, through);
    }
    INFO(text);
    const std::vector<double> values = probes_at(model_of(text + "end"), 0);
    std::vector<double> inflows(nodes);
    for (std::size_t k = 0; k < edges.size(); ++k) {
      const Edge& edge = edges[k];
      const double drop = values[nodes + 2 * k];
      const double passing = values[nodes + 2 * k + 1];
      const double effort = mechanical ? passing : drop;
      const double flow = mechanical ? drop : passing;
      CHECK(drop == doctest::Approx(values[edge.first] - values[edge.second]));
      CHECK((edge.kind == "Sf" ? flow : effort) ==
            doctest::Approx(edge.value * (edge.kind == "R" ? flow : 1)));
      inflows[edge.first] += edge.kind == "R" ? -passing : passing;
      inflows[edge.second] -= edge.kind == "R" ? -passing : passing;
    }
    for (const double inflow : inflows) CHECK(std::abs(inflow) < 1e-9);
  }
}

TEST_CASE("a series circuit is reduced to one junction") {
  const Description model = model_of(
      "network electrical\nSe u(1) between a, 0\nR r(1) between a, b\nI l(1) between b, c\nC "
      "cap(1) between c, 0\nend");
  CHECK(model.elements.size() == 5);
  CHECK(model.elements.back().kind == "1");
}

TEST_CASE("what is built in series and in parallel becomes a tree, and a bridge has one loop") {
  std::mt19937 random(3);
  for (int trial = 0; trial < 30; ++trial) {
    std::vector<std::pair<std::size_t, std::size_t>> edges{{0, 1}, {1, 0}};
    for (std::size_t nodes = 2; edges.size() < 60;) {
      auto& edge = edges[random() % edges.size()];
      const auto added =
          random() % 2 == 0 ? edge : std::pair(std::exchange(edge.second, nodes), nodes);
      nodes = std::max(nodes, added.second + 1);
      edges.push_back(added);
    }
    std::string text = "network electrical\n";
    for (std::size_t k = 0; k < edges.size(); ++k) {
      text += fmt::format("R r{}(1) between {}, {}\n", k, node_name(edges[k].first),
                          node_name(edges[k].second));
    }
    CHECK(junction_loops(model_of(text + "end")) == 0);
  }
  CHECK(junction_loops(model_of(
            "network electrical\nSe u(1) between t, 0\nR a(1) between t, l\nR b(1) between t, r\n"
            "R c(1) between l, 0\nR d(1) between r, 0\nR m(1) between l, r\nend")) == 1);
}

TEST_CASE("a mechanical network is the dual") {
  // 2 v' = 3 - v
  check_probes(
      model_of("network translational\nSe push(3) between a, ground\nI mass(2) between a, ground\n"
               "R drag(1) between ground, a\nend\nprobe a.f, drag.e, push.power"),
      1, {3 * (1 - std::exp(-0.5)), -3 * (1 - std::exp(-0.5)), 9 * (1 - std::exp(-0.5))});
}

TEST_CASE("two-ports and ports join networks to each other and to bond graphs") {
  // 10 V = 2 i + 0.5 w, and 0.5 i = 0.125 w.
  const std::string supply =
      "probe r.f, drag.f\nnetwork electrical\nSe u(10) between a, 0\nR r(2) between a, b\n";
  const std::string shaft = "network rotational\nR drag(0.125) between w, 0\n";
  for (const std::string& text :
       {supply + "GY g(0.5) between b, 0 and w, 0\nend\n" + shaft + "end",
        supply + "GY g(0.5) between b, 0\nend\nR drag(0.125)\nbond g -> drag",
        supply + "port p between b, 0\nend\n" + shaft + "GY g(0.5) between w, 0\nend\nbond p -> g",
        supply + "port p between b, 0\nend\n" + shaft +
            "port s between w, 0\nend\nGY g(0.5)\nbond p -> g -> s"}) {
    INFO(text);
    check_probes(model_of(text), 0, {2.5, 10});
  }
}

TEST_CASE("the variables of a port can be read") {
  check_probes(
      model_of(
          "component Load\nport p\nR r(2)\nbond p -> r\nend\nLoad load\nSe u(6)\nbond u -> load.p\n"
          "probe load.p.e, load.p.f, load.p.power, load.p.energy"),
      2, {6, 3, 18, 36});
}

const std::string parts =
    "component Resistor(ohms)\npin p, n : electrical\nnetwork electrical\nR r(ohms) between p, "
    "n\nend\nend\n"
    "component Capacitor(farads)\npin p, n\nnetwork electrical\nC c(farads) between p, "
    "n\nend\nend\n"
    "component Battery(volts)\npin p, n\nnetwork electrical\nSe u(volts) between p, n\nend\nend\n"
    "component Divider\npin top, tap, bottom\nResistor upper(3), lower(6)\nconnect top, upper.p\n"
    "connect upper.n, lower.p, tap\nconnect lower.n, bottom\nend\n";

TEST_CASE("regrouping and reordering components changes no result") {
  // 8 V behind 2 ohm charge 0.25 F.
  const double expected = 8 * (1 - std::exp(-2.0));
  const std::vector<std::vector<std::string>> groupings{
      {"Battery b(12)", "Resistor r1(3), r2(6)", "Capacitor c(0.25)", "connect b.p, r1.p",
       "connect r1.n, r2.p", "connect c.p, r2.p", "connect b.n, r2.n", "connect r2.n, c.n",
       "connect c.n, ground", "probe c.c.e, r1.n.e"},
      {"Battery b(12) between a, ground", "Divider d between a, out, ground",
       "Capacitor c(0.25) between out, 0", "probe out.e, d.lower.p.e"},
      {("component Source\npin out, back\nBattery b(12) between a, back\nDivider d between a, out, "
        "back\nend"),
       "component Wire\npin a, b\nconnect a, b\nend", "Source s", "Wire w between s.out, c.p",
       "Capacitor c(0.25)", "connect c.n, s.back, ground", "probe w.b.e, s.d.tap.e"}};
  std::mt19937 random(5);
  for (std::vector<std::string> lines : groupings) {
    for (int trial = 0; trial < 5; ++trial) {
      std::ranges::shuffle(lines, random);
      std::string text = parts;
      for (const std::string& line : lines) text += line + "\n";
      INFO(text);
      check_probes(model_of(text), 1, {expected, expected});
    }
  }
}

TEST_CASE("an open pin carries no flow") {
  check_probes(
      model_of(parts +
               "Battery b(12) between a, 0\nDivider d\nResistor lead(100)\nconnect d.top, a\n"
               "connect d.bottom, 0\nconnect d.tap, lead.p\nprobe lead.r.f, lead.n.e"),
      0, {0, 8});
}

const std::string blocks =
    "component Gain(k)\ninput u\noutput y = k * u\noutput high : event = y > 5\nend\n"
    "component Tally\ninput tick : event\noutput count = n\nstate n = 0\nreset n = n + 1 when "
    "tick\nend\n";

TEST_CASE("signal and event ports carry their values") {
  check_probes(
      model_of(
          blocks +
          "Gain a(2, u = time), b(3)\nTally t, idle\nconnect a.y -> b.u\nconnect b.high -> t.tick\n"
          "probe b.y, b, t.count, idle.count"),
      2, {12, 12, 1, 0});
}

TEST_CASE("ports connect only to their own kind, and inner ones are hidden") {
  const std::string all = parts + blocks +
                          "component Lamp\nport p\nR r(1)\nbond p -> r\nend\n"
                          "component Mass\npin m : translational\nend\nGain g(1)\nTally "
                          "t\nResistor r(1)\nLamp l\nDivider d\nMass m\n";
  check_refused(all + "connect g.y -> t.tick", {"signal port 'g.y'", "event port 't.tick'"});
  check_refused(all + "connect g.high -> g.u", {"event port 'g.high'", "signal port 'g.u'"});
  check_refused(all + "connect g.y -> r.p", {"'r.p' is a pin"});
  check_refused(all + "connect r.p -> g.u", {"'r.p' is a pin"});
  check_refused(all + "connect r.p, g.u", {"'g.u' is a signal or event port"});
  check_refused(all + "connect r.p, l.p", {"'l.p' is a power port"});
  check_refused(all + "bond r.p -> l.p", {"'r.p' is a pin"});
  check_refused(all + "connect r.p, m.m", {"electrical", "translational", "'m.m'"});
  check_refused(all + "connect r.p, d.upper.n", {"'d.upper.n'", "hidden"});
  check_refused(all + "connect 1 -> g.y", {"'g.y' is an output"});
  check_refused(all + "connect 1 -> g.u\nconnect 2 -> g.u", {"'g.u' already has a source"});
  check_refused(blocks + "Gain g(1)", {"nothing feeds input 'g.u'"});
}

TEST_CASE("faulty networks are named") {
  const std::string start =
      "network electrical\nSe u(1) between a, ground\nR r(1) between a, output\n";
  check_refused(start + "C c(1) between output, ground\nR load(1) between ouput, ground\nend",
                {":5:19", "'ouput'", "only once", "'output'"});
  check_refused(start + "C c(1) between output, 0\nR x(1) between p, q\nR y(1) between q, p\nend",
                {"floating", "'p' and 'q'", "'x' and 'y'"});
  check_refused(start + "Se v(1) between output, 0\nSe w(2) between a, output\nend",
                {"loop of effort sources", "'u', 'v' and 'w'"});
  check_refused("network rotational\nSf a(1) between w, 0\nSf b(1) between w, 0\nend",
                {"loop of flow sources", "'a' and 'b'"});
  check_refused(start + "end\nnetwork thermal\nC c(1) between output, 0\nend",
                {"'output'", "electrical", "thermal"});
  check_refused(start + "C c(1)\nend", {"'c'", "between"});
  check_refused("R r(1) between a, b", {"inside a network"});
  check_refused(start + "R output(1) between a, output\nend\nprobe output.e",
                {"'output.e' is ambiguous"});
}

std::string chosen(const Description& model) {
  std::string all;
  for (const Description::Choice& choice : model.choices)
    all += choice.component + ":" + choice.implementation + " ";
  return all;
}

const std::string grey_resistor =
    "component Grey(ohms, a = 0, b = 0)\nport p\nimplementation conductive(cost = a)\nflow p = p.e "
    "/ ohms\nend\n"
    "implementation resistive(cost = b)\neffort p = ohms * p.f\nend\nend\n";

TEST_CASE("Novak's circuit gives its two resistors opposite implementations") {
  const Description model = read_model("models/examples/grey_boxes.rpd");
  CHECK(chosen(model) == "r1:resistive r2:conductive ");
  // v'' + 9.25 v' + 30 v = 240, from rest.
  const double damping = 4.625;
  const double frequency = std::sqrt(30 - damping * damping);
  const double t = 0.4;
  const double voltage =
      8 - 8 * std::exp(-damping * t) *
              (std::cos(frequency * t) + damping / frequency * std::sin(frequency * t));
  const double slope = 240 / frequency * std::exp(-damping * t) * std::sin(frequency * t);
  check_probes(model, t, {0.1 * slope + voltage / 8, voltage});
  check_probes(model_of(rpd::write(model)), t, {0.1 * slope + voltage / 8, voltage});
}

TEST_CASE("the cheapest consistent set is not the set of the cheapest") {
  const Description model = model_of(grey_resistor +
                                     "Se u(12)\n1 j\nGrey x(1, 0, 5), y(2, 1, 2), z(3, 2, 4)\n"
                                     "bond u -> j -> x.p, y.p, z.p\nprobe j.f, z.p.e");
  CHECK(chosen(model) == "x:conductive y:resistive z:resistive ");
  check_probes(model, 0, {2, 6});
}

TEST_CASE("a multi-port's implementations are chosen as wholes") {
  const std::string gear =
      "component Gear\nport a\noutgoing port b\nimplementation forward(cost = 1)\neffort b = 2 * "
      "a.e\nflow a = 2 * b.f\nend\n"
      "implementation backward(cost = 3)\neffort a = b.e / 2\nflow b = a.f / 2\nend\nend\nGear "
      "g\nGrey r(4, 0, 1)\n";
  const Description pushed =
      model_of(grey_resistor + gear + "Se u(1)\nbond u -> g.a\nbond g.b -> r.p\nprobe u.f");
  CHECK(chosen(pushed) == "g:forward r:conductive ");
  check_probes(pushed, 0, {1});
  CHECK(chosen(model_of(grey_resistor + gear + "Sf u(1)\nbond u -> g.a\nbond g.b -> r.p")) ==
        "g:backward r:resistive ");
  check_refused(
      grey_resistor + gear + "Se u(1), v(1)\n0 n\nbond u -> g.a\nbond g.b -> n -> r.p\nbond v -> n",
      {"'g' lacks", "effort in and flow out at port a, effort in and flow out at port b"});
}

// A PowerDEVS model whose output is `k` times its input.
const std::string gain_diagram =
    "Coupled\n{\nType = Root\nName = Scale\nPorts = 1; 1\nParameters\n{\nk = Str; 2 ; "
    "\n}\nSystem\n{\n"
    "Inport\n{\nCoupledPort = 1\n}\nOutport\n{\nCoupledPort = 1\n}\n"
    "Atomic\n{\nName = Gain 1\nPorts = 1 ; 1\nPath = qss/qss_gain.h\nParameters\n{\nK = Str; %k ; "
    "\n}\n}\n"
    "Line\n{\nSource = Prt ; 1 ; 1 ; 0\nSink = Cmp ; 1 ; 1 ; -1\n}\n"
    "Line\n{\nSource = Cmp ; 1 ; 1 ; 0\nSink = Prt ; 2 ; 1 ; -1\n}\n}\n}\n";

TEST_CASE("a .pdm model is declared like an element, and may be an implementation") {
  const testing::ScratchFolder folder;
  folder.write("scale.pdm", gain_diagram);
  const auto file = folder.write("m.rpd",
                                 "include \"scale.pdm\" as Scale\nScale a(time), b(k = 5)\nconnect "
                                 "a.out1 -> b.in1\n\"scale.pdm\" c(in1 = b, k = -1)\n"
                                 "component Leak\nport p\nimplementation diagram\nScale law(p.e, k "
                                 "= 0.5)\nflow p = law\nend\nend\n"
                                 "Leak leak\nC tank(1, e0 = 3)\n0 n\nbond n -> tank, leak.p\nprobe "
                                 "a, b.`Gain 1`, c.out1, tank.e");
  check_probes(read_model(file), 2, {4, 20, -20, 3 * std::exp(-1.0)});
  check_refused("\"scale.pdm\" s(1, 2)", {"'s'", "'in2'"}, file);
  check_refused("\"scale.pdm\" s(1, q = 2)", {"'q'"}, file);
  check_refused("\"scale.pdm\" s", {"nothing feeds input 's.in1'"}, file);
}

TEST_CASE("a block that the user registers may be an implementation") {
  Registry registry = Registry::standard();
  BlockType own = *registry.find("Integrator");
  own.name = "Accumulator";
  registry.add(own);
  const Description model = parse_model(
      "component Tank\nport p\nimplementation compiled\nAccumulator level(p.f)\neffort p = "
      "level\nend\nend\n"
      "Se u(2)\n1 j\nR r(1)\nTank tank\nbond u -> j -> r, tank.p\nprobe tank.p.e",
      "m.rpd", {.registry = &registry});
  Simulation simulation(model, {.until = 1, .registry = &registry});
  simulation.advance(1);
  CHECK(simulation.probes()[0] == doctest::Approx(2 * (1 - std::exp(-1.0))).epsilon(1e-3));
}

TEST_CASE("a missing implementation is named") {
  check_refused(
      "component Orifice\nport p\nimplementation only\nflow p = sqrt(p.e)\nend\nend\n"
      "Se u(1)\n1 j\nI pipe(1)\nOrifice valve\nbond u -> j -> pipe, valve.p",
      {":10:9", "'valve' lacks an implementation with flow in and effort out at port p"});
}

TEST_CASE("in a mesh of grey boxes, those that give efforts form the cheapest spanning tree") {
  std::mt19937 random(11);
  for (int trial = 0; trial < 20; ++trial) {
    std::vector<std::array<std::uint32_t, 3>>
        edges;  // the cost of giving the effort, and the nodes
    for (std::uint32_t a = 0; a < 6; ++a) {
      for (std::uint32_t b = 0; b < a; ++b)
        edges.push_back({static_cast<std::uint32_t>(random() % 50), a, b});
    }
    std::string text = grey_resistor + "network electrical\n";
    for (const auto& [cost, a, b] : edges)
      text += fmt::format("Grey g{0}{1}(1, 0, {2}) between {3}, {4}\n", a, b, cost, node_name(a),
                          node_name(b));
    double found = 0;
    for (const Description::Choice& choice : model_of(text + "end").choices) found += choice.cost;
    std::ranges::sort(edges);
    Partition tree(6);
    double least = 0;
    for (const auto& [cost, a, b] : edges) least += tree.join(a, b) ? cost : 0;
    CHECK(found == least);
  }
}

TEST_CASE("a ladder of thousands of grey boxes is settled") {
  const Description model =
      model_of(grey_resistor +
               "network electrical\nSe u(1) between n[0], 0\nfor k in 1..2000\n"
               "Grey series[k](1, 2, 3) between n[k - 1], n[k]\nGrey shunt[k](1, 0, 5) between "
               "n[k], 0\nend\nend");
  CHECK(model.warnings.empty());
  CHECK(std::ranges::count(model.choices, 3, &Description::Choice::cost) == 2000);
  CHECK(std::ranges::count(model.choices, 0, &Description::Choice::cost) == 2000);
}

}  // namespace
}  // namespace rpdevs::network
