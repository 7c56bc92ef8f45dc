#include "rpdevs/tools/command/values.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/models/error.hpp"
#include "rpdevs/models/text/text.hpp"
#include "rpdevs/tools/io/failure.hpp"

namespace rpdevs::tools {

double finite_number(const std::string& text) {
  const std::string plain = text::decode(text, {});  // a pasted minus sign is a minus
  if (const auto number = text::parse_number(text::trim(plain))) return *number;
  throw UsageError(fmt::format("'{}' is not a finite number; write it like 0.5 or 1e-3", text));
}

double positive_number(const std::string& text) {
  const double number = finite_number(text);
  if (number <= 0) throw UsageError(fmt::format("the value must be positive, not {}", text));
  return number;
}

double non_negative_number(const std::string& text) {
  const double number = finite_number(text);
  if (number < 0) throw UsageError(fmt::format("the value must not be negative, as {} is", text));
  return number;
}

std::uint64_t whole_number(const std::string& text) {
  const double number = non_negative_number(text);
  if (number != std::floor(number) || number > 1e15) {
    throw UsageError(fmt::format("the value must be a whole number up to 1e15, not {}", text));
  }
  return static_cast<std::uint64_t>(number);
}

std::uint64_t positive_count(const std::string& text) {
  positive_number(text);
  return whole_number(text);
}

Method method_value(const std::string& text) {
  return method_named(one_of(method_names())(text)).value_or(Method{});
}

std::function<std::string(const std::string&)> one_of(std::vector<std::string> words) {
  return [words = std::move(words)](const std::string& text) {
    if (std::ranges::find(words, text) != words.end()) return text;
    std::string all;
    for (const std::string& word : words) all += (all.empty() ? "" : ", ") + word;
    throw UsageError(fmt::format("'{}' is not one of {}{}", text, all, suggestion(text, words)));
  };
}

std::pair<std::string, std::string> assignment(const std::string& text) {
  const std::size_t sign = text.find('=');
  const std::string name(text::trim(text.substr(0, sign)));
  if (sign == std::string::npos || name.empty()) {
    throw UsageError(fmt::format("'{}' is not of the form NAME=VALUE", text));
  }
  return {name, std::string(text::trim(text.substr(sign + 1)))};
}

std::vector<std::string> split(const std::string& text, char separator) {
  const std::vector<std::string_view> items = text::split(text, separator);
  return {items.begin(), items.end()};
}

}  // namespace rpdevs::tools
