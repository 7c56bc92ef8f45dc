#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "rpdevs/models/pdm/matrix.hpp"
#include "rpdevs/models/pdm/scanner.hpp"

namespace rpdevs::pdm {

/// A model's one Scilab workspace, and an interpreter for the part of Scilab that parameters use.
class Workspace {
 public:
  /// Gives a variable a value that no statement changes.
  void pin(const std::string& name, double value);
  /// Whether any expression or statement so far has named that pinned variable.
  bool mentions(const std::string& name) const { return mentioned_.contains(name); }

  /// The value of an expression; an empty one is 0. Throws ModelError.
  Matrix evaluate(const Source& expression);
  /// Runs statements. Throws ModelError.
  void run(const Source& statements);

  /// The value of a variable that holds one number.
  std::optional<double> scalar(std::string_view name);
  /// All those variables.
  std::vector<std::pair<std::string, double>> scalars() const;

 private:
  class Interpreter;

  Calculator calculator_;
  std::map<std::string, Matrix, std::less<>> variables_;
  std::set<std::string, std::less<>> pinned_, mentioned_;
};

}  // namespace rpdevs::pdm
