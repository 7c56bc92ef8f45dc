#include "rpdevs/tools/io/output_file.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <system_error>

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include "rpdevs/models/text/text.hpp"
#include "rpdevs/tools/io/failure.hpp"

namespace rpdevs::tools {
namespace {

constexpr std::size_t output_buffer_size = 1 << 16;

std::string cannot_write(const std::string& path, int error) {
  return fmt::format("cannot write {}: {}", path == "-" ? "to standard output" : "'" + path + "'",
                     std::generic_category().message(error));
}

// Makes the file and removes it again. Returns 0, or the number of the error.
int try_to_create(std::filesystem::path path) {
  std::error_code ignored;
  while (is_symlink(path, ignored)) path = path.parent_path() / read_symlink(path, ignored);
  const int descriptor = ::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0) return errno == EEXIST ? 0 : errno;
  ::unlink(path.c_str());
  ::close(descriptor);
  return 0;
}

bool is_regular(int descriptor) {
  struct stat status {};
  return ::fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
}

}  // namespace

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
  if (path_ == "-") {
    descriptor_ = STDOUT_FILENO;
    begun_ = true;  // whoever redirected it has chosen whether to keep its contents
    return;
  }
  descriptor_ = ::open(path_.c_str(), O_WRONLY | O_CLOEXEC);
  if (descriptor_ >= 0) return;
  const int error = errno == ENOENT ? try_to_create(path_) : errno;
  if (error != 0) throw UsageError(cannot_write(path_, error));
}

OutputFile::~OutputFile() {
  try {
    flush();
  } catch (const std::exception&) {  // another failure is already on its way to the user
  }
  if (path_ != "-" && descriptor_ >= 0) ::close(descriptor_);
}

bool OutputFile::is_terminal() const { return ::isatty(descriptor_) == 1; }

void OutputFile::append(std::string_view record) {
  buffer_ += record;
  record_ends_.push_back(buffer_.size());
  if (buffer_.size() >= output_buffer_size) flush();
}

void OutputFile::write(std::string_view record) {
  append(record);
  flush();
}

void OutputFile::flush() {
  if (record_ends_.empty()) return;
  if (!begun_) begin();
  for (std::size_t done = 0; done < buffer_.size();) {
    const ssize_t count = ::write(descriptor_, buffer_.data() + done, buffer_.size() - done);
    if (count >= 0) {
      done += static_cast<std::size_t>(count);
    } else if (const int error = errno; error != EINTR) {
      if (is_regular(descriptor_)) cut_to_whole_records(done);
      fail(error);
    }
  }
  buffer_.clear();
  record_ends_.clear();
}

void OutputFile::begin() {
  if (descriptor_ < 0) descriptor_ = ::open(path_.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  if (descriptor_ < 0) fail(errno);
  if (is_regular(descriptor_)) {
    const off_t start = ::lseek(descriptor_, static_cast<off_t>(kept_), SEEK_SET);
    if (::ftruncate(descriptor_, start) != 0) fail(errno);
  }
  begun_ = true;
}

void OutputFile::cut_to_whole_records(std::size_t written) {
  const auto next = std::ranges::upper_bound(record_ends_, written);
  const std::size_t excess = written - (next == record_ends_.begin() ? 0 : next[-1]);
  const off_t whole = ::lseek(descriptor_, -static_cast<off_t>(excess), SEEK_CUR);
  if (excess > 0 && ::ftruncate(descriptor_, whole) != 0) fail(errno);
}

void OutputFile::fail(int error) {
  buffer_.clear();
  record_ends_.clear();
  if (error == EPIPE) throw ClosedPipe();
  throw JobError(cannot_write(path_, error));
}

void print_result(std::string_view text) { OutputFile("-").write(text); }

void print_note(std::string_view line) {
  // On a terminal a progress bar may stand on the line.
  const std::string text = fmt::format("{}{}\n", ::isatty(STDERR_FILENO) ? "\r\033[K" : "", line);
  std::fwrite(text.data(), 1, text.size(), stderr);
}

std::string extension_of(const std::filesystem::path& path) {
  return text::lower_case(path.extension().string()).erase(0, 1);
}

}  // namespace rpdevs::tools
