#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "rpdevs/models/spice/card.hpp"

namespace rpdevs::spice {

/// The `.param` values of the netlist, or of one instance of a subcircuit, and the reading of
/// values by them. Names are the same in any letter case, and definitions may come in any order.
class Parameters {
 public:
  Parameters(Parameters* enclosing, std::vector<std::string>& warnings)
      : enclosing_(enclosing), warnings_(warnings) {}

  /// Takes `name = expression` for as long as these follow. A later definition wins.
  void define(Cursor& cursor);
  /// Overrides a definition; false if there is none.
  bool set(std::string_view name, double value);
  std::vector<std::string> names() const;
  /// All values, by their names as written.
  std::vector<std::pair<std::string, double>> values();

  /// Whether a number, a parameter or an expression in braces or quotes follows.
  bool at_value(const Cursor& cursor);
  /// Takes such a value. `what` is for the message: "a resistance".
  double value(Cursor& cursor, std::string_view what);
  /// Takes the right side of an assignment, which needs no braces.
  double assigned(Cursor& cursor);

 private:
  class Evaluator;

  struct Definition {
    std::string name;
    Cursor expression;
    std::optional<double> value;
  };

  std::optional<double> find(std::string_view name, const Cursor& use, std::size_t depth);

  Parameters* enclosing_;
  std::vector<std::string>& warnings_;
  std::vector<Definition> definitions_;
  std::map<std::string, std::size_t> positions_;
  std::vector<std::size_t> trail_;  // the definitions under way
};

}  // namespace rpdevs::spice
