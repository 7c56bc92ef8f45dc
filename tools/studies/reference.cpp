#include "rpdevs/tools/studies/reference.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "rpdevs/models/text/table.hpp"
#include "rpdevs/models/text/text.hpp"
#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {
namespace {

// The number of rows up to `until`.
std::size_t rows_in_run(const text::Table& table, const Place& file, double until) {
  const std::vector<double>& times = table.columns[0];
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (times[k] < (k == 0 ? 0 : times[k - 1])) {
      throw ModelError({file.file, table.lines[k]},
                       "the first column is the time, which must start from 0 and never fall");
    }
  }
  // A time that was written with fewer digits may lie just past the end.
  const auto end = std::ranges::upper_bound(times, until * (1 + 1e-9));
  if (end == times.begin()) throw ModelError(file, "all its times lie past the end of the run");
  if (times.back() < until * (1 - 1e-6)) {
    print_note(fmt::format("{}: warning: it ends at time {}, so later errors are not seen",
                           to_string(file), times.back()));
  }
  return static_cast<std::size_t>(end - times.begin());
}

Experiment::Result run_to_tolerance(Experiment experiment, bool essential,
                                    const std::vector<StateSize>& states, double tolerance) {
  std::vector<Description::Quantised> settings;
  double smallest = states.empty() ? 1 : infinity;
  for (const auto& [name, size] : states) {
    settings.push_back({name, {Method{}, tolerance * size, tolerance}});
    smallest = std::min(smallest, size);
  }
  if (essential) experiment.budget = experiment.budget.generous();
  return experiment.run(settings, {Method{}, tolerance * smallest, tolerance});
}

}  // namespace

Reference read_reference(const std::string& path, double until, Experiment& experiment) {
  const Place file = text::place_of(path);
  const text::Table table = text::parse_table(text::read_file(path), file);
  const auto rows = static_cast<std::ptrdiff_t>(rows_in_run(table, file, until));
  experiment.times.assign(table.columns[0].begin(), table.columns[0].begin() + rows);
  for (double& time : experiment.times) time = std::min(time, until);

  Reference reference;
  std::vector<Description::Probe> matched;
  std::string unmatched;
  for (const Description::Probe& probe : experiment.model.probes) {
    const auto heading = std::ranges::find_if(table.headings, [&](const std::string& text) {
      return text == probe.label || text == "'" + probe.label;
    });
    if (heading == table.headings.end()) {
      unmatched += fmt::format("{}'{}'", unmatched.empty() ? "" : ", ", probe.label);
      continue;
    }
    const auto& column = table.columns[static_cast<std::size_t>(heading - table.headings.begin())];
    reference.samples.emplace_back(column.begin(), column.begin() + rows);
    matched.push_back(probe);
  }
  if (matched.empty()) throw ModelError(file, "no column is headed like a probe: " + unmatched);
  if (!unmatched.empty()) {
    print_note(fmt::format("{}: warning: it has no column for {}", path, unmatched));
  }
  experiment.model.probes = std::move(matched);
  return reference;
}

Reference compute_reference(const Experiment& experiment, const std::vector<StateSize>& states,
                            Jobs& jobs,
                            const std::function<double(const Samples&)>& smallest_error) {
  constexpr std::array tolerances{1e-5, 1e-7, 1e-9, 1e-11, 1e-13};
  Reference reference{.uncertainty = infinity};
  for (const double tolerance : tolerances) {
    const bool essential = reference.uncertainty == infinity;
    Experiment::Result result = std::move(jobs.map("making the reference", 1, [&](std::size_t) {
      return run_to_tolerance(experiment, essential, states, tolerance);
    })[0]);
    if (!result.ok()) {
      if (!essential) break;
      throw JobError(
          fmt::format("cannot compute a reference: {}; give one with --reference", result.reason));
    }
    if (!reference.samples.empty()) {
      reference.uncertainty = sample_error(reference.samples, result.samples);
    }
    reference.samples = std::move(result.samples);
    reference.tolerance = tolerance;
    if (reference.resolves(std::min(1.0, smallest_error(reference.samples)))) break;
  }
  return reference;
}

}  // namespace rpdevs::tools
