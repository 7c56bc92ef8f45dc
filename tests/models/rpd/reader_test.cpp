#include <algorithm>
#include <cmath>
#include <random>

#include "rpdevs/models/rpd/write.hpp"
#include "rpdevs/models/text/notation.hpp"
#include "rpdevs/tests/models/reading.hpp"

namespace rpdevs::rpd {
namespace {

using testing::check_error;
using testing::check_refused;
using testing::repeated;
using testing::ScratchFolder;

Description model_of(const std::string& text, const ReadOptions& options = {}) {
  return parse_model(text, "m.rpd", options);
}

double value_of(const std::string& expression) {
  return model_of("param x = " + expression).parameters.at(0).second;
}

// The flat model's lines, without the empty ones and the remarks.
std::string flat(const Description& model) {
  const std::string written = write(model);
  std::string lines;
  for (std::size_t start = 0; start < written.size();) {
    const std::size_t end = written.find('\n', start) + 1;
    if (written[start] != '\n' && written[start] != '#')
      lines += written.substr(start, end - start);
    start = end;
  }
  return lines;
}
std::string flat(const std::string& text) { return flat(model_of(text)); }

const std::string section =
    "component Section(r = 1)\n port left : electrical\n port right : electrical\n 1 j\n R "
    "loss(r)\n"
    " bond left -> j -> loss, right\nend\n";

TEST_CASE("operators bind as in mathematics") {
  CHECK(value_of("1 + 2 * 3 - 4 / 8") == 6.5);
  CHECK(value_of("-2^2") == -4);
  CHECK(value_of("2^3^2") == 512);
  CHECK(value_of("2^-1 * 4") == 2);
  CHECK(value_of("8 / 4 / 2 - 1 - 1") == -1);
  CHECK(value_of("not 1 > 2 and on or false") == 1);
  CHECK(value_of("max(1, 7, 3) + mod(-1, 3) + .5 + 1.e1") == 19.5);
  CHECK(value_of("if(0 > 1, 1 / 0, cos(pi))") == -1);
}

TEST_CASE("long chains keep their signs, and become shallow trees") {
  std::string sum = "0";
  double expected = 0;
  for (int k = 1; k <= 20000; ++k) {
    sum += (k % 3 == 0 ? " + " : " - ") + std::to_string(k);
    expected += k % 3 == 0 ? k : -k;
  }
  CHECK(value_of(sum) == expected);
  CHECK(value_of("1" + repeated(" / 2 / 2 * 8", 50)) == std::ldexp(1, 50));
  Expr tree = model_of("signal y = time" + repeated(" + time", 20000)).signals[0].value;
  int depth = 0;
  for (; !tree.arguments().empty(); ++depth) tree = Expr(tree.arguments()[0]);
  CHECK(depth < 30);
}

TEST_CASE("statements come in any order, and lines go on in brackets and after commas") {
  CHECK(
      flat(
          "bond input -> e -> check,\n  filter # note\nC filter(\n 1 / k, 2)\n\n\t1 e\nSe "
          "input(effort = u)\n"
          "R check(effort = f^3 * e.f)\nsignal u = k * time\nparam k = 2 * half\nparam half = 2") ==
      "C filter(0.25, e0 = 2)\n1 `e`\nSe input(u)\nR check(effort = f^3 * e.f)\n"
      "bond input -> `e`\nbond `e` -> check, filter\nsignal u = 4 * time\n");
}

TEST_CASE("an element may be called like the parameter that sizes it") {
  CHECK(flat("param mass = 2\nI mass(mass)\nsignal v = mass.f * mass") ==
        "I mass(2)\nsignal v = mass.f * 2\n");
}

TEST_CASE("parameters can be set, and those derived from them follow") {
  const std::string text =
      section +
      "param a = 1, b = 2 * a\nSe u(b)\nSection s()\nR r(1)\nbond u -> s.left\nbond s.right -> r";
  const Description model = model_of(text, {.set = {{"a", 5}, {"s.r", 7}}});
  CHECK(model.parameters == std::vector<std::pair<std::string, double>>{{"a", 5}, {"b", 10}});
  CHECK(model.elements[2].argument("resistance")->number() == 7);
  check_error(
      [] {
        model_of("param stiffness = 1", {.set = {{"stifness", 1}}});
      },
      {"'stifness'", "'stiffness'"});
}

TEST_CASE("a long chain of parameters may be written backwards") {
  std::string text;
  for (int k = 0; k < 5000; ++k)
    text += "param p" + std::to_string(k) + " = p" + std::to_string(k + 1) + " + 1\n";
  CHECK(model_of(text + "param p5000 = 0").parameters[0].second == 5000);
}

TEST_CASE("loops, lists and conditions expand") {
  CHECK(flat("param r = [[1, 2], [3, 4]]\nfor i in 1..length(r)\n for j in i..2\n  param twice = 2 "
             "* r[i][j]\n"
             "  if i == j\n R r[i, j](twice)\n else\n C c[-j](twice)\n end\n end\nend\nfor k in "
             "1..0\n0 never\nend") == "R r[1,1](2)\nC c[-2](4)\nR r[2,2](8)\n");
}

TEST_CASE("ports vanish, through any depth of components") {
  CHECK(flat(section + "component Pair(r)\n port a\n port b\n Section s[1](r), s[2](r = 2 * r)\n "
                       "bond a -> s[1].left\n"
                       " bond s[1].right -> s[2].left\n bond s[2].right -> b\nend\n"
                       "Se u(1)\nPair p(3)\nC c(1)\nbond u -> p.a\nbond p.b -> c") ==
        "Se u(1)\n1 p.s[1].j\nR p.s[1].loss(3)\n1 p.s[2].j\nR p.s[2].loss(6)\nC c(1)\n"
        "bond p.s[1].j -> p.s[1].loss\nbond p.s[2].j -> p.s[2].loss\nbond u -> p.s[1].j\nbond "
        "p.s[2].j -> c\n"
        "bond p.s[1].j -> p.s[2].j\n");
}

TEST_CASE("a component's own names hide the model's, and its arguments may be signals") {
  CHECK(flat("param gain = 3, x0 = 1\nsignal x = 5\nsignal y = 6\n"
             "component Lag(u, gain = gain)\n state x = x0\n der x = gain * u - x + y\n reset x = "
             "0 when x > 1\nend\n"
             "Lag a(x), b(2 * a.x, gain = 4)\nsignal z = b.gain") ==
        "signal x = 5\nsignal y = 6\nsignal z = b.gain\nsignal b.gain = 4\nsignal b.u = 2 * a.x\n"
        "state a.x = 1\nder a.x = 3 * x - a.x + y\nstate b.x = 1\nder b.x = 4 * b.u - b.x + y\n"
        "reset a.x = 0 when a.x > 1\nreset b.x = 0 when b.x > 1\n");
}

TEST_CASE("a component may contain itself while a condition ends it") {
  CHECK(
      model_of("component Tree(n)\n 0 j\n if n > 0\n Tree l(n - 1), r(n - 1)\n end\nend\nTree t(5)")
          .elements.size() == 63);
}

TEST_CASE("probes are headed as written") {
  const std::string text =
      "param n = 2\nfor k in 1..n\n C c[k](1)\n probe c[k].e, k * c[k].q\nend\nprobe c[n].e,  2*c[ "
      "1 ].e , time as \"t, s\"";
  const auto labels = [](const Description& model) {
    std::string all;
    for (const Description::Probe& probe : model.probes)
      all += probe.label + "=" + text::write_expression(probe.value) + ";";
    return all;
  };
  CHECK(labels(model_of(text)) ==
        "c[1].e=c[1].e;k * c[k].q[1]=1 * c[1].q;c[2].e=c[2].e;k * c[k].q[2]=2 * "
        "c[2].q;c[n].e=c[2].e;2*c[ 1 ].e=2 * c[1].e;t, s=time;");
  CHECK(labels(model_of(text, {.probes = {"t, s", "c[n - 1].f"}})) ==
        "t, s=time;c[n - 1].f=c[1].f;");
}

TEST_CASE("states and stores may have settings of their own") {
  CHECK(flat("C c(1, quantum = 1e-6, method = qss2)\nstate x = 1, relative = 0.01\nder x = 0\n"
             "quantise x(method = liqss2)\nsimulate until = 2\nsimulate method = auto") ==
        "C c(1)\nstate x = 1\nder x = 0\nsimulate until = 2, method = auto\n"
        "quantise c(method = qss2, quantum = 1e-06)\nquantise x(relative = 0.01)\nquantise "
        "x(method = liqss2)\n");
}

TEST_CASE("a block keeps its arguments' positions, and may have settings of its own") {
  CHECK(flat("Integrator i(time, x0 = 1, method = qss2)") ==
        "Integrator i(time, x0 = 1)\nquantise i(method = qss2)\n");
}

TEST_CASE("includes and tables are found beside the file that names them") {
  const ScratchFolder folder;
  folder.write("my parts/kurve \u00E4.csv", "Title\r\nx;y;z\r\n1,5;2;7\r\n0;1;8\r\n");
  folder.write("my parts/common.rpd", "param k = 2\nsimulate until = 9");
  folder.write("my parts/parts.rpd",
               "include \"common.rpd\"\nsignal y = k * table(\"kurve \u00E4.csv\", time, \"z\")");
  CHECK(flat(read_model(folder.write("m.rpd",
                                     "simulate until = 1\ninclude \"my parts/parts.rpd\"\ninclude "
                                     "\"my parts/common.rpd\""))) ==
        "signal y = 2 * table([0, 1.5], [8, 7], time)\nsimulate until = 1\n");

  folder.write("b.rpd", "\ninclude \"a.rpd\"");
  check_error([&] { read_model(folder.write("a.rpd", "include \"b.rpd\"")); },
              {"b.rpd:2:1", "circular"});
  folder.write("t.csv", "0,0\n2,1\n1,3\n4,4\n");
  check_refused("signal y = table(\"t.csv\", time)", {"t.csv:3", "sorted"}, folder / "m.rpd");
  folder.write("u.csv", "0,5,1,5\n1,5,2,5\n");
  check_refused("signal y = table(\"u.csv\", time)", {"u.csv:1", "decimal commas"},
                folder / "m.rpd");
  check_refused("\ninclude \"none.rpd\"", {"m.rpd:2:1", "none.rpd"}, folder / "m.rpd");
}

TEST_CASE("mistakes in the text are named, with their place and their cure") {
  check_refused("C spring(1)\n1 v\nbond v -> sprnig", {"m.rpd:3:11", "'sprnig'", "'spring'"});
  check_refused("param r\u00E9el = 1\nsignal \u00E9 = reel", {":2:12", "unknown name 'reel'"});
  check_refused("R r(4.7k)", {":1:5", "4.7k", "4.7e3"});
  check_refused("R r(1\nC c(2)", {":1:4", "never closed"});
  check_refused("R r(resistence = 1)", {"'resistence'", "'resistance'"});
  check_refused("R r(1, resistance = 2)", {"'resistance' twice"});
  check_refused("R r(1, 2)", {":1:8", "needs its name"});
  check_refused("R r(1)\nC r(1)", {":2:3", "'r'", "m.rpd:1:3"});
  check_refused("for k in 1..2\nR r(1)\nend", {"'r'", "index"});
  check_refused("for k in 1..2\nR r[k / 2](1)\nend", {"whole number", "0.5"});
  check_refused("for k in 1..2\nR r[k](1)", {":1:1", "no 'end'"});
  check_refused("L coil(1)", {"'L'", "'I'"});
  check_refused("prob x", {"'prob'", "'probe'"});
  check_refused("signal y = 1 +\n 2", {":1:15", "inside brackets"});
  check_refused("x = 1", {"param x"});
  check_refused("signal y = sin(t)", {"'time'"});
  check_refused("signal y = sine(time)", {"'sine'", "'sin'"});
  check_refused("signal y = 0 < time < 1", {"do not chain"});
  check_refused("signal y = time > 0 && time < 1", {"'and'"});
  check_refused("state x = 1", {"'x'", "der x"});
  check_refused("state x\nder x = 1\nder x = 2", {":3:5", "line 2"});
  check_refused("signal x = 1\nder x = 1", {"'x' is a signal"});
  check_refused("0 a, b, c, d\nbond a -> b, c -> d", {"two ways"});
  check_refused("signal pi = 3", {"built in"});
  check_refused("simulate untill = 1", {"'untill'", "'until'"});
  check_refused("simulate method = qs3", {"'qs3'", "'qss3'"});
  check_refused("", {"'.txt'", ".rpd"}, "m.txt");
}

TEST_CASE("bad values are named") {
  check_refused("param a = b\nparam b = c + 1\nparam c = a", {"circular", "a -> b -> c -> a"});
  check_refused("param root = sqrt(-1)", {"NaN", "'root'"});
  check_refused("param k = 0\nC spring(1 / k)", {":2:12", "division by zero", "'spring'"});
  check_refused("param a = time", {"'a'", "constant", "'signal'"});
  check_refused("param a = 1\nsignal a = 2", {"'a'", "twice"});
  check_refused("param a = [1, 2]\nR r(a[3])", {"1 to 2", "not 3"});
  check_refused("simulate quantum = 0", {"quantum", "positive"});
  check_refused("C c(1, quantum = -1)", {"quantum", "-1"});
  check_refused("R r(1e999)", {"1e999", "range"});
  CHECK(model_of("C c(0,5)").warnings.at(0).find("decimal") != std::string::npos);
}

TEST_CASE("mistakes with components are named") {
  const std::string wired = section + "Se u(1)\nR r(1)\nSection s\nbond u -> s.left\n";
  check_refused(wired, {"'s.right'", "not bonded"});
  check_refused(wired + "bond s.j -> r", {"'s.j'", "hidden"});
  check_refused(wired + "bond s.rigt -> r", {"'s.rigt'", "'s.right'"});
  check_refused(wired + "bond s -> r", {"'s' is a component"});
  check_refused(wired + "bond r -> s.right", {"'s.right'", "against each other"});
  check_refused(wired + "bond s.right -> r, u", {"'s.right'", "already bonded"});
  check_refused(section + "Section s(q = 1)", {"no argument 'q'"});
  check_refused(section + "Section s(1, 2)", {"takes 1 argument"});
  check_refused(section + "Sektion s", {"'Sektion'", "'Section'"});
  check_refused("component A(x)\nend\nA a", {"'a'", "'x'"});
  const std::string pump =
      "component Pump\n port outlet : hydraulic\n Sf q(1)\n bond q -> outlet\nend\nPump pump\n";
  check_refused(wired + pump + "0 n\nbond s.right -> n -> r\nbond pump.outlet -> n",
                {"electrical", "hydraulic", "'pump.outlet'"});
}

TEST_CASE("what is past a limit is refused at once") {
  check_refused("param x = " + repeated("(", 100000) + "1" + repeated(")", 100000),
                {"limit of 200"});
  check_refused("param x = " + repeated("-", 100000) + "1", {"limit of 200"});
  check_refused("param x = " + repeated("2^", 100000) + "1", {"limit of 200"});
  check_refused(repeated("for k in 1..1\n", 10000), {"limit of 200"});
  check_refused("component A\n A a\nend\nA a", {"'A'", "itself"});
  check_refused("for k in 1..1e12\n R r[k](1)\nend", {":1:13", "limit"});
  check_refused("for i in 1..1e4\nfor j in 1..1e4\n0 n[i, j]\nend\nend", {":1:13", "limit"});
  check_refused("for k in 1..1e300\nend", {"limit"});
  check_refused("0 " + repeated("x", 2000), {"limit"});
  check_refused("param a = [1], b = [a, a], c = [b, b]", {"matrix"});
  check_refused("param a = [1" + repeated(",1", 3000) + "], b = [a" + repeated(",a", 3000) + "]",
                {"limit"});
}

// The expansion itself would blame the statement at which the count passed the limit.
TEST_CASE("loops and components that are too large are refused before they are expanded") {
  const std::string names = "limit of 5000000 elements", bytes = "limit of 3000 MB";
  check_refused("for i in 1..2237\nfor j in 1..2236\n0 n[i, j]\nend\nend", {":1:13", names});
  check_refused("for i in 1..3200\nfor j in 1..i\n0 n[i, j]\nend\nend", {"this loop", names});
  check_refused("for k in 1..3e6\n0 a[k]\nend\nfor k in 1..2e6 + 1\n0 b[k]\nend", {":4:", names});
  check_refused("for k in 1..1e5\nif k > 1\nfor j in 1..51\n0 n[k, j]\nend\nend\nend",
                {"this loop", names});
  check_refused(
      "param n = [9, 3000]\nfor i in 1..n[2]\nfor j in 1..1e3 * length(n)\n0 a[i, j]\nend\nend",
      {"loop of 3000 turns", names});
  check_refused("for i in 1..1e6\nfor j in 1..1e6\nend\nend", {":1:13", "100000000 steps"});
  check_refused("for k in 1..1e6\nsignal s[k] = time" + repeated(" + time", 20) + "\nend",
                {":1:13", bytes});
  check_refused("0 a, b\nfor i in 1..1e4\nfor j in 1..1e4\nbond a -> b\nend\nend",
                {":2:13", bytes});

  check_refused("component Tree(n)\nif n > 0\nTree l(n - 1), r(n - 1)\n0 j" + repeated(", j", 100) +
                    "\nend\nend\nTree root(40)",
                {"component 'Tree'", names});
  std::string doubling = "component A0\nend\n";
  for (int k = 1; k <= 60; ++k)
    doubling += "component A" + std::to_string(k) + "\nA" + std::to_string(k - 1) + " l, r\nend\n";
  check_refused(doubling + "A60 a", {"component 'A", "limit"});
}

TEST_CASE("a model is not refused for what it does not expand") {
  const std::string huge = "for i in 1..1e9\n0 n[i]\nend\n";
  CHECK(model_of("if 1 > 2\n" + huge + "else\n0 a\nend").elements.size() == 1);
  CHECK(model_of("component Unused\n" + huge + "end\n0 a").elements.size() == 1);
  CHECK(model_of("for k in 1..2e4\nif k <= 3\nfor j in 1..3000\n0 n[k, j]\nend\nend\nend")
            .elements.size() == 9000);

  const std::string row = "param n = 1e9\ncomponent Row(n = n)\nfor k in 1..n\n0 j[k]\nend\nend\n";
  check_refused(row + "Row r", {"loop of 1000000000 turns"});
  CHECK(model_of(row + "Row r(2)").elements.size() == 2);
  CHECK(parse_model(row + "Row r", "m.rpd", {.set = {{"n", 3}}}).elements.size() == 3);
  CHECK(parse_model(row + "Row r(1e9)", "m.rpd", {.set = {{"r.n", 4}}}).elements.size() == 4);
}

TEST_CASE("too many words and signs are counted before any is parsed") {
  check_refused(repeated("+", 10'000'001), {":1:10000001", "limit of 10000000 words"});
  check_refused("# " + repeated("+", 10'000'001) + "\n+", {":2:1", "expected a statement"});
}

TEST_CASE("a list is counted before it is parsed") {
  check_refused("param a = [" + repeated("*,", 4'000'000) + "*]", {":1:11", "4000000 entries"});
}

TEST_CASE("the writer's text reads back to itself, whatever the names") {
  Description model;
  model.title = "a \"title\"\\\nin two lines";
  for (const char* name : {"Integrator 1", "a`b", "1", "s[01].x", "s[-1,2].x", "e", "pi", "not",
                           "=x\n", ".", "a.b c"}) {
    model.signals.push_back(
        {name, model.signals.empty() ? Expr(0.1) : Expr::name(model.signals.back().name)});
    model.probes.push_back({name, Expr::name(name), name});
  }
  const Description back = model_of(write(model));
  CHECK(back.title == model.title);
  for (std::size_t k = 0; k < model.signals.size(); ++k) {
    CHECK(back.signals.at(k).name == model.signals[k].name);
    CHECK(back.signals.at(k).value.word() == model.signals[k].value.word());
    CHECK(back.probes.at(k).label == model.probes[k].label);
    CHECK(back.probes.at(k).title == model.probes[k].title);
  }
}

bool same_tree(const Expr& a, const Expr& b) {
  return a.word() == b.word() && a.number() == b.number() &&
         std::ranges::equal(a.arguments(), b.arguments(), same_tree);
}

Expr random_tree(std::mt19937& random, int depth) {
  if (depth == 0)
    return random() % 2 == 0 ? Expr::name("time")
                             : Expr(static_cast<double>(random() % 2000) / 7 - 100.5);
  const std::vector<std::string> signs{"+",  "-",   "*",  "/",   "^", "<",
                                       "==", "and", "or", "min", "-", "not"};
  const std::size_t choice = random() % signs.size();
  std::vector<Expr> operands{random_tree(random, depth - 1)};
  if (choice < 10) operands.push_back(random_tree(random, depth - 1));
  if (std::ranges::all_of(operands, &Expr::is_number)) operands.back() = Expr::name("time");
  return Expr::call(signs[choice], operands);
}

TEST_CASE("written expressions keep their structure and every digit") {
  std::mt19937 random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const Expr tree = random_tree(random, 4);
    CHECK(same_tree(model_of("signal y = " + text::write_expression(tree)).signals[0].value, tree));
  }
}

}  // namespace
}  // namespace rpdevs::rpd
