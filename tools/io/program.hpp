#pragma once

#include <cstdio>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace rpdevs::tools {

/// A temporary file that has no name, so that nothing is left behind.
class ScratchFile {
 public:
  /// Throws JobError.
  explicit ScratchFile(std::string_view contents = "");

  int descriptor() const { return ::fileno(file_.get()); }
  std::string contents() const;

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

/// What the program in `words[0]` prints when it reads `input`. No shell takes part. Throws
/// JobError if it fails, or with the name of its Debian package if it is missing.
std::string output_of(std::vector<std::string> words, std::string_view package,
                      std::string_view input);

}  // namespace rpdevs::tools
