// How a hold ends, and where it leaves its thresholds.
#include "rpdevs/atomics/sliding/hold.hpp"

namespace rpdevs {
namespace {

// Of the distance's size. The states ripple by about as much.
constexpr double widest_hysteresis = 1e-4;

}  // namespace

void Hold::end(const Instant& now) {
  is_confirmed_ = has_lost_mode_ = is_kink_ = false;
  if (!is_bystander_)
    false_starts_ = now.time() - since_ <= 16 * shortest_step(now) ? false_starts_ + 1 : 0;
  drop_rest(now);
  mixture_.end(now);
  stop_watching(now);
  for (const Contact& contact : std::exchange(surface_.contacts, {})) {
    contact.guard->relax(now, {contact.threshold});
    contact.record().set_out(now.time(), contact.guard->gap(contact.threshold).side);
  }
  changed_(now, std::exchange(stage_, Stage::free) >= Stage::slides);
}

// The motion leaves at a tangent, and may be a little on the wrong side, so the threshold gets some
// hysteresis. But a reset must fire whenever the motion goes its way. Its threshold is moved there.
void Hold::set_free(const Instant& now, const Contact& contact, int side, double width) const {
  Guard& guard = *contact.guard;
  const double distance = contact.gain * first_.distance();
  width *= std::abs(contact.gain);
  side *= contact.sense();
  if (guard.only_fires()) {
    const int firing = (guard.value_with(contact.threshold, 1) != 0 ? 1 : 0) -
                       (guard.value_with(contact.threshold, -1) != 0 ? 1 : 0);
    const double level = firing * (std::max(firing * distance, 0.0) + width);
    return guard.set_latitude(now, contact.threshold, {level, level}, firing != 0 ? -firing : side);
  }
  const double level = -side * (std::max(-side * distance, 0.0) + width);
  const auto [low, high] = std::minmax({level, side * width});
  guard.set_latitude(now, contact.threshold, {low, high}, side);
}

void Hold::release(const Instant& now, int side) {
  if (false_starts_ == 0) hysteresis_ = 0;
  if (is_kink_ && side != 0) warn_of_kink(now);
  if (is_confirmed_)
    now.log().write(LogLevel::info, "at time {:.12g}, {} {} the threshold", now.time(),
                    listed(names()), names().size() == 1 ? "leaves" : "leave");
  for (const Contact& contact : surface_.contacts) {
    if (side != 0) {
      set_free(now, contact, side, first_.record().error());
    } else {
      contact.guard->set_latitude(now, contact.threshold, {},
                                  contact.gain * first_.distance() > 0 ? 1 : -1);
    }
  }
  end(now);
}

bool Hold::is_near() const {
  return has_company_ && !first_.latitude().is_held && first_.is_near();
}

// A distance that has never been anything has only its speed to go by.
double Hold::widest() const {
  return widest_hysteresis *
         std::max(first_.record().scale(), least_span_ * first_.record().speed());
}

bool Hold::can_widen() const {
  return std::min(hysteresis_, half_width(first_.latitude())) <= widest() / 2;
}

void Hold::refuse(const Instant& now) {
  if (rest_ != nullptr) {
    throw SimulationError(
        now.time(), names(),
        "its resets accumulate at this time (Zeno behaviour), and no reaction along their "
        "jumps holds it on the threshold, or no single one");
  }
  if (is_kink_) warn_of_kink(now);
  const CrossingRecord& record = first_.record();
  const double least = record.error() + smallest_size;
  hysteresis_ = std::max(least, std::min(widening * hysteresis_, widest()));
  if (hysteresis_ > 1e3 * least && !std::exchange(has_warned_of_hysteresis_, true)) {
    now.log().write(
        LogLevel::warning,
        "at time {:.6g}, {} would switch infinitely fast, and no one value between the two sides "
        "keeps the motion on the threshold. It is followed by switching with a hysteresis of up to "
        "{:.2g}; give it one of your own to choose that",
        now.time(), listed(names()), widest());
  }
  for (const Contact& contact : surface_.contacts)
    set_free(now, contact, surface_.side, hysteresis_);
  end(now);
}

// The hysteresis is of several quanta, and a stiff side may keep the motion within it.
void Hold::warn_of_kink(const Instant& now) {
  if (std::exchange(has_warned_of_kink_, true)) return;
  now.log().write(
      LogLevel::warning,
      "at time {:.6g}, only the quanta keep the condition of {} on its threshold, where "
      "nothing jumps. It may stay on the wrong side, like a diode that conducts "
      "backwards; write it with max or min, or use the method auto",
      now.time(), listed(names()));
}

void Hold::note_repulsion(const Instant& now) {
  if (is_kink_) return warn_of_kink(now);
  if (std::exchange(has_warned_of_repulsion_, true)) return;
  now.log().write(LogLevel::warning,
                  "from time {:.6g}, both sides lead away from the threshold of {}, so the motion "
                  "is not unique. It is kept there, but the least push would take it off",
                  now.time(), listed(names()));
}

void Hold::note_stray(const Instant& now, const Contact& contact) {
  if (stage_ < Stage::slides) return;
  if (!contact.guard->is_additive() || contact.guard->cannot_fire())
    return release(now, surface_.side);
  const Formula::Latitude latitude = contact.latitude();
  const double band = half_width(latitude), centre = latitude.low + band;
  const Formula::Gap gap = contact.guard->gap(contact.threshold);
  const double drift = std::abs(gap.distance.c[0] - centre), slope = std::abs(gap.distance.c[1]);
  const CrossingRecord& record = contact.record();
  if (record.has_jumped() || !(drift < 2 * band + widening * slope * shortest_step(now)))
    return release(now, 0);  // by a jump
  if (rest_ == nullptr &&
      band > 16 * tolerance_ * (record.scale() + 0.01 * now.horizon() * record.speed()))
    return release(now, 0);
  const double wider = widening * std::max(band, drift);
  contact.guard->set_latitude(now, contact.threshold, {centre - wider, centre + wider, true},
                              gap.side);
}

}  // namespace rpdevs
