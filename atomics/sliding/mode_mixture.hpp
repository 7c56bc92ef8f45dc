#pragma once

#include "rpdevs/atomics/signal/addends.hpp"
#include "rpdevs/atomics/sliding/constraint_solver.hpp"
#include "rpdevs/atomics/sliding/frozen_mode.hpp"

namespace rpdevs {

/// Sliding by a switch, which has no position between its two. The model stays in the mode of one
/// side, and each value v that differs on the other side is corrected to Filippov's combination
///
///     v = v_here + share * (v_there - v_here),   share = (1 - side * position) / 2.
///
/// Its outputs are those corrections, and then the conditions of the mode there.
class ModeMixture final : public Constraint {
 public:
  /// `position` is the surface's output.
  ModeMixture(ConstraintSolver& solver, SignalOutput& position)
      : solver_(solver), position_(position) {}

  struct Sides {
    int side;  ///< the one that the model is on
    FrozenMode here, there;
    std::vector<Addends*> corrected;  ///< one for each of their values
  };
  void begin(const Instant& now, Sides sides) {
    sides_.emplace(std::move(sides));
    ++serial_;
    const std::size_t count = sides_->corrected.size() + ranges().size();
    while (spare_outputs_.size() < count) spare_outputs_.push_back(solver_.new_output(now));
    outputs.assign(spare_outputs_.begin(), spare_outputs_.begin() + std::ptrdiff_t(count));
    for (std::size_t k = 0; k < sides_->corrected.size(); ++k)
      sides_->corrected[k]->add(now, solver_.out(outputs[k]));
    is_active_ = true;
  }
  /// The sides are kept, as equations that are still in use have their guesses there.
  void end(const Instant& now) {
    if (!std::exchange(is_active_, false)) return;
    for (std::size_t k = 0; k < sides_->corrected.size(); ++k)
      sides_->corrected[k]->drop(now, solver_.out(outputs[k]));
  }
  bool is_active() const { return is_active_; }

  /// The mode there holds while each condition is in its range.
  const std::vector<Tape::Range>& ranges() const { return sides_->there.ranges(); }
  std::size_t output_of_condition(std::size_t k) const {
    return outputs[sides_->corrected.size() + k];
  }

  void list_sources(std::vector<SignalSource*>& into) const override {
    into.push_back(&position_);
    sides_->here.list_sources(into);
    sides_->there.list_sources(into);
  }
  bool is_explicit() const override { return true; }

  void write(const ConstraintWriting& tape, std::span<const Symbol> out) const override {
    const FrozenMode::Written here = sides_->here.write(tape), there = sides_->there.write(tape);
    const Symbol share = 0.5 - 0.5 * sides_->side * tape.of(&position_);
    TapeBuilder& builder = tape.writing.builder;
    for (std::size_t k = 0; k < here.values.size(); ++k)
      builder.define(out[outputs[k]], share * (there.values[k] - here.values[k]));
    for (std::size_t k = 0; k < there.conditions.size(); ++k)
      builder.define(out[output_of_condition(k)], there.conditions[k]);
  }
  void list_law(std::vector<double>& into) const override { into.push_back(serial_); }

 private:
  ConstraintSolver& solver_;
  SignalOutput& position_;
  std::optional<Sides> sides_;
  std::vector<std::size_t> spare_outputs_;
  double serial_ = 0;  // tells its equations from those that it had before
  bool is_active_ = false;
};

}  // namespace rpdevs
