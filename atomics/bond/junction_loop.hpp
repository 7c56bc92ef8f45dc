#pragma once

#include <deque>
#include <list>
#include <vector>

#include "rpdevs/atomics/bond/laurent.hpp"
#include "rpdevs/atomics/bond/switching.hpp"
#include "rpdevs/atomics/bond/two_port.hpp"

namespace rpdevs {

/// Junctions and two-ports that form loops, solved as one linear system. On each bond to the
/// outside it states the equivalent of all the rest, as a single junction would.
class JunctionLoop final : public Atomic, public Bonded {
 public:
  JunctionLoop();

  /// Bonds are numbered as they are added.
  std::size_t add_inner_bond() { return bond_count_++; }
  /// Also makes the next port. `outgoing` says whether the bond points away from the loop.
  std::size_t add_outer_bond(bool outgoing);

  using End = BondEnd;
  /// Returns the input for its condition if it is `controlled`.
  SignalInput* add_junction(std::string name, Variable common, std::vector<End> ends,
                            bool controlled);
  void add_two_port(const TwoPortLaw& law, std::size_t incoming, std::size_t outgoing);

  /// Makes the source at `port` a controlled one: `gain` times a variable of a bond is added to it.
  void add_gain(std::size_t port, double gain, std::size_t bond, Variable variable);
  /// The effort or flow of any of its bonds.
  LinearOutput& sense(std::size_t bond, Variable variable);

  Statement& statement(std::size_t port, bool may_conflict) override;
  Hearing* hearing(std::size_t port) override { return &ports_[port].heard; }

  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;
  std::string name_of(const OutputPort& port) const override;

 private:
  struct Port {
    Port(Atomic& owner, End end) : heard(owner), end(end) {}
    Hearing heard;
    std::unique_ptr<LinearStatement> said;
    End end;
    LaurentRow gains;
  };
  struct Member {
    std::string name;
    Variable common;
    std::vector<End> ends;
    std::unique_ptr<Control> control;
  };
  struct Sense {
    Sense(Atomic& owner, std::size_t unknown) : output(owner), unknown(unknown) {}
    LinearOutput output;
    std::size_t unknown;
  };
  struct Mode {
    std::vector<Equivalent> laws;
    std::vector<bool> on;
    bool operator==(const Mode&) const = default;
  };
  struct Reply {
    Equivalent law;
    Mix value, slope, share, impulse;
  };
  struct Solution {
    Mode mode;
    std::vector<Reply> replies;
    std::vector<Mix> senses;
  };

  const Solution& solution_for(const Mode& mode) const;
  std::vector<LaurentRow> equations(const Mode& mode) const;
  Reply reply(std::size_t port, const Mode& mode, const std::vector<LaurentRow>& solved) const;
  Mix at_power(const LaurentRow& row, int power, const Mode& mode) const;

  std::size_t bond_count_ = 0;
  std::deque<Port> ports_;
  std::vector<Member> junctions_;
  std::vector<LaurentRow> two_port_equations_;
  std::deque<Sense> senses_;
  mutable Mode mode_;
  mutable std::list<Solution> cache_;  // the most recently used first
};

}  // namespace rpdevs
