#pragma once

#include <cstdint>
#include <vector>

#include "rpdevs/qss/polynomial.hpp"

namespace rpdevs {

class Instant;
class SignalInput;
class SignalOutput;

/// Works out a signal when it is read, in place of the messages that would keep it up to date.
/// It serves the inputs that read on demand. Any other input must still be sent messages.
class Provider {
 public:
  virtual ~Provider() = default;

  /// The output's Taylor series at `time`, which is not before the last round.
  const Segment& segment_of(const SignalOutput& output, double time) {
    if (!is_current(time)) update(time);
    return provided(output);
  }
  const Segment& present_segment_of(const SignalOutput& output);

  /// An input now needs messages. The outputs' own segments must be right at once, and stay so.
  virtual void demand(const Instant& now) = 0;
  /// An input has begun to listen, if only for jumps.
  virtual void note_listener() {}

 protected:
  /// Before it provides anything.
  void follow_clock(const Instant& now) { clock_ = &now; }
  void update(double time);
  /// Its inputs have changed within a round.
  void invalidate() const { round_ = 0; }

  /// The providers of the inputs that `list_providers` names are up to date.
  virtual void recompute(double time) = 0;
  virtual const Segment& provided(const SignalOutput& output) const = 0;
  virtual void list_providers(std::vector<Provider*>& /*into*/) const {}
  static void list_providers_of(const SignalInput& input, std::vector<Provider*>& into);

 private:
  bool is_current(double time) const;

  const Instant* clock_ = nullptr;
  double time_ = 0;
  mutable std::uint64_t round_ = 0;
};

}  // namespace rpdevs
