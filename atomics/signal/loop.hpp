#pragma once

#include "rpdevs/atomics/signal/implicit.hpp"
#include "rpdevs/atomics/signal/subsystem.hpp"

namespace rpdevs {

/// Solves an algebraic loop. The loop is torn at some signals: their readers get this atomic's
/// outputs, and its inputs are what comes back less what it sent. It makes them zero, on the
/// equations of the atomics that lie on the loop in the present mode.
///
/// Subsystems on the loop need no tears: it solves for their unknowns too.
class Loop final : public Implicit {
 public:
  /// Add one input for each tear, and then those of each subsystem. The outputs are in the same
  /// order. `members` names the loop in messages.
  Loop(std::size_t tears, std::vector<Subsystem*> subsystems, double tolerance,
       std::vector<std::string> members);

  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

  void write(Writing& writing, std::span<const Symbol> in, std::span<Symbol> out) const override {
    write(writing, in, out, false);
  }
  void list_law(std::vector<double>& into) const override;
  bool must_restate() const override;

 private:
  std::vector<std::string> members() const override { return members_; }
  void write(Writing& writing, std::span<const Symbol> in, std::span<const Symbol> out,
             bool without_loads) const;
  void start_without_loads(double time) const;
  void report_no_solution(const Instant& now) const;

  std::vector<std::string> members_;
  std::size_t tears_;
  std::vector<Subsystem*> subsystems_;
  bool has_started_ = false;
};

}  // namespace rpdevs
