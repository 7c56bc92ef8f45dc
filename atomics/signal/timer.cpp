#include "rpdevs/atomics/signal/timer.hpp"

namespace rpdevs {

bool Timer::holds_on(const Threshold& judged) const {
  return evaluate(comparison_, judged.side, 0) != 0;
}

void Timer::lambda(const Instant& now) const {
  distance_.take(distance.segment(now.time()));
  judged_ = threshold_.next(distance_, 0, now.time());
  const bool is_true = holds_on(judged_), rises = is_true && !was_true_;
  if (sends_ == Sends::count ? !rises : is_true == was_true_) return;
  out.send(now, sends_ == Sends::count ? out.before(now).c[0] + 1 : is_true ? 1 : 0);
}

void Timer::delta(const Instant& now) {
  threshold_ = judged_;
  was_true_ = holds_on(threshold_);
  step_ = threshold_.lasts(distance_, 0, 0, infinity);
  if (std::isnan(distance_.value())) now.fail("a condition compares a value that is not a number");
}

}  // namespace rpdevs
