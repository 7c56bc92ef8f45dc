#include "rpdevs/tests/tools/workshop.hpp"

namespace rpdevs::testing {
namespace {

const std::string valves_chart = R"(param lead = 0
signal level = 5 * sin(time)
grafcet tank
  var batches
  initial step idle(min = 1)
  step fill(min = 1, post = level > 4), drain(min = 1)
  transition idle -> fill when level < 1
  transition idle -> drain when level > 2 - lead
  transition fill -> idle when level > 4
  transition drain -> idle
  on exit drain: batches = batches + 1
  invariant not (fill and drain)
)";

TEST_CASE("verify's exit status tells a proof from a fault, and both from a bound") {
  const Workshop shop;
  shop.write("tank.rpd", valves_chart + "end\n");
  const std::string proof = shop.output("rpdevs verify tank.rpd");
  CHECK(has(proof, "grafcet tank: nothing found in all"));
  CHECK(has(proof, "taken as free: level < 1; level > 2; level > 4"));
  CHECK(has(proof, "Assumed:"));

  const auto fault = shop.shell("rpdevs verify tank.rpd --set lead=2");
  CHECK(fault.status == 1);
  CHECK(
      has(fault.out,
          "tank.rpd:12:3: an invariant of 'tank' is broken: not (tank.fill and tank.drain)\n"
          "  1. start => {tank.idle}\n"
          "  2. 1 s of tank.idle have passed, level < 1, level > 0 => {tank.fill, tank.drain}\n"));

  shop.write("endless.rpd", valves_chart + "invariant batches^2 >= 0\nend\n");
  const auto bound = shop.shell("rpdevs verify endless.rpd --bound 40");
  CHECK(bound.status == 3);
  CHECK(has(bound.out, "NOT PROVED. The search hit its bound of 40 states"));
}

TEST_CASE("hoare and verify refuse a misspelt signal, and a model without a chart") {
  const Workshop shop;
  shop.write("typo.rpd", valves_chart + "invariant not tank.fil\nend\n");
  for (const std::string verb : {"hoare", "verify"}) {
    const auto typo = shop.shell("rpdevs " + verb + " typo.rpd");
    CHECK(typo.status == 2);
    CHECK(has(typo.err, "typo.rpd:13:15: error: "));
    CHECK(has(typo.err, "did you mean 'tank.fill'?"));
    CHECK(has(shop.shell("rpdevs " + verb + " msd.rpd").err, "has no grafcet"));
  }
}

TEST_CASE("Hoare triples keep names as text in every format") {
  const Workshop shop;
  shop.write("odd.rpd", R"(grafcet g
      initial step a
      final step `</step>"&\`(post = time < 2)
      transition a -> `</step>"&\` when time > 1 raise go
    end)");
  CHECK(has(shop.output("rpdevs hoare odd.rpd"), "{g.a and time > 1} raise g.go {time < 2}"));
  shop.output("rpdevs hoare odd.rpd -o odd.xml");
  CHECK(has(shop.read("odd.xml"), R"(<step>&lt;/step&gt;&quot;&amp;\</step>)"));
  CHECK(has(shop.read("odd.xml"), "<postcondition>time &lt; 2</postcondition>"));
  CHECK(has(shop.output("rpdevs hoare odd.rpd --format json"), R"("</step>\"&\\")"));
}

}  // namespace
}  // namespace rpdevs::testing
