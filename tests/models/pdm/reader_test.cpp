// The file's grammar, its wiring and its parameters.
#include <algorithm>
#include <random>

#include "rpdevs/tests/models/pdm/sketch.hpp"

using namespace sketch;
using doctest::Contains;
using rpdevs::parse_model;

namespace {

// "|" stands for the end of a line.
std::string with_lines(std::string text) {
  std::ranges::replace(text, '|', '\n');
  return text;
}

// 3 * (5 * K), with K = 2 in the root. Lines run in both directions and through junctions, the
// coupled block's ports are interleaved, and its first input passes straight to its second output.
const std::string nested =
    with_lines(R"(Coupled|{|Type = Root|Name = m|Ports = 0; 0|Description = {a}
Graphic|{|Position = 0; 0|}|Parameters|{|K = Str; 2 ; the gain|}|System|{
Line|{|Source = Cmp ; 3 ; 1 ; -1|Sink = Pnt ; 1 ; -1 ; 0|PointX = 1|PointY = 1|}
Atomic|{|Name = Setup|Ports = 1 ; 0|Path = Hybrid\runscilabjob.h|Parameters|{
Run at Init = Str; A=[5\;6]\; a=A(1) ; // a comment|e = Str; ;|x = Str; ;|}|}
Extra|{|Annotation("Atomic {",1,2)|}
Atomic|{|Name = Größe|Ports = 0 ; 1|Path = Sources\Constant_sci.h|Parameters|{|K = Str; a ;|}|}
Coupled|{|Type = Coordinator|Name = sub|Ports = 0 ; 0|Parameters|{|g = Str; %K ;|}|System|{
Outport|{|Name = o|CoupledPort = 2|}|Inport|{|Name = i|CoupledPort = 1|}|Outport|{|Name = o|CoupledPort = 1|}
Atomic|{|Name = G|Ports = 1 ; 1|Path = qss/qss_gain.h|Parameters|{|K = Str; %g ;|extra = Val; 1 ;|}|}
Atomic|{|Name = G|Ports = 1 ; 1|Path = qss/qss_gain.h|Parameters|{|K = Lst; 2%1%3% ;|}|}
Line|{|Source = Prt ; 2 ; 1 ; 0|Sink = Cmp ; 1 ; 1 ; -1|}
Line|{|Source = Cmp ; 1 ; 1 ; 0|Sink = Cmp ; 2 ; 1 ; -1|}
Line|{|Source = Prt ; 3 ; 0 ; -1|Sink = Cmp ; 2 ; 1 ; 0|}
Line|{|Source = Prt ; 1 ; 1 ; -1|Sink = Prt ; 2 ; 1 ; -1|}|}|}
Point|{|ConectedLines = 1 ; 2|}|Point|{|}
Line|{|Source = Pnt ; 1 ; -1 ; 0|Sink = Pnt ; 2 ; -1 ; 0|}
Line|{|Source = Pnt ; 2 ; -1 ; 0|Sink = Cmp ; 2 ; 1 ; 0|}
Line|{|Source = Pnt ; 2 ; -1 ; 0|Sink = Noc ; 0 ; 0 ; 0|}
Atomic|{|Name = Plot 0|Ports = 2 ; 0|Path = sinks/gnuplot.h|Parameters|{|Inputs = Str; %Inputs ;|}|}
Line|{|Source = Cmp ; 3 ; 1 ; 0|Sink = Cmp ; 4 ; 1 ; -1|}
Line|{|Source = Cmp ; 3 ; 1 ; 0|Sink = Cmp ; 4 ; 1 ; -1|}
Line|{|Source = Cmp ; 3 ; 2 ; 0|Sink = Cmp ; 4 ; 2 ; -1|}
}|}|ignored)");

std::string replaced(std::string text, const std::string& old, const std::string& fresh) {
  for (std::size_t at = 0; (at = text.find(old, at)) != std::string::npos; at += fresh.size())
    text.replace(at, old.size(), fresh);
  return text;
}

rpdevs::Description edited(const std::string& old, const std::string& fresh) {
  return parse_model(replaced(nested, old, fresh), "m.pdm");
}

}  // namespace

TEST_CASE("a nested model with every kind of line end") {
  const rpdevs::Description model = parse_model(nested, "m.pdm");
  CHECK(model.probes.at(0).label == "Plot 0.in1");
  CHECK(model.until == 10);
  CHECK(model.elements.empty());  // the doubled line is no fan-in
  CHECK(sampled(model, {1}) == Numbers{30, 5});
  CHECK(sampled(parse_model(nested, "m.pdm", {.probes = {"sub/G", "2 * `sub/G (2)`", "Größe"}}),
                {1}) == Numbers{10, 60, 5});
}

TEST_CASE("files as people save them") {
  std::string utf16 = "\xFF\xFE";
  const std::string latin = replaced(replaced(nested, "ö", "\xF6"), "ß", "\xDF");
  for (const char letter : latin) utf16 += {letter, '\0'};
  for (const std::string& text :
       {"\xEF\xBB\xBF" + nested, latin, utf16, replaced(nested, "\n", " \r\n\r\n\t"),
        replaced(replaced(nested, " ; ", "\u00A0;\u00A0"), "-1", "\u22121")}) {
    CHECK(sampled(parse_model(text, "m.PDM", {.probes = {"Plot 0.in1", "Größe"}}), {1}) ==
          Numbers{30, 5});
  }
}

TEST_CASE("the final time comes from the .stm file") {
  const Diagram d;
  d.scratch.write("model.stm",
                  "\xEF\xBB\xBF"
                  "0\r\n1e+15");
  CHECK(d.read().until == 1e15);
  d.scratch.write("model.stm", "0\n0,2");
  CHECK_THROWS_WITH(d.read(), Contains("model.stm:2:1: error: '0,2' is not a time"));
  d.scratch.write("model.stm", "5");
  CHECK_THROWS_WITH(d.read(), Contains("expected two lines"));
}

TEST_CASE("--set overrides workspace variables and root parameters") {
  const rpdevs::Description model = parse_model(nested, "m.pdm", {.set = {{"K", 10}, {"a", 0.5}}});
  CHECK(sampled(model, {1}) == Numbers{15, 0.5});
  CHECK(model.parameters == std::vector<std::pair<std::string, double>>{{"a", 0.5}, {"K", 10}});
  CHECK_THROWS_WITH(parse_model(nested, "m.pdm", {.set = {{"k", 1}}}), Contains("cannot set 'k'"));
}

TEST_CASE("a variable is seen by later blocks only") {
  Diagram d;
  d.constant("a");
  d.add("hybrid/runscilabjob", {"a=1", "a=a+1", "b=a"});
  CHECK_THROWS_WITH(d.read(), Contains("of block 'B0': undefined variable 'a'"));
  CHECK(d.read({.set = {{"a", 3}}}).signals.at(0).value.number() == 3);
}

TEST_CASE("one error lists every unknown block") {
  Diagram d;
  for (const char* path :
       {"mine/queue", "qss/qss_gian", "Mine/Queue", "modelica/modelica_static_block"})
    d.add(path);
  for (const char* part : {"3 unknown kinds", "mine/queue.h: block 'B0' at line 21 and 1 more",
                           "did you mean 'qss/qss_gain.h'", "Modelica", "--plugin"}) {
    CHECK_THROWS_WITH(d.read(), Contains(part));
  }
}

TEST_CASE("faults in the file are named with their place") {
  CHECK_THROWS_WITH(parse_model(nested.substr(0, 500), "m.pdm"), Contains("cut short"));
  CHECK_THROWS_WITH(parse_model("", "m.pdm"), Contains("not a PowerDEVS model"));
  CHECK_THROWS_WITH(edited("Str; a ;", "Str; 1+b ;"),
                    Contains("m.pdm:47:12: error: in parameter 'K' of block 'Größe'"));
  CHECK_THROWS_WITH(edited("Str; a ;", "Str; 0/0 ;"), Contains("NaN"));
  CHECK_THROWS_WITH(edited("Str; a ;", "Str; A ;"), Contains("not a 2x1 matrix"));
  CHECK_THROWS_WITH(edited("%g", "%g+1"), Contains("cannot be part of an expression"));
  CHECK_THROWS_WITH(edited("K = Str; 2", "K = Str; %K"),
                    Contains("no enclosing coupled block has a parameter 'K'"));
  CHECK_THROWS_WITH(edited("2%1%3%", "7%1%3%"), Contains("the choice 'K'"));
  CHECK_THROWS_WITH(edited("Cmp ; 4 ; 2", "Cmp ; 4 ; 3"), Contains("input 3, but 'Plot 0' has 2"));
  CHECK_THROWS_WITH(edited("Cmp ; 4 ; 2", "Cmp ; 9 ; 2"), Contains("block 9"));
  CHECK_THROWS_WITH(edited("Point\n{\n}", "Piont\n{\n}"), Contains("did you mean 'Point'"));
  CHECK_THROWS_WITH(edited("sinks/gnuplot", "sinks/lcd"),
                    Contains("input 2 of 'Plot 0', but a LCD block has at most 1"));
  CHECK(sampled(edited("Str; a ;", "Str; %pi/%pi ;"), {1}) == Numbers{6, 1});
}

TEST_CASE("parameters that make no sense are named") {
  const auto fault = [](const char* path, const Texts& parameters) {
    Diagram d;
    d.add(path, parameters);
    d.run(1);
  };
  CHECK_THROWS_WITH(fault("qss/qss_integrator", {"QSS3", "0", "0", "1"}),
                    Contains("greater than 0"));
  CHECK_THROWS_WITH(fault("qss/qss_integrator", {"RK4", "1", "0", "1"}),
                    Contains("unknown method 'RK4'"));
  CHECK_THROWS_WITH(fault("qss/samplehold", {"0", "0"}), Contains("'T' must be greater than 0"));
  CHECK_THROWS_WITH(fault("qss/qss_nlfunction", {}), Contains("lacks parameter 1, 'Expression'"));
  Diagram d;
  d.add("qss/qss_gain");
  CHECK(d.read().warnings.at(0).ends_with("lacks parameter 1, 'K'; taking 1"));
}

TEST_CASE("length and nesting are limited") {
  CHECK_THROWS_WITH(parse_model(std::string(5'000'001, '\n'), "m.pdm"), Contains("5000000 lines"));
  std::string text;
  for (int k = 0; k < 100'000; ++k) text += "Coupled\n{\nSystem\n{\n";
  CHECK_THROWS_WITH(parse_model(text, "m.pdm"), Contains("nested more than 200"));
}

TEST_CASE("a damaged file is read or refused, and nothing else") {
  std::mt19937 random(1);
  const std::string alphabet = "{}\n;=%0123456789-[](),\\";
  int refused = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    std::string text = nested;
    text[random() % text.size()] = alphabet[random() % alphabet.size()];
    try {
      parse_model(text, "m.pdm");
    } catch (const rpdevs::ModelError&) {
      ++refused;
    }
  }
  CHECK(refused > 0);
}
