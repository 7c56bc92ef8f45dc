#pragma once

#include <string>
#include <vector>

#include "rpdevs/models/description.hpp"
#include "rpdevs/tools/pictures/figure.hpp"
#include "rpdevs/tools/pictures/thinned_curve.hpp"
#include "rpdevs/tools/studies/drive.hpp"

namespace rpdevs::tools {

/// The probes against time. Those of like size share a panel, and those that are only ever 0 or 1
/// make up the timeline. The model's own plots come first, with their labels and ranges.
class TimePlot final : public Recorder {
 public:
  /// Throws UsageError.
  TimePlot(const std::string& path, std::string title, const Description& model);

  double record(Simulation& simulation) override { return tracer_.record(simulation); }

  Figure figure() const;
  /// Plots as much as has been recorded. Throws JobError.
  void write();

 private:
  Curve curve(std::size_t probe) const;
  void follow_wishes(Figure& figure, std::vector<bool>& placed) const;

  PlotFile file_;
  std::string title_;
  std::vector<Description::Probe> probes_;
  std::vector<Description::Plot> wishes_;
  std::vector<ThinnedCurve> curves_;
  double last_time_ = 0;
  Tracer tracer_;
};

/// Appends probes for the model's switches and Grafcet steps, if a timeline has room for them.
void probe_modes_and_steps(Description& model);

}  // namespace rpdevs::tools
