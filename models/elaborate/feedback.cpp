#include "rpdevs/models/elaborate/feedback.hpp"

#include <algorithm>
#include <map>
#include <set>

#include "rpdevs/atomics/signal/loop.hpp"
#include "rpdevs/models/elaborate/elaboration.hpp"

namespace rpdevs::elaborate {
namespace {

// Each tear takes a search of the graph.
constexpr std::size_t most_tears = 3000;

}  // namespace

std::uint32_t Feedback::vertex_of(const void* signal) {
  return vertices_.emplace(signal, static_cast<std::uint32_t>(vertices_.size())).first->second;
}

void Feedback::depends(const void* signal, const void* on) {
  if (signal != nullptr && on != nullptr) edges_.push_back({vertex_of(on), vertex_of(signal)});
}

void Feedback::add_subsystem(Subsystem& subsystem, std::vector<std::string> members) {
  if (subsystem.results.empty()) return;
  for (const SignalSource* input : subsystem.inputs) depends(&subsystem.inputs, input);
  for (const Subsystem::Result& result : subsystem.results)
    depends(result.signal, &subsystem.inputs);
  subsystems_.push_back({{}, {&subsystem}, std::move(members)});
}

std::vector<Sum*> Feedback::links_on_loops(const Graph::Components& components) {
  std::vector<bool> cyclic(vertices_.size());
  for (const Edge& edge : edges_) {
    if (components.of[edge.from] == components.of[edge.to]) cyclic[edge.to] = true;
  }
  std::vector<Sum*> found;
  for (Sum* link : links_) {
    if (cyclic[vertex_of(&link->out)]) found.push_back(link);
  }
  std::ranges::stable_sort(found, {}, &Sum::name_view);
  return found;
}

// Tears each loop at one link, until no loop is left.
void Feedback::solve_loops(Elaboration& elaboration) {
  for (Sum* link : links_) vertex_of(&link->out);
  const Graph::Components whole = Graph(vertices_.size(), edges_).strong_components();
  links_ = links_on_loops(whole);
  std::map<std::uint32_t, Cycle> cycles;
  std::set<std::uint32_t> torn;
  for (const Cycle& alone : subsystems_) {
    const std::uint32_t vertex = vertex_of(&alone.subsystems[0]->inputs);
    Cycle& cycle = cycles[whole.of[vertex]];
    cycle.subsystems.push_back(alone.subsystems[0]);
    cycle.members.insert(cycle.members.end(), alone.members.begin(), alone.members.end());
    torn.insert(vertex);
  }
  for (const Sum* link : links_)
    cycles[whole.of[vertex_of(&link->out)]].members.push_back(link->name());

  for (Graph::Components left = whole; !links_.empty();) {
    std::erase_if(edges_, [&](const Edge& edge) {
      return torn.contains(edge.to) || left.of[edge.from] != left.of[edge.to];
    });
    left = Graph(vertices_.size(), edges_).strong_components();
    links_ = links_on_loops(left);
    std::set<std::uint32_t> opened;
    for (Sum* link : links_) {
      const std::uint32_t vertex = vertex_of(&link->out);
      if (!opened.insert(left.of[vertex]).second) continue;
      torn.insert(vertex);
      Cycle& cycle = cycles[whole.of[vertex]];
      cycle.tears.push_back(link);
      if (cycle.tears.size() > most_tears) {
        throw ModelError(elaboration.names.place_of(link->name()),
                         fmt::format("the algebraic loop through {} has more than {} unknowns; "
                                     "break it with a store or a state",
                                     listed(cycle.members), most_tears));
      }
    }
  }
  for (const auto& [component, cycle] : cycles) solve(cycle, elaboration);
}

void Feedback::solve(const Cycle& cycle, Elaboration& elaboration) {
  std::vector<std::string> members = cycle.members;
  std::ranges::sort(members);
  members.erase(std::unique(members.begin(), members.end()), members.end());
  Coupled& model = elaboration.model;
  auto& loop = model.add<Loop>(members.front(), cycle.tears.size(), cycle.subsystems,
                               elaboration.tolerance, members);
  elaboration.suspects[loop.name()] = elaboration.names.place_of(loop.name());
  std::size_t output = 0;
  for (Sum* tear : cycle.tears) {
    auto& returning = model.add<Sum>(tear->name());
    // Folding takes the difference, so in y = y - f(y) the two y cancel exactly.
    std::vector<Weight> difference{{&loop.out(output), -1}};
    std::ranges::copy(tear->out.weights(), std::back_inserter(difference));
    returning.set(model, difference, tear->out.offset());
    model.connect(returning.out, loop.add_input());
    tear->repeat(model, &loop.out(output++));
  }
  for (Subsystem* subsystem : cycle.subsystems) {
    for (SignalSource* input : subsystem->inputs) model.connect(*input, loop.add_input());
    for (Subsystem::Result& result : subsystem->results) {
      result.signal->declare({{{&loop.out(output), 1}}});
      result.guess = &loop.guess(output++);
    }
    model.order(loop, subsystem->results[0].signal->owner());
  }
  loops_.push_back(std::move(members));
}

}  // namespace rpdevs::elaborate
