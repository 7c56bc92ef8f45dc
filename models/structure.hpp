#pragma once

#include <optional>
#include <string>
#include <vector>

#include "rpdevs/atomics/bond/equivalent.hpp"
#include "rpdevs/models/simulation.hpp"

namespace rpdevs {

/// What the engine holds once the instant at time 0 has settled.
struct Structure {
  /// What the two ends of a bond say to each other. Inside a loop of junctions they say nothing.
  struct Bond {
    Equivalent from_tail, from_head;
  };

  /// A folded input: `offset` plus a weighted sum of states, sources and other atomics' outputs.
  struct Row {
    struct Term {
      std::string name;
      double weight;
      bool nonlinear;  ///< the output of a function, named after the statement that it serves
    };
    double offset = 0;
    std::vector<Term> terms;
  };

  std::vector<Bond> bonds;  ///< in the description's order
  std::vector<std::vector<std::string>> junction_loops, algebraic_loops;

  /// As expressions read them: "x", "c.e", or "c.q" for a store that is not linear.
  std::vector<std::string> states;
  std::vector<std::string> inputs;  ///< the sources: "supply.e"
  std::vector<Row> derivatives;     ///< of each state
  std::vector<Row> outputs;         ///< each probe

  /// The exact derivatives of `derivatives` and `outputs`, by `states` and then by `inputs`:
  /// the rows of [A B], then those of [C D]. Empty for a model with more than 2,000 states.
  std::vector<std::vector<double>> jacobian;
};

/// Elaborates and starts the model as `Simulation` does, and throws the same.
Structure inspect(const Description& model, const RunOptions& options = {});

}  // namespace rpdevs
