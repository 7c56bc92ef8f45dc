#include "rpdevs/atomics/cluster/members.hpp"

#include <map>

#include "rpdevs/atomics/cluster/part.hpp"
#include "rpdevs/atomics/cluster/qss_work.hpp"
#include "rpdevs/atomics/signal/loop.hpp"

namespace rpdevs {
namespace {

// A state that has only just left zero has no size to measure its cubics by.
constexpr double most_cubics_in_step = 200;

// A state that stays within this share of its quantum is at rest.
constexpr double resting_share = 0.25;

Tolerances tolerances_of(std::span<Integrator* const> states, double time) {
  std::map<const FamilyScale*, std::uint32_t> families;
  std::vector<Tolerances::State> all;
  for (const Integrator* state : states) {
    const double value = state->value(time);
    Tolerances::State& added =
        all.emplace_back(Tolerances::State{.quantum = state->absolute_quantum(),
                                           .relative = state->relative_quantum(),
                                           .least = value,
                                           .most = value});
    const OwnScale* const scale = state->scale();
    const FamilyScale* const family = scale != nullptr ? scale->family() : nullptr;
    added.family = families.emplace(family, families.size()).first->second;
    if (scale == nullptr) continue;
    added.weight = scale->weight();
    added.least = std::min(scale->least(), value);
    added.most = std::max(scale->most(), value);
  }
  return Tolerances(std::move(all));
}

// Of one update of each state under QSS, with the loops that it has solved again. QSS gains only
// by updating a little at a time, which it cannot if one loop is most of the part's `nodes`.
std::vector<double> update_work_of(std::span<Integrator* const> states, std::size_t nodes) {
  std::unordered_map<const Atomic*, double> of_loops;
  for (const Stage& stage : downstream_of(states)) {
    const auto* const loop = dynamic_cast<const Loop*>(stage.atomic);
    if (loop == nullptr) continue;
    if (2 * loop->size() > nodes) return std::vector<double>(states.size(), infinity);
    Upstream upstream([](const SignalOutput& output) { return Stage::of(output).is_implicit(); });
    for (const auto& input : loop->inputs()) upstream.add(*input);
    for (const SignalOutput* source : upstream.sources)
      of_loops[&source->owner()] += qss_work::each_node_of_loop * static_cast<double>(loop->size());
  }
  std::vector<double> work;
  for (const Integrator* state : states) {
    const auto found = of_loops.find(state);
    work.push_back(qss_work::of_update(*state) + (found != of_loops.end() ? found->second : 0));
  }
  return work;
}

}  // namespace

Members::Members(const Instant& now, std::span<Integrator* const> states, Supervisor& cluster)
    : course{.cluster = &cluster, .has_new_listeners = true},
      tolerances(tolerances_of(states, now.time())),
      states_(states.begin(), states.end()) {
  for (Integrator* state : states) {
    const double value = course.values.emplace_back(state->value(now.time()));
    state->take_over(now, members_.emplace_back(now, *state, members_.size(), course));
    state->show({now.time(), {value}, state->quantum_at(value)});
  }
  anchors_ = scratch_ = course.values;
}

std::vector<Integrator*> Members::moved_states() const {
  std::vector<Integrator*> moved;
  for (std::size_t k = 0; k < size(); ++k) {
    if (std::isnan(anchors_[k])) moved.push_back(states_[k]);
  }
  return moved;
}

void Members::note_movement(double time) {
  std::vector<double>& values = scratch_;
  course.stepper->values_at(time, values);
  for (std::size_t k = 0; k < size(); ++k) {
    if (std::abs(values[k] - anchors_[k]) > resting_share * states_[k]->quantum_at(values[k]))
      anchors_[k] = NAN;
  }
}

void Members::forget_movement(double time) { course.stepper->values_at(time, anchors_); }

void Members::catch_up(double time) {
  if (course.stepper == nullptr) return;
  course.stepper->values_at(time, course.values);
  for (std::size_t k = 0; k < course.values.size(); ++k) {
    Integrator& state = members_[k].state();
    if (const Segment* jumped = state.after_jump()) {
      course.values[k] = jumped->value(time);
      state.show({jumped->time, jumped->c, state.quantum_at(course.values[k])});
    }
  }
}

void Members::share_ranges() {
  for (std::size_t k = 0; k < members_.size(); ++k) {
    OwnScale* const scale = members_[k].state().scale();
    if (scale != nullptr) scale->widen(tolerances[k].least, tolerances[k].most);
  }
}

void Members::hand_on(const Instant& now) {
  catch_up(now.time());
  share_ranges();
  for (std::size_t k = 0; k < course.values.size(); ++k) {
    Segment series = members_[k].series(now.time());
    series.c[0] = course.values[k];
    series.noise = members_[k].state().quantum_at(course.values[k]);
    members_[k].state().show(series);
    members_[k].state().drop_stand_in();
  }
}

double Members::send_cubics(const Instant& now, double until) {
  const bool always = std::exchange(course.has_new_listeners, false);
  if (always) {
    heard_.clear();
    for (Member& member : members_) {
      if (member.needs_messages()) heard_.push_back(&member);
    }
  }
  const double time = now.time();
  if (heard_.empty() || until <= time) return infinity;
  const auto holds = [&](const Member* member) {
    const double end = std::min(cubics_end_, until);
    return member->cubic_holds_at((time + end) / 2) && member->cubic_holds_at(end);
  };
  const bool has_turned =
      std::exchange(has_turned_, false) && heard_[0]->state().out.segment().time < time;
  if (!always && time < cubics_end_ && (!has_turned || std::ranges::all_of(heard_, holds)))
    return cubics_end_;

  double longest = infinity;
  for (const Member* member : heard_) longest = std::min(longest, member->longest_cubic(time));
  const double count = std::ceil((until - time) / longest);
  const double length = std::max((until - time) / count,
                                 (until - course.stepper->start_time()) / most_cubics_in_step);
  cubics_end_ = count > 1 && time + length > time ? std::min(time + length, until) : until;
  for (Member* member : heard_) member->send_cubic(now, cubics_end_);
  return cubics_end_;
}

// eLIQSS3 updates a state every 2 (quantum / c3)^(1/3).
double Members::qss_rate(double time) {
  share_ranges();
  note_movement(time);
  if (update_work_.empty())
    update_work_ = update_work_of(states_, course.stepper->ode.equations.tape.size());
  if (update_work_[0] == infinity) return infinity;
  std::vector<double>& quanta = scratch_;
  double rate = 0;
  for (std::size_t k = 0; k < members_.size(); ++k) {
    const Coefficients<5> c = course.stepper->series_at(k, time);
    const Integrator& state = members_[k].state();
    quanta[k] = state.quantum_at(c[0]);
    if (c[3] != 0) rate += std::cbrt(std::abs(c[3]) / quanta[k]) / 2 * update_work_[k];
  }
  // QSS has no control of a probe that is a small difference of large states.
  constexpr double most_magnification = 200;
  const double relative = tolerances.finest_relative();
  const bool probes_hold = relative == 0 || course.stepper->uncertainty_of_outputs(quanta) <
                                                most_magnification * relative;
  return probes_hold ? rate : infinity;
}

}  // namespace rpdevs
