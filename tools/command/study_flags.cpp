#include "rpdevs/tools/command/study_flags.hpp"

#include <fmt/core.h>

#include "rpdevs/tools/command/values.hpp"
#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/numbers.hpp"

namespace rpdevs::tools {

StudyFlags::StudyFlags(CommandLine& line, std::uint64_t default_steps)
    : model(line), budget{default_steps} {
  model.declare_experiment(line);
  line.option(
      "-j,--jobs", "N", "runs at a time (default: one for each core)", threads,
      [](const std::string& text) { return std::min<std::size_t>(positive_count(text), 1024); });
  const std::string by_default =
      default_steps == unlimited ? "" : fmt::format(" (default {})", default_steps);
  line.option("--steps", "N", "give up a run after N delta steps" + by_default, budget.steps,
              positive_count);
  line.option("--timeout", "S", "give up a run after S seconds", budget.seconds, positive_number);
}

void StudyFlags::declare_reference(CommandLine& line, std::uint64_t default_samples) {
  samples_ = default_samples;
  line.input("--reference", "measure errors against this CSV instead of a computed reference",
             reference_);
  line.option("--samples", "N",
              fmt::format("measure errors at N + 1 evenly spaced times (default {})", samples_),
              samples_, positive_count);
}

std::pair<Experiment, std::optional<Reference>> StudyFlags::experiment() const {
  Experiment experiment{model.read(), model.run_options(), {}, budget};
  const double until = Simulation(experiment.model, experiment.options).until();
  const std::size_t probes = experiment.model.probes.size();
  if (probes == 0) throw UsageError("there is nothing to measure; name a variable with --probe");
  std::optional<Reference> reference;
  if (!reference_.empty()) {
    reference = read_reference(reference_, until, experiment);
  } else if (constexpr std::uint64_t most = 20'000'000; samples_ > most / probes) {
    throw UsageError(
        fmt::format("a study keeps at most {} of a run; give fewer --samples or probes",
                    counted(most, "value")));
  } else {
    for (std::uint64_t k = 0; k <= samples_; ++k) {
      experiment.times.push_back(grid_point(0, until, k, samples_));
    }
  }
  return {std::move(experiment), std::move(reference)};
}

}  // namespace rpdevs::tools
