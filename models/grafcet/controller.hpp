#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "rpdevs/atomics/grafcet/circuit.hpp"
#include "rpdevs/models/description.hpp"

namespace rpdevs::grafcet {

/// Charts that belong together, compiled: their circuit, how it is joined to the plant, and what
/// the verifier must know of where its cells came from.
struct Controller {
  /// A number in the plant. With `operands` it is one number for each set of their values.
  struct Quantity {
    std::vector<CellId> operands;
    double at_start = std::numeric_limits<double>::quiet_NaN();  ///< if the model's text gives it
  };

  /// A sample of `quantity`, or the condition "`quantity` `relation` `threshold`".
  struct Input {
    CellId cell = 0;
    Expr value;  ///< reads the plant, and operand cells by their names
    std::uint32_t quantity = 0;
    Operation relation = Operation::unequal;
    TermId threshold = Terms::never;
    std::string denial;  ///< the condition's opposite, as text
  };

  struct Step {
    CellId cell = 0;
    bool final = false;
    std::vector<CellId> leaving;   ///< the transitions that deactivate it
    std::vector<CellId> upstream;  ///< the cells of the steps from which a transition leads to it
    TermId departs = Terms::never;
    Place place;
  };

  struct Variable {
    CellId cell = 0;
    bool sampled = false;
    TermId written = Terms::never;
    /// For a counter that is only set or raised, and only compared with constants: the greatest
    /// of those. Nothing can tell two values above it apart.
    std::optional<double> ceiling;
  };

  struct Delay {
    CellId running = 0;
    std::optional<CellId> sooner;  ///< the `running` of a shorter delay on the same condition
  };

  /// `memory` holds `condition` as it was in the round before.
  struct Edge {
    CellId memory = 0;
    TermId condition = Terms::never;
  };

  std::vector<std::string> charts;
  Circuit circuit;
  std::vector<Quantity> quantities;
  std::vector<Input> inputs;
  std::vector<Step> steps;
  std::vector<Variable> variables;
  std::vector<Delay> delays;  ///< one for each timer
  std::vector<Edge> edges;
};

/// Compiles a model's charts. Throws ModelError.
std::vector<Controller> compile_charts(const Description& model);

/// What is published at the very start, when the plant has yet to be evaluated: the situation that
/// the first search reaches on what is known beforehand, so that even then the plant sees no
/// transient step. `known(input, threshold)` gives an input's value, or NaN; a transition that
/// depends on an unknown one waits. The result has an entry for each cell.
std::vector<double> first_publication(
    const Controller& controller,
    const std::function<double(const Controller::Input&, double)>& known);

}  // namespace rpdevs::grafcet
