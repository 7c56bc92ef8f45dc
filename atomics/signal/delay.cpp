#include "rpdevs/atomics/signal/delay.hpp"

#include <algorithm>

#include "rpdevs/qss/roots.hpp"

namespace rpdevs {

Delay::Delay(const std::vector<Segment>& past, bool constant, double tolerance)
    : history_(past.size() + 1024), constant_(constant), tolerance_(tolerance) {
  for (const Segment& segment : past) record(segment);
  speak_at_start();
}

void Delay::record(const Segment& segment) {
  if (history_.size() > 1 && history_.back().time == segment.time) history_.pop_back();
  if (history_.full()) history_.set_capacity(2 * history_.capacity());
  history_.push_back(segment);
}

Jet Delay::source_time(double time) const {
  return Jet::line(time, 1) - Jet(seconds.segment(time));
}

// The segment that holds just after `when`, in the direction that it is going.
std::size_t Delay::segment_at(const Jet& when, double time) const {
  const double ahead = std::copysign(time_resolution(time), when.c[1]) * (1 + std::abs(when.c[1]));
  const auto after = std::ranges::upper_bound(history_.begin() + 1, history_.end(),
                                              when.value() + ahead, {}, &Segment::time);
  return static_cast<std::size_t>(after - history_.begin()) - 1;
}

Jet Delay::replay(std::size_t index, const Jet& when) const {
  const Segment& segment = history_[index];
  const Jet held(segment);
  Jet since = when - segment.time, sum = 0;
  since.noise = 0;
  for (auto k = static_cast<std::size_t>(held.degree) + 1; k-- > 0;) sum = sum * since + held.c[k];
  sum.noise += segment.noise;
  return sum;
}

void Delay::lambda(const Instant& now) const {
  if (history_.empty()) return;
  const Jet when = source_time(now.time());
  const std::size_t index = segment_at(when, now.time());
  const Jet value = replay(index, when);
  replaying_ = history_[index].time;
  // Repeating silence at the start would be an event that never was.
  if (now.first() && value.c == Coefficients<5>{}) return;
  out.send(now, resized<4>(value.c), value.noise);
}

void Delay::delta(const Instant& now) {
  const double time = now.time();
  const bool had_past = !history_.empty();
  if (!had_past) record({-1, {in.value(time)}});
  const bool news = in.arrived(now) || now.first();
  const Segment latest = in.segment(time);
  const bool repeats = history_.back().time == time && history_.back().c == latest.c;
  if (news) record(latest);

  const Jet when = source_time(time);
  if (!(when.value() <= time + when.noise + time_resolution(time))) {
    now.fail(fmt::format("a delay of {:.6g} would look into the future", time - when.value()));
    return;
  }
  std::size_t index = segment_at(when, time);
  const bool outdated = news && !repeats && index + 1 == history_.size();
  if (outdated || history_[index].time != replaying_) {
    next_ = after(0);
    return;
  }
  for (; constant_ && index > 1; --index) history_.pop_front();

  const bool has_next = index + 1 < history_.size();
  if (constant_) {
    next_ = has_next ? at(history_[index + 1].time + seconds.value(time)) : never;
    return;
  }
  if (out.sent(now) || now.first()) {
    const Jet value = replay(index, when);
    peak_ = std::max(peak_, std::abs(value.value()));
    const double step = accurate_step(value, peak_, tolerance_, infinity);
    accurate_until_ = time + std::max(step, 1e-9 * now.horizon());
  }
  double step = accurate_until_ - time;
  if (has_next) step = std::min(step, first_crossing(when.c, history_[index + 1].time, -1));
  if (index > 0) step = std::min(step, first_crossing(when.c, history_[index].time, +1));
  next_ = after(std::max(step, time_resolution(time)));
}

}  // namespace rpdevs
