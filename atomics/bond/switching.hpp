#pragma once

#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

/// Counts and logs a change of mode. The mode that a run starts in is no change.
inline void note_switch(const Instant& now, std::string_view name, bool on) {
  if (now.time() == 0) return;
  ++now.counts().mode_switches;
  now.log().write(LogLevel::debug_rough, "  '{}' turns {}", name, on ? "on" : "off");
}

/// The condition that switches a junction or a switch.
class Control {
 public:
  explicit Control(Atomic& owner) : condition(owner) {}

  SignalInput condition;

  bool on(const Instant& now) const { return condition.value(now.time()) != 0; }
  bool switches(const Instant& now) const { return on(now) != was_on_; }
  /// From `delta`.
  void commit(const Instant& now, std::string_view name) {
    if (!switches(now)) return;
    was_on_ = !was_on_;
    note_switch(now, name, was_on_);
  }

 private:
  bool was_on_ = false;
};

}  // namespace rpdevs
