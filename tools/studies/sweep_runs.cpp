#include "rpdevs/tools/studies/sweep_runs.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/models/rpd/write.hpp"
#include "rpdevs/models/text/text.hpp"
#include "rpdevs/tools/io/table.hpp"
#include "rpdevs/tools/studies/default_probes.hpp"

namespace rpdevs::tools {
namespace {

// Sums up the rows of a Tracer. Simpson's rule on each piece is exact for cubic trajectories.
class ProbeMeasures {
 public:
  explicit ProbeMeasures(std::size_t probes) : probes_(probes) {}

  void add(double time, std::span<const double> values) {
    const std::uint64_t place_in_piece = rows_++ % 3;
    for (std::size_t k = 0; k < values.size(); ++k) {
      Probe& probe = probes_[k];
      probe.last = values[k];
      probe.least = std::min(probe.least, values[k]);
      probe.greatest = std::max(probe.greatest, values[k]);
      if (place_in_piece == 0) {
        probe.integral += probe.piece_sum / 6 * (time - piece_start_);
        probe.piece_sum = 0;
      }
      probe.piece_sum += (place_in_piece == 1 ? 4 : 1) * values[k];
    }
    if (place_in_piece == 0) piece_start_ = time;
  }

  void append_to(std::vector<Cell>& row) const {
    for (const Probe& probe : probes_) {
      const double average = piece_start_ > 0 ? probe.integral / piece_start_ : probe.last;
      const double mean = std::clamp(average, probe.least, probe.greatest);
      row.insert(row.end(), {probe.last, probe.least, probe.greatest, mean});
    }
  }

 private:
  struct Probe {
    double last = 0, least = infinity, greatest = -infinity, integral = 0, piece_sum = 0;
  };

  std::vector<Probe> probes_;
  std::uint64_t rows_ = 0;
  double piece_start_ = 0;
};

}  // namespace

SweepRuns::SweepRuns(std::string path, ReadOptions reading, RunOptions options, Budget budget,
                     Design design)
    : path_(std::move(path)),
      source_(text::read_file(path_)),
      reading_(std::move(reading)),
      options_(std::move(options)),
      budget_(budget),
      design_(std::move(design)) {
  const auto try_point = [&](std::size_t index) {
    specimen_ = model_at(index);
    try {
      const Simulation elaborated(specimen_, options_);
    } catch (const SimulationError&) {  // that run's row will say so
    }
  };
  try {
    try_point(0);
  } catch (const ModelError&) {  // a range may well start at a value that is not allowed
    try_point(design_.size() - 1);
  }
}

Description SweepRuns::model_at(std::size_t index) const {
  ReadOptions reading = reading_;
  for (auto& setting : design_.point(index)) reading.set.push_back(std::move(setting));
  return with_default_probes(parse_model(source_, path_, reading));
}

std::string SweepRuns::heading_line() const {
  std::vector<std::string> headings;
  for (const Variation& variation : design_.variations) headings.push_back(variation.name);
  for (const Description::Probe& probe : specimen_.probes) {
    for (const char* measure : {".final", ".least", ".greatest", ".mean"}) {
      headings.push_back(probe.label + measure);
    }
  }
  return csv_line(headings);
}

std::string SweepRuns::line(std::size_t index) const {
  std::vector<Cell> row;
  std::string point;
  for (const auto& [name, value] : design_.point(index)) {
    row.emplace_back(value);
    point += fmt::format("{}{}={}", point.empty() ? "" : ", ", name, value);
  }
  std::string reason;
  try {
    const Description model = model_at(index);
    const auto label = &Description::Probe::label;
    if (!std::ranges::equal(model.probes, specimen_.probes, {}, label, label)) {
      throw ModelError(model.place, "its probes depend on the parameters; name some with --probe");
    }
    ProbeMeasures measures(model.probes.size());
    Tracer tracer([&](double time, std::span<const double> values) { measures.add(time, values); });
    const Trial trial = attempt(model, options_, budget_, tracer);
    if (trial.ok()) {
      measures.append_to(row);
      return csv_line(row);
    }
    reason = trial.reason;
  } catch (const ModelError& error) {
    reason = error.what();
  }
  row.resize(row.size() + 4 * specimen_.probes.size(), std::nan(""));
  return fmt::format("{}the run with {} failed: {}", csv_line(row), point, reason);
}

std::string SweepRuns::fingerprint() const {
  const Quantisation& settings = options_.quantisation;
  std::string facts =
      fmt::format("{} {} {} {} {} {} {} {} {} {}", RPDEVS_VERSION, source_, heading_line(),
                  design_.draws, design_.seed, options_.until.value_or(-1), options_.fold,
                  settings.method ? name_of(*settings.method) : "", settings.quantum.value_or(-1),
                  settings.relative.value_or(-1));
  for (const auto& [name, value] : reading_.set) facts += fmt::format(" {}={}", name, value);
  for (const Variation& variation : design_.variations) {
    facts += fmt::format(" {}:", static_cast<int>(variation.kind));
    for (const double value : variation.values) facts += fmt::format("{},", value);
  }
  try {
    facts += rpd::write(specimen_);  // covers the files that the source names
  } catch (const ModelError&) {      // then the source alone must do
  }
  return fmt::format("{:016x}", std::hash<std::string>()(facts));
}

}  // namespace rpdevs::tools
