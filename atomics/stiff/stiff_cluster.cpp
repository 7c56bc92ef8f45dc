#include "rpdevs/atomics/stiff/stiff_cluster.hpp"

#include <algorithm>

namespace rpdevs {
namespace {

// A step of n states costs about as much as this many QSS updates.
double cost_of_step(std::size_t states) { return 10 + 0.4 * static_cast<double>(states); }

// Where this many states each read many others, one update costs about as much as a whole step.
constexpr std::size_t least_crowd = 32;
// A crowd need not be stiff. Where it swings undamped, local errors add up, as those of QSS do not.
constexpr double crowd_error_share = 1.0 / 32;

std::uint64_t mode_of(const Instant& now) { return now.foldings() + now.counts().equivalents_sent; }

std::string listed(const std::vector<Integrator*>& states) {
  std::vector<std::string> names(states.size());
  std::ranges::transform(states, names.begin(), &Integrator::name);
  return rpdevs::listed(names);
}

}  // namespace

StiffCluster::StiffCluster(std::vector<Integrator*> candidates)
    : candidates_(std::move(candidates)) {
  for (Integrator* state : candidates_) state->supervise_by(*this);
}

bool StiffCluster::has_crowd() const { return crowd_ >= least_crowd; }

void StiffCluster::notice(const Instant& now, Reason reason) {
  if (reason == Reason::disturbed) disturbed_in_ = now.counts().delta_steps;
  if (reason == Reason::crowded) ++crowd_;
  if (reason == Reason::crowded && !has_crowd()) return;
  asked_ = asked_ || reason == Reason::busy || reason == Reason::crowded;
  if (!std::exchange(summoned_, true)) now.summon(*this);
}

std::vector<Integrator*> StiffCluster::stiff_and_upstream(const Instant& now) const {
  const StateEquations all(candidates_);
  std::vector<bool> chosen(all.pattern().size());
  std::vector<std::uint32_t> open;
  const auto choose = [&](std::uint32_t k) {
    if (!chosen[k]) open.push_back(k);
    chosen[k] = true;
  };
  for (std::uint32_t k = 0; k < candidates_.size(); ++k) {
    const Integrator& state = *candidates_[k];
    if (state.is_stiff(now) || state.is_taken_over() || (state.is_crowded() && has_crowd()))
      choose(k);
  }
  for (std::size_t next = 0; next < open.size(); ++next) {
    for (const std::uint32_t column : all.pattern().row(open[next])) choose(column);
  }
  std::vector<Integrator*> states;
  states.reserve(open.size());
  for (const std::uint32_t k : open) {
    if (k < candidates_.size()) states.push_back(candidates_[k]);
  }
  std::ranges::stable_sort(states, {}, &Integrator::name_view);
  return states;
}

void StiffCluster::take_over(const Instant& now) {
  std::vector<Integrator*> states = stiff_and_upstream(now);
  if (states.empty() || (equations_ && states == equations_->states())) return;
  double updates = 1;
  for (Integrator* state : states) updates += state->take_over(now);
  if (!equations_) {
    qss_pace_ = (now.time() - std::exchange(since_, now.time())) / updates;
    trial_work_ = std::max(updates, 2000 * cost_of_step(states.size()));
    work_ = 0;
  }
  const bool crowded = has_crowd();
  now.log().write(LogLevel::info, "at time {:.6g}, auto hands {} {} state{} to CVODE: {}",
                  now.time(), states.size(), crowded ? "densely coupled" : "stiff",
                  states.size() == 1 ? "" : "s", listed(states));
  for (auto& values : ends_) values.resize(states.size());
  bdf_.reset();
  equations_ = std::make_unique<StateEquations>(std::move(states), crowded ? crowd_error_share : 1);
  disturbed_in_ = now.counts().delta_steps - 1;
}

void StiffCluster::give_back(const Instant& now, const char* why) {
  now.log().write(LogLevel::info, "at time {:.6g}, auto goes back to QSS, as CVODE {}", now.time(),
                  why);
  for (Integrator* state : equations_->states()) state->give_back(now);
  bdf_.reset();
  equations_.reset();
  step_end_ = infinity;
  crowd_ = 0;
  since_ = now.time();
}

std::uint64_t StiffCluster::branch_changes() const {
  std::uint64_t sum = 0;
  for (const Cone::Stage& stage : equations_->cone().stages()) {
    if (stage.atomic != nullptr) sum += stage.atomic->branch_changes();
  }
  return sum;
}

// Whether the rest of the step rests on something that no longer holds.
bool StiffCluster::is_disturbed(const Instant& now) {
  if (disturbed_in_ < now.counts().delta_steps || mode_ != mode_of(now) ||
      branch_changes_ != branch_changes())
    return true;
  return !std::ranges::equal(
      equations_->cone().outside(), assumed_, [&](auto* output, const Segment& was) {
        const Segment& is = output->segment();
        return std::ranges::all_of(std::array{now.time(), step_end_}, [&](double time) {
          const double value = is.value(time);
          return std::abs(value - was.value(time)) <= is.noise + was.noise + 1e-7 * std::abs(value);
        });
      });
}

void StiffCluster::restart(const Instant& now) {
  if (std::exchange(mode_, mode_of(now)) != mode_of(now) && equations_->retrace()) {
    bdf_.reset();
    take_over(now);  // the new mode may depend on further states
  }
  if (!bdf_) bdf_ = std::make_unique<Bdf>(*equations_);
  std::ranges::transform(equations_->states(), ends_[0].begin(), [&](const Integrator* state) {
    return state->trajectory().value(now.time());
  });
  bdf_->restart(now.time(), ends_[0]);
  branch_changes_ = branch_changes();
  if (disturbed_in_ < now.counts().delta_steps) disturbed_in_ = UINT64_MAX;
  work_ += 3 * cost_of_step(ends_[0].size());
}

void StiffCluster::step(const Instant& now, bool restarted) {
  const std::vector<Integrator*>& states = equations_->states();
  work_ += cost_of_step(states.size());
  if (work_ > trial_work_ && (now.time() - since_) / work_ <= qss_pace_ / 2) {
    return give_back(now, "is slower here");
  }
  Cone& cone = equations_->cone();
  equations_->expect_step(blurred_span(now, bdf_->last_step()));
  cone.save();
  step_end_ = bdf_->step(now.horizon() / 16);
  cone.restore();
  if (std::isnan(step_end_)) return give_back(now, "cannot take a step");
  assumed_.clear();
  for (const SignalOutput* output : cone.outside()) assumed_.push_back(output->segment());

  for (const std::size_t order : {0U, 1U}) {
    ends_[order].swap(ends_[2 + order]);
    if (restarted) bdf_->interpolate(0, static_cast<int>(order), ends_[order]);
    bdf_->interpolate(1, static_cast<int>(order), ends_[2 + order]);
  }
  const double per_step = 1 / bdf_->last_step();
  for (std::size_t k = 0; k < states.size(); ++k) {  // Hermite's cubic
    const double start = ends_[0][k], leaving = ends_[1][k], arriving = ends_[3][k];
    const double mean = (ends_[2][k] - start) * per_step;
    states[k]->follow(now, {start, leaving, (3 * mean - 2 * leaving - arriving) * per_step,
                            (leaving + arriving - 2 * mean) * per_step * per_step});
  }
  unsent_ = true;
}

void StiffCluster::lambda(const Instant& now) const {
  if (!unsent_) return;
  for (const Integrator* state : equations_->states()) {
    const Segment& x = state->trajectory();
    state->out.send_once(now, {x.c[0], x.c[1], x.c[2], x.c[3]}, x.noise);
  }
}

void StiffCluster::delta(const Instant& now) {
  summoned_ = unsent_ = false;
  if (std::exchange(asked_, false)) take_over(now);
  if (!equations_) return;
  const bool disturbed = is_disturbed(now);
  if (disturbed) restart(now);
  if (disturbed || now.time() >= step_end_) step(now, disturbed);
}

}  // namespace rpdevs
