#pragma once

#include <map>
#include <optional>

#include "rpdevs/atomics/signal/observer.hpp"
#include "rpdevs/atomics/signal/upstream.hpp"

namespace rpdevs {

/// The equations of a mode, and how they are tied to the atomics that they were written from.
struct AssembledMode {
  /// One of the equations' inputs: an output that they do not compute, or a derivative of it.
  struct Source {
    SignalOutput* output;
    int derivative = 0;

    Segment segment() const;
  };

  ModeEquations equations;
  std::vector<Source> sources;
  std::vector<Writing::Guess> guesses;
};

/// Writes the equations of the present mode: the folded rows as sums, and each algebraic atomic by
/// its own law. No atomic is run, and none is changed.
class Assembly {
 public:
  /// The outputs for which `is_source` holds are inputs of the equations, even if they have a law.
  explicit Assembly(std::span<Integrator* const> states,
                    std::function<bool(const SignalOutput&)> is_source = {});

  Writing& writing() { return writing_; }
  /// Has `output` stand for `symbol`. It must come before anything reads it.
  void bind(const SignalOutput& output, Symbol symbol) { symbols_[&output] = symbol; }
  /// A state that is a source is then one argument, however it is read.
  void take_states_as_quantised() { quantises_ = true; }
  /// What `input` reads.
  Symbol read(const SignalInput& input);
  std::vector<Symbol> read(Observer& observer);

  /// All that the equations were written from.
  const std::vector<Stage>& stages() const { return upstream_.stages; }

  /// Nothing if some `derivative` depends on its own derivative, or if a loop has no solver.
  /// Call it once.
  std::optional<AssembledMode> finish(std::span<const Symbol> conditions,
                                      std::span<const Symbol> outputs);

 private:
  Symbol source(SignalOutput& output, int derivative);
  Symbol sum_of(const SignalInput& input);
  void write(const Stage& stage);
  Symbol derivative_of(Slot argument);

  std::vector<Integrator*> states_;
  Writing writing_;
  Upstream upstream_;
  std::size_t written_ = 0;  // stages
  std::unordered_map<const SignalOutput*, Symbol> symbols_;
  bool has_untorn_loop_ = false, quantises_ = false;
  std::vector<Symbol> rates_;
  std::vector<AssembledMode::Source> sources_;
  std::map<Slot, std::size_t> source_at_;
};

}  // namespace rpdevs
