#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace rpdevs::tools {

/// The words after a verb. The verb declares what it takes, calls `parse`, and does its job.
class CommandLine {
 public:
  /// Thrown by `parse` once it has printed the help.
  class HelpShown : public std::exception {};

  CommandLine(const std::string& verb, const std::string& summary, std::vector<std::string> words);
  ~CommandLine();

  /// A word without a flag, such as MODEL.
  void argument(const std::string& name, const std::string& help, std::string& target,
                bool required = true);

  /// `names` is like "-o,--output".
  void flag(const std::string& names, const std::string& help, bool& target);

  /// A flag with a value. `take` is called each time it is given, and may throw UsageError.
  void option(const std::string& names, const std::string& placeholder, const std::string& help,
              std::function<void(const std::string&)> take);

  /// The same, assigning `read(value)`; tools/command/values.hpp has such readers.
  template <class Target, class Read>
  void option(const std::string& names, const std::string& placeholder, const std::string& help,
              Target& target, Read read) {
    option(names, placeholder, help,
           [&target, read](const std::string& value) { target = read(value); });
  }

  /// The path of a file that the verb reads; no output may be that file.
  void input(const std::string& names, const std::string& help, std::string& target);
  /// The path of a file that the verb writes; it must differ from all other files named.
  void output(const std::string& names, const std::string& help, std::string& target);

  /// Adds a command, without the "rpdevs VERB", to the end of the help.
  void example(const std::string& words);

  /// Fills the targets. Throws UsageError or HelpShown.
  void parse();

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace rpdevs::tools
