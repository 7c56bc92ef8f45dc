// Prints the tables of docs/performance.md.
#include <cmath>
#include <filesystem>

#include "rpdevs/models/read.hpp"
#include "rpdevs/models/simulation.hpp"
#include "rpdevs/models/text/text.hpp"
#include "rpdevs/tools/bench/bare_engine.hpp"
#include "rpdevs/tools/bench/classic.hpp"
#include "rpdevs/tools/bench/measure.hpp"
#include "rpdevs/tools/io/program.hpp"

namespace rpdevs::bench {
namespace {

constexpr int repeats = 5, intervals = 100;
const std::string build = RPDEVS_BUILD_FOLDER, models = RPDEVS_SOURCE_FOLDER "/tools/bench/models/";
const std::string oscillator = RPDEVS_SOURCE_FOLDER "/models/examples/mass_spring_damper.rpd";
constexpr double buck_mean = 15.8464;

Command run(const std::string& model, const Command& flags = {}) {
  Command command{build + "/rpdevs", "run", model};
  command.insert(command.end(), flags.begin(), flags.end());
  return command;
}

class Table {
 public:
  Table()
      : m_(seconds_of(Command{build + "/yardstick", "msd", "1e-9"}, repeats)),
        l_(seconds_of(Command{build + "/yardstick", "line", "1000"}, repeats)) {
    fmt::print(
        "M = {:.3f} s, L = {:.3f} s\n\n| work | solver | ms | ratio | error "
        "|\n|---|---|---|---|---|\n",
        m_, l_);
  }

  void row(std::string_view work, std::string_view solver, double seconds,
           double error = NAN) const {
    const bool of_m = work.starts_with("oscillator");
    fmt::print("| {} | {} | {:.1f} | {:.3g} {} | {} |\n", work, solver, 1e3 * seconds,
               seconds / (of_m ? m_ : l_), of_m ? "M" : "L",
               std::isnan(error) ? "" : fmt::format("{:.1e}", error));
    std::fflush(stdout);
  }

  // rpdevs, then each classic solver at the loosest tolerance that is as accurate.
  void linear(std::string_view work, const Command& command, const LinearModel& model,
              bool stiff) const {
    const std::vector<double> reference =
        stiff ? solve_bdf(model, 1e-12, intervals) : solve_rk45(model, 1e-13, intervals);
    const double error = error_of(samples_of(command, intervals), reference);
    row(work, "rpdevs", seconds_of(command, repeats), error);
    for (const auto& [name, solver] :
         {std::pair("CVODE", &solve_bdf), std::pair("RK45", &solve_rk45)}) {
      if (stiff && solver == &solve_rk45) continue;  // it would take 400,000 steps
      double tolerance = 1e-3;
      const auto solve = [&, solver = solver] { return solver(model, tolerance, intervals); };
      while (error_of(solve(), reference) > error && tolerance > 1e-12) tolerance /= 2;
      row(work, name, seconds_of(solve, repeats), error_of(solve(), reference));
    }
  }

  void buck() const {
    const auto error_with = [](Command command) {
      command.insert(command.end(), {"--probe", "integral(filter.e)"});
      const std::vector<double> sums = samples_of(command, 10);
      return std::abs((sums[10] - sums[9]) / 0.01 - buck_mean);
    };
    Command command = run(models + "interleaved_buck.rpd", {"--set", "phases=1"});
    row("buck", "rpdevs, defaults", seconds_of(command, repeats), error_with(command));
    // With ideal switches the converter is not stiff, so an explicit method will do.
    command.insert(command.end(), {"--method", "qss3", "--quantum", ""});
    for (int halvings = 0; halvings < 20; ++halvings) {
      command.back() = fmt::format("{:.3g}", std::ldexp(0.1, -halvings));
      if (error_with(command) <= 1e-3) break;
    }
    row("buck", "rpdevs, QSS3 at " + command.back(), seconds_of(command, repeats),
        error_with(command));

    const std::string netlist = text::read_file(models + "buck.cir");
    double error = INFINITY, seconds = 0;
    for (double step = 1e-5; error > 1e-3 && step > 1e-8; step /= 2) {
      std::string input = netlist, output;
      input.insert(input.find('\n'), fmt::format("\n.param step={}", step));
      seconds = seconds_of_children(
          [&] {
            output = tools::output_of({"ngspice", "-b"}, "ngspice", input);
          },
          1);
      error = std::abs(std::stod(output.substr(output.find('=', output.find("\nmean")) + 1)) -
                       buck_mean);
    }
    row("buck", "ngspice", seconds, error);
  }

  // Nonlinear and stiff, at one size and at ten times as many states.
  void growth(const std::string& model, const std::string& size, int small, int large) const {
    for (const int count : {small, large}) {
      const std::string setting = fmt::format("{}={}", size, count);
      row(fmt::format("{}, {}", model, setting), "rpdevs",
          seconds_of(run(models + model + ".rpd", {"--set", setting}), repeats));
    }
  }

  void known(std::string_view work, const std::string& model, double value) const {
    row(work, "rpdevs", seconds_of(run(model), repeats),
        std::abs(samples_of(run(model), 1)[1] / value - 1));
  }

