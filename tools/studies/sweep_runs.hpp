#pragma once

#include <string>
#include <vector>

#include "rpdevs/models/read.hpp"
#include "rpdevs/tools/studies/design.hpp"
#include "rpdevs/tools/studies/trial.hpp"

namespace rpdevs::tools {

/// The runs of a sweep, each summed up in a line of CSV.
class SweepRuns {
 public:
  /// Throws ModelError if the model is wrong at both ends of the design.
  SweepRuns(std::string path, ReadOptions reading, RunOptions options, Budget budget,
            Design design);

  /// The model at one of the points.
  const Description& specimen() const { return specimen_; }
  std::string heading_line() const;

  /// The line of one run. If the run fails its measures are "nan", and the reason follows the line.
  /// May be called from several threads.
  std::string line(std::size_t index) const;

  /// Changes with anything that could change a line.
  std::string fingerprint() const;

 private:
  Description model_at(std::size_t index) const;

  std::string path_;
  std::string source_;  // read once: the user may edit the file while the sweep runs
  ReadOptions reading_;
  RunOptions options_;
  Budget budget_;
  Design design_;
  Description specimen_;
};

}  // namespace rpdevs::tools
