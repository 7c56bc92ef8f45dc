#include <algorithm>
#include <cmath>

#include "rpdevs/tests/tools/workshop.hpp"

namespace rpdevs::testing {
namespace {

const std::string endless_run = "rpdevs run msd.rpd --set damping=0 --until 1e9 --every 0.01";

void check_whole_rows(const std::string& csv, std::ptrdiff_t columns) {
  REQUIRE(csv.ends_with('\n'));
  const std::ptrdiff_t rows = std::ranges::count(csv, '\n');
  CHECK(rows > 1);
  CHECK(std::ranges::count(csv, ',') == rows * (columns - 1));
}

TEST_CASE("run writes evenly spaced rows of the solution") {
  const Workshop shop;
  CHECK(shop.output("rpdevs run decay.rpd --set rate=3 --samples 20 -o x.csv").empty());
  const text::Table table = shop.table("x.csv");
  CHECK(table.headings == std::vector<std::string>{"time", "x"});
  REQUIRE(table.columns[0].size() == 21);
  for (std::size_t k = 0; k <= 20; ++k) {
    CHECK(table.columns[0][k] == static_cast<double>(k) / 10);
    CHECK(std::abs(table.columns[1][k] - std::exp(-3 * table.columns[0][k])) < 1e-8);
  }
}

TEST_CASE("a row at an event shows the values after it") {
  const Workshop shop;
  shop.write("step.rpd",
             "signal u = if(time >= 0.3, 2, 0)\nstate x = 0\nder x = u\nprobe u\n"
             "simulate until = 0.45\n");
  CHECK(shop.output("rpdevs run step.rpd --every 0.1 -o -") ==
        "time,u\n0,0\n0.1,0\n0.2,0\n0.3,2\n0.4,2\n");
  const std::string events = shop.output("rpdevs run step.rpd --events -o -");
  CHECK(events.starts_with("time,u\n0,0\n"));
  CHECK(has(events, "\n0.3,2\n"));
  CHECK(events.ends_with("\n0.45,2\n"));
}

TEST_CASE("without an output flag run prints a summary") {
  const std::string summary = Workshop().output("rpdevs run decay.rpd --until 1");
  CHECK(has(summary, "0.367879"));
  CHECK(has(summary, "delta steps"));
}

TEST_CASE("--steps stops the run, and --stats counts them") {
  const Workshop shop;
  CHECK(has(shop.shell("rpdevs run msd.rpd --steps 500 --stats s.json").err, "stopped at time"));
  CHECK(has(shop.read("s.json"), "\"delta_steps\": 500,"));
  for (const char* key :
       {"lambda_iterations", "state_updates", "mode_switches", "equivalents_sent", "\"seconds"}) {
    CHECK(has(shop.read("s.json"), key));
  }
}

TEST_CASE("the same input gives the same bytes, whatever else is asked for") {
  const Workshop shop;
  shop.output(R"(
    for format in png svg pdf; do rpdevs run msd.rpd --until 5 -o a.csv --plot a.$format; done
    sleep 1
    for format in png svg pdf; do
      LC_ALL=de_DE.UTF-8 rpdevs run msd.rpd --until 5 --plot b.$format
      cmp a.$format b.$format
    done
    rpdevs run msd.rpd --until 5 -o b.csv --log-level debug --log-file log
    cmp a.csv b.csv)");
  CHECK(shop.read("a.png").starts_with("\x89PNG"));
  CHECK(shop.read("a.pdf").starts_with("%PDF"));
  CHECK(!shop.read("log").empty());
}

TEST_CASE("a wrong command line is named and gives status 2") {
  const Workshop shop;
  const std::vector<std::pair<std::string, std::string>> mistakes{
      {"rnu msd.rpd", "did you mean 'run'"},
      {"msd.rpd", "rpdevs run msd.rpd"},
      {"run", "MODEL"},
      {"run absent.rpd", "absent.rpd"},
      {"run msd.rpd decay.rpd", "decay.rpd"},
      {"run msd.rpd --untl 3", "did you mean '--until'"},
      {"run msd.rpd --until", "--until"},
      {"run msd.rpd --until nan", "--until"},
      {"run msd.rpd --quantum 0", "--quantum"},
      {"run msd.rpd --quantum -1", "positive"},
      {"run msd.rpd --samples 2.5", "whole"},
      {"run msd.rpd --samples 2 --events", "only one"},
      {"run msd.rpd --method qs2", "qss2"},
      {"run msd.rpd --set damping", "NAME=VALUE"},
      {"run msd.rpd --set damping=0,5", "0,5"},
      {"run msd.rpd --set dampign=1", "damping"},
      {"run msd.rpd --probe sprng.e", "spring"},
      {"run msd.rpd --plot p.bmp", ".png"},
      {"run msd.rpd -o ./msd.rpd", "overwrite"},
      {"run msd.rpd -o a --stats a", "overwrite"},
      {"run msd.rpd --until 1e9 -o absent/x.csv", "absent/x.csv"},
      {"run msd.rpd --until 1e9 --plot absent/x.png", "absent/x.png"},
      {"run msd.rpd --until 1e9 --log-file absent/log", "absent/log"},
      {"compare msd.rpd --quanta 1e-3,", "--quanta"},
      {"tune msd.rpd", "--error"},
      {"sweep msd.rpd", "--vary"},
      {"sweep msd.rpd --vary dampng=1,2", "damping"},
      {"sweep msd.rpd --vary damping=1:2", "from:to:count"},
      {"sweep msd.rpd --vary damping=uniform:1:2", "--draws"},
      {"sweep msd.rpd --vary damping=1:2:1e12", "at most"}};
  for (const auto& mistake : mistakes) {
    const Workshop::Outcome outcome = shop.shell("rpdevs " + mistake.first);
    INFO(mistake.first);
    CHECK(outcome.status == 2);
    CHECK(outcome.out.empty());
    CHECK(has(outcome.err, mistake.second));
  }
}

TEST_CASE("every verb has help with examples") {
  const Workshop shop;
  CHECK(shop.output("rpdevs --version").starts_with("rpdevs " RPDEVS_VERSION));
  std::istringstream verbs(
      shop.output("rpdevs --help | sed -n '/^Verbs/,/^$/s/^  \\([a-z]*\\).*/\\1/p'"));
  int count = 0;
  for (std::string verb; verbs >> verb; ++count) {
    CHECK(has(shop.output("rpdevs " + verb + " --help"), "Examples:\n  rpdevs " + verb));
  }
  CHECK(count >= 7);
}

TEST_CASE("a bad model leaves existing files alone and makes no new ones") {
  const Workshop shop;
  shop.write("clash.rpd",
             "Se a(1)\nSe b(2)\n0 n\nbond a -> n\nbond b -> n\nprobe a.e\nsimulate until = 1\n");
  shop.write("kept.csv", "precious\n");
  CHECK(shop.shell("rpdevs check clash.rpd").status == 2);
  CHECK(shop.shell("rpdevs run clash.rpd -o kept.csv --plot new.png --stats new.json").status == 2);
  CHECK(shop.read("kept.csv") == "precious\n");
  CHECK(!shop.holds("new.png"));
  CHECK(!shop.holds("new.json"));
}

TEST_CASE("an empty model is named, and an empty result is still written") {
  const Workshop shop;
  shop.write("empty.rpd", "");
  shop.write("old.rpd", "stale\n");
  CHECK(has(shop.shell("rpdevs convert empty.rpd -o new.rpd").err, "the model is empty"));
  CHECK(shop.holds("new.rpd"));
  shop.output("rpdevs convert empty.rpd -o old.rpd");
  CHECK(shop.read("old.rpd").empty());
}

TEST_CASE("a run that fails keeps its rows and its plot") {
  const Workshop shop;
  shop.write("pole.rpd", "state x = 1\nder x = x^2\nprobe x\nsimulate until = 2\n");
  const Workshop::Outcome outcome =
      shop.shell("rpdevs run pole.rpd --every 0.3 -o x.csv --plot x.svg");
  CHECK(outcome.status == 3);
  CHECK(has(outcome.err, "time"));
  CHECK(shop.table("x.csv").columns[0] == std::vector{0.0, 0.3, 0.6, 0.9});
  CHECK(has(shop.read("x.svg"), "</svg>"));
}

TEST_CASE("a signal leaves whole rows and says where the run stopped") {
  for (const int number : {2, 15}) {
    const Workshop shop;
    const Workshop::Outcome outcome =
        shop.shell(endless_run + " -o x.csv &\nuntil [ -s x.csv ]; do sleep 0.01; done\nkill -" +
                   std::to_string(number) + " $!; wait $!");
    CHECK(outcome.status == 128 + number);
    CHECK(has(outcome.err, "interrupted at time"));
    check_whole_rows(shop.read("x.csv"), 3);
  }
}

// Opening a named pipe waits for the other end. That holds the command at a known point, after it
// has tried its other outputs.
TEST_CASE("a signal while the model loads leaves no new file, and old ones as they were") {
  for (const std::string signal : {"INT", "TERM"}) {
    const Workshop shop;
    shop.write("kept.csv", "precious\n");
    shop.output("ln -s target.txt link.txt; mkfifo slow.rpd stats log");
    const std::string stop = "kill -" + signal + " $!; wait $!; echo $?\n";
    std::string script = "set -m\n";  // or a job in the background would ignore SIGINT
    for (const std::string output : {"new.csv", "kept.csv", "link.txt"}) {
      script += "rpdevs hoare slow.rpd -o " + output + " & exec 3> slow.rpd; " + stop;
      script += "exec 3>&-\n";
      script += "rpdevs run msd.rpd -o " + output + " --stats stats --log-file log &\n";
      script += ": < stats; " + stop;
    }
    const std::string status = signal == "INT" ? "130\n" : "143\n";
    CHECK(shop.shell(script).out == status + status + status + status + status + status);
    CHECK(!shop.holds("new.csv"));
    CHECK(!shop.holds("target.txt"));
    CHECK(shop.read("kept.csv") == "precious\n");
    shop.output("rpdevs run decay.rpd -o link.txt");
    CHECK(shop.read("target.txt").starts_with("time,x\n0,1\n"));
  }
}

TEST_CASE("a full disk is an error, and leaves whole rows") {
  const Workshop shop;
  for (const char* flag : {"-o /dev/full", "--stats /dev/full", "> /dev/full"}) {
    const Workshop::Outcome outcome = shop.shell(std::string("rpdevs run decay.rpd ") + flag);
    CHECK(outcome.status == 3);
    CHECK(has(outcome.err, "No space left"));
  }
  CHECK(shop.shell("ulimit -f 10; " + endless_run + " -o x.csv").status == 3);
  check_whole_rows(shop.read("x.csv"), 3);
}

TEST_CASE("a closed pipe ends quietly, but does not cost the other results") {
  const Workshop shop;
  const Workshop::Outcome outcome =
      shop.shell("set -o pipefail; " + endless_run + " -o - | head -1");
  CHECK(outcome.status == 0);
  CHECK(outcome.out == "time,spring.e,mass.f\n");
  CHECK(outcome.err.empty());
  shop.output("rpdevs run decay.rpd --samples 1e5 -o - --stats s.json | head -1");
  CHECK(has(shop.read("s.json"), "\"final_time\": 2.0"));
}

TEST_CASE("a missing gnuplot is named, and the data is still written") {
  const Workshop shop;
  const Workshop::Outcome outcome =
      shop.shell("PATH='" RPDEVS_COMMAND_FOLDER "' rpdevs run decay.rpd -o x.csv --plot x.png");
  CHECK(outcome.status == 3);
  CHECK(has(outcome.err, "gnuplot-nox"));
  CHECK(shop.table("x.csv").columns[0].size() == 1001);
  CHECK(!shop.holds("x.png"));
}

}  // namespace
}  // namespace rpdevs::testing
