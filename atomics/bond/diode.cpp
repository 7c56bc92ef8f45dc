#include "rpdevs/atomics/bond/diode.hpp"

#include "rpdevs/qss/roots.hpp"

namespace rpdevs {
namespace {

// How near zero the clock can bring it.
double reach_of(const Segment& drive) { return std::abs(drive.c[1]) * time_resolution(drive.time); }

}  // namespace

Diode::Diode() : OnePort(static_cast<Atomic&>(*this)) {
  speak_at_start();
  impulse_.read_on_demand();
  wait_for_others(Priority::diode);
}

void Diode::wire(Coupled& model, const Channels& far) {
  if (far.value != nullptr) model.connect(*far.value, value_);
  if (far.slope != nullptr) model.connect(*far.slope, slope_);
  if (far.share != nullptr) model.connect(*far.share, share_);
  if (far.impulse != nullptr) model.connect(*far.impulse, impulse_);
}

// A drive smaller than this may be numerical error. Each mode sees the errors with other weights,
// so diodes may disagree on what is zero; one that keeps changing its mind widens its dead band.
double Diode::dead_band(const Segment& drive) const {
  return (drive.noise + reach_of(drive) + smallest_size) *
         (1 << std::clamp(2 * (attempts_ - 3), 0, 16));
}

// How long `drive` stays on `side` of `level`.
double Diode::await(Drive which, const Segment& drive, double level, int side) const {
  (side > 0 ? ranges_[which].low : ranges_[which].high) = level;
  bands_[which] = dead_band(drive);
  return first_crossing(drive.c, level, side);
}

Diode::Verdict Diode::by_sign(Drive which, const Segment& drive) const {
  const int side = on_ ? 1 : -1, direction = heading(drive.c);
  const double margin = side * drive.c[0], band = dead_band(drive);
  // Where the drive only grazes zero, quantisation can make each mode point to the other. A passive
  // diode never slides, so after two flips in an instant it waits for a clear sign. So it does
  // after many changes of mind, as when several reach zero together and rounding says who is first.
  const bool reluctant =
      attempts_ > 3 || (flips_ >= 2 && drive.time - last_flip_ <= 4 * time_resolution(drive.time));
  bool on = on_;
  if (direction == 0 && std::abs(margin) <= band) {
    ranges_[which] = {drive.c[0], drive.c[0]};
    return {false, infinity};
  }
  if (margin < -band || (margin <= reach_of(drive) && direction != side && !reluctant)) on = !on;

  const int new_side = on ? 1 : -1;
  const bool leaving = new_side * drive.c[0] <= reach_of(drive) && direction != new_side;
  return {on, await(which, drive, leaving ? -2 * new_side * band : 0, new_side)};
}

// Facing a store, one mode leaves the store free and the other makes it dependent. A value that is
// clearly forward or backward decides, for it would cause an impulse. At zero, the slope does.
Diode::Verdict Diode::judge_store(const Equivalent& far, double time) const {
  const Segment value = value_.segment(time);
  const bool on_when_free = far.sets == Variable::flow;
  const int free_side = on_when_free ? 1 : -1;
  const double margin = free_side * value.c[0];
  const double band = 2 * dead_band(value) + (on_ == on_when_free ? 0 : overshoot_);
  if (margin > (on_ == on_when_free && attempts_ <= 3 ? reach_of(value) : band)) {
    return {on_when_free, await(by_value, value, 0, free_side)};
  }
  Verdict verdict = by_sign(by_slope, slope_.segment(time));
  if (margin < -band) {  // it must look again once the store has jumped
    return {!on_when_free, infinity};
  }
  if (verdict.on == on_when_free) {
    const double level = heading(value.c) == free_side ? 0 : -2 * free_side * band;
    verdict.holds_for = std::min(verdict.holds_for, await(by_value, value, level, free_side));
  }
  return verdict;
}

Diode::Verdict Diode::judge(double time) const {
  ranges_.fill({-infinity, infinity});
  const Equivalent far = heard_.law();
  if (!far.known()) return {on_, infinity};
  if (far.firmness == Firmness::store) return judge_store(far, time);
  const Segment value = value_.segment(time);
  const bool idle = heading(value.c) == 0 && std::abs(value.c[0]) <= dead_band(value);
  if (!idle || far.firmness != Firmness::contact) return by_sign(by_value, value);
  ranges_[by_value] = {value.c[0], value.c[0]};
  // In series with another diode that is off, it must turn on first for that one to see the coil.
  const Segment impulse = impulse_.segment(time);
  if (std::abs(impulse.c[0]) > 2 * dead_band(impulse)) return {impulse.c[0] > 0, infinity};
  return by_sign(by_share, share_.segment(time));
}

void Diode::lambda(const Instant& now) const {
  if (std::exchange(round_, now.round()) != now.round()) attempts_ = 0;
  const bool said_on = std::exchange(verdict_, judge(now.time())).on;
  if (verdict_.on != said_on) ++attempts_;
  verdict_.holds_for = std::max(verdict_.holds_for, next_tick);
  said.state(now, contact(verdict_.on ? Variable::effort : Variable::flow));
  if (verdict_.on != on_) on.send(now, verdict_.on ? 1 : 0);
}

// The value is always read. Another drive that has no range was not.
void Diode::open_corridors() {
  for (const auto& [which, input] :
       {std::pair(by_value, &value_), std::pair(by_slope, &slope_), std::pair(by_share, &share_)}) {
    const double margin = 4 * bands_[which];
    input->ignore_within({ranges_[which].low + margin, ranges_[which].high - margin});
  }
  const Interval of_value = ranges_[by_value];
  if (of_value == whole_line) value_.ignore_nothing();
  impulse_.ignore_within(of_value.low < of_value.high ? whole_line : empty_interval);
}

void Diode::delta(const Instant& now) {
  if (report_to_relief(now)) {
    verdict_.holds_for = infinity;
    impulse_.ignore_nothing();
  } else {
    open_corridors();
  }
  if (verdict_.on == on_) return;
  on_ = verdict_.on;
  const bool same_instant = now.time() - last_flip_ <= 4 * time_resolution(now.time());
  flips_ = same_instant ? flips_ + 1 : 1;
  last_flip_ = now.time();
  overshoot_ = std::max(same_instant ? overshoot_ : 0, 2 * reach_of(value_.segment(now.time())));
  note_switch(now, name_view(), on_);
}

}  // namespace rpdevs
