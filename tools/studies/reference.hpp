#pragma once

#include <functional>
#include <string>

#include "rpdevs/tools/studies/jobs.hpp"
#include "rpdevs/tools/studies/trial.hpp"

namespace rpdevs::tools {

/// What errors are measured against.
struct Reference {
  Samples samples;
  /// How far the two most accurate runs lie apart, as an error; 0 for the user's own table.
  double uncertainty = 0;
  /// The quanta of the most accurate run as a part of the states' sizes; 0 for the user's table.
  double tolerance = 0;

  /// An error tells something if it is well above the uncertainty. Nothing resolves rounding.
  bool resolves(double error) const { return uncertainty <= 0.1 * error || uncertainty < 1e-13; }
};

/// Reads a CSV file with the time in its first column. The experiment takes over its times, and
/// keeps those probes that it has a column for. Throws ModelError.
Reference read_reference(const std::string& path, double until, Experiment& experiment);

/// Runs the experiment with ever smaller quanta, until it resolves `smallest_error(samples)` or
/// cannot be made more accurate. Throws JobError if not even two runs succeed.
Reference compute_reference(const Experiment& experiment, const std::vector<StateSize>& states,
                            Jobs& jobs,
                            const std::function<double(const Samples&)>& smallest_error);

}  // namespace rpdevs::tools
