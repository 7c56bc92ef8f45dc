#include "rpdevs/qss/method.hpp"

#include <array>

namespace rpdevs {
namespace {

using Family = Method::Family;

struct FamilyName {
  Family family;
  std::string_view name;
  int only_order;  // 0 if the family has orders 1 to 4
};

constexpr std::array<FamilyName, 7> family_names{{{Family::automatic, "auto", 3},
                                                  {Family::qss, "qss", 0},
                                                  {Family::liqss, "liqss", 0},
                                                  {Family::eliqss, "eliqss", 0},
                                                  {Family::cheqss, "cheqss", 0},
                                                  {Family::bqss, "bqss", 1},
                                                  {Family::cqss, "cqss", 1}}};

std::vector<Method> all_methods() {
  std::vector<Method> methods;
  for (const FamilyName& row : family_names) {
    for (int order = 1; order <= 4; ++order) {
      if (row.only_order == 0 || row.only_order == order) methods.push_back({row.family, order});
    }
  }
  return methods;
}

}  // namespace

std::string name_of(Method method) {
  const FamilyName& row = family_names.at(static_cast<std::size_t>(method.family));
  return std::string(row.name) + (row.only_order == 0 ? std::to_string(method.order) : "");
}

std::optional<Method> method_named(std::string_view name) {
  for (const Method method : all_methods()) {
    if (name_of(method) == name) return method;
  }
  return std::nullopt;
}

std::vector<std::string> method_names() {
  std::vector<std::string> names;
  for (const Method method : all_methods()) names.push_back(name_of(method));
  return names;
}

Quantisation Quantisation::over(const Quantisation& fallback) const {
  Quantisation merged = quantum || relative ? *this : fallback;
  merged.method = method ? method : fallback.method;
  return merged;
}

}  // namespace rpdevs
