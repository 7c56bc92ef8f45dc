#pragma once

#include <filesystem>
#include <initializer_list>
#include <string>
#include <string_view>

#include <doctest/doctest.h>

#include "rpdevs/models/read.hpp"
#include "rpdevs/tests/scratch_folder.hpp"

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

}  // namespace rpdevs::testing
