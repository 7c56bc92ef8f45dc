#include "rpdevs/models/grafcet/structure.hpp"

#include <algorithm>

namespace rpdevs::grafcet {

using StepKind = Chart::Step::Kind;

Structure::Structure(const Chart& chart) : chart_(&chart), children_(chart.steps.size()) {
  for (std::uint32_t index = 0; index < chart.steps.size(); ++index) {
    if (const Holder parent = step(index).parent) children_[*parent].push_back(index);
  }
}

std::optional<std::uint32_t> Structure::find(std::string_view name) const {
  const auto found = std::ranges::find(chart_->steps, name, &Chart::Step::name);
  if (found == chart_->steps.end()) return std::nullopt;
  return static_cast<std::uint32_t>(found - chart_->steps.begin());
}

std::string Structure::label(const Chart::Transition& transition) const {
  if (!transition.name.empty()) return transition.name;
  const auto names = [&](const Chart::Steps& steps) {
    std::string text;
    for (const std::uint32_t index : steps) text += (text.empty() ? " " : ", ") + step(index).name;
    return text;
  };
  std::string text = names(transition.from) + " ->";
  for (const Chart::Branch& branch : transition.branches) {
    text += (&branch == transition.branches.data() ? "" : " else") + names(branch.to);
  }
  return text.substr(1);
}

bool Structure::is_real(std::uint32_t index) const {
  return step(index).kind == StepKind::plain || step(index).kind == StepKind::enclosing;
}

bool Structure::lies_in(std::uint32_t index, Holder holder) const {
  Holder around = step(index).parent;
  while (around && around != holder) around = step(*around).parent;
  return around == holder;
}

Structure::Holder Structure::enclosure(std::uint32_t index) const {
  Holder around = step(index).parent;
  while (around && step(*around).kind != StepKind::enclosing) around = step(*around).parent;
  return around;
}

Structure::Holder Structure::holder(const Chart::Transition& transition) const {
  if (!transition.from.empty()) return step(transition.from[0]).parent;
  for (const Chart::Branch& branch : transition.branches) {
    if (!branch.to.empty()) return step(branch.to[0]).parent;
  }
  return std::nullopt;
}

std::uint32_t Structure::through(std::uint32_t index, bool Chart::Step::*door) const {
  if (step(index).kind != StepKind::macro) return index;
  for (const std::uint32_t child : children_[index]) {
    if (step(child).*door) return through(child, door);
  }
  return index;
}

Chart::Steps Structure::linked(std::uint32_t index) const {
  Chart::Steps found;
  for (const std::uint32_t child : children_[index]) {
    if (step(child).linked) found.push_back(child);
    if (is_real(child)) continue;
    const Chart::Steps deeper = linked(child);
    found.insert(found.end(), deeper.begin(), deeper.end());
  }
  return found;
}

Chart::Steps Structure::initial_steps() const {
  Chart::Steps found;
  for (std::uint32_t index = 0; index < children_.size(); ++index) {
    if (step(index).initial) found.push_back(index);
  }
  return found;
}

std::vector<bool> Structure::situation(const Chart::Steps& listed) const {
  std::vector<bool> active(children_.size());
  std::vector<bool> occupied(children_.size());
  for (const std::uint32_t index : listed) {
    active[entry(index)] = true;
    for (Holder around = enclosure(index); around; around = enclosure(*around)) {
      active[*around] = occupied[*around] = true;
    }
  }
  for (std::uint32_t index = 0; index < active.size(); ++index) {  // holders come first
    if (!active[index] || occupied[index]) continue;
    for (const std::uint32_t inner : linked(index)) active[entry(inner)] = true;
  }
  return active;
}

}  // namespace rpdevs::grafcet
