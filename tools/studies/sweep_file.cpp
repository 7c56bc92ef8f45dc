#include "rpdevs/tools/studies/sweep_file.hpp"

#include <charconv>
#include <fstream>

#include <fmt/core.h>

namespace rpdevs::tools {

SweepFile::SweepFile(const std::string& path, std::string heading_line,
                     const std::string& fingerprint, std::size_t lines)
    : file_(path), heading_line_(std::move(heading_line)), lines_(lines) {
  // A device, or a link such as /dev/stdout, has no place beside it.
  const auto status = std::filesystem::symlink_status(path);
  if (path == "-" || (exists(status) && !is_regular_file(status))) return;
  resume(path + ".resume", "rpdevs sweep " + fingerprint);
  write_what_is_in_order();
}

void SweepFile::resume(const std::string& journal_path, const std::string& first_line) {
  std::ifstream old(journal_path);
  std::string line;
  std::size_t whole_bytes = 0;  // a kill may have cut the last line short
  const auto next_line = [&] { return std::getline(old, line) && !old.eof(); };
  if (next_line() && line == first_line) {
    for (whole_bytes = line.size() + 1; next_line(); whole_bytes += line.size() + 1) {
      std::size_t index = 0;
      const auto [end, error] = std::from_chars(line.data(), line.data() + line.size(), index);
      if (error != std::errc() || *end != ' ' || index >= lines_) break;
      waiting_[index] = std::string(end + 1) + '\n';
    }
  } else if (!line.empty()) {
    print_note(fmt::format("rpdevs: {} is from another model or other flags; starting afresh",
                           journal_path));
  }
  journal_.emplace(journal_path);
  journal_->keep_first(whole_bytes);
  if (whole_bytes == 0) journal_->write(first_line + '\n');
}

std::vector<std::size_t> SweepFile::missing() const {
  std::vector<std::size_t> indices;
  for (std::size_t k = written_; k < lines_; ++k) {
    if (!waiting_.contains(k)) indices.push_back(k);
  }
  return indices;
}

void SweepFile::add(std::size_t index, std::string line, bool lasting) {
  if (journal_ && lasting) journal_->write(fmt::format("{} {}", index, line));
  waiting_[index] = std::move(line);
  write_what_is_in_order();
}

void SweepFile::write_what_is_in_order() {
  for (; !waiting_.empty() && waiting_.begin()->first == written_; ++written_) {
    if (written_ == 0) file_.append(heading_line_);
    file_.append(waiting_.extract(waiting_.begin()).mapped());
  }
  file_.flush();
  if (journal_ && written_ == lines_) std::filesystem::remove(journal_->path());
}

}  // namespace rpdevs::tools
