#pragma once

#include <string>

#include "rpdevs/engine/port.hpp"

namespace rpdevs {

/// Holds a value of any comparable type, at first `T{}`, and sends it only when it changes.
template <class T>
class LevelOutput : public OutputPort, public Channel {
 public:
  using OutputPort::OutputPort;

  /// From `lambda`. Returns whether the receivers see a change.
  bool send(const Instant& now, const T& value) const {
    auto& self = const_cast<LevelOutput&>(*this);  // a message is no part of the atomic's state
    if (value == before(now)) {
      if (!sent(now)) return false;
      self.withdraw(now);
      return true;
    }
    const bool fresh = self.mark_sent(now);
    if (value == value_) return false;
    if (fresh) self.before_ = value_;
    self.value_ = value;
    notify(now, fresh ? +1 : 0);
    return true;
  }

  const T& value() const { return value_; }
  /// The value when this round began.
  const T& before(const Instant& now) const { return sent(now) ? before_ : value_; }

 private:
  void restore(const Instant& /*now*/) final { value_ = before_; }
  std::string describe() const final {
    if constexpr (requires { to_string(value_); }) {
      return to_string(value_);
    } else if constexpr (std::is_arithmetic_v<T>) {
      return fmt::format("{}", value_);
    } else {
      return "a new value";
    }
  }

  T value_{};
  T before_{};
};

/// Follows one `LevelOutput<T>`.
template <class T>
class LevelInput : public InputPort {
 public:
  explicit LevelInput(Atomic& owner, Wakes wakes = Wakes::lambda) : InputPort(owner, wakes) {}

  /// `T{}` while unconnected.
  T value() const { return source_ != nullptr ? source_->value() : T{}; }
  bool changed(const Instant& now) const { return source_ != nullptr && source_->sent(now); }

 protected:
  const LevelOutput<T>* source() const { return source_; }

 private:
  bool attach(OutputPort& source, Coupled& /*root*/) final {
    auto* output = dynamic_cast<LevelOutput<T>*>(&source);
    if (output == nullptr || source_ != nullptr) return false;
    if (wakes() != Wakes::nothing) output->add_listener(*this);
    source_ = output;
    return true;
  }

  const LevelOutput<T>* source_ = nullptr;
};

}  // namespace rpdevs
