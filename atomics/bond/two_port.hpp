#pragma once

#include <array>

#include "rpdevs/atomics/bond/equivalent.hpp"

namespace rpdevs {

inline constexpr const char* turning_advice =
    "turn the two-port round, by exchanging its bonds and giving the reciprocal ratio, which then "
    "only passes through zero";

/// The law of a transformer or gyrator: e2 = forward * x1 and y1 = backward * f2. In a transformer
/// x1 is port 1's effort and y1 its flow; in a gyrator they trade places.
struct TwoPortLaw {
  bool gyrator = false;
  double forward = 1;   ///< efficiency * ratio
  double backward = 1;  ///< ratio

  /// The variable of port `from` (0 or 1) that the other port gets multiplied, not divided.
  Variable direct(std::size_t from) const {
    return from == 0 && !gyrator ? Variable::effort : Variable::flow;
  }
  /// What a variable of one port becomes at the other.
  Variable across(Variable variable) const { return gyrator ? other(variable) : variable; }
  /// An equivalent heard on port `from`, as seen from the other port.
  Equivalent transformed(const Equivalent& law, std::size_t from) const {
    const double square = forward * backward;
    return {across(law.sets), law.firmness,
            law.sets == direct(from) ? law.impedance * square : law.impedance / square};
  }
};

/// A transformer or gyrator with a constant ratio. Port 0 is the incoming bond.
class TwoPort final : public Atomic, public Bonded {
 public:
  explicit TwoPort(const TwoPortLaw& law);

  Statement& statement(std::size_t port, bool may_conflict) override;
  Hearing* hearing(std::size_t port) override { return &heard_[port]; }

  void lambda(const Instant& now) const override;
  std::string name_of(const OutputPort& port) const override;

 private:
  TwoPortLaw law_;
  std::array<Hearing, 2> heard_{Hearing(*this), Hearing(*this)};
  std::array<std::unique_ptr<LinearStatement>, 2> said_;
};

}  // namespace rpdevs
