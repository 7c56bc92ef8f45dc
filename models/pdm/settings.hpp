#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/pdm/diagram.hpp"
#include "rpdevs/models/pdm/library.hpp"
#include "rpdevs/models/pdm/scilab.hpp"

namespace rpdevs::pdm {

/// A parameter of `leaf`, ready to be parsed.
Source source_of(const Parameter& parameter, const Leaf& leaf);

/// A block with its type found and its parameters evaluated. They go by the names in its spec.
class Settings {
 public:
  /// Evaluates each parameter once, in order. Throws ModelError.
  Settings(const Leaf& leaf, const BlockSpec& spec, Workspace& workspace,
           std::vector<std::string>& warnings);

  const Leaf& leaf() const { return *leaf_; }
  const BlockSpec& spec() const { return *spec_; }

  const Source& source(std::string_view parameter) const { return value(parameter).source; }
  const std::string& text(std::string_view parameter) const { return source(parameter).text; }
  const Matrix& matrix(std::string_view parameter) const { return value(parameter).matrix; }
  /// If a vector has too few numbers, its last is repeated.
  double number(std::string_view parameter, std::size_t copy = 0) const;
  /// Cut to a whole number, as PowerDEVS does.
  long whole(std::string_view parameter) const;

 private:
  struct Value {
    Source source;
    Matrix matrix;
  };

  const Value& value(std::string_view parameter) const;
  Matrix evaluated(const Source& source, ParameterSpec::Kind kind, Workspace& workspace) const;

  const Leaf* leaf_;
  const BlockSpec* spec_;
  std::vector<Value> values_;
};

}  // namespace rpdevs::pdm
