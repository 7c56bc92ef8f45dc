#pragma once

#include <vector>

#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

/// Adds signals to what an input reads, for a part of the run. It is called from any `delta`.
class Addends {
 public:
  /// `owner` must not be a state, or a relay of the sum would be taken for its output.
  Addends(Atomic& owner, SignalInput& input) : input_(input), sum_(owner) {}

  void add(const Instant& now, SignalSource& addend) {
    if (terms_.empty()) {
      terms_.push_back({input_.source(), 1});
      now.connect(sum_, input_);
    }
    terms_.push_back({&addend, 1});
    sum_.declare(now, terms_);
  }

  bool has_ever_added() const { return !terms_.empty(); }

  void drop(const Instant& now, const SignalSource& addend) {
    const auto is_it = [&](const Weight& term) { return term.source == &addend; };
    if (std::erase_if(terms_, is_it) > 0) sum_.declare(now, terms_);
  }

 private:
  SignalInput& input_;
  LinearOutput sum_;
  std::vector<Weight> terms_;  // the first is what it read before
};

}  // namespace rpdevs
