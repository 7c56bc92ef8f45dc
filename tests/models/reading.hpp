#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <initializer_list>
#include <string>
#include <string_view>

#include <doctest/doctest.h>

#include "rpdevs/models/read.hpp"

namespace rpdevs::testing {

/// Checks that `act` throws a ModelError whose message holds every one of `parts`.
template <typename Act>
void check_error(Act act, std::initializer_list<std::string_view> parts) {
  std::string message = "no error";
  try {
    act();
  } catch (const ModelError& error) {
    message = error.what();
  }
  for (const std::string_view part : parts) {
    CHECK_MESSAGE(message.find(part) != std::string::npos, "no \"", std::string(part),
                  "\" in: ", message.substr(0, 500));
  }
}

inline void check_refused(const std::string& text, std::initializer_list<std::string_view> parts,
                          const std::filesystem::path& file = "m.rpd") {
  INFO(text.substr(0, 300));
  check_error([&] { parse_model(text, file); }, parts);
}

inline std::string repeated(std::string_view text, std::size_t times) {
  std::string result;
  while (times-- > 0) result += text;
  return result;
}

/// A folder that lasts as long as a test.
class ScratchFolder {
 public:
  ScratchFolder() { REQUIRE(::mkdtemp(path_.data()) != nullptr); }
  ~ScratchFolder() { std::filesystem::remove_all(path_); }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  std::filesystem::path operator/(std::string_view name) const {
    return std::filesystem::path(path_) / name;
  }

  std::filesystem::path save(std::string_view name, std::string_view bytes) const {
    std::filesystem::path file = *this / name;
    create_directories(file.parent_path());
    std::ofstream(file, std::ios::binary) << bytes;
    return file;
  }

 private:
  std::string path_ = std::filesystem::temp_directory_path() / "rpdevs-reading-XXXXXX";
};

}  // namespace rpdevs::testing
