#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "rpdevs/engine/instant.hpp"
#include "rpdevs/engine/short_list.hpp"

namespace rpdevs {

/// What a message on an input sets off in its atomic.
enum class Wakes : std::uint8_t {
  lambda,   ///< lambda, then delta: the outputs may depend on the input at once (Mealy)
  delta,    ///< delta alone: lambda does not read this input (Moore)
  nothing,  ///< the atomic reads the input when it runs for another reason
  relay     ///< for the engine's own use
};

class Port {
 public:
  explicit Port(Atomic& owner) : owner_(&owner) {}
  virtual ~Port() = default;
  Port(const Port&) = delete;
  Port& operator=(const Port&) = delete;

  Atomic& owner() const { return *owner_; }

 private:
  Atomic* owner_;
};

class OutputPort : public Port {
 public:
  using Port::Port;
};

class InputPort : public Port {
 public:
  InputPort(Atomic& owner, Wakes wakes, bool is_trigger = false)
      : Port(owner), wakes_(wakes), is_trigger_(is_trigger) {}

  Wakes wakes() const { return wakes_; }

 private:
  friend class Coupled;
  friend class Instant;

  // Takes `source` as a driver, or returns false if it sends another type.
  virtual bool attach(OutputPort& source, Coupled& root) = 0;

  Wakes wakes_;
  bool is_trigger_;
};

/// The part of an output that takes part in the lambda iteration: it knows who listens and whether
/// it has been sent in this round, and it can be withdrawn.
class Channel {
 public:
  virtual ~Channel() = default;

  bool sent(const Instant& now) const { return call_ >= now.first_call_; }
  bool has_listeners() const { return !listeners_.empty(); }
  std::span<InputPort* const> listeners() const { return {listeners_.data(), listeners_.size()}; }
  void add_listener(InputPort& input) { listeners_.push_back(&input); }

 protected:
  bool sent_in_this_call(const Instant& now) const { return call_ == now.call_; }

  // Marks the channel as sent by the current call. Returns whether that is new in this round.
  bool mark_sent(const Instant& now) {
    const bool fresh = !sent(now);
    call_ = now.call_;
    if (fresh) {
      std::uint32_t& last = now.current_->notes_.last_sent;
      now.sent_.push_back({this, last});
      last = static_cast<std::uint32_t>(now.sent_.size());
    }
    return fresh;
  }

  // For a message that can be neither replaced nor withdrawn.
  void mark_final(const Instant& now) { call_ = now.call_; }

  [[gnu::always_inline]] void notify(const Instant& now, int change) const {
    for (InputPort* input : listeners_) now.deliver(*input, change);
  }

  void withdraw(const Instant& now) {
    restore(now);
    call_ = 0;
    notify(now, -1);
  }

 private:
  friend class Coordinator;
  friend class Folder;

  // Goes back to what was held before this round.
  virtual void restore(const Instant& /*now*/) {}
  // After a repeated call of lambda that sent on this channel.
  virtual void revise(const Instant& /*now*/) {}
  virtual std::string describe() const = 0;

  std::uint64_t call_ = 0;
  ShortList<InputPort*, 1> listeners_;
};

[[gnu::always_inline]] inline void Instant::deliver(InputPort& input, int change) const {
  if (input.wakes() == Wakes::relay) [[unlikely]]
    return queue(input);
  Atomic& atomic = input.owner();
  atomic.notes_.messages += change;
  atomic.notes_.triggered |= input.is_trigger_;
  enlist(atomic);
  if (input.wakes() == Wakes::lambda) awaiting_lambda_.insert(atomic.rank_);
}

}  // namespace rpdevs
