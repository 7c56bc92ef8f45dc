#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "rpdevs/atomics/bond/equivalent.hpp"
#include "rpdevs/models/simulation.hpp"
#include "rpdevs/qss/equations/tape.hpp"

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
      bool is_rate = false;  ///< the time derivative of the source `name`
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
    /// Times the state's change, the root of an energy. It makes stores of any units comparable.
    double scale;
  };

  /// The equations of the mode, and the point at which the run stands.
  struct Equations {
    Tape tape;
    /// For each node: an argument's value, or the first guess at an unknown.
    std::vector<double> point;
    /// The states' derivatives, the probes, and then each tie's difference between its two ends.
    std::vector<Slot> results;
    /// The states, the inputs (`no_slot` if unread), and then time derivatives of inputs.
    std::vector<Slot> variables;
    std::vector<std::size_t> differentiated;  ///< the input of each of those derivatives
    Slot time = no_slot;

    /// An output of a delay, a block or a chart, whose memory is no state of the equations.
    struct Memory {
      Slot slot;
      std::string name;
      bool only_steps;
    };
    std::vector<Memory> memories;
  };

  std::vector<Bond> bonds;  ///< in the description's order
  std::vector<std::vector<std::string>> junction_loops, algebraic_loops;

  /// As expressions read them: "x", "c.e", or "c.q" for a store that is not linear.
  std::vector<std::string> states;
  std::vector<std::string> inputs;  ///< the sources ("supply.e"), then the signals and blocks
  std::vector<Row> derivatives;     ///< of each state
  std::vector<Row> outputs;         ///< each probe
  std::vector<bool> conditions;     ///< each of `Watched::conditions`

  std::vector<std::string>
      held;  ///< a sentence for each threshold that the motion slides or rests on

  std::vector<Tie> ties;
  bool has_failed = false;  ///< to start
  /// None then, or if some `derivative` depends on its own derivative.
  std::optional<Equations> equations;
};

/// A result this small beside its terms is only what rounding leaves of a cancellation.
inline constexpr double cancellation_residue = 1e-13;

/// a + b, or 0 if they cancel.
inline double sum_or_zero(double a, double b) {
  return std::abs(a + b) < cancellation_residue * std::abs(a) ? 0 : a + b;
}

/// What an inspection is to tell apart, beside the states and the probes.
struct Watched {
  std::vector<std::uint32_t> sources;  ///< the elements that are inputs
  std::vector<std::string> signals;    ///< the signals and blocks that are inputs
  std::vector<Expr> conditions;
  /// If the model fails to start, tell how far it got, without equations.
  bool despite_failure = false;
};

/// Elaborates the model and runs it to `time` as `Simulation` does, and throws the same.
Structure inspect(const Description& model, const RunOptions& options = {}, double time = 0,
                  const Watched& watched = {});

}  // namespace rpdevs
