#pragma once

#include <list>
#include <string>

#include "rpdevs/atomics/signal/assembly.hpp"
#include "rpdevs/atomics/signal/subsystem.hpp"
#include "rpdevs/qss/equations/series_solver.hpp"

namespace rpdevs {

/// Solves an algebraic loop. The loop is torn at some signals: their readers get this atomic's
/// outputs, and its inputs are what comes back less what it sent. It makes them zero, on the
/// equations of the atomics that lie on the loop in the present mode.
///
/// Subsystems on the loop need no tears: it solves for their unknowns too.
class Loop final : public Algebraic {
 public:
  /// Add one input for each tear, and then those of each subsystem. The outputs are in the same
  /// order. `members` names the loop in messages.
  Loop(std::size_t tears, std::vector<Subsystem*> subsystems, double tolerance,
       std::vector<std::string> members);

  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

  bool is_implicit() const override { return true; }
  void write(Writing& writing, std::span<const Symbol> in, std::span<Symbol> out) const override {
    write(writing, in, out, false);
  }
  void list_law(std::vector<double>& into) const override;
  bool must_restate() const override;
  /// Of the tape in the present mode.
  std::size_t size() const { return mode_ != nullptr ? mode_->solver.equations().tape.size() : 0; }

 private:
  struct Mode {
    explicit Mode(AssembledMode assembled)
        : sources(std::move(assembled.sources)),
          guesses(std::move(assembled.guesses)),
          solver(std::move(assembled.equations)) {}

    std::vector<AssembledMode::Source> sources;
    std::vector<Writing::Guess> guesses;
    SeriesSolver solver;
    Premises premises;
    std::vector<Segment> read;  // from the sources, when it last sent a solution
  };

  void compute(std::span<const Jet> in, std::span<Jet> out, double time) const override;
  Validity validity(double longest) const override;
  void list_providers(std::vector<Provider*>& into) const override;
  void read_inputs(double /*time*/, bool /*on_demand*/) const override {}
  void write(Writing& writing, std::span<const Symbol> in, std::span<const Symbol> out,
             bool without_loads) const;
  std::unique_ptr<Mode> assemble(double time, bool without_loads) const;
  bool enter_present_mode(const Instant& now) const;
  void load(Mode& mode, double time) const;
  void start_without_loads(double time) const;
  bool sources_changed() const;
  void report_no_solution(const Instant& now) const;

  std::vector<std::string> members_;
  std::size_t tears_;
  std::vector<Subsystem*> subsystems_;
  mutable std::list<std::unique_ptr<Mode>> modes_;  // the most recently entered first
  mutable Mode* mode_ = nullptr;
  bool has_started_ = false;
  mutable Solved outcome_ = Solved::regular, sent_outcome_ = Solved::regular;
};

}  // namespace rpdevs
