// Which states a cluster steps, and when it leaves them to QSS.
#include "rpdevs/atomics/cluster/qss_work.hpp"
#include "rpdevs/atomics/cluster/state_cluster.hpp"

namespace rpdevs {
namespace {

// In nanoseconds: writing one node of a tape, and a step's work on a state beside its rates.
constexpr double writing_of_node = 700, stepping_of_state = 20, evaluations_per_step = 16;
// The members are the busy states, as many again around them, and this many more.
constexpr std::size_t least_margin = 64;
// A state that is left to QSS makes this many updates before it rests.
constexpr std::uint64_t updates_to_settle = 8;
// Over a smaller share of the run, a state that has not moved may just be slow.
constexpr double telling_share_of_horizon = 1e-4;

}  // namespace

// A part may change its method many times, so only the first use of each is news.
void StateCluster::announce(const Instant& now, Stepping method, const char* reason) {
  if (std::exchange(method_, method) == method && reason == nullptr) return;
  constexpr std::array methods{"QSS", "DOP853", "Radau IIA"};
  const auto index = static_cast<std::size_t>(method);
  const LogLevel level =
      std::exchange(has_announced_[index], true) ? LogLevel::debug_rough : LogLevel::info;
  if (!now.log().shows(level)) return;
  std::vector<std::string> names(part_.states.size());
  std::ranges::transform(part_.states, names.begin(), &Integrator::name);
  now.log().write(level, "at time {:.6g}, auto steps {} state{} with {}{}: {}", now.time(),
                  names.size(), names.size() == 1 ? "" : "s", methods[index],
                  reason != nullptr ? fmt::format(", as {}", reason) : "", listed(names));
}

void StateCluster::note_delta(const Instant& now, Integrator& state) {
  if (wants_over_) return;
  if (!members_) {
    wants_over_ = choice_.count_qss(now.time(), qss_work::of_delta(now, state));
  } else if (now.imminent() && state.own_updates() > updates_to_settle) {
    // The busy region has moved once QSS has spent as much beside it as new members will cost.
    stirring_.push_back(&state);
    others_work_ += qss_work::of_update(state);
    wants_over_ = 4 * others_work_ > writing_of_node * static_cast<double>(mode_->size());
  }
  if (wants_over_) now.summon(*this);
}

void StateCluster::form_around(const Instant& now, Integrator& state) {
  part_.states = {&state};
  state.supervise_by(*this);
  take_over(now, {});
  plan(now);
}

// With no `states`, it takes the whole part.
void StateCluster::take_over(const Instant& now, std::span<Integrator* const> states) {
  if (!members_) had_last_chance_ = false;
  own_work_ = 0;
  if (states.empty()) grow_part(now);
  enrol(now, states.empty() ? part_.states : states);
  if (!write_mode(now)) return;
  const double work_of_step = evaluations_per_step * mode_->stepper.ode.work_of_evaluation() +
                              stepping_of_state * static_cast<double>(members_->size());
  const std::size_t size = part_.states.size();
  choice_.begin_cluster(
      now.time(), work_of_step,
      static_cast<double>(size) / static_cast<double>(std::max(moving_states_, size)));
  if (states.empty()) work_of_forming_ = own_work_;
  own_work_ = 0;
  restart(now, Restart::abrupt);
}

void StateCluster::enrol(const Instant& now, std::span<Integrator* const> states) {
  release_members(now);
  members_ = std::make_unique<Members>(now, states, *this);
  now.log().write(LogLevel::debug_rough, "  the cluster of '{}' has {} of its {} states",
                  name_view(), states.size(), part_.states.size());
  for (Integrator* state : part_.states) {
    if (state->is_taken_over() && !state->has_stand_in()) state->give_back(now);
  }
  for (Watcher* watcher : part_.watchers) watcher->relieve_by(now, this);
}

void StateCluster::release_members(const Instant& now) {
  if (members_) members_->hand_on(now);
  if (mode_ != nullptr) habit_ = mode_->stepper.habit();
  mode_ = nullptr;
  modes_.clear();
  members_.reset();
  stirring_.clear();
  others_work_ = 0;
  wants_over_ = false;
  next_ = infinity;
}

// Without a `failure`, it is because QSS is cheaper.
void StateCluster::give_back(const Instant& now, const char* failure) {
  announce(now, Stepping::qss, failure);
  release_members(now);
  for (Integrator* state : part_.states) {
    if (state->is_taken_over()) state->give_back(now);
  }
  for (Watcher* watcher : part_.watchers) watcher->relieve_by(now, nullptr);
  choice_.begin_qss(now.time(), failure != nullptr, work_of_forming_);
  if (failure != nullptr) habit_ = {};
}

// Returns whether it has grown. Other clusters that it meets are merged into it.
bool StateCluster::grow_part(const Instant& now) {
  std::vector<StateCluster*> met;
  const std::size_t size_before = part_.size();
  part_.grow(now, probes_, [&](const Integrator& state) -> const Part* {
    auto* const cluster = dynamic_cast<StateCluster*>(state.supervisor());
    if (cluster == nullptr) return nullptr;
    if (cluster != this && (met.empty() || met.back() != cluster)) met.push_back(cluster);
    return &cluster->part_;
  });
  for (StateCluster* other : met) {
    other->release_members(now);
    other->part_ = {};
  }
  for (Integrator* state : part_.states) state->supervise_by(*this);
  return part_.size() > size_before;
}

bool StateCluster::write_mode(const Instant& now) {
  if (mode_ != nullptr) habit_ = mode_->stepper.habit();
  std::unique_ptr<ClusterMode> mode =
      ClusterMode::make(members_->states(), part_, members_->tolerances, now.horizon());
  if (!mode) return give_back(now, "a derivative depends on its own"), false;
  mode_ = &modes_.add(std::move(mode));
  mode_->stepper.take_up(habit_);
  own_work_ += writing_of_node * static_cast<double>(mode_->size());
  return true;
}

bool StateCluster::enter_present_mode(const Instant& now) {
  if (ClusterMode* const known = modes_.recall(now)) return mode_ = known, true;
  if (grow_part(now)) enrol(now, part_.states);
  return write_mode(now);
}

// Empty if that is much of the part. A disturbance that only passes through a state leaves it idle.
std::vector<Integrator*> StateCluster::busy_states_with_margin() {
  std::vector<Integrator*> busy = members_->moved_states();
  std::unordered_map<const Integrator*, std::uint64_t> updates;
  std::ranges::copy_if(stirring_, std::back_inserter(busy), [&](const Integrator* state) {
    return ++updates[state] == updates_to_settle;
  });
  const std::size_t count = 2 * busy.size() + least_margin;
  return 2 * count < part_.states.size() ? neighbourhood(busy, count, *this)
                                         : std::vector<Integrator*>();
}

// Counts the work of the step that ends here.
bool StateCluster::leave_step(const Instant& now) {
  ModeStepper& stepper = mode_->stepper;
  const double time = now.time(), span = time - stepper.start_time(),
               since = choice_.window_start();
  const double work = std::exchange(own_work_, 0) + stepper.ode.work - counted_work_;
  now.count_work(static_cast<std::uint64_t>(work / qss_work::planning));
  const auto qss_rate = [&] { return members_->qss_rate(time - span / 2); };
  const QssChoice::Verdict verdict = choice_.count_cluster(time, span, work, std::cref(qss_rate));

  const bool qss_wins = verdict == QssChoice::Verdict::qss;
  if (qss_wins || (verdict == QssChoice::Verdict::cluster &&
                   time - since > telling_share_of_horizon * now.horizon())) {
    const std::vector<Integrator*> busy = busy_states_with_margin();
    if (!busy.empty() && 2 * busy.size() < members_->size()) return take_over(now, busy), false;
    members_->forget_movement(time);
  }
  if (qss_wins && (std::exchange(had_last_chance_, true) || !stepper.last_chance(choice_.window())))
    return give_back(now, nullptr), false;
  stepper.leave(time);
  counted_work_ = stepper.ode.work;
  return true;
}

}  // namespace rpdevs
