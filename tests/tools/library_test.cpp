// The verbs convert and blocks, and what run does for the library's blocks.
#include "rpdevs/tests/tools/workshop.hpp"

namespace rpdevs::testing {

TEST_CASE("convert goes both ways, with the final time") {
  const Workshop shop;
  shop.output("rpdevs convert msd.rpd --set damping=1 -o a.pdm\nrpdevs convert a.pdm -o b.rpd");
  CHECK(shop.read("a.stm") == "0\n60\n");
  const std::string rows = shop.output("rpdevs run msd.rpd --set damping=1 --samples 5 -o -");
  CHECK(shop.output("rpdevs run a.pdm --samples 5 -o -") == rows);
  CHECK(shop.output("rpdevs run b.rpd --samples 5 -o -") == rows);
}

TEST_CASE("convert reads a netlist") {
  const Workshop shop;
  shop.write("divider.cir",
             "divider\nV1 a 0 12\nR1 a b 2\nR2 b 0 4\n.tran 1 1\n.print tran v(b)\n.end\n");
  CHECK(shop.output("rpdevs convert divider.cir -o d.pdm\nrpdevs run d.pdm --samples 1 -o -")
            .ends_with("\n1,8\n"));
}

TEST_CASE("convert leaves its target alone when it cannot do the job") {
  const Workshop shop;
  shop.write("bad.rpd", "signal `a//b` = time\nsimulate until = 1\n");
  shop.write("old.pdm", "old");
  CHECK(shop.shell("rpdevs convert bad.rpd -o old.pdm").status == 2);
  CHECK(shop.read("old.pdm") == "old");
  CHECK_FALSE(shop.holds("old.stm"));
  CHECK(has(shop.shell("rpdevs convert msd.rpd -o msd.txt").err, "ends in .rpd or .pdm"));
}

TEST_CASE("blocks lists the library and describes a block") {
  const Workshop shop;
  CHECK(has(shop.output("rpdevs blocks"), "vector/matrix_gain.h"));
  CHECK(has(shop.output("rpdevs blocks unitdelay"), "UnitDelay(in1, x0 = 0, Ts = 1) -> out"));
  CHECK(shop.shell("rpdevs blocks Nothing").status == 2);
  CHECK(shop.shell("rpdevs blocks --plugin msd.rpd").status == 2);
}

TEST_CASE("file sinks write only when they are given a folder") {
  const Workshop shop;
  shop.write("m.rpd", "Step s(1, 2, 3)\nToDisk d(s, \"s.csv\")\nsimulate until = 5\n");
  shop.output("rpdevs run m.rpd");
  CHECK_FALSE(shop.holds("s.csv"));
  shop.output("rpdevs run m.rpd --sink-folder out");
  CHECK(shop.read("out/s.csv") == "0,1\n2,3\n");
}

TEST_CASE("--events shows a token that a place holds for no time") {
  const Workshop shop;
  shop.write("net.rpd",
             "Place store(tokens = 2, time = 0)\nTransition take(store, time = 0)\n"
             "Place done(take, time = 1)\nprobe store, done\nsimulate until = 2\n");
  CHECK(shop.output("rpdevs run net.rpd --events -o -") ==
        "time,store,done\n0,2,0\n0,1,0\n0,0,0\n1,0,2\n2,0,2\n");
}

}  // namespace rpdevs::testing
