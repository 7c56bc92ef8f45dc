#include "rpdevs/atomics/cluster/part.hpp"

#include <algorithm>

#include "rpdevs/atomics/signal/fused_law.hpp"

namespace rpdevs {
namespace {

// A probe of up to this many states may be their small difference, and so connects them. One of
// more is a total, which must not tie a whole plant into one part.
constexpr std::size_t most_states_of_difference = 4;

Integrator* automatic_state(Atomic& atomic) {
  auto* const state = dynamic_cast<Integrator*>(&atomic);
  return state != nullptr && state->method() == Method{} ? state : nullptr;
}

// So the order of the text does not matter. With x[9] before x[10], neighbours stay close in
// memory.
void sort_by_name(std::vector<Integrator*>& states) {
  std::ranges::stable_sort(states, {}, [](const Integrator* state) {
    return std::pair(state->name_view().size(), state->name_view());
  });
}

// Breadth first, through derivatives, guards and probes.
class PartSearch {
 public:
  PartSearch(const ProbeIndex& probes, const std::function<const Part*(const Integrator&)>& part_of)
      : probes_(probes), part_of_(part_of) {}

  Part found;

  void add(const Part& part) {
    if (!seen_.insert(&part).second) return;
    for (Integrator* state : part.states) add_once(state, found.states);
    for (Watcher* watcher : part.watchers) add_observer(watcher, found.watchers);
    for (Reading* reading : part.readings) add_once(reading, found.readings);
  }

  void complete(std::size_t most_states = SIZE_MAX) {
    std::size_t states = 0, sources = 0, stages = 0;
    while (found.states.size() < most_states) {
      if (sources < upstream_.sources.size()) {
        meet(upstream_.sources[sources++]->owner());
      } else if (stages < downstream_.size()) {
        Stage(downstream_[stages++]).for_outputs([&](SignalOutput& output) { follow(output); });
      } else if (states < found.states.size()) {
        follow(*found.states[states++]);
      } else {
        break;
      }
    }
    for (const ProbeIndex::Entry* total : totals_) {
      const auto is_member = [&](const Integrator* state) { return seen_.contains(state); };
      if (std::ranges::all_of(total->states, is_member)) add_once(total->reading, found.readings);
    }
  }

 private:
  template <class T>
  bool add_once(T* item, std::vector<T*>& list) {
    if (!seen_.insert(item).second) return false;
    list.push_back(item);
    return true;
  }

  void add_observer(Watcher* watcher, std::vector<Watcher*>& list) {
    if (!add_once(watcher, list)) return;
    for (const SignalInput* input : watcher->observed()) upstream_.add(*input);
  }

  void meet(Atomic& atomic) {
    Integrator* const state = automatic_state(atomic);
    if (state == nullptr) return;
    if (const Part* part = part_of_(*state)) return add(*part);
    if (moves(*state)) add_once(state, found.states);
  }

  void follow(Integrator& state) {
    for_rate_inputs(state, [&](const SignalInput& input) { upstream_.add(input); });
    state.for_outputs([&](SignalOutput& output) { follow(output); });
    for (const ProbeIndex::Entry* probe : probes_.reading(state)) {
      if (!seen_.insert(probe).second) continue;
      totals_.push_back(probe);
      if (probe->states.size() > most_states_of_difference) continue;
      for (Integrator* other : probe->states) meet(*other);
    }
  }

  void follow(const SignalOutput& output) {
    for (const InputPort* input : output.listeners()) {
      if (const Stage stage = Stage::of(*input)) {
        if (seen_.insert(stage.identity()).second) downstream_.push_back(stage);
      } else if (auto* watcher = dynamic_cast<Watcher*>(&input->owner())) {
        add_observer(watcher, found.watchers);
      } else {
        meet(input->owner());
      }
    }
  }

  const ProbeIndex& probes_;
  const std::function<const Part*(const Integrator&)>& part_of_;
  Upstream upstream_;
  std::vector<Stage> downstream_;
  std::unordered_set<const void*> seen_;
  std::vector<const ProbeIndex::Entry*> totals_;
};

}  // namespace

void ProbeIndex::prepare(const Instant& now, std::size_t size) {
  searched_ += size + 16;
  if (foldings_ == now.foldings() || searched_ < size_) return;
  foldings_ = now.foldings();
  size_ = searched_ = 0;
  entries_.clear();
  by_state_.clear();
  for (Reading* reading : readings_) {
    Upstream upstream;
    for (const SignalInput* input : reading->observed()) upstream.add(*input);
    size_ += upstream.stages.size() + upstream.sources.size();
    Entry& entry = entries_.emplace_back(Entry{reading});
    for (const SignalOutput* source : upstream.sources) {
      Integrator* const state = automatic_state(source->owner());
      if (state != nullptr && moves(*state)) entry.states.push_back(state);
    }
  }
  for (const Entry& entry : entries_) {
    for (const Integrator* state : entry.states) by_state_[state].push_back(&entry);
  }
}

std::span<const ProbeIndex::Entry* const> ProbeIndex::reading(const Integrator& state) const {
  const auto found = by_state_.find(&state);
  return found != by_state_.end() ? found->second : std::span<const Entry* const>();
}

void Part::grow(const Instant& now, ProbeIndex& probes,
                const std::function<const Part*(const Integrator&)>& part_of) {
  probes.prepare(now, size());
  PartSearch search(probes, part_of);
  search.add(*this);
  search.complete();
  const bool has_new_states = search.found.states.size() > states.size();
  *this = std::move(search.found);
  if (has_new_states) sort_by_name(states);
}

std::vector<Stage> downstream_of(std::span<Integrator* const> states) {
  std::vector<Stage> stages;
  std::unordered_set<const void*> seen;
  const auto follow = [&](const SignalOutput& output) {
    for (const InputPort* input : output.listeners()) {
      const Stage stage = Stage::of(*input);
      if (stage && seen.insert(stage.identity()).second) stages.push_back(stage);
    }
  };
  for (Integrator* state : states) state->for_outputs(follow);
  for (std::size_t next = 0; next < stages.size();) Stage(stages[next++]).for_outputs(follow);
  return stages;
}

std::vector<Integrator*> neighbourhood(std::span<Integrator* const> centre, std::size_t count,
                                       const Supervisor& supervisor) {
  const ProbeIndex no_probes({});
  const std::function<const Part*(const Integrator&)> no_part = [](const Integrator&) {
    return nullptr;
  };
  const Part start{{centre.begin(), centre.end()}};
  PartSearch search(no_probes, no_part);
  search.add(start);
  search.complete(count);
  std::vector<Integrator*>& states = search.found.states;
  std::erase_if(states,
                [&](const Integrator* state) { return state->supervisor() != &supervisor; });
  sort_by_name(states);
  return std::move(states);
}

}  // namespace rpdevs
