#pragma once

#include <string>
#include <vector>

#include "rpdevs/tools/explain/equations.hpp"
#include "rpdevs/tools/io/table.hpp"

namespace rpdevs::tools {

/// A part of an explanation: some sentences, then a table, equations or a matrix.
struct Section {
  std::string key;  ///< in JSON
  std::string heading;
  std::vector<std::string> sentences;
  Table table;
  std::vector<Equation> equations;
  bool is_matrix = false;  ///< then the table's first column and its headings are labels
};

using Report = std::vector<Section>;

/// `until` is the length of a run, against which stiffness is judged, or 0.
Report explanation_of(const Snapshot& snapshot, double time, double until);

std::string to_text(const Report& report);
/// A fragment for a document that uses the package amsmath.
std::string to_latex(const Report& report);
std::string to_json(const Report& report);

/// With six digits.
std::string formula_text(const Expr& value);

}  // namespace rpdevs::tools
