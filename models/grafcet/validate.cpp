// The rules that a chart must meet to be well formed.

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <fmt/core.h>

#include "rpdevs/models/grafcet/structure.hpp"
#include "rpdevs/models/limits.hpp"

namespace rpdevs::grafcet {
namespace {

using StepKind = Chart::Step::Kind;

template <class... Values>
void demand(bool holds, const Place& place, fmt::format_string<Values...> format,
            Values&&... values) {
  if (!holds) throw ModelError(place, fmt::vformat(format, fmt::make_format_args(values...)));
}

// Nothing else may be checked before this, as everything else follows these indices.
void check_indices(const Chart& chart) {
  const auto within = [&](std::size_t index, std::size_t count, const Place& place) {
    demand(index < count, place, "grafcet '{}' refers to a part that it does not have", chart.name);
  };
  const auto limit = [&](std::size_t count, std::string_view what) {
    demand(count <= limits::chart_parts, chart.place,
           "grafcet '{}' has {} {}, and the limit is {}; split it into several charts", chart.name,
           count, what, limits::chart_parts);
  };
  const std::size_t steps = chart.steps.size();
  limit(steps, "steps");
  limit(chart.stored_actions.size(), "stored actions");
  limit(chart.forcings.size(), "forcing orders");
  std::vector<std::size_t> depth(steps);
  for (std::size_t index = 0; index < steps; ++index) {
    const Chart::Step& step = chart.steps[index];
    if (!step.parent) continue;
    within(*step.parent, index, step.place);
    depth[index] = depth[*step.parent] + 1;
    demand(depth[index] <= limits::step_nesting, step.place,
           "step '{}' is nested more than {} deep", step.name, limits::step_nesting);
  }
  std::size_t branches = 0;
  for (const Chart::Transition& transition : chart.transitions) {
    for (const std::uint32_t index : transition.from) within(index, steps, transition.place);
    within(0, transition.branches.size(), transition.place);
    branches += transition.branches.size();
    for (const Chart::Branch& branch : transition.branches) {
      for (const std::uint32_t index : branch.to) within(index, steps, transition.place);
    }
  }
  limit(branches, "transitions");
  for (const auto& action : chart.continuous_actions) within(action.step, steps, action.place);
  for (const auto& forcing : chart.forcings) within(forcing.step, steps, forcing.place);
  for (const Chart::StoredAction& action : chart.stored_actions) {
    const bool on_firing = action.on == Chart::StoredAction::On::fire;
    within(action.owner, on_firing ? chart.transitions.size() : steps, action.place);
    within(action.variable, chart.variables.size(), action.place);
  }
}

void check_names(const Chart& chart) {
  std::map<std::string_view, std::string_view> kinds;
  const auto claim = [&](const std::string& name, std::string_view kind, const Place& place,
                         bool repeats) {
    const auto [known, added] = kinds.try_emplace(name, kind);
    demand(added || (repeats && known->second == kind), place,
           "'{}' is already {} of grafcet '{}'; give this one another name", name, known->second,
           chart.name);
  };
  for (const Chart::Step& step : chart.steps) claim(step.name, "a step", step.place, false);
  for (const Chart::Variable& variable : chart.variables) {
    claim(variable.name, "a variable", variable.place, false);
    demand(std::isfinite(variable.start), variable.place,
           "variable '{}' must start at a finite number", variable.name);
  }
  for (const Chart::Transition& transition : chart.transitions) {
    if (!transition.name.empty()) claim(transition.name, "a transition", transition.place, false);
    for (const std::string& signal : transition.raises) {
      claim(signal, "a raised signal", transition.place, true);
    }
  }
  for (const Chart::ContinuousAction& action : chart.continuous_actions) {
    claim(action.output, "an output", action.place, true);
  }
}

void check_step(const Structure& structure, std::uint32_t index) {
  const Chart::Step& step = structure.step(index);
  const Chart::Steps& children = structure.children(index);
  const bool in_macro = step.parent && structure.step(*step.parent).kind == StepKind::macro;
  demand(in_macro || (!step.entry && !step.exit), step.place,
         "step '{}' is marked as {} but lies in no macro step", step.name,
         step.entry ? "entry" : "exit");
  demand(!step.linked || structure.enclosure(index).has_value(), step.place,
         "step '{}' is marked as linked but lies in no enclosing step", step.name);
  const auto count = [&](bool Chart::Step::*mark) {
    return std::ranges::count_if(children, [&](auto child) { return structure.step(child).*mark; });
  };
  const Chart::Steps linked = structure.linked(index);
  switch (step.kind) {
    case StepKind::plain:
      demand(children.empty(), step.place, "plain step '{}' cannot hold steps", step.name);
      break;
    case StepKind::macro:
      demand(count(&Chart::Step::entry) == 1 && count(&Chart::Step::exit) == 1, step.place,
             "macro step '{}' needs one 'entry step' and one 'exit step', but has {} and {}",
             step.name, count(&Chart::Step::entry), count(&Chart::Step::exit));
      break;
    case StepKind::enclosing:
      demand(!linked.empty(), step.place,
             "enclosing step '{}' has no linked step; write 'linked step' for each step that "
             "starts with it",
             step.name);
      break;
    case StepKind::partial:
      demand(!children.empty(), step.place, "partial chart '{}' has no steps", step.name);
      demand(!step.initial && !step.entry && !step.exit && !step.linked && !step.minimum_time &&
                 !step.postcondition,
             step.place, "'{}' is a partial chart, not a step; mark the steps in it", step.name);
  }
}

void check_transition(const Structure& structure, const Chart::Transition& transition) {
  const Structure::Holder holder = structure.holder(transition);
  bool has_steps = false;
  const auto check_side = [&](const Chart::Steps& steps) {
    std::set<std::uint32_t> seen;
    for (const std::uint32_t index : steps) {
      const Chart::Step& step = structure.step(index);
      has_steps = true;
      demand(seen.insert(index).second, transition.place,
             "step '{}' stands twice on one side of this transition", step.name);
      demand(step.kind != StepKind::partial, transition.place,
             "'{}' is a partial chart, not a step; name one of the steps in it", step.name);
      if (step.parent == holder) continue;
      const std::uint32_t crossed =
          structure.lies_in(index, holder) ? step.parent.value_or(0) : holder.value_or(0);
      demand(false, transition.place,
             "transition '{}' crosses the border of '{}'; it may only join steps that lie side "
             "by side",
             structure.label(transition), structure.step(crossed).name);
    }
  };
  check_side(transition.from);
  for (const Chart::Branch& branch : transition.branches) check_side(branch.to);
  demand(has_steps, transition.place, "a transition needs a step before it or after it");
}

// A chart must be able to start, and a step that nothing leads to or from is a forgotten
// transition.
void check_connections(const Structure& structure, const Chart::Steps& forced_on) {
  const Chart& chart = structure.chart();
  std::vector<bool> joined(chart.steps.size());
  for (const std::uint32_t index : forced_on) joined[index] = true;
  bool starts = !forced_on.empty() || !structure.initial_steps().empty();
  for (const Chart::Transition& transition : chart.transitions) {
    starts = starts || transition.from.empty();
    for (const std::uint32_t index : transition.from) joined[index] = true;
    for (const Chart::Branch& branch : transition.branches) {
      for (const std::uint32_t index : branch.to) joined[index] = true;
    }
  }
  demand(starts, chart.place,
         "grafcet '{}' has no initial step; write 'initial step {}' for each step that is active "
         "at the start",
         chart.name, chart.steps.empty() ? "NAME" : chart.steps[0].name);
  for (std::size_t index = chart.steps.size(); index-- > 0;) {
    const Chart::Step& step = chart.steps[index];
    if (step.initial && step.parent) joined[*step.parent] = true;
    demand(joined[index] || step.initial || step.linked || (step.entry && step.exit) ||
               step.kind == StepKind::partial,
           step.place,
           "step '{}' is unreachable, as no transition joins it to another step; write "
           "'transition ... -> {}'",
           step.name, step.name);
  }
}

using ForcedKey = std::pair<std::uint32_t, Structure::Holder>;

ForcedPart resolve_forcing(const Chart::Forcing& forcing, std::span<const Structure> structures,
                           const std::map<std::string, ForcedKey>& targets) {
  const auto target = targets.find(forcing.target);
  if (target == targets.end()) {
    std::vector<std::string> known;
    known.reserve(targets.size());
    for (const auto& entry : targets) known.push_back(entry.first);
    demand(false, forcing.place, "'{}' is no grafcet or partial chart, so it cannot be forced{}",
           forcing.target, suggestion(forcing.target, known));
  }
  ForcedPart part{target->second.first, target->second.second};
  const Structure& structure = structures[part.chart];
  if (forcing.to == Chart::Forcing::To::initial) part.listed = structure.initial_steps();
  for (const std::string& name : forcing.listed) {
    const auto index = structure.find(name);
    demand(index && structure.lies_in(*index, part.partial) &&
               structure.step(*index).kind != StepKind::partial,
           forcing.place, "'{}' has no step '{}'", forcing.target, name);
    part.listed.push_back(index.value_or(0));
  }
  return part;
}

// Peels off the parts that nothing forces; what remains is a cycle, or is forced from one.
void check_forcing_hierarchy(const Charts& charts) {
  struct Order {
    ForcedKey target;
    const Chart::Forcing* forcing;
  };
  std::multimap<ForcedKey, Order> orders;  // under every part that holds the ordering step
  std::map<ForcedKey, std::size_t> masters;
  for (std::uint32_t chart = 0; chart < charts.size(); ++chart) {
    const std::vector<Chart::Forcing>& forcings = charts[chart].chart().forcings;
    for (std::size_t k = 0; k < forcings.size(); ++k) {
      const ForcedPart& part = charts.forced_by(chart)[k];
      for (Structure::Holder around = forcings[k].step; around;) {
        around = charts[chart].step(*around).parent;
        orders.insert({{chart, around}, {{part.chart, part.partial}, &forcings[k]}});
        masters.try_emplace({chart, around});
        ++masters[{part.chart, part.partial}];
      }
    }
  }
  std::vector<ForcedKey> free;
  for (const auto& [key, count] : masters) {
    if (count == 0) free.push_back(key);
  }
  while (!free.empty()) {
    const auto [first, last] = orders.equal_range(free.back());
    free.pop_back();
    for (auto order = first; order != last; ++order) {
      if (--masters[order->second.target] == 0) free.push_back(order->second.target);
    }
    orders.erase(first, last);
  }
  if (orders.empty()) return;
  std::set<std::string> names;
  for (const auto& entry : orders) names.insert(entry.second.forcing->target);
  std::string listed;
  for (const std::string& name : names) listed += (listed.empty() ? "'" : ", '") + name + "'";
  demand(false, orders.begin()->second.forcing->place,
         "the forcing orders on {} form a cycle; no chart may force itself or one that forces it",
         listed);
}

}  // namespace

Charts::Charts(std::span<const Chart> charts) {
  std::map<std::string, ForcedKey> targets;
  for (const Chart& chart : charts) {
    check_indices(chart);
    check_names(chart);
    demand(targets.try_emplace(chart.name, size(), std::nullopt).second, chart.place,
           "there are two grafcets called '{}'", chart.name);
    const Structure& structure = structures_.emplace_back(chart);
    for (std::uint32_t index = 0; index < chart.steps.size(); ++index) {
      check_step(structure, index);
      if (chart.steps[index].kind != StepKind::partial) continue;
      targets.try_emplace(structure.path(chart.steps[index].name), size() - 1, index);
    }
    for (const auto& transition : chart.transitions) check_transition(structure, transition);
  }
  std::vector<Chart::Steps> forced_on(charts.size());
  for (const Chart& chart : charts) {
    std::vector<ForcedPart>& parts = forced_.emplace_back();
    for (const Chart::Forcing& forcing : chart.forcings) {
      const ForcedPart& part = parts.emplace_back(resolve_forcing(forcing, structures_, targets));
      Chart::Steps& steps = forced_on[part.chart];
      steps.insert(steps.end(), part.listed.begin(), part.listed.end());
    }
  }
  check_forcing_hierarchy(*this);
  for (std::uint32_t chart = 0; chart < size(); ++chart) {
    check_connections(structures_[chart], forced_on[chart]);
  }
}

}  // namespace rpdevs::grafcet
