#include "rpdevs/tools/io/program.hpp"

#include <array>
#include <cerrno>
#include <system_error>

#include <fmt/core.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "rpdevs/tools/io/failure.hpp"

namespace rpdevs::tools {

ScratchFile::ScratchFile(std::string_view contents) : file_(std::tmpfile(), std::fclose) {
  if (!file_ || std::fwrite(contents.data(), 1, contents.size(), file_.get()) != contents.size() ||
      std::fseek(file_.get(), 0, SEEK_SET) != 0) {
    throw JobError("cannot write a temporary file: " + std::generic_category().message(errno));
  }
}

std::string ScratchFile::contents() const {
  std::string text;
  std::array<char, 1 << 14> block{};
  for (;;) {
    const ssize_t count =
        ::pread(descriptor(), block.data(), block.size(), static_cast<off_t>(text.size()));
    if (count <= 0) return text;
    text.append(block.data(), static_cast<std::size_t>(count));
  }
}

std::string output_of(std::vector<std::string> words, std::string_view package,
                      std::string_view input) {
  const ScratchFile in(input), out, complaints;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, in.descriptor(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, out.descriptor(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, complaints.descriptor(), STDERR_FILENO);
  std::vector<char*> arguments(words.size() + 1);
  for (std::size_t k = 0; k < words.size(); ++k) arguments[k] = words[k].data();
  pid_t child = 0;
  const int error = ::posix_spawnp(&child, arguments[0], &actions, nullptr, &arguments[0], environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) {
    throw JobError(fmt::format("cannot run {}: {}; install the package {}", words[0],
                               std::generic_category().message(error), package));
  }
  int status = 0;
  while (::waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (status != 0)
    throw JobError(fmt::format("{} failed: {}", words[0], complaints.contents().substr(0, 500)));
  return out.contents();
}

}  // namespace rpdevs::tools
