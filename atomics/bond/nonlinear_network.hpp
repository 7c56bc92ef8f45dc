#pragma once

#include <deque>
#include <map>
#include <unordered_map>

#include "rpdevs/atomics/bond/regularisation.hpp"
#include "rpdevs/atomics/bond/switching.hpp"
#include "rpdevs/atomics/bond/two_port.hpp"
#include "rpdevs/atomics/signal/subsystem.hpp"
#include "rpdevs/qss/partition.hpp"

namespace rpdevs {

/// Nonlinear resistors, modulated two-ports and controlled sources that act on each other at once,
/// with the junctions between them. It hears an equivalent on each bond to the outside, and writes
/// one sparse tableau of it all for a `Loop` to solve.
///
/// On those bonds it states the solution: the variable that the far side does not set, or, where
/// the far side is tied, a store that differs from it by just the impulse and the reaction.
class NonlinearNetwork final : public Atomic, public Bonded, public Subsystem {
 public:
  using Index = Tableau::Index;

  /// Bonds are numbered from 0. All junctions must be added before anything else.
  NonlinearNetwork(std::size_t bonds, double tolerance);

  /// Returns the input for its condition if it is `controlled`.
  SignalInput* add_junction(std::string name, Variable common, std::span<const BondEnd> ends,
                            bool controlled);
  /// Makes the next port. `end.outgoing` says whether the bond points away from the network.
  void add_port(BondEnd end);
  /// With what will be heard there.
  void read_port(std::size_t port, const Channels& far);

  /// A factor that is a number or a signal.
  struct Ratio {
    double constant = 1;
    SignalSource* signal = nullptr;
    SignalSource* slope = nullptr;
  };
  void add_two_port(std::string name, bool gyrator, const Ratio& forward, const Ratio& backward,
                    std::size_t incoming, std::size_t outgoing);

  /// A one-port that sets a variable to `value` plus the `terms`.
  struct Law {
    struct Operand {
      std::size_t bond;
      Variable variable;
      Ratio gain;
    };
    BondEnd end;  ///< `outgoing` from the element
    Variable sets;
    SignalSource* value = nullptr;
    SignalSource* slope = nullptr;  ///< while the operands stand still
    std::vector<Operand> terms;
    std::vector<Operand> operands;  ///< of `value`, with its partial derivatives
    bool is_load = false;
  };
  void add_law(const Law& law);

  /// The effort or flow of any of its bonds.
  LinearOutput& sense(std::size_t bond, Variable variable);

  /// As `Regularisation::tip_width`, for the laws of that variable.
  SignalOutput& tip_width(std::size_t bond, Variable variable);

  /// Calls `visit(said, on)` for each signal that one of its statements may be a sum of.
  template <class Visit>
  void for_stated_sums(Visit visit) const {
    for (const Port& port : ports_) {
      if (!port.said) continue;
      for (SignalSource* on : {port.far.value, static_cast<SignalSource*>(&port.value->output)})
        visit(port.said->channels.value, on);
      if (!port.slope) continue;
      for (SignalSource* on : {port.far.slope, static_cast<SignalSource*>(&port.slope->output)})
        visit(port.said->channels.slope, on);
    }
  }

  Statement& statement(std::size_t port, bool may_conflict) override;
  Hearing* hearing(std::size_t port) override { return &ports_[port].heard; }
  void init(const Instant& now) override;
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;
  std::string name_of(const OutputPort& port) const override;

  void write(Writing& writing, std::span<const Symbol> in, std::span<const Symbol> out,
             bool without_loads) const override;
  bool has_loads() const override;
  std::string likely_cause(std::span<const double> in) const override;
  void list_law(std::vector<double>& into) const override;
  bool is_out_of_scale() const override;
  bool rescale(const Instant& now) override;

 private:
  // One of the results.
  struct Solved {
    explicit Solved(NonlinearNetwork& owner) : output(owner), index(owner.results.size()) {
      owner.results.push_back({&output});
    }
    LinearOutput output;
    std::size_t index;
  };
  struct Port {
    Port(Atomic& owner, BondEnd end) : heard(owner), end(end) {}
    Equivalent law() const;
    Hearing heard;
    BondEnd end;
    std::unique_ptr<LinearStatement> said;
    Channels far;
    std::unique_ptr<Solved> value, slope;  // its part of what is said
  };
  struct Mode {
    explicit Mode(Tableau of) : tableau(std::move(of)), ties(tableau) {}
    Tableau tableau;
    Ties ties;
  };
  struct Member {
    std::string name;
    Variable common;
    Index variable;
    std::vector<BondEnd> ends;
    std::unique_ptr<Control> control;
    mutable bool on = true;
  };

  Index variable_of(std::size_t bond, Variable variable);
  Index kind_of(std::size_t bond, Variable variable);
  Index input_for(SignalSource* source);
  Index known_input(const SignalSource* source) const;
  Tableau::Term term_of(Index variable, const Ratio& ratio, double factor);
  Tableau::Row row_of(const Port& port) const;
  Tableau tableau() const;
  const Mode& mode() const;
  double& guess(Ties::Level level, Index variable) const;

  std::vector<std::array<Index, 2>> bonds_;  // the effort and the flow of each
  Partition domains_;                        // of the bonds
  Index variables_ = 0;
  std::vector<Tableau::Row> fixed_rows_;
  std::vector<std::pair<std::string, Index>> ratios_;  // of the modulated two-ports
  std::vector<Member> junctions_;
  std::deque<Port> ports_;
  std::map<Index, Solved> senses_;
  std::map<Index, SignalOutput> tip_widths_;  // by kind
  std::unordered_map<const SignalSource*, Index> input_numbers_;
  SignalOutput mode_{*this, 1};  // wakes the loop
  double tolerance_, time_unit_ = 1;
  int rescalings_ = 0;

  mutable std::map<std::vector<std::uint8_t>, Mode> modes_;
  mutable Regularisation regularisation_;
  mutable std::array<std::vector<double>, 3> guesses_;
};

}  // namespace rpdevs
