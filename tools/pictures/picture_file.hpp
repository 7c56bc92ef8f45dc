#pragma once

#include <string>
#include <vector>

#include "rpdevs/tools/io/output_file.hpp"

namespace rpdevs::tools {

/// A picture's file, in the format that its extension names: PNG, SVG or PDF.
class PictureFile {
 public:
  /// `source_extensions` name the drawing program's own language, which is also accepted.
  /// Throws UsageError.
  PictureFile(const std::string& path, const std::vector<std::string>& source_extensions);

  /// "png", "svg" or "pdf"; empty if the file is to hold the source.
  const std::string& format() const { return format_; }

  /// Writes what the program in `words` makes of `source`, or else the source. Throws JobError.
  void write(std::vector<std::string> words, std::string_view package, const std::string& source);

 private:
  std::string format_;
  OutputFile file_;
};

}  // namespace rpdevs::tools
