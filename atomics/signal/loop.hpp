#pragma once

#include <memory>

#include "rpdevs/atomics/signal/cone.hpp"
#include "rpdevs/qss/implicit.hpp"

namespace rpdevs {

/// Solves an algebraic loop. The loop is torn at some signals: their readers get this atomic's
/// outputs, and its inputs are what comes back less what it sent. It makes them zero.
class Loop final : public Algebraic, private Equations {
 public:
  /// Add one input for each tear. `members` names the loop in messages.
  Loop(std::size_t tears, double tolerance, std::vector<std::string> members);

  void init(const Instant& now) override;
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

 private:
  void compute(std::span<const Jet> in, std::span<Jet> out, double time,
               bool frozen) const override;
  Validity validity(double longest) const override;

  bool outside_changed(const Instant& now) const;

  void freeze(double time) const override;
  void thaw(double time) const override;
  void residual(std::span<const Jet> y, std::span<Jet> r) const override;

  std::vector<std::string> members_;
  std::unique_ptr<Cone> cone_;
  const Instant* clock_ = nullptr;
  mutable ImplicitSolver solver_;
  mutable ImplicitSolver::Outcome outcome_ = ImplicitSolver::Outcome::solved;
  mutable ImplicitSolver::Outcome sent_outcome_ = ImplicitSolver::Outcome::solved;
  mutable std::uint64_t traced_ = UINT64_MAX;
  mutable std::uint64_t laws_ = 0;     // sent when it last solved
  mutable std::vector<Segment> read_;  // from outside when it last solved
  mutable double time_ = 0;
  mutable bool frozen_ = false;
  mutable bool clock_stands_ = false;  // the whole solution is part of a what-if evaluation
};

}  // namespace rpdevs
