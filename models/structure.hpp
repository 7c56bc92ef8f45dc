#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "rpdevs/atomics/bond/equivalent.hpp"
#include "rpdevs/models/simulation.hpp"

namespace rpdevs {

/// What the engine holds once an instant has settled.
struct Structure {
  /// A folded input: `offset` plus a weighted sum of states, sources and other atomics' outputs.
  struct Row {
    struct Term {
      std::string name;
      double weight;
      /// Neither a state nor a source, but an output named after the statement that it serves.
      bool opaque = false;
      bool nonlinear = false;  ///< opaque, and not constant between events
    };
    double offset = 0;
    std::vector<Term> terms;
    double value = 0;  ///< at present

    bool is_explicit() const { return std::ranges::none_of(terms, &Term::opaque); }
  };

  /// What the two ends of a bond say to each other. Inside a loop of junctions they say nothing.
  struct Bond {
    Equivalent from_tail, from_head;
    Row tail_value, head_value;
  };

  /// A store whose variable the other end of its bond insists on too.
  struct Tie {
    std::uint32_t element;
    std::size_t state;
    std::vector<double> gradient;  ///< of the difference between the two, like a row of `jacobian`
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
  std::vector<Tie> ties;
};

/// a + b, or 0 if that is only what rounding leaves of a cancellation.
inline double sum_or_zero(double a, double b) {
  return std::abs(a + b) < 1e-13 * std::abs(a) ? 0 : a + b;
}

/// Elaborates the model and runs it to `time` as `Simulation` does, and throws the same.
/// The elements in `controlled` are sources that follow other variables, and so are no inputs.
Structure inspect(const Description& model, const RunOptions& options = {}, double time = 0,
                  const std::set<std::uint32_t>& controlled = {});

}  // namespace rpdevs