 private:
  double m_, l_;
};

// A model of the QSS literature, with its own method and with defaults, and without its loading.
void report_qss(const std::string& model, const std::string& size, double value, double unit) {
  const auto measure = [&](const ReadOptions& options, bool with_defaults) {
    Description description = read_model(models + model + ".rpd", options);
    if (with_defaults) description.quantisation = {};
    Simulation simulation(description);
    const double seconds = seconds_of([&] { simulation.advance(simulation.until()); }, 1);
    return std::pair(seconds / unit, static_cast<double>(simulation.counts().state_updates));
  };
  const auto [time, updates] = measure({}, false);
  const auto [larger_time, larger_updates] = measure({.set = {{size, 10 * value}}}, false);
  fmt::print("| {} | {:.2f} M | {:.2g} L | {:.2f} | {:.2g} L |\n", model, updates / 1e6, time,
             larger_time / time / (larger_updates / updates), measure({}, true).first);
  std::fflush(stdout);
}

void report_qss() {
  const double unit = seconds_of(Command{build + "/yardstick", "line", "1000"}, repeats);
  fmt::print(
      "L = {:.3f} s\n\n| model | updates | own method | growth | defaults "
      "|\n|---|---|---|---|---|\n",
      unit);
  report_qss("advection_front", "cells", 20'000, unit);
  report_qss("reaction_front", "cells", 10'000, unit);
  report_qss("inverter_chain", "gates", 2000, unit);
  report_qss("neurons", "neurons", 200, unit);
  report_qss("thermostats", "rooms", 100, unit);
  report_qss("resistive_buck", "phases", 4, unit);
}

void report_allocations(const std::string& model, const ReadOptions& options = {}) {
  Simulation simulation(read_model(model, options));
  simulation.advance(simulation.until() / 10);
  const std::uint64_t before = allocations(), steps = simulation.counts().delta_steps;
  simulation.advance(simulation.until());
  fmt::print("{}: {} allocations in the last {} steps\n",
             std::filesystem::path(model).filename().string(), allocations() - before,
             simulation.counts().delta_steps - steps);
}

void report_scale() {
  const auto update_cost = [](const char* sections) {
    const Description model =
        read_model(models + "line.rpd", {.set = {{"sections", std::atof(sections)}}});
    Simulation simulation(model);
    const std::uint64_t before = simulation.counts().state_updates;
    const double seconds = seconds_of([&] { simulation.advance(simulation.until()); }, 1);
    return 1e9 * seconds / static_cast<double>(simulation.counts().state_updates - before);
  };
  for (const std::string sections : {"50000", "500000"}) {
    const double seconds = seconds_of(
        run(models + "line.rpd", {"--set", "sections=" + sections, "--until", "1e-3"}), 1);
    fmt::print("line of {} sections: loads in {:.2f} s and {:.0f} MiB\n", sections, seconds,
               largest_child_megabytes());
  }
  fmt::print("an update takes {:.0f} ns at 1000 sections", update_cost("1000"));
  fmt::print(" and {:.0f} ns at 500000\n", update_cost("500000"));
}

void report(bool scale, const std::string& powerdevs) {
  const Table table;
  table.row("start-up", "rpdevs", seconds_of(run(oscillator, {"--until", "1e-6"}), repeats));
  table.linear("oscillator", run(oscillator, {"--quantum", "1e-9"}), LinearModel::oscillator(),
               false);
  table.linear("line", run(models + "line.rpd"), LinearModel::line(1000), false);
  table.linear("RC ladder", run(models + "rc_ladder.rpd"), LinearModel::ladder(1000), true);
  table.linear("line, auto", run(models + "line.rpd", {"--method", "auto"}),
               LinearModel::line(1000), false);
  table.buck();
  table.growth("brusselator_1d", "cells", 500, 5000);
  table.growth("brusselator_2d", "side", 32, 101);
  table.known("Robertson", models + "robertson.rpd", 0.7158270687);
  table.known("Van der Pol", models + "van_der_pol.rpd", 1614.401);
  table.known("shared bus", models + "shared_bus.rpd", 1 - std::exp(-2));
  for (const char* model : {"vector/lcline", "vector/inverters", "hybrid/dc_drive/dc_drive",
                            "hybrid/buck/buck_controlled_coupled"}) {
    if (powerdevs.empty()) break;
    const std::filesystem::path file = fmt::format("{}/{}.pdm", powerdevs, model);
    table.row(file.filename().string(), "rpdevs", seconds_of(run(file), repeats));
  }
  fmt::print("\n");
  report_allocations(oscillator);
  report_allocations(models + "line.rpd");
  report_allocations(models + "interleaved_buck.rpd");
  for (const char* bare : {"--chain", "--clocks"}) {
    const auto count = [&](const char* transitions) {
      return instructions_of({build + "/rpdevs-bench", bare, transitions});
    };
    fmt::print("{}: {:.0f} instructions a transition\n", bare + 2,
               (count("200000") - count("100000")) / 1e5);
  }
  if (scale) report_scale();
}

}  // namespace
}  // namespace rpdevs::bench

int main(int count, char** words) try {
  using namespace rpdevs::bench;
  bool scale = false;
  std::string powerdevs;
  for (int k = 1; k < count; ++k) {
    const std::string flag = words[k];
    if (flag == "--scale") {
      scale = true;
    } else if (flag == "--qss") {
      return report_qss(), 0;
    } else if (flag == "--powerdevs" && k + 1 < count) {
      powerdevs = words[++k];
    } else if ((flag == "--chain" || flag == "--clocks") && k + 1 < count) {
      (flag == "--chain" ? run_chain : run_clocks)(std::stoi(words[k + 1]));
      return 0;
    } else {
      fmt::print(stderr,
                 "usage: rpdevs-bench --qss | [--scale] [--powerdevs FOLDER_OF_EXAMPLES]\n");
      return 2;
    }
  }
  report(scale, powerdevs);
} catch (const std::exception& problem) {
  fmt::print(stderr, "rpdevs-bench: {}\n", problem.what());
  return 1;
}
