#pragma once

#include <memory>
#include <span>

#include "rpdevs/qss/taylor.hpp"

namespace rpdevs {

/// As many equations r(y, t) = 0 as unknowns.
class Equations {
 public:
  virtual ~Equations() = default;

  /// Stops the clock at `time`: until `thaw`, slopes given to `y` come back as dr/dy.
  virtual void freeze(double time) const = 0;
  /// From now on everything is a series in time about `time`.
  virtual void thaw(double time) const = 0;
  virtual void residual(std::span<const Jet> y, std::span<Jet> r) const = 0;
};

/// Finds the Taylor series of y(t). The value comes from a damped Newton iteration, with bisection
/// where that fails. Each higher coefficient is then linear in the residual's.
class ImplicitSolver {
 public:
  enum class Outcome : std::uint8_t {
    solved,
    singular,  ///< the value is right, but it has no series here
    none
  };

  explicit ImplicitSolver(std::size_t unknowns);
  ~ImplicitSolver();

  /// `y` holds the first guess, and then the solution. The last residual evaluated is that of the
  /// solution. With `value_only`, the equations are left frozen.
  Outcome solve(const Equations& equations, double time, std::span<Jet> y, bool value_only = false);

 private:
  struct Work;
  std::unique_ptr<Work> work_;
};

}  // namespace rpdevs
