#include "rpdevs/models/expr.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "rpdevs/qss/operation.hpp"

namespace rpdevs {

using namespace std::string_view_literals;

struct Expr::Node {
  Kind kind = Kind::number;
  std::string word;
  std::vector<Expr> arguments;
  Place place;
};

Expr::Expr(Kind kind, std::string word, std::vector<Expr> arguments, Place place)
    : node_(std::make_shared<const Node>(
          Node{kind, std::move(word), std::move(arguments), std::move(place)})) {}

Expr Expr::name(std::string path, Place place) {
  return {Kind::name, std::move(path), {}, std::move(place)};
}
Expr Expr::own(std::string variable, Place place) {
  return {Kind::own, std::move(variable), {}, std::move(place)};
}
Expr Expr::text(std::string text, Place place) {
  return {Kind::text, std::move(text), {}, std::move(place)};
}
Expr Expr::list(std::vector<Expr> items, Place place) {
  return {Kind::list, "", std::move(items), std::move(place)};
}
Expr Expr::call(std::string function, std::vector<Expr> arguments, Place place) {
  return {Kind::call, std::move(function), std::move(arguments), std::move(place)};
}

const Expr::Node& Expr::node() const {
  static const Node of_a_number;
  return node_ ? *node_ : of_a_number;
}
Expr::Kind Expr::kind() const { return node_ ? node_->kind : Kind::number; }
const std::string& Expr::word() const { return node().word; }
const std::vector<Expr>& Expr::arguments() const { return node().arguments; }
const Place& Expr::place() const { return node().place; }

namespace {

// Functions with a memory or a clock, which become atomics of their own.
struct DynamicFunction {
  std::string_view name;
  std::size_t least, most;
};
constexpr std::array<DynamicFunction, 5> dynamic_functions{
    {{"pwm", 2, 2}, {"integral", 1, 2}, {"derivative", 1, 1}, {"delay", 2, 3}, {"table", 2, 3}}};

[[noreturn]] void refuse_call(const std::string& function, std::size_t given, const Place& place) {
  std::vector<std::string> known;
  const auto consider = [&](std::string_view name, std::size_t least, std::size_t most) {
    known.emplace_back(name);
    if (name != function) return;
    throw ModelError(place, fmt::format("'{}' takes {}{} argument{}, not {}", function,
                                        least < most ? fmt::format("{} or ", least) : "", most,
                                        most == 1 ? "" : "s", given));
  };
  for (const OperationName& row : operation_names()) consider(row.name, row.arity, row.arity);
  for (const DynamicFunction& row : dynamic_functions) consider(row.name, row.least, row.most);
  throw ModelError(place,
                   fmt::format("unknown function '{}'{}", function, suggestion(function, known)));
}

}  // namespace

Expr combine(std::string function, std::vector<Expr> arguments, const Place& place) {
  const std::size_t count = arguments.size();
  if ((function == "min"sv || function == "max"sv) && count > 2) {
    Expr result = arguments[0];
    for (std::size_t k = 1; k < count; ++k) {
      result = combine(function, {result, arguments[k]}, place);
    }
    return result;
  }
  if (const auto operation = operation_named(function, count)) {
    if (operation == Operation::select && arguments[0].is_number()) {
      return arguments[arguments[0].number() != 0 ? 1 : 2];
    }
    if (std::ranges::all_of(arguments, &Expr::is_number)) {
      return evaluate(*operation, arguments[0].number(), arguments.back().number());
    }
  } else if (std::ranges::none_of(dynamic_functions, [&](const DynamicFunction& row) {
               return row.name == function && row.least <= count && count <= row.most;
             })) {
    refuse_call(function, count, place);
  }
  return Expr::call(std::move(function), std::move(arguments), place);
}

}  // namespace rpdevs
