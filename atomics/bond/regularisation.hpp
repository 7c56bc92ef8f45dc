#pragma once

#include <functional>
#include <map>

#include "rpdevs/atomics/bond/ties.hpp"

namespace rpdevs {

/// How far from a root's tip its argument is on the rounded part, given the largest value of its
/// kind. It stays `present` while that will do.
double fitting_tip_width(double present, double peak);

/// The small impedances that keep a tableau regular where a law goes flat, as that of a blocking
/// diode or a shut valve does. They follow the solution's own sizes, so no unit is preferred.
///
///  - A store that such a law can block gives way a little, in proportion to its own rate. That
///    errs by about the tolerance while it changes, and not at all once it is blocked.
///  - A law that can leave a node floating leaks, as with SPICE's GMIN.
///  - The tip of a root is rounded, as if an orifice were laminar at the very least of flows.
class Regularisation {
 public:
  using Index = Tableau::Index;

  Regularisation() = default;
  /// Variables of one kind are in the same unit. Kinds k and k ^ 1 are an effort and its flow.
  Regularisation(std::vector<Index> kinds, std::size_t rows, double tolerance);

  Index kind_of(Index variable) const { return kinds_[variable]; }
  /// Of a law that `may_float`.
  double leak(Index row) const;
  /// Of a store that `may_be_blocked`; zero until it has a size.
  double give(Index row) const { return impedances_[row]; }

  void round_tips_of(Index kind);
  double tip_width(Index kind) const { return tips_.at(kind).width; }

  /// Notes a solution, and returns whether some impedance or width is far from what fits it.
  bool is_off(const Tableau& tableau, const Ties& ties,
              const std::function<double(Index)>& value_of);
  /// Each takes those that fit, and returns whether any has changed.
  bool refit_impedances() { return std::exchange(impedances_, fitting_) != fitting_; }
  bool refit_tips();
  /// False if the solution grows without bound as the leaks shrink: a source then has nothing else
  /// to drive its flow through.
  bool is_bounded() const;

 private:
  struct Tip {
    double width, fitting;
  };

  void fit_impedances(const Tableau& tableau, const Ties& ties, std::span<const double> of_kind);

  std::map<Index, Tip> tips_;
  std::vector<Index> kinds_;
  std::vector<double> impedances_, fitting_;  // by row
  std::vector<double> peaks_;                 // by variable
  double tolerance_ = 0;
};

}  // namespace rpdevs
