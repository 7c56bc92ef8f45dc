#pragma once

#include "rpdevs/atomics/signal/implicit.hpp"
#include "rpdevs/atomics/sliding/constraint.hpp"

namespace rpdevs {

/// Finds the equivalent controls and the reactions that keep the motion on all held thresholds at
/// once. Its inputs repeat what the constraints read, and the states behind that with their rates.
class ConstraintSolver final : public Implicit {
 public:
  using Report = std::function<void(const Instant&)>;
  /// It joins the run. `report_failure` is called from `delta` when there is no solution.
  ConstraintSolver(const Instant& now, const Atomic& namesake, double tolerance,
                   Report report_failure);

  /// From another atomic's `delta`, like the next.
  std::size_t new_output(const Instant& now) { return used_++ == 0 ? 0 : add_late_output(now); }
  /// The outputs that none of them fixes are zero.
  void solve_for(const Instant& now, std::vector<const Constraint*> constraints);

  bool holds_others() const {
    return std::ranges::count(constraints_, false, &Constraint::is_explicit) > 1;
  }

  /// Some functions of what the constraints read, with this atomic's outputs among the arguments.
  class Functions {
   public:
    /// By how much each argument moves.
    using Direction = std::function<double(const SignalOutput&)>;

    explicit Functions(std::unique_ptr<Mode> mode, double time)
        : mode_(std::move(mode)), time_(time) {}

    /// Exactly zero where the terms cancel.
    std::vector<double> slopes(const Direction& direction);
    std::vector<double> values();
    void move(const Direction& direction);

   private:
    std::unique_ptr<Mode> mode_;
    double time_;
  };
  using List = std::function<std::vector<Symbol>(const ConstraintWriting&)>;
  /// At the present point. The inputs must have been folded since `solve_for`. With `free`, only
  /// that constraint's outputs are arguments, and the other constraints hold.
  std::optional<Functions> functions(const Instant& now, const List& list,
                                     const Constraint* free = nullptr) const;
  /// False if some constraint would have to be differentiated without end.
  bool has_equations(const Instant& now) const;

  void delta(const Instant& now) override;
  void write(Writing& writing, std::span<const Symbol> in, std::span<Symbol> out) const override;
  void list_law(std::vector<double>& into) const override;

 private:
  std::vector<std::string> members() const override { return {name()}; }
  void compute(std::span<const Jet> in, std::span<Jet> out, double time) const override;
  std::optional<Functions> functions_while(
      const Instant& now, const List& list,
      const std::function<bool(const Constraint*)>& holds) const;
  bool wire(const Instant& now);
  ConstraintWriting begin(Writing& writing, std::span<const Symbol> in) const;

  Report report_failure_;
  std::vector<const Constraint*> constraints_;
  struct State {
    const Integrator* state;
    std::vector<const SignalSource*> rate;  // as `for_rate_inputs` lists them
  };
  std::vector<State> states_;
  std::vector<SignalSource*> sources_;
  std::unordered_map<const SignalSource*, std::size_t> numbers_;  // of the sources
  std::deque<LinearOutput> passed_;                               // to each input
  std::size_t used_ = 0;                                          // outputs
  const Mode* wired_for_ = nullptr;
  std::uint64_t changed_in_ = 0;  // the round
};

}  // namespace rpdevs
