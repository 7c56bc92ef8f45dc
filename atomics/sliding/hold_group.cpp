#include "rpdevs/atomics/sliding/hold_group.hpp"

namespace rpdevs {
namespace {

constexpr int most_rounds_waited = 64;
// More surveys than this in one instant, beside one for each surface, are a cycle.
constexpr int most_surveys = 8;

}  // namespace

void HoldGroup::describe(std::vector<std::string>& sentences) const {
  for (const Hold& hold : holds_) {
    if (hold.stage() >= Hold::Stage::slides)
      sentences.push_back(fmt::format("{}, since time {:.9g}.", hold.description(), hold.since()));
  }
}

void HoldGroup::wake(const Instant& now) {
  if (!std::exchange(is_busy_, true)) now.summon(*this);
}

std::vector<Hold*> HoldGroup::holds_at(Hold::Stage stage) {
  std::vector<Hold*> found;
  for (Hold& hold : holds_) {
    if (hold.stage() == stage) found.push_back(&hold);
  }
  return found;
}

void HoldGroup::solve_anew(const Instant& now) {
  std::vector<const Constraint*> constraints;
  for (const Hold& hold : holds_) hold.list_constraints(constraints);
  solver_->solve_for(now, std::move(constraints));
  has_failed_ = false;
}

// What another surface implied may now need holding.
void HoldGroup::note_change(const Instant& now, bool frees_motion) {
  for (Hold& hold : holds_) {
    if (frees_motion && hold.is_implied() &&
        (hold.stage() == Hold::Stage::slides || hold.stage() == Hold::Stage::examined))
      hold.reopen(now);
  }
  solve_anew(now);
  if (frees_motion || !surveyed_.empty()) wake(now);
}

Hold& HoldGroup::hold_of(const Instant& now, const Contact& contact) {
  if (!solver_) {
    solver_ = std::make_unique<ConstraintSolver>(now, *contact.guard, tolerance_,
                                                 std::bind_front(&HoldGroup::note_failure, this));
    survey_.emplace(readers_, *solver_);
    now.connect(all_steps_, steps_);
  }
  Hold*& hold = holds_by_threshold_[{contact.guard, contact.threshold}];
  if (hold == nullptr) {
    hold = &holds_.emplace_back(now, Contact{contact.guard, contact.threshold}, *solver_,
                                tolerance_, std::bind_front(&HoldGroup::note_change, this));
  }
  return *hold;
}

void HoldGroup::note_caught(const Instant& now, Guard& guard, std::size_t threshold) {
  Hold& hold = hold_of(now, {&guard, threshold});
  if (!hold.can_widen()) return;
  hold.begin(now, false);
  is_caught_ = true;
  for (const Hold& other : holds_) {  // in a cluster, their guards may not have looked for long
    if (other.is_near()) now.summon(*other.first().guard);
  }
  wake(now);
}

// Where several surfaces meet, they can only be decided together.
void HoldGroup::catch_bystanders(const Instant& now) {
  for (Hold* hold : holds_at(Hold::Stage::free)) {
    if (hold->is_near()) hold->begin(now, true);
  }
}

void HoldGroup::note_stray(const Instant& now, Guard& guard, std::size_t threshold) {
  const Contact contact{&guard, threshold};
  const auto hold = std::ranges::find_if(holds_, [&](const Hold& one) { return one.has(contact); });
  if (hold != holds_.end()) hold->note_stray(now, contact);
}

void HoldGroup::note_failure(const Instant& now) {
  has_failed_ = true;
  wake(now);
}

// Parallel gradients have one ratio along any two directions.
void HoldGroup::group(const Instant& now) {
  surveyed_.clear();
  std::vector<Hold*> held = holds_at(Hold::Stage::slides);
  const std::size_t older = held.size();
  std::ranges::copy(holds_at(Hold::Stage::caught), std::back_inserter(held));
  auto functions = solver_->functions(now, [&](const ConstraintWriting& tape) {
    std::vector<Symbol> distances;
    distances.reserve(held.size());
    for (const Hold* hold : held) distances.push_back(tape.distance_of(hold->first()));
    return distances;
  });
  std::array<std::vector<double>, 2> slopes;
  double seed = 1;
  for (std::vector<double>& along : slopes) {
    std::unordered_map<const void*, double> direction;
    along = !functions ? std::vector<double>(held.size())
                       : functions->slopes([&](const SignalOutput& output) {
                           const bool is_state =
                               dynamic_cast<const Integrator*>(&output.owner()) != nullptr;
                           return is_state
                                      ? direction.try_emplace(&output.owner(), std::sin(seed += 1))
                                            .first->second
                                      : 0;
                         });
  }
  for (std::size_t k = older; k < held.size(); ++k) {
    for (std::size_t j = 0; j < k && held[k]->stage() == Hold::Stage::caught; ++j) {
      const double one = slopes[0][j] * slopes[1][k], other = slopes[0][k] * slopes[1][j];
      if (held[j]->stage() != Hold::Stage::free && std::abs(one - other) < 1e-9 * std::abs(one))
        held[j]->absorb(now, *held[k], slopes[0][k] / slopes[0][j]);
    }
  }
  for (Hold* hold : holds_at(Hold::Stage::caught)) {
    hold->end_grouping(now, [this](const Guard& guard) {
      const auto found = targets_.find(&guard);
      return found != targets_.end() ? found->second : std::vector<Rest::Target>();
    });
    // A position and its speed may both be caught. The first holds the other's threshold too.
    const auto has_same_rest = [&](const Hold& other) {
      return &other != hold && other.rest() != nullptr &&
             other.rest()->targets[0].rule == hold->rest()->targets[0].rule;
    };
    const auto first =
        hold->rest() != nullptr ? std::ranges::find_if(holds_, has_same_rest) : holds_.end();
    if (first != holds_.end()) first->take_along(now, *hold);
  }
}

std::vector<Hold*> HoldGroup::holds_in_force() {
  std::vector<Hold*> found;
  for (Hold& hold : holds_) {
    if (hold.stage() != Hold::Stage::free) found.push_back(&hold);
  }
  return found;
}

bool HoldGroup::needs_survey() {
  const std::vector<Hold*> held = holds_in_force();
  return std::ranges::any_of(held, &Hold::switches) &&
         (held != surveyed_ || survey_->is_outdated() ||
          std::ranges::any_of(held, &Hold::has_lost_mode));
}

// The other surfaces are decided anew, as they must not answer the modes that last no time.
void HoldGroup::begin_survey(const Instant& now) {
  const double since = now.time() - std::exchange(surveyed_at_, now.time());
  surveys_ = since <= shortest_step(now) ? surveys_ + 1 : 0;
  surveyed_ = holds_in_force();
  const bool is_cycle = surveys_ > most_surveys + std::ssize(surveyed_);
  std::vector<ModeSurvey::Subject> subjects;
  for (Hold* hold : surveyed_) {
    if (hold->stage() > Hold::Stage::grouped && hold->rest() == nullptr) hold->reopen(now);
    if (!hold->switches()) continue;
    is_cycle ? hold->refuse(now) : subjects.push_back(hold->subject());
  }
  survey_->begin(now, std::move(subjects));
}

void HoldGroup::listen_to_steps(const Instant& now, bool listens) {
  std::vector<Weight> weights;
  for (std::size_t k = 0; listens && k < readers_.steps.size(); ++k)
    weights.push_back({readers_.steps[k], 1});
  all_steps_.declare(now, weights);
}

void HoldGroup::examine(const Instant& now) {
  // One at a time, as each may imply the next.
  const std::vector<Hold*> waiting = holds_at(Hold::Stage::grouped);
  const auto at_stop = std::ranges::find_if(waiting, &Hold::rest);
  Hold& hold = at_stop != waiting.end() ? **at_stop : *waiting.front();
  hold.examine(now);
  if (hold.stage() == Hold::Stage::free || hold.rest() == nullptr) return;
  for (Hold& other : holds_) {  // a stop takes over from friction
    const bool slides =
        other.stage() == Hold::Stage::slides || other.stage() == Hold::Stage::examined;
    if (slides && other.rest() == nullptr) other.reopen(now);
  }
  std::vector<const Rest*> rests{hold.rest()};
  for (const Hold* other : holds_at(Hold::Stage::rests)) rests.push_back(other->rest());
  std::vector<std::string> names;
  for (const Reset* reset : Rest::go_to_limit(now, *solver_, rests)) names.push_back(reset->name());
  if (names.empty() && !hold.rest()->pivots.empty()) return;
  throw SimulationError(
      now.time(), names.empty() ? hold.names() : names,
      "its resets accumulate at this time (Zeno behaviour), and it has no limit to go on "
      "from; add a mode in which it rests, or hysteresis, so that ever smaller events stop");
}

// One step of Murty's method, which takes the first that is wrong. Returns false if none is.
bool HoldGroup::pivot(const Instant& now) {
  const std::vector<Hold*> saturated = holds_at(Hold::Stage::saturated);
  std::vector<double> rates(saturated.size());
  if (!saturated.empty() && solver_->holds_others()) {
    auto functions = solver_->functions(now, [&](const ConstraintWriting& tape) {
      std::vector<Symbol> found;
      found.reserve(saturated.size());
      for (const Hold* hold : saturated)
        found.push_back(tape.rate_of(tape.distance_of(hold->first())));
      return found;
    });
    if (functions) rates = functions->values();
  }
  auto rate = rates.begin();
  for (Hold& hold : holds_) {
    if (hold.stage() == Hold::Stage::examined && hold.saturate_if_beyond(now)) return true;
    if (hold.stage() == Hold::Stage::saturated && hold.is_led_back(*rate++))
      return hold.reopen(now), true;
  }
  return false;
}

void HoldGroup::recover(const Instant& now) {
  using enum Hold::Stage;
  // What has just been added cannot be met. With nothing new, it is the mode that has changed.
  const std::vector<Hold*> newest = holds_at(examined);
  if (!newest.empty()) return newest.back()->refuse(now);
  for (Hold& hold : holds_) {
    if (hold.stage() >= slides) hold.let_go(now);
  }
}

void HoldGroup::delta(const Instant& now) {
  using enum Hold::Stage;
  if (!is_busy_) {
    is_busy_ = !surveyed_.empty() && survey_->is_outdated();
    return;
  }
  // A held threshold may leave latches in a cycle.
  if (!now.at_rest() && ++rounds_waited_ < most_rounds_waited) return;
  rounds_waited_ = 0;
  if (has_failed_) {
    recover(now);
  } else if (survey_->is_under_way()) {
    survey_->advance(now);
  } else if (!holds_at(caught).empty()) {
    std::exchange(is_caught_, false) ? catch_bystanders(now)
                                     : group(now);  // once the solver reads them
  } else if (needs_survey()) {
    begin_survey(now);
  } else if (!holds_at(grouped).empty()) {
    examine(now);
  } else if (++pivots_ > 16 + 8 * holds_.size() || !pivot(now)) {
    pivots_ = 0;
    is_busy_ = false;
    for (Hold* hold : holds_at(examined)) hold->confirm(now);
    for (Hold* hold : holds_at(saturated)) hold->let_go(now);
    if (std::ranges::none_of(holds_, &Hold::switches)) surveyed_.clear();
    return listen_to_steps(now, !surveyed_.empty());
  }
  solve_anew(now);
}

}  // namespace rpdevs
