#pragma once

#include <string>
#include <vector>

#include "rpdevs/atomics/signal/writing.hpp"
#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

/// Equations in many unknowns, which a `Loop` solves together with the signals that lead from
/// their results back to their inputs.
class Subsystem {
 public:
  virtual ~Subsystem() = default;

  /// The signals that the equations read.
  std::vector<SignalSource*> inputs;

  /// The loop has each of these repeat one of its outputs, and tells where it keeps its guess.
  struct Result {
    LinearOutput* signal;
    double* guess = nullptr;
  };
  std::vector<Result> results;

  /// `out` holds an unknown for each result. `without_loads` is for the start only: of two
  /// solutions, the physical one is that which is reached from no load.
  virtual void write(Writing& writing, std::span<const Symbol> in, std::span<const Symbol> out,
                     bool without_loads) const = 0;
  virtual bool has_loads() const = 0;
  /// For the user, when there is no solution for these values of the inputs. It may be empty.
  virtual std::string likely_cause(std::span<const double> in) const = 0;
  /// As `Algebraic::list_law`.
  virtual void list_law(std::vector<double>& into) const = 0;

  /// Whether the last solution is far from the sizes that the equations were written for.
  virtual bool is_out_of_scale() const = 0;
  /// Returns false if the solution grows without bound as it is done.
  virtual bool rescale(const Instant& now) = 0;
};

}  // namespace rpdevs
