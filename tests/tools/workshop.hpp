#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include <doctest/doctest.h>
#include <sys/wait.h>

#include "rpdevs/models/text/table.hpp"
#include "rpdevs/tests/scratch_folder.hpp"

namespace rpdevs::testing {

inline bool has(const std::string& text, const std::string& part) {
  const bool found = text.find(part) != std::string::npos;
  if (!found) MESSAGE("no \"", part, "\" in: ", text.substr(0, 3000));
  return found;
}

/// A temporary folder in which a test works as a user would, with the command on the path.
class Workshop : public ScratchFolder {
 public:
  struct Outcome {
    int status;
    std::string out, err;
  };

  Workshop() {
    // x'' = -0.05 x' - 2.5 (x - 10) for the spring's effort, from 24 and at rest.
    write("msd.rpd",
          "param damping = 0.1\nSe force(10)\n1 v\nC spring(0.2, e0 = 24)\nI mass(2)\n"
          "R damper(damping)\nbond force -> v -> spring, mass, damper\n"
          "probe spring.e, mass.f\nsimulate until = 60, method = qss2, quantum = 1e-5\n");
    write("decay.rpd",
          "param rate = 1\nparam start = 1\nstate x = start\nder x = -rate * x\nprobe x\n"
          "simulate until = 2, method = qss3, quantum = 1e-9\n");
  }

  std::string path(const std::string& name) const { return *this / name; }
  text::Table table(const std::string& name) const { return text::parse_table(read(name), {}); }
  bool holds(const std::string& name) const { return std::filesystem::exists(*this / name); }

  /// Runs a bash script in the folder.
  Outcome shell(const std::string& script) const {
    write(".script", "PATH='" RPDEVS_COMMAND_FOLDER "':$PATH\n" + script);
    const std::string line =
        "cd '" + root().string() + "' && timeout 120 bash .script > .out 2> .err < /dev/null";
    const int status = std::system(line.c_str());
    return {WEXITSTATUS(status), read(".out"), read(".err")};
  }

  /// The output of a script that must succeed.
  std::string output(const std::string& script) const {
    const Outcome outcome = shell("set -eo pipefail\n" + script);
    INFO(script, "\n", outcome.err);
    REQUIRE(outcome.status == 0);
    return outcome.out;
  }
};

}  // namespace rpdevs::testing
