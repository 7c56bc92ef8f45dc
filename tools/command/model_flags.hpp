#pragma once

#include <string>

#include "rpdevs/models/read.hpp"
#include "rpdevs/models/simulation.hpp"
#include "rpdevs/tools/command/command_line.hpp"

namespace rpdevs::tools {

/// The flags that verbs share: which model, and how to read and run it.
struct ModelFlags {
  /// Declares MODEL, --set and --plugin.
  explicit ModelFlags(CommandLine& line);
  ModelFlags(const ModelFlags&) = delete;
  ModelFlags& operator=(const ModelFlags&) = delete;

  /// --until, --probe and --no-fold.
  void declare_experiment(CommandLine& line);
  /// --method, --quantum and --relative.
  void declare_integration(CommandLine& line);
  /// --log-level and --log-file.
  void declare_log(CommandLine& line);

  /// Reads the model and prints the reader's warnings.
  Description read() const;
  /// The options that the flags gave, with the log opened if its flags were declared.
  RunOptions run_options() const;

  std::string path;
  ReadOptions reading;

 private:
  RunOptions running_;
  bool no_fold_ = false;
  bool logs_ = false;
  LogLevel log_level_ = LogLevel::warning;
  std::string log_file_;
};

/// Declares --plugin. Once one is given, `registry` is the library with the plugins' blocks.
void declare_plugins(CommandLine& line, const Registry*& registry);

/// The model's title, or else its file's name.
std::string title_of(const Description& model, const std::string& path);

}  // namespace rpdevs::tools
