#include <algorithm>
#include <cmath>

#include "rpdevs/tests/tools/workshop.hpp"
#include "rpdevs/tools/io/program.hpp"
#include "rpdevs/tools/io/quoting.hpp"
#include "rpdevs/tools/io/table.hpp"
#include "rpdevs/tools/pictures/figure.hpp"
#include "rpdevs/tools/pictures/thinned_curve.hpp"

namespace rpdevs::testing {
namespace {

// Each would print something else, or break the script, if it were taken for more than text.
const std::vector<std::string> awkward_names{
    "a\"b",        "it's",     "`echo 12`", "\"; print 1; \"", "@macro 1", "x_1^{2}",
    "100%d #1 $1", "<b>&amp;", "é→"};

TEST_CASE("gnuplot reads a quoted name back unchanged") {
  std::string script = "set print '-'\nprint " + tools::gnuplot_string("two\nlines\\n") + '\n';
  std::string expected = "two lines\\n\n";
  for (const std::string& name : awkward_names) {
    script += "print " + tools::gnuplot_string(name) + '\n';
    expected += name + '\n';
  }
  CHECK(tools::output_of({"gnuplot"}, "gnuplot-nox", script) == expected);
}

TEST_CASE("names stay text in every place of a plot") {
  const Workshop shop;
  for (const std::string& name : awkward_names) {
    tools::PlotFile(shop.path("p.svg"))
        .write({.title = name + "1",
                .x_label = name + "2",
                .x_range = tools::Range{0, 1},
                .panels = {{.y_label = name + "3", .curves = {{name + "4", {{0, 0}, {1, 1}}}}}},
                .lanes = {{name + "5", {}}}});
    const std::string shown = shop.output("xmllint --nonet --xpath 'string(/)' p.svg");
    for (const char place : std::string("12345")) CHECK(has(shown, name + place));
  }
}

TEST_CASE("names stay text in Graphviz") {
  for (const std::string& name : awkward_names) {
    const std::string svg = tools::output_of(
        {"dot", "-Tsvg"}, "graphviz", "graph { a [label=<" + tools::markup_text(name) + ">] }");
    CHECK(
        has(tools::output_of({"xmllint", "--nonet", "--xpath", "string(/)", "-"}, "", svg), name));
  }
}

TEST_CASE("names stay text in CSV, JSON and LaTeX") {
  const tools::Table table{{"=1+1", "a,\"b\"", "two\nlines", " -x"},
                           {{std::string("@`\xFF"), -1.5, std::uint64_t{2}, {}}}};
  CHECK(tools::to_csv(table) == "'=1+1,\"a,\"\"b\"\"\",\"two\nlines\",' -x\n'@`\xFF,-1.5,2,\n");
  CHECK(has(tools::to_json(table), R"("a,\"b\"": -1.5)"));
  CHECK(has(tools::to_json(table), R"("two\nlines": 2)"));
  CHECK(tools::latex_text("\\input{a_b}%\n$") == R"(\textbackslash{}input\{a\_b\}\% \$)");
  CHECK(tools::printable("a\xC3\xA9\xC3(\x1B\xED\xA0\x80") == "aé?( ???");
}

TEST_CASE("thinning bounds a curve's size and keeps its peaks where they are") {
  tools::ThinnedCurve curve(100);
  for (int k = 0; k <= 200'000; ++k) {
    curve.add(k * 1e-3, k == 777 ? 9 : k == 150'001 ? -9 : std::sin(k));
  }
  const std::vector<tools::Point> points = curve.points();
  CHECK(points.size() <= 400);
  CHECK(points.size() >= 100);
  CHECK(std::ranges::is_sorted(points, {}, &tools::Point::first));
  CHECK(std::ranges::count(points, tools::Point{777 * 1e-3, 9}) == 1);
  CHECK(std::ranges::count(points, tools::Point{150'001 * 1e-3, -9}) == 1);
  CHECK(points.back().first == 200);
}

TEST_CASE("signals of unlike size get panels of their own, and switches a timeline") {
  const Workshop shop;
  shop.write("mixed.rpd",
             "Se supply(1000)\n1 loop\nSw key(closed = time >= 0.25 and time < 0.5)\nR load(1e6)\n"
             "bond supply -> loop -> key, load\nprobe load.e, key.e, load.f\nsimulate until = 1\n");
  CHECK(
      shop.output("rpdevs run mixed.rpd --plot p.gp -o p.csv; grep -c '^plot.*with lines' p.gp") ==
      "2\n");
  CHECK(has(shop.read("p.gp"), "\"key.on\""));
  CHECK(has(shop.read("p.gp"), "\n0.25 0.5 0\n"));
  CHECK(shop.table("p.csv").columns.size() == 4);
}

}  // namespace
}  // namespace rpdevs::testing
