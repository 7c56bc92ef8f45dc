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

namespace rpdevs::testing {

inline bool has(const std::string& text, const std::string& part) {
  const bool found = text.find(part) != std::string::npos;
  if (!found) MESSAGE("no \"", part, "\" in: ", text.substr(0, 3000));
  return found;
}

/// A temporary folder in which a test works as a user would, with the command on the path.
class Workshop {
 public:
  struct Outcome {
    int status;
    std::string out, err;
  };

  Workshop() {
    std::string name = std::filesystem::temp_directory_path() / "rpdevs-test-XXXXXX";
    REQUIRE(::mkdtemp(name.data()) != nullptr);
    folder_ = name;
    // x'' = -0.05 x' - 2.5 (x - 10) for the spring's effort, from 24 and at rest.
    write("msd.rpd",
          "param damping = 0.1\nSe force(10)\n1 v\nC spring(0.2, e0 = 24)\nI mass(2)\n"
          "R damper(damping)\nbond force -> v -> spring, mass, damper\n"
          "probe spring.e, mass.f\nsimulate until = 60, method = qss2, quantum = 1e-5\n");
    write("decay.rpd",
          "param rate = 1\nparam start = 1\nstate x = start\nder x = -rate * x\nprobe x\n"
          "simulate until = 2, method = qss3, quantum = 1e-9\n");
  }
  ~Workshop() { std::filesystem::remove_all(folder_); }
  Workshop(const Workshop&) = delete;
  Workshop& operator=(const Workshop&) = delete;

  std::string path(const std::string& name) const { return folder_ / name; }

  void write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((folder_ / name).parent_path());
    std::ofstream(folder_ / name) << text;
  }

  std::string read(const std::string& name) const {
    std::ostringstream text;
    text << std::ifstream(folder_ / name).rdbuf();
    return text.str();
  }

  text::Table table(const std::string& name) const { return text::parse_table(read(name), {}); }
  bool holds(const std::string& name) const { return std::filesystem::exists(folder_ / name); }

  /// Runs a bash script in the folder.
  Outcome shell(const std::string& script) const {
    write(".script", "PATH='" RPDEVS_COMMAND_FOLDER "':$PATH\n" + script);
    const std::string line =
        "cd '" + folder_.string() + "' && timeout 120 bash .script > .out 2> .err < /dev/null";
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

 private:
  std::filesystem::path folder_;
};

}  // namespace rpdevs::testing
