#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>

#include <fmt/core.h>

#include "rpdevs/models/rpd/write.hpp"
#include "rpdevs/models/text/table.hpp"
#include "rpdevs/models/text/text.hpp"
#include "rpdevs/tests/models/reading.hpp"
#include "rpdevs/tests/models/running.hpp"

namespace rpdevs::spice {
namespace {

using testing::check_probes;
using testing::ScratchFolder;

Description netlist(const std::string& cards, const ReadOptions& options = {}) {
  return parse_model("title\n" + cards, "m.cir", options);
}

void check_refused(const std::string& cards, std::initializer_list<std::string_view> parts) {
  testing::check_refused("title\n" + cards, parts, "m.cir");
}

double value_of(const std::string& written) {
  return netlist(".param x=" + written + "\nR1 a 0 1\nR2 a 0 1").parameters.at(0).second;
}

bool warns(const Description& model, std::string_view part) {
  return std::ranges::any_of(model.warnings, [&](const std::string& line) {
    return line.find(part) != std::string::npos;
  });
}

TEST_CASE("numbers take suffixes and units") {
  const std::vector<std::pair<std::string, double>> rows{{"1m", 1e-3},
                                                         {"1M", 1e-3},
                                                         {"1MEG", 1e6},
                                                         {"2.2kOhm", 2200},
                                                         {"100nF", 1e-7},
                                                         {"1F", 1e-15},
                                                         {"10V", 10},
                                                         {"2A", 2},
                                                         {"1e-3k", 1},
                                                         {"4.7\u00B5F", 4.7e-6},
                                                         {"1mil", 25.4e-6},
                                                         {"-.5G", -5e8},
                                                         {"{-2**2 + 2^3^2}", 60},
                                                         {"'max(1, -2) * (1 < 2 ? 3k : 4)'", 3000},
                                                         {"sqrt(4) / 2 - 3", -2}};
  for (const auto& [written, value] : rows)
    CHECK(value_of(written) == doctest::Approx(value).epsilon(1e-15).scale(0));
  CHECK(warns(netlist("R1 a 0 1M\nR2 a 0 1"), "MEG"));
}

TEST_CASE("lines continue, comments vanish, and case does not matter") {
  const Description model = netlist(
      "* note\nvIn VIN 0\n* between\n+ dc 12 ; note\n r1 vin 2 {Ra} $ note\nR2 2 GND r=2K\n.PARAM "
      "rA = {2 * half}, half=500\n"
      ".PRINT TRAN V(2) v(Vin,2) I(VIN) i(r2)\n.END\nQ1 after the end");
  CHECK(model.title == "title");
  CHECK(model.probes[1].label == "v(Vin,2)");
  check_probes(model, 0, {8, 4, -4e-3, 4e-3});
  check_probes(parse_model(rpd::write(model), "m.rpd"), 0, {8, 4, -4e-3, 4e-3});
}

TEST_CASE("parameters and probes can be chosen from outside") {
  check_probes(netlist(".param r=1\nV1 a 0 6\nR1 a b {r}\nR2 b 0 1\n.print tran v(a)",
                       {.set = {{"R", 2}}, .probes = {"V(b)", "R1.power"}}),
               0, {2, 8});
}

TEST_CASE("sources have SPICE's signs") {
  check_probes(netlist("I1 0 a 2\nVs a b 0\nR1 b 0 3\nE1 e 0 b 0 2\nRe e 0 1\nG1 0 g b 0 0.5\nRg g "
                       "0 5\nF1 0 f Vs 3\nRf f 0 7\nH1 h 0 Vs 4\n"
                       ".print tran v(a) i(Vs) v(e) i(E1) v(g) v(f) v(h) i(I1)"),
               0, {6, 2, 12, -12, 15, 42, 8, 2});
}

TEST_CASE("waveforms have their shapes") {
  const Description model = netlist(
      "V1 a 0 PULSE(1 3 1 1 2 0.5 5)\nV2 b 0 DC 7 AC 1 SIN(1 2 0.25 1 0.5 90)\nV3 c 0 PWL(1 1 2 3, "
      "4 -1)\nV4 d 0 EXP(1 3 1 2 4 0.5)\n"
      "V5 e 0 PWL(0 0 1 2 2 0) r=0\nV6 f 0 PULSE 0 1\n.tran 2 10\n.print tran v(a) v(b) v(c) v(d) "
      "v(e) v(f)");
  const auto sine = [](double t) {
    return 1 + 2 * std::exp(-0.5 * (t - 1)) * std::cos(std::numbers::pi / 2 * (t - 1));
  };
  const auto rise = [](double t) { return 3 - 2 * std::exp(-(t - 1) / 2); };
  check_probes(model, 0.5, {1, 3, 1, 1, 1, 0.25});
  check_probes(model, 1.25, {1.5, sine(1.25), 1.5, rise(1.25), 1.5, 0.625});
  check_probes(model, 3, {2.5, sine(3), 1, rise(3), 2, 1});
  check_probes(model, 7.25, {3, sine(7.25), -1, rise(7.25) - 2 * (1 - std::exp(-6.5)), 1.5, 1});
}

TEST_CASE("subcircuits nest, take parameters, and may be included") {
  const ScratchFolder folder;
  folder.write("my parts.lib",
               ".subckt leg a b params: r=1\nR1 a mid {r}\nR2 mid b {r * unit}\n.ends leg\n");
  const auto file = folder.write("m.cir",
                                 "title\n.include \"my parts.lib\"\n.param unit=1\n.global vdd\n"
                                 "X1 out divider k=3\n.subckt divider tap k=1\nXa vdd tap leg\nXb "
                                 "tap 0 leg r={k}\n.ends\nV1 vdd 0 8\n"
                                 ".print tran v(out) v(x1.xa.mid) v(X1.tap) i(x1.xb.r1)");
  check_probes(read_model(file), 0, {6, 7, 6, 1});
}

TEST_CASE("an amplifier needs neither a load nor a use for its supply") {
  check_probes(
      netlist("V1 a 0 2\nVcc vcc 0 15\nX1 a vcc out amp\n.subckt amp i vcc o\nE1 o 0 i 0 3\n.ends"),
      0, {2, 15, 6});
}

TEST_CASE("a run starts from the operating point unless it says UIC") {
  const std::string circuit =
      "V1 a 0 6\nR1 a b 1\nL1 b c 1 ic=1\nR2 c 0 2\nC1 c 0 1 ic=5\n.print tran i(L1) v(c)\n";
  check_probes(netlist(circuit + ".tran 1 2"), 1, {2, 4});
  check_probes(netlist(circuit + ".tran 1 2 uic"), 0, {1, 5});
  check_probes(netlist(circuit + ".ic v(c)=1\n.tran 1 2"), 0, {5, 1});
  check_probes(netlist("R1 a 0 2\nC1 a 0 1\n.ic v(a)=3\n.tran 1 2 uic"), 1, {3 * std::exp(-0.5)});
}

TEST_CASE("dependent stores start with their charge and flux shared") {
  check_probes(netlist("V1 a 0 10\nC1 a b 1u\nR1 b c 1m\nC2 c 0 3u\n.tran 1 2\n.print tran v(b)"),
               0, {2.5});
  check_probes(netlist("V1 a 0 10\nC1 a b 1u\nC2 b 0 3u\n.tran 1 2\n.print tran v(b)"), 0, {2.5});
  check_probes(
      netlist("I1 0 a 4\nR1 a 0 1\nL1 a 0 1m\nL2 a 0 3m\n.tran 1 2\n.print tran i(L1) i(L2)"), 0,
      {3, 1});
  check_probes(netlist("R1 a 0 1\nC1 a 0 1 ic=8\nC2 a 0 3\n.tran 1 2 uic"), 4,
               {2 * std::exp(-1.0)});
  check_probes(netlist("R1 a 0 4\nL1 a b 1 ic=8\nL2 b 0 3\n.tran 1 2 uic\n.print tran i(L2)"), 1,
               {2 * std::exp(-1.0)});
}

TEST_CASE("with UIC, coils in series keep their flux") {
  check_probes(netlist("L1 o b 1 IC=1m\nL2 b 0 3\nR1 o 0 1k\n.tran 1m 1 uic\n.print tran v(o)"),
               4e-3, {-0.25 * std::exp(-1.0)});
}

TEST_CASE("a transformer of controlled sources reflects its load behind a leakage inductance") {
  check_probes(netlist("V1 a 0 10\nL1 a p 40m\nE1 s x p 0 0.5\nV2 0 x 0\nF1 p 0 V2 0.5\nR1 s 0 10\n"
                       ".tran 1m 1 uic\n.print tran v(s)"),
               1e-3, {5 * (1 - std::exp(-1.0))});
}

TEST_CASE("diodes and switches are ideal, and say so") {
  const Description diodes = netlist(
      "V1 a 0 5\nD1 a b dm\nR1 b 0 1\nC1 b 0 1\nD2 c a dm\nR2 c 0 1\nC2 c 0 1\nD3 a d drop\nR3 d 0 "
      "3\n"
      ".model dm D(IS=1e-14 N=1)\n.model drop D vfwd=1 ron=1\n.tran 1 2\n.print tran v(b) v(c) "
      "i(D3)");
  CHECK(warns(diodes, "diode is ideal"));
  CHECK(warns(diodes, "'is' and 'n'"));
  check_probes(diodes, 1, {5, 0, 1});

  const Description switches = netlist(
      "V1 a 0 6\nVc c 0 PWL(0 0 1 1 2 0)\nS1 a b c 0 plain\nR1 b 0 1\nS2 a d c 0 sticky\nR2 d 0 1\n"
      ".model plain SW(VT=0.5)\n.model sticky SW(VT=0.5 VH=0.25 RON=1 ROFF=5)\n.print tran v(b) "
      "v(d) i(S2)");
  CHECK(warns(switches, "switch is ideal"));
  check_probes(switches, 0.6, {6, 1, 1});
  check_probes(switches, 0.8, {6, 3, 3});
  check_probes(switches, 1.6, {0, 3, 3});
  check_probes(switches, 1.8, {0, 1, 1});
}

TEST_CASE("what is not supported or is wrong is refused with its line") {
  const std::string good = "V1 a 0 1\nR1 a 0 1\n";
  check_refused(good + "Q1 a a 0 npn", {"m.cir:4:1", "'Q1'", "transistor"});
  check_refused(good + ".ac dec 10 1 1k", {":4:1", "'.ac'"});
  check_refused(good + "R2 a 0 1\n+ tc1=3", {":5:3", "'tc1'"});
  check_refused(good + "E1 b 0 POLY(1) a 0 0 1", {":4", "'POLY'"});
  check_refused(good + "V2 b 0 SFFM(0 1 1k)", {":4", "'SFFM'"});
  check_refused(good + ".control\nalter r1 2\n.endc", {":5", "'alter'"});
  check_refused(good + "R2 a 0 4k7", {":4", "4k7"});
  check_refused(good + "R2 a 0 1,5", {":4", "'5'"});
  check_refused(good + "R2 a 0", {":4", "resistance"});
  check_refused(good + "C1 a 0 0", {"'C1'", "capacitance"});
  check_refused(good + "r1 a 0 1", {":4", "'r1'"});
  check_refused(good + ".param load=1\nR2 a 0 {laod}", {":5:9", "'laod'", "'load'"});
  check_refused(good + ".param a={b} b={a}", {"circular", "a -> b -> a"});
  check_refused(good + ".param a={sqrt(-1)}", {"'a'", "NaN"});
  check_refused(good + ".print tran v(b)", {":4:15", "'b'"});
  check_refused(good + "X1 a tank", {"unknown subcircuit 'tank'"});
  check_refused(good + "X1 a s\n.subckt s p q\n.ends", {"2 nodes"});
  check_refused(good + "X1 a s\n.subckt s p\nX1 p s\n.ends", {"'s' contains itself"});
  check_refused(good + ".param a=" + testing::repeated("(", 10000), {"limit"});
  check_refused(good + "R2 a loose 1", {":4:6", "'loose'", "only once"});
  check_refused(good + "R2 x y 1\nC2 x y 1", {"floating", "'x' and 'y'"});
  check_refused(good + "V2 a 0 2", {"loop of effort sources", "'V1' and 'V2'"});
  check_refused(good + "L1 a 0 1\n.tran 1 2", {"operating point", "'L1'", "UIC"});
  check_refused("I1 0 a 1m\nC1 a 0 1u\n.tran 1 2", {"operating point", "'C1'", "UIC"});
}

TEST_CASE("subcircuits that are too large are refused before they are expanded") {
  std::string cards = "X1 a s40\n.subckt s0 p\nR1 p 0 {unknown}\n.ends\n";
  for (int k = 1; k <= 40; ++k) {
    const std::string inner = " p s" + std::to_string(k - 1) + "\n";
    cards += ".subckt s" + std::to_string(k) + " p\nX1" + inner + "X2" + inner + ".ends\n";
  }
  check_refused(cards, {":84:1", "limit of 2000000 cards"});
}

TEST_CASE("a ladder of 10,000 nodes becomes a tree with two junctions a section") {
  std::string cards = "V1 0 n0 -1\n";
  for (int k = 1; k <= 10000; ++k)
    cards += fmt::format("R{0} n{1} n{0} 1\nC{0} n{0} 0 1\n", k, k - 1);
  const Description model = netlist(cards + ".tran 1 2\n.print tran v(n9000)");
  CHECK(model.bonds.size() == model.elements.size() - 1);
  CHECK(model.elements.size() <= 20001 + 20000 + 1);
  CHECK(model.elements[20000].argument("e0")->number() == doctest::Approx(1));
}

// Resistors connect all nodes, and each inductor has one in series, so that there is one operating
// point.
std::string random_circuit(std::mt19937& random, std::size_t nodes) {
  const auto between = [&](double least, double most) {
    return least + (most - least) * static_cast<double>(random() % 1000) / 1000;
  };
  const auto pair = [&](std::size_t node, std::size_t other) {
    return random() % 2 == 0 ? fmt::format("{} {}", node, other)
                             : fmt::format("{} {}", other, node);
  };
  const auto any_pair = [&] {
    const std::size_t node = 1 + random() % nodes;
    return pair(node, random() % node);
  };
  std::string cards = fmt::format(
      "V1 in 0 PULSE(1 {:.2f} 1m 1m 2m 1.5m 6m)\nRin in 1 500\nI1 {} SIN(0.5m 2m 300)\n",
      between(2, 5), any_pair());
  for (std::size_t k = 1; k <= nodes; ++k) {
    cards += fmt::format("R{} {} {:.2f}k\n", k, pair(k, random() % k), between(0.3, 3));
    cards += fmt::format("C{} {} {:.2f}u\n", k, pair(k, random() % k), between(0.2, 2));
    if (random() % 3 == 0) cards += fmt::format("Cx{} {} 0.5u\n", k, any_pair());
    if (random() % 2 == 0) continue;
    cards += fmt::format("L{0} {0} m{0} {1:.0f}m\nRm{0} m{0} {2} {3:.0f}\n", k, between(100, 900),
                         random() % k, between(50, 500));
  }
  return cards;
}

TEST_CASE("seeded random RLC netlists agree with ngspice") {
  const ScratchFolder folder;
  std::mt19937 random(2);
  for (std::size_t trial = 0; trial < 12; ++trial) {
    const std::size_t nodes = 2 + trial % 6;
    const std::string cards = random_circuit(random, nodes) +
                              fmt::format(".tran 0.1m 10m 0 1u {}\n", trial % 3 == 2 ? "uic" : "");
    const std::string outputs = fmt::format("v(1) v({}) i(V1)", nodes);
    INFO(cards);
    folder.write("m.cir",
                 "title\n" + cards +
                     ".options reltol=1e-6\n.control\nrun\nset wr_singlescale\nwrdata result.txt " +
                     outputs + "\nquit\n.endc\n.end\n");
    const std::string command =
        fmt::format("cd '{}' && ngspice -b m.cir > log.txt 2>&1", (folder / "").string());
    REQUIRE_MESSAGE(std::system(command.c_str()) == 0, "ngspice must be installed");
    const auto reference = text::parse_table(text::read_file(folder / "result.txt"), {}).columns;

    Simulation simulation(netlist(cards + ".print tran " + outputs),
                          {.quantisation = {{}, 1e-10, 1e-7}});
    std::vector<double> errors(3);
    for (std::size_t row = 137; row < reference[0].size(); row += 137) {
      simulation.advance(reference[0][row]);
      for (std::size_t k = 0; k < 3; ++k)
        errors[k] = std::max(errors[k], std::abs(simulation.probes()[k] - reference[k + 1][row]));
    }
    for (std::size_t k = 0; k < 3; ++k) {
      const auto [least, most] = std::ranges::minmax(reference[k + 1]);
      CHECK(errors[k] < 1e-4 * std::max(-least, most));
    }
  }
}

}  // namespace
}  // namespace rpdevs::spice
