#pragma once

#include <list>
#include <string>

#include "rpdevs/atomics/signal/assembly.hpp"
#include "rpdevs/qss/equations/series_solver.hpp"

namespace rpdevs {

/// An algebraic atomic whose inputs depend on its outputs. It solves the equations that `write`
/// gives, together with those of the atomics on the way back, in the present mode.
class Implicit : public Algebraic {
 public:
  void lambda(const Instant& now) const override;

  bool is_implicit() const final { return true; }
  /// Of the tape in the present mode.
  std::size_t size() const { return mode_ != nullptr ? mode_->solver.equations().tape.size() : 0; }

 protected:
  /// Equations without states, and the outputs that they read.
  struct Mode {
    explicit Mode(AssembledMode assembled)
        : sources(std::move(assembled.sources)),
          guesses(std::move(assembled.guesses)),
          solver(std::move(assembled.equations)) {}

    void load(double time);

    std::vector<AssembledMode::Source> sources;
    std::vector<Writing::Guess> guesses;
    SeriesSolver solver;
    Premises premises;
    std::vector<Segment> read;  // from the sources, when it last sent a solution
  };
  using Write = std::function<void(Writing&, std::span<const Symbol>, std::span<Symbol>)>;

  /// If it `differentiates` by time, it needs the laws of all functions upstream, not their series.
  Implicit(std::size_t outputs, double tolerance, bool differentiates);

  /// Whom an error names.
  virtual std::vector<std::string> members() const = 0;

  std::unique_ptr<Mode> assemble(double time, const Write& equations) const;
  bool is_own(const SignalOutput& output) const { return is_output_of(*this, output); }
  const Mode& mode() const { return *mode_; }
  /// Of the solution that it last sent.
  Solved outcome() const { return sent_outcome_; }
  void compute(std::span<const Jet> in, std::span<Jet> out, double time) const override;

 private:
  Validity validity(double longest) const override;
  void list_providers(std::vector<Provider*>& into) const override;
  void read_inputs(double /*time*/, bool /*on_demand*/) const override {}
  bool enter_present_mode(const Instant& now) const;
  bool sources_changed() const;

  bool differentiates_;
  mutable std::list<std::unique_ptr<Mode>> modes_;  // the most recently entered first
  mutable Mode* mode_ = nullptr;
  mutable Solved outcome_ = Solved::regular, sent_outcome_ = Solved::regular;
};

}  // namespace rpdevs
