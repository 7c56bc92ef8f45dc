#include "rpdevs/atomics/signal/guard.hpp"

namespace rpdevs {
namespace {

// Making a lookout costs about as much as this many evaluations.
constexpr std::uint8_t before_lookout = 8;

double hysteresis_of(const Formula::Latitude& latitude) {
  return latitude.is_held ? 0 : 2 * std::max(std::abs(latitude.low), std::abs(latitude.high));
}

}  // namespace

std::vector<SignalInput*> Guard::observed() {
  std::vector<SignalInput*> all;
  for (const auto& input : inputs()) all.push_back(input.get());
  return all;
}

void Guard::raise_sizes(std::span<double> sizes) const {
  for (std::size_t k = 0; kept_ && k < thresholds(); ++k) {
    const auto [low, high, is_held] = latitude(k);
    sizes[k] = std::max(sizes[k], is_held ? (high - low) / tolerance() : 0);
  }
}

void Guard::keep_by(ThresholdKeeper& keeper) {
  wait_for_others(Priority::condition);  // it must not judge a mode that the diodes will not keep
  kept_ = std::make_unique<Kept>(*this, keeper);
  kept_->relaxed.declare({{{&out(), 1}}});
  kept_->records.resize(thresholds());
}

void Guard::set_latitude(const Instant& now, std::size_t threshold, Formula::Latitude latitude,
                         int side) {
  if (this->latitude(threshold).is_held && !latitude.is_held) kept_->rose_at = -infinity;
  formula().set_latitude(threshold, latitude, side);
  now.summon(*this);
}

void Guard::relax(const Instant& now, Relaxed threshold) {
  std::erase_if(kept_->positions,
                [&](const Relaxed& one) { return one.threshold == threshold.threshold; });
  if (threshold.position != nullptr) kept_->positions.push_back(threshold);
  now.summon(*this);
}

double Guard::value_with(std::size_t threshold, int side) const {
  const int held = formula().turn(threshold, side);
  const double value = formula().evaluate(input_series(), kept_->time).value();
  formula().turn(threshold, held);
  formula().evaluate(input_series(), kept_->time);
  return value;
}

// Filippov's convex combination: from the corner where all positions are -1, each adds its share.
void Guard::declare_relaxed(const Instant& now) const {
  const auto value_at_corner = [&](auto is_up) {
    ShortList<int, 4> held;
    for (const auto& [threshold, position, sense] : kept_->positions)
      held.push_back(formula().turn(threshold, is_up(position) ? sense : -sense));
    const double value = formula().evaluate(input_series(), now.time()).value();
    for (std::uint32_t k = 0; k < held.size(); ++k)
      formula().turn(kept_->positions[k].threshold, held[k]);
    return value;
  };
  const double lowest = value_at_corner([](const SignalOutput* /*any*/) { return false; });
  ShortList<Weight, 2> weights;
  double middle = lowest;
  for (const Relaxed& one : kept_->positions) {
    if (std::ranges::find(weights, one.position, &Weight::source) != weights.end()) continue;
    const double half =
        (value_at_corner([&](const SignalOutput* any) { return any == one.position; }) - lowest) /
        2;
    if (half != 0) weights.push_back({one.position, half});
    middle += half;
  }
  const double highest = value_at_corner([](const SignalOutput* /*any*/) { return true; });
  kept_->is_additive =
      std::abs(highest + lowest - 2 * middle) <= 1e-12 * (std::abs(highest) + std::abs(lowest));
  formula().evaluate(input_series(), now.time());
  kept_->relaxed.declare(now, {weights.data(), weights.size()}, middle);
  kept_->is_relaxed.declare(now, {}, weights.empty() ? 0 : 1);
}

bool Guard::rebounds(const Instant& now, std::size_t threshold) const {
  if (!is_two_sided(threshold)) return false;
  const Formula::Gap present = gap(threshold);
  CrossingRecord crossings = record(threshold);
  if (present.side == crossings.side()) return false;
  if (latitude(threshold).is_held) return true;
  crossings.note(now, present, tolerance(), hysteresis_of(latitude(threshold)));
  return crossings.has_rebounded();
}

bool Guard::may_outdate_latitudes(const Instant& now) const {
  return formula().has_latitudes() &&
         std::ranges::any_of(inputs(), [&](const auto& input) { return input->refolded(now); });
}

void Guard::lambda(const Instant& now) const {
  const bool may_be_quiet =
      is_armed_ && !now.imminent() && !is_relieved() && !may_outdate_latitudes(now);
  quiet_for_ = may_be_quiet ? lookout_->holds_for(now.time()) : 0;
  if (!(quiet_for_ > 0)) evaluate(now);
}

void Guard::evaluate(const Instant& now) const {
  Function::lambda(now);
  if (!kept_) return;
  kept_->time = now.time();
  const bool may_count = out().segment().c[0] > out().before(now).c[0] &&
                         std::ranges::any_of(kept_->accumulators, is_counter);
  for (std::size_t k = 0; may_count && k < thresholds(); ++k) {
    if (rebounds(now, k)) kept_->rebound = now.round();
  }
  if (!kept_->positions.empty()) return declare_relaxed(now);
  if (const auto weights = relaxed().weights(); weights.size() == 1 && weights[0].source == &out())
    return;
  kept_->relaxed.declare(now, {{{&out(), 1}}});
  kept_->is_relaxed.declare(now, {}, 0);
  kept_->is_additive = true;
}

void Guard::follow_threshold(const Instant& now, std::size_t threshold) {
  const Formula::Gap present = gap(threshold);
  const auto [low, high, is_held] = latitude(threshold);
  const double hysteresis = hysteresis_of(latitude(threshold));
  CrossingRecord& crossings = record(threshold);
  if (formula().has_latitudes())
    crossings.note_jump(present, tolerance(), may_outdate_latitudes(now));
  const bool enters = crossings.note(now, present, tolerance(), hysteresis);
  if (is_held) {
    crossings.forget_returns();
    const double distance = present.distance.value();
    const bool is_within = std::abs(distance - (low + high) / 2) < 0.45 * (high - low);
    if (!is_within || crossings.has_jumped() || !is_additive() || cannot_fire())
      kept_->keeper.note_stray(now, *this, threshold);
    return;
  }
  if (crossings.has_jumped() && hysteresis > 0 && present.side * present.distance.value() < 0)
    return set_latitude(now, threshold, {}, -present.side);
  // An impact without rebound is the limit of its bounces.
  const bool is_caught =
      (enters && crossings.is_caught()) || (crossings.is_stopped() && fires_reset());
  if (is_caught && (!only_fires() || kept_->rose_at >= crossings.since()))
    return kept_->keeper.note_caught(now, *this, threshold);
  if (!enters) return;
  if (hysteresis > 0 && crossings.last_reach() > 8 * hysteresis)
    set_latitude(now, threshold, {}, present.side);
}

void Guard::arm_lookout(const Instant& now) {
  const bool is_unaided = !now.imminent() && !is_relieved() && !out().sent(now);
  if (is_unaided && unaided_ < before_lookout && ++unaided_ == before_lookout) {
    if (const auto affine = formula().affine_thresholds())
      lookout_ = std::make_unique<Lookout>(*affine, inputs());
  }
  is_armed_ = lookout_ && !is_relieved() && !formula().has_held_threshold();
  if (!is_armed_) return;
  thread_local std::vector<Tape::Range> ranges;
  ranges.clear();
  formula().list_ranges(ranges);
  lookout_->arm(now.time(), ranges);
}

void Guard::delta(const Instant& now) {
  for (const auto& input : inputs()) input->ignore_nothing();
  if (!(quiet_for_ > 0)) return note_evaluation(now), arm_lookout(now);
  renew_after(quiet_for_);
  bool is_clear = true;
  for (std::size_t k = 0; kept_ && k < kept_->records.size(); ++k) {
    record(k).note_reach(lookout_->clearance(k));
    is_clear = is_clear && record(k).has_got_clear();
  }
  if (is_clear && !formula().has_latitudes()) lookout_->open_corridors(now.time());
}

void Guard::note_evaluation(const Instant& now) {
  Function::delta(now);
  const bool fires =
      kept_ && !kept_->accumulators.empty() && out().segment().c[0] > out().before(now).c[0];
  if (fires) kept_->rose_at = now.time();
  for (std::size_t k = 0; kept_ && k < thresholds(); ++k) {
    if (is_two_sided(k)) follow_threshold(now, k);
  }
  // It must see what its reset does to the speed.
  if (report_to_relief(now, ta().time == 0 || fires)) renew_never();
  if (std::isnan(out().segment().c[0]))
    now.fail("a condition compares a value that is not a number");
}

}  // namespace rpdevs
