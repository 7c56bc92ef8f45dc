#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "rpdevs/qss/method.hpp"

// Readers for the values of flags. Each throws UsageError.

namespace rpdevs::tools {

double finite_number(const std::string& text);
double positive_number(const std::string& text);
double non_negative_number(const std::string& text);
/// Also as "1e6".
std::uint64_t whole_number(const std::string& text);
std::uint64_t positive_count(const std::string& text);
Method method_value(const std::string& text);

/// A reader that takes one of these words.
std::function<std::string(const std::string&)> one_of(std::vector<std::string> words);

/// The two sides of "NAME=VALUE".
std::pair<std::string, std::string> assignment(const std::string& text);

std::vector<std::string> split(const std::string& text, char separator);

/// A reader for values between commas.
template <class Read>
auto list_of(Read read) {
  return [read](const std::string& text) {
    std::vector<decltype(read(text))> values;
    for (const std::string& item : split(text, ',')) values.push_back(read(item));
    return values;
  };
}

}  // namespace rpdevs::tools
