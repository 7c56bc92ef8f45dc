#include "rpdevs/models/pdm/settings.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/models/warning.hpp"

namespace rpdevs::pdm {
namespace {

constexpr double far_beyond_any_run = 1e300;  // what %inf becomes

// What is left of a reference that no enclosing block could resolve may still be Scilab: %pi/2.
void refuse_dangling_reference(const Source& source, bool is_scilab) {
  Scanner scanner(source);
  const std::string_view name = scanner.name();
  if (!name.starts_with('%')) return;
  if (is_scilab && (name == "%pi" || name == "%e" || name == "%eps" || name == "%inf")) return;
  source.fail(fmt::format("no enclosing coupled block has a parameter '{}'{}",
                          source.text.substr(1),
                          scanner.at_end() ? "" : "; a reference cannot be part of an expression"));
}

}  // namespace

Source source_of(const Parameter& parameter, const Leaf& leaf) {
  return {parameter.value, parameter.place,
          fmt::format("parameter '{}' of block '{}'", parameter.name, leaf.name)};
}

Settings::Settings(const Leaf& leaf, const BlockSpec& spec, Workspace& workspace,
                   std::vector<std::string>& warnings)
    : leaf_(&leaf), spec_(&spec) {
  using enum ParameterSpec::Kind;
  if (spec.native) return;
  std::vector<Parameter> given = leaf.parameters;
  if (spec.path == "vector/normal_gen_vec" && given.size() == 4) {  // from before it had a seed
    given.insert(given.begin() + 3, {.name = "seed", .place = leaf.place});
  }
  for (const ParameterSpec& wanted : spec.parameters) {
    if (values_.size() == given.size()) {
      const std::string lack = fmt::format("block '{}' lacks parameter {}, '{}'", leaf.name,
                                           given.size() + 1, wanted.name);
      if (!wanted.fallback && wanted.kind != ignored) throw ModelError(leaf.place, lack);
      given.push_back(
          {.name = wanted.name, .value = wanted.fallback.value_or(""), .place = leaf.place});
      if (!given.back().value.empty())
        warn(warnings, leaf.place, fmt::format("{}; taking {}", lack, given.back().value));
    }
    Value value{source_of(given[values_.size()], leaf)};
    if (wanted.kind != ignored) refuse_dangling_reference(value.source, wanted.kind != text);
    const bool left_out = wanted.kind == optional && value.source.text.empty();
    if (wanted.kind != text && wanted.kind != ignored && !left_out) {
      value.matrix = evaluated(value.source, wanted.kind, workspace);
    }
    values_.push_back(std::move(value));
  }
}

Matrix Settings::evaluated(const Source& source, ParameterSpec::Kind kind,
                           Workspace& workspace) const {
  Matrix matrix = workspace.evaluate(source);
  for (double& number : matrix.values) {
    if (std::isinf(number) && source.text.find("%inf") != std::string::npos) {
      number = std::copysign(far_beyond_any_run, number);
    }
    if (!std::isfinite(number))
      source.fail(std::isnan(number) ? "its value is not a number (NaN)" : "its value is infinite");
  }
  const bool fits =
      kind == ParameterSpec::Kind::matrix ||
      (spec_->shape == BlockSpec::Shape::copies ? matrix.is_vector() : matrix.is_scalar());
  if (!fits) {
    source.fail(fmt::format("expected a number{}, not a {}x{} matrix",
                            spec_->shape == BlockSpec::Shape::copies ? " or a vector" : "",
                            matrix.rows, matrix.columns));
  }
  return matrix;
}

const Settings::Value& Settings::value(std::string_view parameter) const {
  const auto found = std::ranges::find(spec_->parameters, parameter, &ParameterSpec::name);
  return values_.at(static_cast<std::size_t>(found - spec_->parameters.begin()));
}

double Settings::number(std::string_view parameter, std::size_t copy) const {
  const std::vector<double>& numbers = matrix(parameter).values;
  return numbers.empty() ? 0 : numbers[std::min(copy, numbers.size() - 1)];
}

long Settings::whole(std::string_view parameter) const {
  if (!matrix(parameter).is_scalar()) source(parameter).fail("expected one number");
  const double given = number(parameter);
  if (std::abs(given) > 1e9) source(parameter).fail(fmt::format("{} is too large", given));
  return static_cast<long>(given * (1 + 1e-12));  // 0.3 / 0.1 is 3
}

}  // namespace rpdevs::pdm
