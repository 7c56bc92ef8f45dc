// The small languages inside a .pdm file: Scilab, formulas and plot formats.
#include <cmath>
#include <numbers>

#include <doctest/doctest.h>

#include "rpdevs/models/pdm/formula.hpp"
#include "rpdevs/models/pdm/plot_format.hpp"
#include "rpdevs/models/pdm/scilab.hpp"

using namespace rpdevs;
using namespace rpdevs::pdm;
using doctest::Approx;
using doctest::Contains;
using Numbers = std::vector<double>;

namespace {

Source typed(const std::string& text) { return {text, {}, "block 'B'"}; }

pdm::Matrix scilab(const std::string& expression, const std::string& statements = "") {
  Workspace workspace;
  workspace.run(typed(statements));
  return workspace.evaluate(typed(expression));
}

double formula(const std::string& text, double u0 = 0, double u1 = 0) {
  return parse_formula(typed(text), {{"u0", u0}, {"u1", u1}}).number();
}

}  // namespace

TEST_CASE("Scilab's operators bind as in Scilab") {
  const std::vector<std::pair<std::string, double>> cases{{"-2^2", -4},
                                                          {"2^3^2", 512},
                                                          {"2^-1", 0.5},
                                                          {"-1/4/2", -0.125},
                                                          {"-.4545", -0.4545},
                                                          {"1d3", 1000},
                                                          {"2*-3", -6},
                                                          {"2**3*2", 16},
                                                          {"", 0},
                                                          {"0.5*%pi", std::numbers::pi / 2},
                                                          {"5.", 5},
                                                          {"2.^3", 8},
                                                          {"1 - -1", 2},
                                                          {"modulo(-7,3)", -1},
                                                          {"round(-2.5)", -3}};
  for (const auto& row : cases) {
    CAPTURE(row.first);
    CHECK(scilab(row.first).values == Numbers{row.second});
  }
}

TEST_CASE("blanks part the elements of a Scilab matrix") {
  CHECK(scilab("[1 -1]").values == Numbers{1, -1});
  CHECK(scilab("[1 - 1]").values == Numbers{0});
  CHECK(scilab("[1-1, (2 -1)]").values == Numbers{0, 1});
  CHECK(scilab("[a (2)]", "a=7").values == Numbers{7, 2});
  const pdm::Matrix a = scilab("[0 1 2; -3 -4 5]");
  CHECK(a.rows == 2);
  CHECK(a.values == Numbers{0, -3, 1, -4, 2, 5});
  CHECK(scilab("[A; A(1,:)*2]'", "A=[1 2];").values == Numbers{1, 2, 2, 4});
}

TEST_CASE("Scilab's matrices, ranges and indexes") {
  CHECK(scilab("w", "N=5,w=2*ones(N,1),w(1:2:N)=7").values == Numbers{7, 2, 7, 2, 7});
  CHECK(scilab("-(a.*b).^(-1)", "a=[1;2]; b=[4;4];").values == Numbers{-0.25, -0.125});
  CHECK(scilab("A*x", "A=[1 2;3 4],x=[1;-1]").values == Numbers{-1, -1});
  CHECK(scilab("A^2", "A=[1 1;0 1]").values == Numbers{1, 0, 2, 1});
  CHECK(scilab("[length(x) mean(x) x($)]", "x=cumsum(1:3)").values == Numbers{3, 10.0 / 3, 6});
  CHECK(scilab("x", "x(3)=1").values == Numbers{0, 0, 1});
  CHECK(scilab("A", "A=eye(2,2),A(1,$)=5").values == Numbers{1, 0, 5, 1});
  CHECK(scilab("0:0.1:0.3").size() == 4);
  CHECK(scilab("linspace(0,1,3)").values == Numbers{0, 0.5, 1});
}

TEST_CASE("rand gives a fresh Scilab's stream, column by column") {
  const pdm::Matrix drawn = scilab("[first rand(1,3)]", "first=rand()");
  const Numbers published{0.2113249, 0.7560439, 0.0002211, 0.3303271};
  for (std::size_t k = 0; k < 4; ++k) CHECK(std::abs(drawn.values[k] - published[k]) < 5e-8);
  CHECK(scilab("rand(2,2)").at(1, 0) == drawn.values[1]);
}

