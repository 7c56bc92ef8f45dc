#include "rpdevs/atomics/cluster/state_cluster.hpp"

#include <bit>

namespace rpdevs {
namespace {

// In nanoseconds: a restart, and its work on each node of the tape.
constexpr double work_of_restart = 400, restart_of_node = 4;
// Elements look at their peaks after 1, 2, 4, ... steps, and then this often.
constexpr std::uint64_t steps_between_restating = 256;

}  // namespace

void StateCluster::notice(const Instant& now, Reason reason) {
  has_news_ = true;
  has_jumped_ = has_jumped_ || reason == Reason::disturbed;
  if (std::exchange(noticed_in_, now.round()) != now.round()) now.summon(*this);
}

bool StateCluster::step(const Instant& now) {
  ModeStepper& stepper = mode_->stepper;
  members_->course.stepper = &stepper;
  if (!stepper.step()) {
    stepper.values_at(now.time(), members_->course.values);
    members_->course.stepper = nullptr;
    return give_back(now, "no step is accurate that the clock can resolve"), false;
  }
  mode_->store();
  now.counts().state_updates += members_->size();
  const std::uint64_t steps = ++members_->course.steps;
  mode_->let_elements_restate(now,
                              std::has_single_bit(steps) || steps % steps_between_restating == 0);
  if (!stepper.is_on_trial())
    announce(now, stepper.is_implicit() ? Stepping::radau : Stepping::dop853);
  return true;
}

// The members' values must be those of the present.
void StateCluster::restart(const Instant& now, Restart kind) {
  const bool is_abrupt = kind == Restart::abrupt;
  const bool was_at_event = event_.crossed && now.time() >= event_.time;
  if (is_abrupt) {
    mode_->put_stages_to_sleep(now);
    members_->review_listeners();
  }
  members_->review_cubics();
  members_->course.stepper = nullptr;
  mode_->load();
  counted_work_ = mode_->stepper.ode.work;
  own_work_ += work_of_restart + restart_of_node * static_cast<double>(mode_->size());
  inputs_hold_until_ = infinity;
  if (!mode_->stepper.start(now.time(), members_->course.values, !is_abrupt))
    return give_back(now, "the equations have no value");
  if (step(now)) watch(now, is_abrupt || was_at_event);
}

bool StateCluster::summon(const Instant& now, std::span<const std::size_t> conditions) {
  for (const std::size_t k : conditions) now.summon(mode_->watcher_of(k).atomic());
  return awaits_watchers_ = !conditions.empty();
}

// After an abrupt change, a watcher that is on the edge of its range must see where things go now.
void StateCluster::watch(const Instant& now, bool summon_on_edge) {
  ranges_.clear();
  for (const Watcher* watcher : part_.watchers) watcher->list_ranges(ranges_);
  const auto on_edge = mode_->stepper.watch(now.time(), ranges_);
  if (!summon(now, summon_on_edge ? on_edge : on_edge.first(0)))
    event_ = mode_->stepper.next_event(now.time());
}

bool StateCluster::ranges_have_changed() {
  new_ranges_.clear();
  for (const Watcher* watcher : part_.watchers) watcher->list_ranges(new_ranges_);
  return new_ranges_ != ranges_;
}

StateCluster::Restart StateCluster::restart_due(const Instant& now) {
  const double time = now.time();
  const bool step_ends = time >= mode_->stepper.end_time();
  if (std::exchange(has_jumped_, false)) return Restart::abrupt;
  if (!has_news_ && inputs_hold_until_ == infinity) return Restart::none;
  const ClusterMode::Inputs inputs = mode_->check_inputs(time);
  if (inputs.jumped) return Restart::abrupt;
  const bool expired = time >= inputs_hold_until_ && !has_news_;
  inputs_hold_until_ = time + inputs.hold_for;
  return inputs.changed && (step_ends || expired || inputs_hold_until_ <= time) ? Restart::smooth
                                                                                : Restart::none;
}

void StateCluster::advance(const Instant& now) {
  const double time = now.time();
  ModeStepper& stepper = mode_->stepper;
  const bool is_new_mode = has_news_ && !mode_->is_present(now);
  Restart kind = std::max(restart_due(now), is_new_mode ? Restart::abrupt : Restart::none);
  const bool has_news = std::exchange(has_news_, false);

  if (kind != Restart::abrupt && !awaits_watchers_ && event_.crossed && time >= event_.time) {
    const ModeStepper::Event event = stepper.event_at(time);
    if (event.is_kink) kind = Restart::abrupt;
    // The watchers read the inputs as they are now, and must agree with the equations.
    if (inputs_hold_until_ < infinity) kind = std::max(kind, Restart::smooth);
    if (kind == Restart::none && summon(now, event.conditions)) return;
  }
  if (kind != Restart::none) {
    if (!leave_step(now)) return;
    members_->catch_up(time);
    members_->course.stepper = nullptr;
    if (is_new_mode && !enter_present_mode(now)) return;
    return restart(now, kind);
  }

  const bool steps = time >= stepper.end_time();
  if (steps && !(leave_step(now) && step(now))) return;
  if (awaits_watchers_ || (has_news && ranges_have_changed()) ||
      (event_.crossed && time >= event_.time)) {
    watch(now, false);
  } else if (steps || time >= event_.time) {
    event_ = stepper.next_event(time);
  }
}

void StateCluster::plan(const Instant& now) {
  if (!members_) return;
  const double end = mode_->stepper.end_time();
  next_ = std::min(
      {awaits_watchers_ ? end : event_.time, inputs_hold_until_, members_->send_cubics(now, end)});
}

void StateCluster::delta(const Instant& now) {
  next_ = infinity;
  if (noticed_in_ == now.round()) return;
  const bool has_news = has_news_;
  if (wants_over_) {
    if (members_) members_->note_movement(now.time());
    take_over(now, members_ ? busy_states_with_margin() : std::vector<Integrator*>());
  } else if (members_) {
    advance(now);
  }
  for (std::size_t k = 0; has_news && k < part_.watchers.size(); ++k)
    part_.watchers[k]->summon_if_due(now);
  plan(now);
}

}  // namespace rpdevs
