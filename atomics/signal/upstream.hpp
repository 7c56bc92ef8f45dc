#pragma once

#include <functional>
#include <unordered_set>

#include "rpdevs/atomics/signal/algebraic.hpp"
#include "rpdevs/engine/folding.hpp"

namespace rpdevs {

/// An algebraic atomic or a relay: a continuous function of other signals.
class Stage {
 public:
  /// The stage that computes `output`, or that reads `input`. False if there is none.
  static Stage of(const SignalOutput& output);
  static Stage of(const InputPort& input);

  explicit operator bool() const { return atomic != nullptr || relay != nullptr; }
  const void* identity() const { return atomic != nullptr ? static_cast<void*>(atomic) : relay; }
  bool is_implicit() const { return atomic != nullptr && atomic->is_implicit(); }
  bool is_asleep() const { return atomic != nullptr ? atomic->is_asleep() : relay->is_asleep; }
  void provide(const Instant& now, bool asleep) const {
    atomic != nullptr ? atomic->provide(now, asleep) : relay->provide(now, asleep);
  }

  template <class Visit>
  void for_inputs(Visit visit) const {
    if (atomic == nullptr) return visit(static_cast<SignalInput&>(*relay));
    for (const auto& input : atomic->inputs()) visit(*input);
  }
  template <class Visit>
  void for_outputs(Visit visit) const {
    if (atomic == nullptr) return visit(relay->output);
    for (std::size_t k = 0; k < atomic->output_count(); ++k) visit(atomic->out(k));
  }

  Algebraic* atomic = nullptr;
  Relay* relay = nullptr;
};

/// Whether `atomic` computes the output itself, and a relay does not only bear its name.
inline bool is_output_of(const Atomic& atomic, const SignalOutput& output) {
  return &output.owner() == &atomic && output.relayed() == nullptr;
}

/// The stages that some inputs depend on in the present mode.
class Upstream {
 public:
  /// It goes no further than an output for which `stops_at` holds.
  explicit Upstream(std::function<bool(const SignalOutput&)> stops_at = {})
      : stops_at_(std::move(stops_at)) {}

  bool is_source(const SignalOutput& output) const {
    return (stops_at_ && stops_at_(output)) || !Stage::of(output);
  }
  /// Appends what is new to the lists.
  void add(const SignalInput& input);

  /// Each comes after those that it reads, unless it is implicit.
  std::vector<Stage> stages;
  /// The outputs at which the search ended.
  std::vector<SignalOutput*> sources;

 private:
  std::function<bool(const SignalOutput&)> stops_at_;
  std::unordered_set<const void*> seen_;
};

/// What equations were written from. While it holds, they are those of the present mode.
class Premises {
 public:
  void note(const SignalInput& input);
  void note(const Stage& stage);
  /// That no other input listens to `output`.
  void note_listeners(const SignalOutput& output);

  bool hold(const Instant& now) const;

 private:
  struct Row {
    const SignalInput* input;
    double offset;
    std::size_t terms;
  };
  bool rows_hold() const;
  struct Audience {
    const SignalOutput* output;
    std::size_t digest;
  };

  std::vector<Row> rows_;
  std::vector<SignalInput::Term> terms_;
  std::vector<Audience> audiences_;
  std::vector<const Algebraic*> atomics_;
  std::vector<double> laws_;
  mutable std::vector<double> present_laws_;
  mutable std::uint64_t foldings_ = UINT64_MAX;  // when the rows last held
};

}  // namespace rpdevs
