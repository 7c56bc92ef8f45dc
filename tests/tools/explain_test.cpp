#include <cmath>

#include "rpdevs/tests/tools/explaining.hpp"
#include "rpdevs/tools/io/formulas.hpp"
#include "rpdevs/tools/pictures/chart_layout.hpp"

namespace rpdevs::testing {
namespace {

const std::string buck_converter =
    "Se supply(24)\nSw transistor(closed = pwm(1e4, 0.5))\nD freewheel\nI coil(1e-4)\n"
    "C filter(2e-4)\nR load(10)\n1 high, low, branch\n0 node, out\n"
    "bond supply -> high -> transistor, node\nbond low -> freewheel, node\n"
    "bond node -> branch -> coil, out\nbond out -> filter, load\nprobe load.f\n";

TEST_CASE("a DC motor has the textbook's matrices") {
  // L i' = u - R i - k w,  J w' = k i - b w - load
  const tools::StateSpace space(snapshot_of(
      "Se u(12)\nSe load(1)\n1 wire, shaft\nI l(0.5)\nR r(2)\nGY motor(3)\nI j(4)\nR b(0.1)\n"
      "bond u -> wire -> l, r, motor\nbond motor -> shaft -> j, b, load\nprobe j.f, l.e\n"));
  CHECK(space.states == Strings{"l.f", "j.f"});
  CHECK(space.inputs == Strings{"u.e", "load.e"});
  check_matrix(space.a, {{-4, -6}, {0.75, -0.025}});
  check_matrix(space.b, {{2, 0}, {0, -0.25}});
  check_matrix(space.c, {{0, 1}, {-2, -3}});
  check_matrix(space.d, {{0, 0}, {1, 0}});
  REQUIRE(space.eigenvalues.size() == 2);
  CHECK(std::abs(space.eigenvalues[0] + space.eigenvalues[1] + 4.025) < 1e-12);
  CHECK(std::abs(space.eigenvalues[0] * space.eigenvalues[1] - 4.6) < 1e-12);
}

TEST_CASE("a buck converter has other matrices in each of its modes") {
  const Rows conducting{{0, -1e4}, {5e3, -500}};
  const tools::StateSpace driven(snapshot_of(buck_converter));
  check_matrix(driven.a, conducting);
  check_matrix(driven.b, {{1e4}, {0}});

  for (const tools::Snapshot& freewheeling :
       {snapshot_of(buck_converter, {{"transistor", false}, {"freewheel", true}}),
        snapshot_of(buck_converter, {}, 0.6e-4)}) {
    check_matrix(tools::StateSpace(freewheeling).a, conducting);
    check_matrix(tools::StateSpace(freewheeling).b, {{0}, {0}});
  }

  const tools::StateSpace idle(
      snapshot_of(buck_converter, {{"transistor", false}, {"freewheel", false}}));
  CHECK(idle.states == Strings{"filter.e"});
  check_matrix(idle.a, {{-500}});
}

TEST_CASE("geared inertias are one state") {
  // The wheel and the friction count 1/16 on the fast side.
  const std::string gears =
      "Se torque(1)\n1 fast, slow\nI rotor(0.5)\nTF gear(4)\nI wheel(6)\nR friction(3)\n"
      "bond torque -> fast -> rotor, gear\nbond gear -> slow -> wheel, friction\nprobe wheel.f\n";
  const tools::StateSpace space(snapshot_of(gears));
  check_matrix(space.a, {{-(3.0 / 16) / (0.5 + 6.0 / 16)}});
  check_matrix(space.b, {{1 / (0.5 + 6.0 / 16)}});
  check_matrix(space.c, {{0.25}});
  CHECK(has(explained(gears), "In derivative causality: wheel."));
  CHECK(has(explained(gears), "wheel.f = 0.25 * rotor.f"));
}

TEST_CASE("a signal of time is an input, and a nonlinear mode is linearised") {
  const std::string text =
      "signal u = 2 + sin(time)\nstate x = 3\nder x = u * x - x^3\nprobe x^2\n";
  const tools::StateSpace space(snapshot_of(text));
  CHECK(space.inputs == Strings{"u"});
  check_matrix(space.a, {{2 - 27}});
  check_matrix(space.b, {{3}});
  check_matrix(space.c, {{6}});
  CHECK(has(explained(text), "x' = u * x - x^3"));
  CHECK(has(explained(text), "not linear"));
}

TEST_CASE("a source that follows a state is feedback, not an input") {
  const tools::StateSpace space(
      snapshot_of("signal emf = 3 * speed\nsignal late = 2 * early\nsignal early = sin(time)\n"
                  "Se u(late)\nSe back(emf)\n1 wire\nI l(0.5)\nbond u -> wire -> l, back\n"
                  "state speed\nder speed = l.f + late\n"));
  CHECK(space.states == Strings{"speed", "l.f"});
  CHECK(space.inputs == Strings{"u.e", "late"});
  check_matrix(space.a, {{0, 1}, {-6, 0}});
  check_matrix(space.b, {{0, 1}, {2, 0}});
}

TEST_CASE("nonlinear elements appear with their laws") {
  const std::string text = explained(
      "Se u(1)\n1 v, w\nI m(2)\nC k(effort = q^3)\nTF crank(cos(k.q))\nR drag(effort = f * "
      "abs(f))\n"
      "bond u -> v -> m, k, crank\nbond crank -> w -> drag\n");
  for (const char* equation : {"k.q' = m.f", "k.e = k.q^3", "drag.e = drag.f * abs(drag.f)",
                               "crank.e1 = crank.e2 / cos(k.q)", "crank.f2 = crank.f1 / cos(k.q)",
                               "crank.e2 = drag.e", "- 0.5 * crank.e1"}) {
    CHECK(has(text, equation));
  }
}

TEST_CASE("the linear bond graph between nonlinear elements is solved") {
  // The divider gives (2 u.e - 6 leak.f) / 3 at mid, and the gyrator 4 times the flow of m.
  const std::string text = explained(
      "Se u(12)\n1 top\n0 mid\nR a(3)\nR b(6)\nI leak(flow = p^3)\n"
      "bond u -> top -> a, mid\nbond mid -> b, leak\n"
      "1 shaft, wire\nI m(2, f0 = 1)\nGY g(4, efficiency = 0.5)\nR lamp(flow = e^3)\nSw s(closed = "
      "1)\n"
      "bond shaft -> m, g\nbond g -> wire -> lamp, s\n");
  for (const char* equation : {"leak.e = 0.666667 * u.e - 2 * leak.f", "leak.f = leak.p^3",
                               "m.f' = -2 * lamp.f", "lamp.e = 2 * m.f", "lamp.f = lamp.e^3"}) {
    CHECK(has(text, equation));
  }
}

TEST_CASE("a junction's equivalents name the nonlinear elements, and no stand-in impedance") {
  const std::string text =
      explained("Se u(1)\n1 v\nI m(2)\nR r(3)\nR drag(effort = f^3)\nbond u -> v -> m, r, drag\n");
  CHECK(has(text, "f = m.f (I = 2)"));
  CHECK(has(text, "e = u.e - drag.e - 3 * f"));
  CHECK(has(text, "m.f' = 0.5 * u.e - 1.5 * m.f - 0.5 * drag.e"));
}

TEST_CASE("a junction states the Norton equivalent of a divider") {
  const std::string text = explained(
      "Se u(12)\n1 top\n0 mid\nR a(3)\nR b(6)\nC c(1)\nbond u -> top -> a, mid\nbond mid -> b, "
      "c\n");
  CHECK(has(text, "mid -> c"));
  CHECK(has(text, "e = c.e (C = 1)"));
  CHECK(has(text, "f = 0.333333 * u.e - 0.5 * e"));
}

TEST_CASE("strokes obey the junctions, also in a loop of them") {
  const tools::Snapshot bridge = snapshot_of(
      "network electrical\nSe u(1) between s, ground\nR r0(1) between s, t\nR r1(1) between t, a\n"
      "R r2(2) between t, b\nR r3(3) between a, ground\nR r4(4) between b, ground\n"
      "C c(1) between a, b\nend\n");
  const tools::Causality causality(bridge);
  const elaborate::Topology& topology = causality.topology();
  CHECK(!bridge.structure.junction_loops.empty());
  for (std::uint32_t k = 0; k < bridge.model.elements.size(); ++k) {
    CHECK(!causality.is_dependent(k));
    if (!topology.is_junction(k)) continue;
    const bool brings = topology.common(k) == Variable::flow;
    CHECK(std::ranges::count_if(topology.ends(k), [&](auto end) {
            return causality.gives_effort(end) == brings;
          }) == 1);
  }
}

TEST_CASE("stiffness is judged against the motions that last") {
  CHECK(has(explained("state x\nstate y\nder x = 1e6 * (y - x)\nder y = -y\n"), "stiff"));
  CHECK(explained("state x\nstate y\nder x = 1e6 * y\nder y = -1e6 * x - y\n").find("stiff") ==
        std::string::npos);
}

TEST_CASE("formulas in LaTeX keep their meaning") {
  const auto latex = [](const std::string& formula) {
    return tools::latex_formula(
        parse_model("state x\nder x = 0\nstate a_b\nder a_b = " + formula, "m.rpd")
            .states[1]
            .derivative);
  };
  CHECK(latex("x - (x - a_b)") == R"(x - \left(x - \text{a\_b}\right))");
  CHECK(latex("(x + 1)^2 / 1e-9") == R"(\frac{{\left(x + 1\right)}^{2}}{1 \times 10^{-9}})");
  CHECK(latex("-(x + time) * -2") == R"(-\left(x + t\right) \cdot (-2))");
}

TEST_CASE("explain writes text, LaTeX and JSON") {
  const Workshop shop;
  CHECK(has(shop.output("rpdevs explain msd.rpd"),
            "mass.f' = -0.5 * spring.e - 0.05 * mass.f + 0.5 * force.e"));
  CHECK(has(shop.output("rpdevs explain msd.rpd -o e.tex; cat e.tex"),
            R"(\frac{d}{dt} e_{\text{spring}} &= 5 \cdot f_{\text{mass}})"));
  CHECK(has(shop.output("rpdevs explain msd.rpd --format json | tr -d ' \n'"),
            R"("A":[[0.0,5.0],[-0.5,-0.05]])"));
  shop.write("buck.rpd", buck_converter);
  CHECK(has(shop.shell("rpdevs explain buck.rpd --mode transitor=on").err, "'transistor'"));
}

TEST_CASE("draw puts each stroke at the end that receives the effort") {
  const Workshop shop;
  const std::string source = shop.output("rpdevs draw msd.rpd");  // force, v, spring, mass, damper
  CHECK(has(source, "n0 -> n1 [arrowhead=teelvee arrowtail=none]"));
  CHECK(has(source, "n1 -> n2 [arrowhead=lvee arrowtail=tee]"));
  CHECK(has(source, "n1 -> n3 [arrowhead=teelvee arrowtail=none]"));
  shop.write("buck.rpd", buck_converter);
  CHECK(has(shop.output("rpdevs draw buck.rpd --mode transistor=off -o b.svg; cat b.svg"),
            ">dependent<"));
}

TEST_CASE("every view keeps awkward names as text") {
  const Workshop shop;
  shop.write(
      "odd.rpd",
      "Se `<a&\"b>`(g.`\"];`)\nR r(1)\nbond `<a&\"b>` -> r\nprobe r.f as \"=`x`\"\n"
      "grafcet g\ninitial step `\"];`\nstep two\ntransition `\"];` -> two when r.f < 1\nend\n");
  const auto shown = [&](const std::string& view) {
    return shop.output("rpdevs draw odd.rpd -o v.svg --view " + view +
                       "\nxmllint --nonet --xpath 'string(/)' v.svg");
  };
  CHECK(has(shown("bonds"), "<a&\"b>"));
  CHECK(has(shown("blocks"), "=`x`"));
  CHECK(has(shown("grafcet"), "\"];"));
}

TEST_CASE("a missing Graphviz is named, and the drawing's source is kept") {
  const Workshop shop;
  const Workshop::Outcome outcome =
      shop.shell("PATH='" RPDEVS_COMMAND_FOLDER "' rpdevs draw msd.rpd -o m.png");
  CHECK(outcome.status == 3);
  CHECK(has(outcome.err, "graphviz"));
  CHECK(shop.read("m.png.dot").starts_with("digraph"));
}

TEST_CASE("a chart's branches lie side by side and meet below the longer one") {
  // 0 -> 1 -> 4,  0 -> 2 -> 3 -> 4,  4 -> 0
  const tools::ChartLayout layout({{1, 2}, {4}, {3}, {4}, {0}}, {0, 1, 2, 3, 4});
  std::vector<std::size_t> rows, columns;
  for (const auto& cell : layout.cells) {
    rows.push_back(cell.row);
    columns.push_back(cell.column);
  }
  CHECK(rows == std::vector<std::size_t>{0, 1, 1, 2, 3});
  CHECK(columns == std::vector<std::size_t>{0, 0, 1, 1, 0});
}

TEST_CASE("the mode names what slides") {
  const std::string text = "state v = 1\nder v = -sign(v)\n";
  CHECK(has(tools::to_text(tools::explanation_of(snapshot_of(text, {}, 2), 2, 3)), "'v' slides"));
  CHECK(lacks(explained(text), "slides"));
}

TEST_CASE("a model that cannot start is still explained and drawn") {
  const Workshop shop;
  shop.write(
      "short.rpd",
      "Se s(10)\n1 line\nR inner(1)\nR load(flow = 30 / e)\nbond s -> line -> inner, load\n");
  const Workshop::Outcome explanation = shop.shell("rpdevs explain short.rpd");
  CHECK(explanation.status != 0);
  CHECK(has(explanation.out, "inner"));
  CHECK(has(explanation.out, "cannot start"));
  CHECK(has(explanation.err, "load"));
  CHECK(has(shop.output("rpdevs draw short.rpd -o short.svg; cat short.svg"), "inner"));
}

}  // namespace
}  // namespace rpdevs::testing
