#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace rpdevs::tools {

/// A file that only ever holds whole records, or standard output if the path is "-".
///
/// Opening proves that the path can be written and changes nothing. The file is made, or its old
/// contents go, when the first record is flushed. So a job that fails or is killed before it has a
/// result leaves no trace.
class OutputFile {
 public:
  /// Throws UsageError if the path cannot be written.
  explicit OutputFile(std::string path);
  /// Flushes what it can; call `flush` first to hear of a failure.
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  const std::string& path() const { return path_; }
  bool is_terminal() const;

  /// Goes on after this many bytes of the old contents instead of replacing them.
  void keep_first(std::size_t bytes) { kept_ = bytes; }

  /// Buffers one record. Throws like `flush`.
  void append(std::string_view record);
  /// Throws JobError, having cut the file back to whole records, or ClosedPipe.
  void flush();
  /// Appends and flushes.
  void write(std::string_view record);

 private:
  void begin();
  void cut_to_whole_records(std::size_t written);
  [[noreturn]] void fail(int error);

  std::string path_;
  int descriptor_ = -1;  // while there is no file
  std::size_t kept_ = 0;
  bool begun_ = false;
  std::string buffer_;
  std::vector<std::size_t> record_ends_;
};

/// Writes results to standard output. Throws like `OutputFile::flush`.
void print_result(std::string_view text);

/// Writes a line for the user to standard error.
void print_note(std::string_view line);

/// In lower case and without the dot.
std::string extension_of(const std::filesystem::path& path);

}  // namespace rpdevs::tools
