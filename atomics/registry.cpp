#include "rpdevs/atomics/registry.hpp"

#include <stdexcept>

namespace rpdevs {
namespace {

template <class T>
const T& expect(const ParameterValue& value, std::string_view parameter, std::string_view what) {
  if (const T* held = std::get_if<T>(&value)) return *held;
  throw std::invalid_argument(fmt::format("'{}' must be {}", parameter, what));
}

}  // namespace

const ParameterValue& BlockSetup::value(std::string_view parameter) const {
  const auto found = parameters_.find(parameter);
  if (found == parameters_.end()) {
    throw std::invalid_argument(fmt::format("its type declares no parameter '{}'", parameter));
  }
  return found->second;
}

double BlockSetup::number(std::string_view parameter) const {
  return expect<double>(value(parameter), parameter, "a number");
}

const std::string& BlockSetup::text(std::string_view parameter) const {
  return expect<std::string>(value(parameter), parameter, "text in quotes");
}

Matrix BlockSetup::matrix(std::string_view parameter) const {
  if (const double* single = std::get_if<double>(&value(parameter))) return {{*single}};
  return expect<Matrix>(value(parameter), parameter, "a number or a list of numbers");
}

std::vector<double> BlockSetup::numbers(std::string_view parameter) const {
  std::vector<double> all;
  for (const auto& row : matrix(parameter)) all.insert(all.end(), row.begin(), row.end());
  return all;
}

void Registry::add(BlockType type) {
  if (!by_name_.emplace(type.name, types_.size()).second) {
    throw std::invalid_argument(fmt::format("there is already a block called '{}'", type.name));
  }
  types_.push_back(std::move(type));
}

const BlockType* Registry::find(std::string_view name) const {
  const auto found = by_name_.find(name);
  return found == by_name_.end() ? nullptr : &types_[found->second];
}

}  // namespace rpdevs
