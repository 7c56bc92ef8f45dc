#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {

/// A sweep's CSV file, which gets its lines in order whichever run ends first.
///
/// Until the last line is in, a journal "FILE.resume" takes each finished line at once. A sweep
/// with the same fingerprint starts from what the journal holds.
class SweepFile {
 public:
  /// Throws UsageError and JobError.
  SweepFile(const std::string& path, std::string heading_line, const std::string& fingerprint,
            std::size_t lines);

  /// The indices of the lines that are still to be made.
  std::vector<std::size_t> missing() const;

  /// A line that is not `lasting` is made again by a sweep that resumes.
  void add(std::size_t index, std::string line, bool lasting);

 private:
  void resume(const std::string& journal_path, const std::string& first_line);
  void write_what_is_in_order();

  OutputFile file_;
  std::optional<OutputFile> journal_;
  std::string heading_line_;
  std::size_t lines_;
  std::size_t written_ = 0;
  std::map<std::size_t, std::string> waiting_;
};

}  // namespace rpdevs::tools
