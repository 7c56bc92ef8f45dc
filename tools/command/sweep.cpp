#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/tools/command/study_flags.hpp"
#include "rpdevs/tools/command/values.hpp"
#include "rpdevs/tools/command/verbs.hpp"
#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/numbers.hpp"
#include "rpdevs/tools/studies/sweep_file.hpp"
#include "rpdevs/tools/studies/sweep_runs.hpp"

namespace rpdevs::tools {
namespace {

std::vector<double> spaced_values(double from, double to, const std::string& count_text) {
  const std::uint64_t count = positive_count(count_text);
  if (count > Design::most_points) {
    throw UsageError("a sweep has at most " + counted(Design::most_points, "run"));
  }
  std::vector<double> values(count);
  for (std::uint64_t k = 0; k < count; ++k) values[k] = grid_point(from, to, k, count - 1);
  return values;
}

Variation variation_value(const std::string& text) {
  using Kind = Variation::Kind;
  const auto [name, values] = assignment(text);
  const std::vector<std::string> parts = split(values, ':');
  if (parts.size() == 1) return {name, Kind::listed, list_of(finite_number)(values)};
  if (parts.size() == 4 && parts[0] == "log") {
    const double from = std::log10(positive_number(parts[1]));
    Variation variation{name, Kind::listed,
                        spaced_values(from, std::log10(positive_number(parts[2])), parts[3])};
    for (double& value : variation.values) value = rounded(std::pow(10, value), 12);
    return variation;
  }
  if (parts.size() != 3) {
    throw UsageError(
        fmt::format("'{}' is none of a,b,c  from:to:count  log:from:to:count  uniform:from:to  "
                    "loguniform:from:to  normal:mean:deviation",
                    values));
  }
  if (parts[0] == "uniform") {
    return {name, Kind::uniform, {finite_number(parts[1]), finite_number(parts[2])}};
  }
  if (parts[0] == "loguniform") {
    return {name, Kind::log_uniform, {positive_number(parts[1]), positive_number(parts[2])}};
  }
  if (parts[0] == "normal") {
    return {name, Kind::normal, {finite_number(parts[1]), non_negative_number(parts[2])}};
  }
  const double from = finite_number(parts[0]);
  return {name, Kind::listed, spaced_values(from, finite_number(parts[1]), parts[2])};
}

void check_design(const Design& design, bool draws_given, const ReadOptions& reading) {
  if (design.variations.empty()) {
    throw UsageError("name a parameter to vary, as in --vary NAME=1,2,3 or --vary NAME=0:1:11");
  }
  std::vector<std::string> names;
  for (const auto& [name, value] : reading.set) names.push_back(name);
  bool random = false;
  for (const Variation& variation : design.variations) {
    if (std::ranges::count(names, variation.name) > 0) {
      throw UsageError(fmt::format("the parameter '{}' is given twice", variation.name));
    }
    names.push_back(variation.name);
    random = random || variation.kind != Variation::Kind::listed;
  }
  if (random && !draws_given) throw UsageError("say how many draws to make with --draws");
  if (!random && draws_given) {
    throw UsageError("--draws needs a random parameter, as in --vary NAME=uniform:0:1");
  }
}

}  // namespace

int sweep_verb(CommandLine& line) {
  StudyFlags flags(line, unlimited);
  Design design;
  std::optional<std::uint64_t> draws;
  std::string output = "-";
  flags.model.declare_integration(line);
  line.option("--vary", "NAME=VALUES",
              "a,b,c or from:to:count or log:from:to:count; drawn at random: uniform:from:to,\n"
              "loguniform:from:to or normal:mean:deviation; repeatable",
              [&](const std::string& text) { design.variations.push_back(variation_value(text)); });
  line.option("--draws", "N", "random draws at each point of the grid", draws, positive_count);
  line.option("--seed", "N", "for the draws (default 1)", design.seed, whole_number);
  line.output("-o,--output", "write CSV; the same command resumes a sweep that was cut short",
              output);
  line.example("model.rpd --vary load=1,2,5 --vary duty=0.1:0.9:9 -o grid.csv");
  line.example("model.rpd --vary load=normal:10:0.5 --draws 1000 --seed 7 -o spread.csv");
  line.parse();
  design.draws = draws.value_or(1);
  check_design(design, draws.has_value(), flags.model.reading);
  const std::size_t size = design.size();

  Jobs jobs(flags.threads, join_ranks());
  std::optional<SweepRuns> runs;
  const auto prepare = [&] {
    runs.emplace(flags.model.path, flags.model.reading, flags.model.run_options(), flags.budget,
                 design);
  };
  if (jobs.is_remote()) {
    jobs.serve([&](std::size_t index) {
      if (!runs) prepare();  // only now, so that the first rank alone reports a bad model
      return runs->line(index);
    });
    return 0;
  }

  prepare();
  for (const std::string& warning : runs->specimen().warnings) print_note(warning);
  SweepFile file(output, runs->heading_line(), runs->fingerprint(), size);
  const std::vector<std::size_t> missing = file.missing();
  if (missing.size() < size) {
    print_note(
        fmt::format("rpdevs: resuming with {} of {} runs done", size - missing.size(), size));
  }
  std::size_t failures = 0;
  jobs.run(
      "sweeping", missing, [&](std::size_t index) { return runs->line(index); },
      [&](std::size_t index, const std::string& result) {
        const std::size_t line_end = result.find('\n') + 1;
        const bool failed = line_end < result.size();
        if (failed) print_note("rpdevs: warning: " + result.substr(line_end));
        failures += failed ? 1 : 0;
        file.add(index, result.substr(0, line_end), !failed);
      });
  if (failures > 0) {
    throw JobError(fmt::format("{} of {} runs failed; their rows hold nan", failures, size));
  }
  return 0;
}

}  // namespace rpdevs::tools
