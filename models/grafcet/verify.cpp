#include "rpdevs/models/grafcet/verify.hpp"

#include <algorithm>
#include <numeric>
#include <set>
#include <unordered_map>

#include <boost/dynamic_bitset.hpp>
#include <fmt/core.h>

#include "rpdevs/models/grafcet/reaction.hpp"

namespace rpdevs::grafcet {
namespace {

// A state can have 2^n scenarios, so the count of states alone would bound nothing.
constexpr double cell_updates_a_state = 2'000;
constexpr std::size_t most_findings = 100;

// A breadth-first search of the stable states, which makes every trace a shortest one.
class Exploration {
 public:
  Exploration(const Controller& controller, std::size_t bound)
      : controller_(controller),
        bound_(bound),
        reactor_(controller),
        visited_(controller.steps.size()) {}

  Verdict verdict() {
    add_node(nullptr, {});
    while (explored_ < nodes_.size() && explore(explored_)) ++explored_;
    Verdict result{controller_.charts, nodes_.size() - 1, explored_ == nodes_.size()};
    find_dead_ends();
    if (result.complete) find_unreachable_steps();
    std::ranges::stable_sort(findings_, {}, &Finding::kind);
    result.findings = std::move(findings_);
    for (const Controller::Input& input : controller_.inputs) {
      const Cell& cell = controller_.circuit.cells[input.cell];
      if (cell.role == Cell::Role::condition) result.free_conditions.push_back(cell.name);
    }
    for (const Check& check : controller_.circuit.checks) {
      if (check.kind == Check::Kind::conflict || !reactor_.needs_the_plant(check)) continue;
      result.left_to_the_run.push_back(check.place);
    }
    return result;
  }

 private:
  // An event, as the node that it starts from and the plant's choices.
  struct Move {
    std::size_t from = 0;
    std::string choices;
  };
  struct Node {
    const State* state;  // null for node 0, which stands before the start
    Move arrival;
    boost::dynamic_bitset<> can_depart;  // the steps that can still be left from here
    std::vector<std::size_t> predecessors;
  };

  void add_node(const State* state, Move arrival) {
    nodes_.push_back({state, std::move(arrival), boost::dynamic_bitset<>(visited_.size())});
  }

  // False if the bound is hit.
  bool explore(std::size_t from) {
    Scenario scenario;
    do {
      const Reaction reaction = reactor_.react(nodes_[from].state, scenario);
      for (const std::uint32_t step : reaction.visited) visited_[step] = true;
      for (const std::uint32_t step : reaction.departed) nodes_[from].can_depart.set(step);
      if (reaction.stopped) nodes_[from].can_depart.set();  // one fault is enough
      for (const Reaction::Fault& fault : reaction.faults) {
        if (findings_.size() >= most_findings || !reported_.insert(fault.message).second) continue;
        findings_.push_back(
            {fault.kind, fault.place, fault.message, trace({from, scenario.choices()}, fault.at)});
        findings_.back().trace.back().stable = fault.at_rest;
      }
      for (const State& state : reaction.stable) {
        const auto [known, added] = index_.try_emplace(state, nodes_.size());
        if (added && nodes_.size() > bound_) return false;
        if (added) add_node(&known->first, {from, scenario.choices()});
        std::vector<std::size_t>& before = nodes_[known->second].predecessors;
        if (before.empty() || before.back() != from) before.push_back(from);
      }
      if (static_cast<double>(reactor_.work()) >
          cell_updates_a_state * static_cast<double>(bound_)) {
        return false;
      }
    } while (scenario.advance());
    return true;
  }

  std::vector<Finding::Event> trace(const Move& last, const State& end) {
    std::vector<Finding::Event> events;
    const State* state = &end;
    for (const Move* move = &last; state != nullptr; move = &nodes_[move->from].arrival) {
      Scenario again(move->choices);
      events.push_back(reactor_.describe(reactor_.react(nodes_[move->from].state, again), *state));
      state = nodes_[move->from].state;
    }
    std::ranges::reverse(events);
    return events;
  }

  // What can be left from a state can be left from those before it. Nothing is claimed about a
  // state from which one beyond the bound can be reached.
  void spread_departures() {
    for (std::size_t node = explored_; node < nodes_.size(); ++node) nodes_[node].can_depart.set();
    std::vector<std::size_t> open(nodes_.size());
    std::iota(open.begin(), open.end(), std::size_t{0});
    while (!open.empty()) {
      const Node& node = nodes_[open.back()];
      open.pop_back();
      for (const std::size_t before : node.predecessors) {
        if (node.can_depart.is_subset_of(nodes_[before].can_depart)) continue;
        nodes_[before].can_depart |= node.can_depart;
        open.push_back(before);
      }
    }
  }

  void find_dead_ends() {
    spread_departures();
    std::vector<bool> reported(visited_.size());
    for (const Node& node : std::span(nodes_).subspan(1)) {
      for (const std::uint32_t index : reactor_.active_steps(*node.state)) {
        const Controller::Step& step = controller_.steps[index];
        if (step.final || node.can_depart[index] || reported[index]) continue;
        if (findings_.size() >= most_findings) return;
        reported[index] = true;
        findings_.push_back({Finding::Kind::dead_end, to_string(step.place),
                             fmt::format("dead end: step '{}' can never be left again; write "
                                         "'final step' if that is meant",
                                         controller_.circuit.cells[step.cell].name),
                             trace(node.arrival, *node.state)});
      }
    }
  }

  // No trace leads to such a step, so it gets one to a step just before it, if there is one.
  void find_unreachable_steps() {
    const std::vector<Cell>& cells = controller_.circuit.cells;
    std::vector<std::size_t> first_node(cells.size(), nodes_.size());
    for (std::size_t node = nodes_.size(); node-- > 1;) {
      for (const std::uint32_t index : reactor_.active_steps(*nodes_[node].state)) {
        first_node[controller_.steps[index].cell] = node;
      }
    }
    for (std::size_t index = 0; index < visited_.size(); ++index) {
      if (visited_[index]) continue;
      const Controller::Step& step = controller_.steps[index];
      Finding& finding = findings_.emplace_back(
          Finding{Finding::Kind::unreachable_step, to_string(step.place),
                  fmt::format("step '{}' is unreachable", cells[step.cell].name)});
      const auto before =
          std::ranges::min_element(step.upstream, {}, [&](CellId id) { return first_node[id]; });
      if (before == step.upstream.end() || first_node[*before] == nodes_.size()) continue;
      if (findings_.size() > most_findings) continue;
      const Node& node = nodes_[first_node[*before]];
      finding.message += fmt::format("; the chart gets as far as '{}'", cells[*before].name);
      finding.trace = trace(node.arrival, *node.state);
    }
  }

  const Controller& controller_;
  std::size_t bound_;
  Reactor reactor_;
  std::vector<bool> visited_;
  std::unordered_map<State, std::size_t> index_;
  std::vector<Node> nodes_;
  std::size_t explored_ = 0;
  std::set<std::string> reported_;
  std::vector<Finding> findings_;
};

}  // namespace

std::vector<Verdict> verify(const Description& model, std::size_t bound) {
  std::vector<Verdict> verdicts;
  for (const Controller& controller : compile_charts(model)) {
    verdicts.push_back(Exploration(controller, bound).verdict());
  }
  return verdicts;
}

}  // namespace rpdevs::grafcet
