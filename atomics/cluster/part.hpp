#pragma once

#include <unordered_map>

#include "rpdevs/atomics/signal/observer.hpp"
#include "rpdevs/atomics/signal/upstream.hpp"

namespace rpdevs {

/// Tells which probes read which states. Probes listen to nothing, so no search from a state finds
/// them.
class ProbeIndex {
 public:
  explicit ProbeIndex(std::vector<Reading*> readings) : readings_(std::move(readings)) {}

  struct Entry {
    Reading* reading;
    std::vector<Integrator*> states;
  };
  /// For a search of about `size` states. The index is renewed after a change of mode only once the
  /// searches have taken as much work as that would.
  void prepare(const Instant& now, std::size_t size);
  std::span<const Entry* const> reading(const Integrator& state) const;

 private:
  std::vector<Reading*> readings_;
  std::vector<Entry> entries_;
  std::unordered_map<const Integrator*, std::vector<const Entry*>> by_state_;
  std::uint64_t foldings_ = UINT64_MAX;
  std::size_t size_ = 0, searched_ = 0;
};

/// States of method `auto` that are connected, in the present mode or in an earlier one, with the
/// guards, diodes and probes that read them. Discrete signals connect nothing, nor does a state
/// that stands still, nor a function of time alone.
struct Part {
  std::vector<Integrator*> states;  ///< by name, so that not even rounding depends on the text
  std::vector<Watcher*> watchers;
  std::vector<Reading*> readings;

  /// Adds what the present mode connects, and all of the part that `part_of` gives for any state
  /// met, if not null.
  void grow(const Instant& now, ProbeIndex& probes,
            const std::function<const Part*(const Integrator&)>& part_of);
  std::size_t size() const { return states.size() + watchers.size() + readings.size(); }
};

/// The stages that depend on `states` in the present mode.
std::vector<Stage> downstream_of(std::span<Integrator* const> states);

/// `centre` and the states of `supervisor` nearest to it: about `count` in all, by name.
std::vector<Integrator*> neighbourhood(std::span<Integrator* const> centre, std::size_t count,
                                       const Supervisor& supervisor);

/// Whether its derivative is anything but zero in the present mode.
inline bool moves(const Integrator& state) {
  return state.law() != nullptr || !state.derivative.row().empty() ||
         state.derivative.offset() != 0;
}

}  // namespace rpdevs
