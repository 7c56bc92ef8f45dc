#pragma once

#include "rpdevs/atomics/bond/equivalent.hpp"

namespace rpdevs {

/// Listens to both ends of a bond, without taking part.
class Tap : public Atomic {
 public:
  Hearing tail{*this};
  Hearing head{*this};
};

/// Gives a bond's effort and flow as signals.
class Sensor final : public Tap {
 public:
  LinearOutput effort{*this};
  LinearOutput flow{*this};

  void lambda(const Instant& now) const override {
    effort.declare(now, solve_bond(side_of(tail), side_of(head), Variable::effort));
    flow.declare(now, solve_bond(side_of(tail), side_of(head), Variable::flow));
  }
};

}  // namespace rpdevs
