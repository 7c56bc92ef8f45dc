#include "rpdevs/atomics/sliding/mode_survey.hpp"

namespace rpdevs {
namespace {

// Of the terms' size: what solving nonlinear laws may leave of a sum that should cancel.
constexpr double most_interplay = 1e-7;

// Stores jump, and sources that clash end the run, once a mode has held for a tick of the clock.
bool awaits_next_tick(const Instant& now, const Coupled& model) {
  return std::ranges::any_of(model.atomics(), [&](const auto& atomic) {
    const Next next = atomic->ta();
    return !next.relative && next.time > now.time() &&
           next.time <= now.time() + 2 * time_resolution(now.time());
  });
}

}  // namespace

void ModeSurvey::begin(const Instant& now, std::vector<Subject> subjects) {
  subjects_ = std::move(subjects);
  footprint_.reset();
  corners_.clear();
  has_failed_ = false;
  for (const Subject& subject : subjects_) subject.mixture->end(now);
  turn_to(now, SIZE_MAX);
}

// In corner k surface k is turned over. In the one after the last, all are; beyond that, none.
void ModeSurvey::turn_to(const Instant& now, std::size_t corner) const {
  for (std::size_t k = 0; k < subjects_.size(); ++k) {
    const Surface& surface = *subjects_[k].surface;
    const int side = corner == k || corner == subjects_.size() ? -surface.side : surface.side;
    for (const Contact& one : surface.contacts)
      one.guard->set_latitude(now, one.threshold, one.latitude(), one.sense() * side);
  }
}

void ModeSurvey::advance(const Instant& now) {
  const std::size_t corners = subjects_.size() + (subjects_.size() > 1 ? 1 : 0);
  const auto is_done = [&] { return has_failed_ || corners_.size() == corners; };
  if (is_done()) return finish(now);
  if (footprint_) {
    note_corner(now);
  } else {
    footprint_.emplace(readers_, solver_);
  }
  turn_to(now, is_done() ? SIZE_MAX : corners_.size());
}

std::optional<FrozenMode> ModeSurvey::freeze(std::span<const std::size_t> values,
                                             std::span<Watcher* const> watchers) const {
  std::vector<Averaged> chosen(values.size());
  std::ranges::transform(values, chosen.begin(), [&](std::size_t k) { return readers_.values[k]; });
  return FrozenMode::of(chosen, watchers, solver_);
}

void ModeSurvey::note_corner(const Instant& now) {
  ModeFootprint::Changes changes = footprint_->changes(now);
  for (const Subject& subject : subjects_) {  // their other thresholds may matter only there
    for (const Contact& one : subject.surface->contacts) {
      if (std::ranges::count(changes.watchers, one.guard) == 0)
        changes.watchers.push_back(one.guard);
    }
  }
  std::optional<FrozenMode> mode = freeze(changes.values, changes.watchers);
  has_failed_ = !mode || changes.reach_blocks || awaits_next_tick(now, *readers_.model);
  if (mode) corners_.push_back({std::move(changes.values), std::move(*mode)});
}

// Whether turning all surfaces over changes each value by the sum of what each does alone.
bool ModeSurvey::is_additive(double time, std::span<const FrozenMode> here) const {
  if (corners_.size() == 1) return true;
  std::map<std::size_t, std::pair<double, double>> sums;  // each with the size of its terms
  for (std::size_t k = 0; k < corners_.size(); ++k) {
    const std::vector<double> from = here[k].values(time), to = corners_[k].mode.values(time);
    for (std::size_t j = 0; j < from.size(); ++j) {
      auto& [sum, size] = sums[corners_[k].values[j]];
      sum += (k < subjects_.size() ? 1 : -1) * (to[j] - from[j]);
      size += std::abs(to[j]) + std::abs(from[j]);
    }
  }
  return std::ranges::all_of(sums, [](const auto& entry) {
    return std::abs(entry.second.first) <= most_interplay * entry.second.second;
  });
}

void ModeSurvey::finish(const Instant& now) {
  surveyed_steps_ = step_values();
  std::vector<FrozenMode> here;
  for (const Corner& corner : corners_) {
    if (std::optional<FrozenMode> mode = freeze(corner.values, {}))
      here.push_back(std::move(*mode));
  }
  // A latch or a chart may not have come back to where it was.
  const bool is_back = footprint_->changes(now).values.empty();
  if (!has_failed_ && is_back && here.size() == corners_.size() && is_additive(now.time(), here)) {
    for (std::size_t k = 0; k < subjects_.size(); ++k) {
      std::vector<Addends*> corrected;
      for (const std::size_t value : corners_[k].values) {
        SignalInput& input = *readers_.values[value].input;
        corrected.push_back(&addends_.try_emplace(value, solver_, input).first->second);
      }
      subjects_[k].mixture->begin(now, {subjects_[k].surface->side, std::move(here[k]),
                                        std::move(corners_[k].mode), std::move(corrected)});
    }
  }
  subjects_.clear();
}

std::vector<double> ModeSurvey::step_values() const {
  std::vector<double> values(readers_.steps.size());
  std::ranges::transform(readers_.steps, values.begin(),
                         [](const SignalOutput* output) { return output->segment().c[0]; });
  return values;
}

}  // namespace rpdevs
