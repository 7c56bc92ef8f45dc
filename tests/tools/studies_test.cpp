#include <algorithm>
#include <cmath>

#include "rpdevs/tests/tools/workshop.hpp"
#include "rpdevs/tools/studies/design.hpp"

namespace rpdevs::testing {
namespace {

// The error of a run of msd.rpd against its closed form.
double oscillator_error(const text::Table& run) {
  const double decay = 0.025, frequency = std::sqrt(2.5 - decay * decay);
  double effort_off = 0, flow_off = 0, flow_size = 0;
  for (std::size_t k = 0; k < run.columns[0].size(); ++k) {
    const double t = run.columns[0][k], envelope = 14 * std::exp(-decay * t);
    const double sine = std::sin(frequency * t) / frequency;
    const double effort = 10 + envelope * (std::cos(frequency * t) + decay * sine);
    const double flow = -0.5 * envelope * sine;
    effort_off = std::max(effort_off, std::abs(run.columns[1][k] - effort));
    flow_off = std::max(flow_off, std::abs(run.columns[2][k] - flow));
    flow_size = std::max(flow_size, std::abs(flow));
  }
  return std::max(effort_off / 24, flow_off / flow_size);
}

TEST_CASE("compare's error is that against the closed form") {
  const Workshop shop;
  const Workshop::Outcome outcome = shop.shell(
      "rpdevs compare msd.rpd --methods qss2,qss3 --quanta 1e-3 -o c.csv --plot c.svg &&"
      "cut -d, -f2-6 c.csv > numbers.csv");
  REQUIRE(outcome.status == 0);
  CHECK(has(outcome.err, "has converged"));
  CHECK(
      shop.read("c.csv").starts_with("method,quantum,delta_steps,lambda_iterations,error,seconds"));
  CHECK(has(shop.read("c.svg"), "qss3"));
  for (const std::size_t row : {0U, 1U}) {
    shop.output("rpdevs run msd.rpd --quantum 1e-3 -o r.csv --method qss" +
                std::to_string(row + 2));
    const double ratio =
        shop.table("numbers.csv").columns[3][row] / oscillator_error(shop.table("r.csv"));
    CHECK(std::abs(ratio - 1) < 0.01);
  }
}

TEST_CASE("compare takes the user's reference at the user's times") {
  const Workshop shop;
  // At time 1 it is off by 0.25 on purpose.
  shop.write("mine.csv", "t,other,x\n0.5,7,0.60653065971\n1,7,0.61787944117\n2,7,0.13533528324\n");
  shop.output(
      "rpdevs compare decay.rpd --methods qss3 --quanta 1e-9 --reference mine.csv -o - |"
      "cut -d, -f5 > error.csv");
  CHECK(shop.table("error.csv").columns[0][0] == doctest::Approx(0.25 / 0.61787944117));
}

TEST_CASE("a run over its budget is a marked row") {
  const std::string json = Workshop().output(
      "rpdevs compare msd.rpd --methods qss1,qss3 --quanta 1e-3 --steps 2000 -o c.json; cat "
      "c.json");
  CHECK(has(json, "\"error\": null"));
  CHECK(has(json, "\"status\": \"over budget\""));
  CHECK(has(json, "\"status\": \"ok\""));
}

TEST_CASE("compare says when a chaotic model has no converged reference") {
  const Workshop shop;
  shop.write("lorenz.rpd",
             "state x = 1\nstate y = 1\nstate z = 20\nder x = 10 * (y - x)\n"
             "der y = x * (28 - z) - y\nder z = x * y - 8 / 3 * z\nprobe x\nsimulate until = 60\n");
  const Workshop::Outcome outcome =
      shop.shell("rpdevs compare lorenz.rpd --methods qss3 --quanta 1e-2 --steps 4e5");
  CHECK(outcome.status == 0);
  CHECK(has(outcome.out, "uncertain"));
  CHECK(has(outcome.err, "not converged"));
}

TEST_CASE("a tuned model keeps tune's promise against the closed form") {
  const Workshop shop;
  const std::string report = shop.output("rpdevs tune msd.rpd --error 1e-4 -o tuned.rpd");
  CHECK(has(report, "single quantum"));
  CHECK(shop.read("tuned.rpd").starts_with(shop.read("msd.rpd")));
  const std::string steps = shop.output(
      "rpdevs run tuned.rpd --samples 1777 -o r.csv --stats s.json\n"
      "grep delta_steps s.json | tr -dc 0-9");
  CHECK(std::stoi(steps) < 3000);
  CHECK(oscillator_error(shop.table("r.csv")) <= 1e-4);
}

TEST_CASE("a tuned model holds the flags that it was tuned with") {
  const Workshop shop;
  shop.output(
      "rpdevs tune decay.rpd --set rate=3 --until 1 --error 1e-6 -o tuned.rpd\n"
      "rpdevs run tuned.rpd -o r.csv");
  CHECK(std::abs(shop.table("r.csv").columns[1].back() - std::exp(-3)) <= 1e-6);
}

TEST_CASE("tune fails, and writes nothing, if the error cannot be met") {
  const Workshop shop;
  shop.write("wrong.csv", "time,x\n0,1\n2,0.5\n");
  for (const char* flags : {"--error 1e-18", "--error 1e-3 --reference wrong.csv"}) {
    const Workshop::Outcome outcome =
        shop.shell(std::string("rpdevs tune decay.rpd --steps 1e4 -o tuned.rpd ") + flags);
    CHECK(outcome.status == 3);
    CHECK(has(outcome.err, "cannot"));
    CHECK(!shop.holds("tuned.rpd"));
  }
}

TEST_CASE("a sweep measures each point of its grid") {
  const Workshop shop;
  shop.output("rpdevs sweep decay.rpd --vary start=1,-2 --vary rate=0.5:1.5:3 -o s.csv");
  const text::Table table = shop.table("s.csv");
  CHECK(table.headings ==
        std::vector<std::string>{"start", "rate", "x.final", "x.least", "x.greatest", "x.mean"});
  CHECK(table.columns[0] == std::vector<double>{1, 1, 1, -2, -2, -2});
  REQUIRE(table.columns[1] == std::vector<double>{0.5, 1, 1.5, 0.5, 1, 1.5});
  for (std::size_t k = 0; k < 6; ++k) {
    const double start = table.columns[0][k], rate = table.columns[1][k];
    const double last = start * std::exp(-2 * rate);
    CHECK(std::abs(table.columns[2][k] - last) < 1e-8);
    CHECK(std::abs(table.columns[3][k] - std::min(start, last)) < 1e-8);
    CHECK(std::abs(table.columns[4][k] - std::max(start, last)) < 1e-8);
    CHECK(std::abs(table.columns[5][k] - (start - last) / (2 * rate)) < 1e-8);
  }
  CHECK(!shop.holds("s.csv.resume"));
}

TEST_CASE("a sweep sees a narrow pulse, and the top of a sawtooth") {
  const Workshop shop;
  shop.write("pulse.rpd",
             "param width = 1\nsignal u = if(time >= 0.31415 and time < 0.31415 + width, 5, 0)\n"
             "state x = 0\nder x = 7\nreset x = 0 when x >= 1\nprobe u, x\nsimulate until = 10\n");
  shop.output("rpdevs sweep pulse.rpd --vary width=1e-6 -o s.csv");
  const text::Table table = shop.table("s.csv");
  CHECK(table.columns[3][0] == 5);
  CHECK(std::abs(table.columns[4][0] / 5e-7 - 1) < 1e-6);
  CHECK(std::abs(table.columns[7][0] - 1) < 1e-8);
  CHECK(std::abs(table.columns[8][0] - 0.5) < 1e-8);
}

TEST_CASE("a failed run is a row of nan, and the sweep goes on") {
  const Workshop shop;
  shop.write("pole.rpd",
             "param a = 1\nstate x = 1\nder x = a * x^2\nprobe x\nsimulate until = 2\n");
  const Workshop::Outcome outcome = shop.shell("rpdevs sweep pole.rpd --vary a=1,0");
  CHECK(outcome.status == 3);
  CHECK(outcome.out.ends_with("\n1,nan,nan,nan,nan\n0,1,1,1,1\n"));
  CHECK(has(outcome.err, "a=1"));
}

TEST_CASE("random draws have their distributions") {
  using Kind = tools::Variation::Kind;
  const tools::Design design{{{"u", Kind::uniform, {2, 4}},
                              {"n", Kind::normal, {5, 3}},
                              {"l", Kind::log_uniform, {1, 100}}},
                             2000};
  double u = 0, n = 0, nn = 0, un = 0, below_ten = 0;
  for (std::size_t k = 0; k < design.size(); ++k) {
    const auto point = design.point(k);
    u += point[0].second / 2000;
    n += point[1].second / 2000;
    nn += std::pow(point[1].second - 5, 2) / 2000;
    un += (point[0].second - 3) * (point[1].second - 5) / 2000;
    below_ten += point[2].second < 10 ? 1.0 / 2000 : 0;
  }
  // Each within four standard errors.
  CHECK(std::abs(u - 3) < 0.052);
  CHECK(std::abs(n - 5) < 0.27);
  CHECK(std::abs(nn - 9) < 1.14);
  CHECK(std::abs(un) < 0.155);
  CHECK(std::abs(below_ten - 0.5) < 0.045);
}

const std::string random_sweep = "rpdevs sweep decay.rpd --vary rate=uniform:1:9 --draws 12";

TEST_CASE("a sweep's output depends on its seed, and not on its workers") {
  const Workshop shop;
  const std::string alone = shop.output(random_sweep + " --jobs 1");
  CHECK(shop.output(random_sweep + " --jobs 5") == alone);
  CHECK(shop.output(random_sweep + " --seed 2") != alone);
}

TEST_CASE("MPI ranks give the same sweep" *
          doctest::skip(!std::filesystem::exists(RPDEVS_COMMAND_FOLDER "/rpdevs_mpi.so"))) {
  const Workshop shop;
  const std::string launch =  // on this machine alone; OpenMPI does not free all that it takes
      "ASAN_OPTIONS=detect_leaks=0 mpirun --allow-run-as-root --oversubscribe -n 3 --mca pml ob1 "
      "--mca btl self,vader --mca oob_tcp_if_include lo ";
  shop.output(launch + random_sweep + " -o ranks.csv");
  CHECK(shop.read("ranks.csv") == shop.output(random_sweep));
  CHECK(shop.shell(launch + random_sweep + " -o absent/ranks.csv").status == 2);
}

TEST_CASE("a sweep that was killed resumes, unless its model has changed") {
  const Workshop shop;
  // The third run takes for ever, so the kill always finds the others done.
  const std::string sweep = "rpdevs sweep msd.rpd --vary damping=1,2,1e7,3 --jobs 2 -o s.csv";
  shop.shell(sweep +
             " &\nuntil [ $(cat s.csv.resume | wc -l) = 4 ]; do sleep 0.01; done\n"
             "until [ $(wc -l < s.csv) = 3 ]; do sleep 0.01; done\n"
             "kill -KILL $!; wait; printf '2 1e7,cut sho' >> s.csv.resume; cp s.csv.resume kept");
  CHECK(shop.table("s.csv").columns[0] == std::vector<double>{1, 2});

  CHECK(has(shop.shell(sweep + " --steps 1e5").err, "resuming with 3 of 4"));
  const std::string resumed = shop.read("s.csv");
  CHECK(!shop.holds("s.csv.resume"));
  shop.shell(sweep + " --steps 1e5");
  CHECK(shop.read("s.csv") == resumed);

  CHECK(has(shop.shell("cp kept s.csv.resume; sed -i 's/force(10)/force(11)/' msd.rpd;" + sweep +
                       " --steps 1e5")
                .err,
            "afresh"));
  CHECK(shop.read("s.csv") != resumed);
}

}  // namespace
}  // namespace rpdevs::testing
