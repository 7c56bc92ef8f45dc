#pragma once

#include <optional>
#include <string>

#include "rpdevs/tools/command/model_flags.hpp"
#include "rpdevs/tools/studies/reference.hpp"

namespace rpdevs::tools {

/// The flags that compare, tune and sweep share.
struct StudyFlags {
  /// Declares the model's flags, --jobs, --steps and --timeout.
  StudyFlags(CommandLine& line, std::uint64_t default_steps);

  /// --reference and --samples, for the studies that measure errors.
  void declare_reference(CommandLine& line, std::uint64_t default_samples);

  /// Reads and checks the model, and reads the user's reference if there is one.
  std::pair<Experiment, std::optional<Reference>> experiment() const;

  ModelFlags model;
  std::size_t threads = 0;
  Budget budget;

 private:
  std::string reference_;
  std::uint64_t samples_ = 0;
};

}  // namespace rpdevs::tools
