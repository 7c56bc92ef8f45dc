#pragma once

#include <memory>
#include <vector>

#include "rpdevs/atomics/bond/junction_memory.hpp"
#include "rpdevs/atomics/bond/switching.hpp"

namespace rpdevs {

/// A 0-junction (common effort) or a 1-junction (common flow). On each bond it states the combined
/// equivalent of its other bonds. Switched off, it holds the common variable at zero.
class Junction final : public Atomic, public Bonded {
 public:
  /// `outgoing[k]` says whether bond k points away from the junction.
  Junction(Variable common, const std::vector<bool>& outgoing);
  ~Junction() override;

  /// Makes it a controlled junction.
  SignalInput& condition();

  Statement& statement(std::size_t port, bool may_conflict) override;
  Hearing* hearing(std::size_t port) override { return &bonds_[port].heard; }

  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;
  std::string name_of(const OutputPort& port) const override;

 private:
  struct Bond {
    Bond(Atomic& owner, bool outgoing) : heard(owner), inward(outgoing ? -1 : 1) {}

    Hearing heard;
    std::unique_ptr<LinearStatement> said;
    float inward;                   // the sign with which its through variable enters the sum
    mutable bool restated = false;  // in this round
  };
  using Bonds = ShortList<const Bond*, 8>;

  std::span<const Bond> bonds() const { return {bonds_, count_}; }
  template <class Visit>
  void for_others(const Bond& target, Visit visit) const;
  bool state(const Instant& now, const Bond& target) const;
  void state_common(const Instant& now, const Bond& target, const Bonds& setters) const;
  void state_through(const Instant& now, const Bond& target) const;
  Mix impulse_on(const Bond& target, const Bonds& contacts, double admittance) const;
  void add_inflows(const Bond& target, const Bonds& firmest, double admittance, Mix& mix) const;

  Bond* bonds_;  // ports cannot move, so no vector can hold them
  std::unique_ptr<Control> control_;
  mutable std::unique_ptr<JunctionMemory> memory_;  // once it has switched
  std::uint32_t count_;
  Variable common_;
};

}  // namespace rpdevs
