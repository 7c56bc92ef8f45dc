#pragma once

#include <span>
#include <unordered_map>
#include <vector>

#include "rpdevs/atomics/signal/algebraic.hpp"

namespace rpdevs {

/// Asks what some inputs would read if some outputs, the unknowns, had other values. It runs the
/// algebraic atomics between them in place, outside the lambda iteration, and then undoes that.
class Cone {
 public:
  /// With `whole`, it takes in every algebraic atomic upstream, so that it is right at any time
  /// before the next discrete event; else only those that depend on the unknowns.
  Cone(std::vector<SignalOutput*> unknowns, std::vector<const SignalInput*> targets, bool whole);

  /// Follows the present folding. Call it before `save` whenever that may have changed.
  void trace();

  void save();
  void restore() const;
  /// Holds what the cone reads from outside at its value at `time`, with no slope.
  void freeze(double time) const;
  void thaw() const;
  /// Runs the cone on what the unknowns' segments hold.
  void run(double time, bool frozen) const;
  /// The same with time standing still, and the relays keeping what they hold.
  void run_atomics(double time) const;

  /// An algebraic atomic or a relay, after all those that it reads.
  struct Stage {
    const Algebraic* atomic;
    SignalOutput* relay;
  };
  std::span<const Stage> stages() const { return stages_; }
  std::span<SignalOutput* const> outside() const { return outside_; }

  template <class Visit>
  static void for_inputs(const Stage& stage, Visit visit) {
    if (stage.atomic == nullptr) return visit(*stage.relay->relayed());
    for (const auto& input : stage.atomic->inputs()) visit(*input);
  }
  template <class Visit>
  static void for_outputs(const Stage& stage, Visit visit) {
    if (stage.atomic == nullptr) return visit(*stage.relay);
    for (std::size_t k = 0; k < stage.atomic->output_count(); ++k) visit(stage.atomic->out(k));
  }

 private:
  enum class Mark : std::uint8_t { apart, read, inside };

  static Stage stage_of(SignalOutput& output);
  void push_row(const SignalInput& input);
  void close(const Stage& stage);

  std::vector<SignalOutput*> unknowns_;
  std::vector<const SignalInput*> targets_;
  bool whole_;
  std::vector<Stage> stages_;
  std::vector<SignalOutput*> outside_;
  std::vector<std::pair<SignalOutput*, Segment>> saved_;  // the outside first
  std::unordered_map<const SignalOutput*, Mark> marks_;
  std::vector<std::pair<SignalOutput*, bool>> stack_;
};

}  // namespace rpdevs
