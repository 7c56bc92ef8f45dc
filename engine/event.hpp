#pragma once

#include <algorithm>
#include <concepts>
#include <string>

#include "rpdevs/engine/port.hpp"

namespace rpdevs {

template <class T>
struct Message {
  T value;
  int index = 0;  ///< the element of a vector, or whatever sender and receiver agree on

  bool operator==(const Message&) const = default;
};

/// Sends messages of any copyable type, any number in a round. They last for that round only.
/// A type that travels round a feedback loop needs `==`, by which the loop is seen to settle.
template <class T>
class Output final : public OutputPort, public Channel {
 public:
  using Bag = ShortList<Message<T>, 1>;

  using OutputPort::OutputPort;

  /// From `lambda`.
  void send(const Instant& now, T value, int index = 0) const {
    auto& self = const_cast<Output&>(*this);  // a message is no part of the atomic's state
    if (!sent_in_this_call(now)) {
      self.replacing_ = !self.mark_sent(now);
      if (replacing_) {
        self.earlier_.swap(self.bag_);
      } else {
        notify(now, +1);
      }
      self.bag_.clear();
    }
    self.bag_.push_back({std::move(value), index});
  }

  /// Meaningful only if `sent`.
  const Bag& bag() const { return bag_; }

 private:
  void revise(const Instant& now) override {
    if (!replacing_) return;
    if constexpr (std::equality_comparable<T>) {
      if (bag_ == earlier_) return;
    }
    notify(now, 0);
  }
  std::string describe() const override { return fmt::format("{} message(s)", bag_.size()); }

  Bag bag_;
  Bag earlier_;
  bool replacing_ = false;
};

/// Receives the messages of any number of `Output<T>`.
template <class T>
class Input final : public InputPort {
 public:
  explicit Input(Atomic& owner, Wakes wakes = Wakes::lambda) : InputPort(owner, wakes) {}

  /// Calls `visit(const Message<T>&)` for this round's bag, in the order of the senders' names.
  template <class Visit>
  void for_each(const Instant& now, Visit visit) const {
    for (const Output<T>* source : sources_) {
      if (!source->sent(now)) continue;
      for (const Message<T>& message : source->bag()) visit(message);
    }
  }

  std::size_t count(const Instant& now) const {
    std::size_t total = 0;
    for_each(now, [&](const Message<T>&) { ++total; });
    return total;
  }
  bool arrived(const Instant& now) const { return count(now) > 0; }

 private:
  bool attach(OutputPort& source, Coupled& /*root*/) override {
    auto* output = dynamic_cast<Output<T>*>(&source);
    if (output == nullptr) return false;
    if (wakes() != Wakes::nothing) output->add_listener(*this);
    const auto by_name = [](const Output<T>* a, const Output<T>* b) {
      return a->owner().name_view() < b->owner().name_view();
    };
    sources_.insert(std::upper_bound(sources_.begin(), sources_.end(), output, by_name), output);
    return true;
  }

  ShortList<const Output<T>*, 1> sources_;
};

}  // namespace rpdevs
