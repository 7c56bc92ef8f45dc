#pragma once

#include <vector>

#include <boost/circular_buffer.hpp>

#include "rpdevs/engine/signal.hpp"
#include "rpdevs/qss/taylor.hpp"

namespace rpdevs {

/// Sends in(t - seconds(t)). A constant delay repeats each message; a variable one may reach zero,
/// or grow faster than time, and so must remember the whole run.
class Delay final : public Atomic {
 public:
  /// `past` is the input before time 0, in ascending order; its first segment also holds earlier.
  /// If it is empty, the input is taken to have always had its first value.
  Delay(const std::vector<Segment>& past, bool constant, double tolerance);

  SignalInput in{*this, Wakes::delta};
  SignalInput seconds{*this};
  SignalOutput out{*this};

  Next ta() const override { return next_; }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

 private:
  Jet source_time(double time) const;
  std::size_t segment_at(const Jet& when, double time) const;
  Jet replay(std::size_t index, const Jet& when) const;
  void record(const Segment& segment);

  boost::circular_buffer<Segment> history_;
  bool constant_;
  double tolerance_;
  Next next_ = never;
  double accurate_until_ = infinity;
  double peak_ = 0;
  mutable double replaying_ = NAN;  // the start of the segment last sent
};

}  // namespace rpdevs