TEST_CASE("a pinned variable keeps its value, and the stream its place") {
  Workspace workspace;
  workspace.pin("a", 3);
  workspace.pin("unused", 1);
  workspace.run(typed("a=rand(), b=2*a, c=rand()"));
  CHECK(workspace.scalar("b") == 6);
  CHECK(workspace.scalar("c").value_or(0) == Approx(0.7560439));
  CHECK(workspace.mentions("a"));
  CHECK_FALSE(workspace.mentions("unused"));
}

TEST_CASE("wrong Scilab is named") {
  CHECK_THROWS_WITH(scilab("Rof", "Roff=1"),
                    Contains("block 'B': undefined variable 'Rof'; did you mean 'Roff'"));
  CHECK_THROWS_WITH(scilab("0,5"), Contains("decimals are written with a point"));
  CHECK_THROWS_WITH(scilab("a", "a=0,5"), Contains("decimals are written with a point"));
  CHECK_THROWS_WITH(scilab("1", "host('ls')"), Contains("'host' is neither"));
  CHECK_THROWS_WITH(scilab("[1 2]+[1;2]"), Contains("1x2 and a 2x1"));
  CHECK_THROWS_WITH(scilab("[1 2;3]"), Contains("do not fit"));
  CHECK_THROWS_WITH(scilab("a(3)", "a=[1 2]"), Contains("index 3 is outside"));
  CHECK_THROWS_WITH(scilab("[1 2"), Contains("']' at the end"));
}

TEST_CASE("Scilab's limits") {
  CHECK_THROWS_WITH(scilab("ones(1e9,1e9)"), Contains("beyond the limit"));
  CHECK_THROWS_WITH(scilab("1:%inf"), Contains("beyond the limit"));
  CHECK_THROWS_WITH(scilab("a", "a(2000,1e6)=1"), Contains("beyond the limit"));
  CHECK_THROWS_WITH(scilab("a*a", "a=ones(1000,1000)"), Contains("operations"));
  CHECK_THROWS_WITH(scilab(std::string(100'000, '(')), Contains("nested more than"));
  CHECK_THROWS_WITH(scilab(std::string(100'000, '-')), Contains("nested more than"));
}

TEST_CASE("formulas bind as in PowerDEVS") {
  CHECK(formula("2^3^2") == 64);
  CHECK(formula("-u0^2", 3) == -9);
  CHECK(formula("u0*-1", 3) == -3);
  CHECK(formula("u0^-1", 4) == 0.25);
  CHECK(formula("2u0+3(u1-1)", 5, 2) == 13);
  CHECK(formula("3#u0", -8) == -2);
  CHECK(formula("5#u0", -32) == Approx(-2));
  CHECK(formula("1E-3+1e-3") == 0.002);
  CHECK(formula("2exp(0)") == 2);
  CHECK(formula("0^0") == 1);
  CHECK(formula("sin u0*2", 1) == 2 * std::sin(1));
  CHECK(formula("sin(u0)^2", 1) == Approx(std::sin(1) * std::sin(1)));
  CHECK(formula("atan(u0,u1)/pi", 1, -1) == 0.75);
  CHECK(formula("log(u0)-ln(u0)+tg(arctg(u1))", 7, 2) == Approx(2));
}

TEST_CASE("wrong formulas are named") {
  CHECK_THROWS_WITH(formula("K*u0"), Contains("unknown name 'K'"));
  CHECK_THROWS_WITH(formula("u2"), Contains("sees only u0, u1, pi"));
  CHECK_THROWS_WITH(formula("1/0"), Contains("no finite value"));
  CHECK_THROWS_WITH(formula("u0>1"), Contains("expected an operator before '>1'"));
  CHECK_THROWS_WITH(formula(std::string(100'000, '(')), Contains("nested more than"));
}

TEST_CASE("titles and ranges are picked out of plot formats, and commands are dropped") {
  const auto plot = plot_settings(
      "set xrange [2:%tf] @ set yr[-1:1.5] @ set grid @ system 'ls' @ set title 'A @ it''s' @ "
      "set ylabel \"m/s\"");
  CHECK(plot.title == "A @ it's");
  CHECK(plot.y_label == "m/s");
  CHECK(plot.x_range.from == 2);
  CHECK_FALSE(plot.x_range.to);
  CHECK(plot.y_range.to == 1.5);
  CHECK(curve_title("with impulses  title 'Eating 1'") == "Eating 1");
  CHECK(curve_title("w l t \"x\"") == "x");
  CHECK(curve_title("with lines title system('ls')").empty());
}
