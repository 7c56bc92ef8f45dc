#pragma once

#include <functional>

#include "rpdevs/atomics/signal/observer.hpp"
#include "rpdevs/qss/roots.hpp"

namespace rpdevs {

/// Tells when a signal has left a range by more than its noise. It joins a run that is under way.
class RangeWatch final : public Atomic, public Watcher {
 public:
  /// It is told on which side.
  using Report = std::function<void(const Instant&, int)>;

  /// In a cluster: whether the time is located, or a look at the end of each step is enough.
  enum class Look : std::uint8_t { closely, at_steps };

  RangeWatch(const Instant& now, const Atomic& namesake) {
    now.adopt(*this, namesake);
    now.connect(passed_, signal_);
  }

  /// From another atomic's `delta`. With null, it watches nothing.
  void watch(const Instant& now, SignalSource* source, Tape::Range range = {},
             Look look = Look::at_steps, Report report = {}) {
    look_ = look;
    passed_.declare(now, {{{source, 1}}});
    range_ = source != nullptr ? range : Tape::Range{-infinity, infinity};
    report_ = std::move(report);
    set_in_ = now.round();
    peak_ = 0;
    now.summon(*this);
  }

  Next ta() const override { return after(std::max(wait_, next_tick)); }
  void delta(const Instant& now) override {
    if (set_in_ == now.round()) return;
    const Segment signal = signal_.segment(now.time());
    const double value = signal.c[0];
    peak_ = std::max(peak_, std::abs(value));
    const double slack = signal.noise + 4 * std::abs(signal.c[1]) * time_resolution(now.time()) +
                         1e3 * epsilon * peak_ + smallest_size;
    const int side = value > range_.high + slack / 2 ? 1 : value < range_.low - slack / 2 ? -1 : 0;
    watched_ = {-infinity, infinity};
    if (side == 0 && slack < infinity) watched_ = {range_.low - 2 * slack, range_.high + 2 * slack};
    wait_ = infinity;
    if (!report_to_relief(now)) {
      if (watched_.low > -infinity) wait_ = first_crossing(signal.c, watched_.low, 1);
      if (watched_.high < infinity)
        wait_ = std::min(wait_, first_crossing(signal.c, watched_.high, -1));
    }
    if (side != 0) Report{report_}(now, side);  // it may replace itself
  }

  std::vector<SignalInput*> observed() override { return {&signal_}; }
  void list_ranges(std::vector<Tape::Range>& into) const override { into.push_back(watched_); }
  Atomic& atomic() override { return *this; }
  bool is_coarse() const override { return look_ == Look::at_steps; }

 private:
  LinearOutput passed_{*this};
  SignalInput signal_{*this, Wakes::delta};
  Tape::Range range_{-infinity, infinity}, watched_{-infinity, infinity};
  Report report_;
  std::uint64_t set_in_ = 0;  // the round
  double wait_ = infinity, peak_ = 0;
  Look look_ = Look::at_steps;
};

}  // namespace rpdevs
