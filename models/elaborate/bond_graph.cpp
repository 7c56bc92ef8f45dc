// The bonds, the variables that can be read off them, and what may depend on what.
#include "rpdevs/models/elaborate/bond_graph.hpp"

#include <algorithm>

#include "rpdevs/atomics/bond/clash_detector.hpp"
#include "rpdevs/atomics/bond/efficiency_watch.hpp"

namespace rpdevs::elaborate {
namespace {

std::vector<std::string> readable(Part part) {
  if (part == Part::zero_junction) return {"e", "on"};
  if (part == Part::one_junction) return {"f", "on"};
  if (part > Part::diode) return {"e1", "f1", "e2", "f2"};
  std::vector<std::string> names{"e", "f", "power", "energy"};
  if (part == Part::capacitor) names.emplace_back("q");
  if (part == Part::inertia) names.emplace_back("p");
  if (part == Part::capacitor || part == Part::inertia) names.emplace_back("lost");
  if (part >= Part::ideal_switch) names.emplace_back("on");
  return names;
}

}  // namespace

BondGraph::BondGraph(Elaboration& elaboration, Terms& terms, Signals& signals)
    : elaboration_(elaboration),
      terms_(terms),
      signals_(signals),
      model_(elaboration.model),
      topology_(elaboration.description),
      regions_(elaboration, topology_),
      ends_(elaboration.description.bonds.size()),
      integrators_(elaboration.description.elements.size()) {
  for (std::uint32_t element = 0; element < integrators_.size(); ++element) {
    if (topology_.loop_of(element) == Topology::no_loop) add_element(element);
  }
  add_regions();
  add_clash_detectors();
  add_efficiency_watches();
  terms.add_resolver(
      [this](const std::string& name, const Place& place) { return resolve(name, place); });
}

void BondGraph::wire() {
  for (const auto& work : std::exchange(unwired_, {})) work();
}

void BondGraph::refuse(std::uint32_t element, const std::string& problem) const {
  throw ModelError(element_of(element).place,
                   fmt::format("'{}' {}", element_of(element).name, problem));
}

const Expr& BondGraph::required(std::uint32_t element, std::string_view argument) const {
  const Expr* value = element_of(element).argument(argument);
  if (value == nullptr) refuse(element, fmt::format("needs its {}", argument));
  if (value->is_number() && !std::isfinite(value->number())) {
    refuse(element, fmt::format("has {} for its {}, which must be a finite number", value->number(),
                                argument));
  }
  return *value;
}

void BondGraph::attach(std::uint32_t element, Bonded& bonded) {
  std::uint32_t port = 0;
  for (const End end : topology_.ends(element))
    ends_.attach(end, bonded, port++, topology_.may_conflict(end));
}

void BondGraph::add_clash_detectors() {
  for (End end{0}; end.bond() < elaboration_.description.bonds.size(); ++end.code) {
    if (!topology_.may_clash(end) || ends_.element(end) == nullptr) continue;
    const std::uint32_t index = topology_.element_at(end);
    const bool can_be_blamed = topology_.is_junction(index) ? topology_.is_controlled(index)
                                                            : !topology_.is_two_port(index);
    if (!can_be_blamed) continue;
    auto& detector = model_.add<ClashDetector>(element_of(index).name);
    elaboration_.suspects[detector.name()] = element_of(index).place;
    tap(end, detector);
    detector.wire(model_);
  }
}

void BondGraph::add_efficiency_watches() {
  for (std::uint32_t element = 0; element < integrators_.size(); ++element) {
    if (!topology_.is_two_port(element)) continue;
    const Expr* const efficiency = element_of(element).argument("efficiency");
    if (efficiency == nullptr || (efficiency->is_number() && efficiency->number() == 1)) continue;
    auto& watch = model_.add<EfficiencyWatch>(element_of(element).name);
    later([=, this, &watch] {
      const End port = topology_.ends(element)[0];
      signals_.feed(sensed(port, Variable::effort), owner_of(element), watch.effort);
      signals_.feed(sensed(port, Variable::flow), owner_of(element), watch.flow);
      signals_.feed(*efficiency, owner_of(element), watch.efficiency);
    });
  }
}

void BondGraph::tap(End end, Tap& tap) {
  const End tail = end.outgoing() ? end : end.far();
  model_.connect(*ends_.statement(tail), tap.tail);
  model_.connect(*ends_.statement(tail.far()), tap.head);
}

Expr BondGraph::sensed(End end, Variable variable) {
  if (const auto solved = solved_bonds_.find(end.bond()); solved != solved_bonds_.end()) {
    const auto [loop, network, bond] = solved->second;
    if (network != nullptr) return terms_.leaf(network->sense(bond, variable));
    LinearOutput& output = loop->sense(bond, variable);
    is_read_ = true;
    elaboration_.feedback.depends(&output, loop);
    return terms_.leaf(output);
  }
  Sensor*& sensor = sensors_[end.bond()];
  if (sensor == nullptr) {
    sensor = &model_.add<Sensor>(element_of(topology_.element_at(end)).name);
    tap(end, *sensor);
  }
  LinearOutput& output = variable == Variable::effort ? sensor->effort : sensor->flow;
  for (const End side : {end, end.far()}) {
    const bool overruled = topology_.says(side.far()).always_insists(variable) &&
                           !topology_.says(side).may_insist(variable);
    if (!overruled) depend_on_end(&output, side, true);
  }
  const Variable held = other(variable);
  const Possible near = topology_.says(end), far = topology_.says(end.far());
  if (!near.may_insist(held) || !far.may_insist(held) || !((near | far) & Possible::store(held)))
    return terms_.leaf(output);
  return terms_.impulsive_leaf(output,
                               [=, this]() -> SignalSource& { return impulse_of(end, variable); });
}

std::optional<Expr> BondGraph::variable_of(std::uint32_t element, const std::string& variable) {
  const Part part = topology_.part(element);
  const std::vector<std::string> names = readable(part);
  if (std::ranges::find(names, variable) == names.end()) return std::nullopt;
  const auto own = [&](const char* other) { return Expr::name(element_of(element).name + other); };
  if (variable == "power") return combine("*", {own(".e"), own(".f")});
  if (variable == "energy" || variable == "lost") {
    JumpWork* const jumps = jump_work_of(element);
    if (variable == "lost") return jumps != nullptr ? terms_.leaf(jumps->lost) : 0;
    const Expr between = combine("integral", {own(".power")});
    return jumps != nullptr ? combine("+", {between, terms_.leaf(jumps->work)}) : between;
  }
  if (variable == "on") return switch_states_.contains(element) ? switch_states_.at(element) : 1;

  const bool is_c = part == Part::capacitor;
  if (integrators_[element] != nullptr && variable != (is_c ? "f" : "e")) {
    const bool wants_stored = variable == "q" || variable == "p";
    const Expr state =
        terms_.leaf(integrators_[element]->out, topology_.may_conflict(topology_.ends(element)[0]));
    if (const auto law = store_laws_.find(element); law != store_laws_.end()) {
      return wants_stored ? state : with_state(law->second, state);
    }
    return wants_stored
               ? combine("*", {required(element, is_c ? "capacitance" : "inertance"), state})
               : state;
  }
  return sensed(topology_.ends(element)[variable.ends_with('2') ? 1 : 0],
                variable[0] == 'e' ? Variable::effort : Variable::flow);
}

std::optional<Expr> BondGraph::resolve(const std::string& name, const Place& place) {
  std::size_t dot = name.rfind('.');
  if (elaboration_.names.find(name)) dot = std::string::npos;
  const auto entry = elaboration_.names.find(std::string_view(name).substr(0, dot));
  if (!entry || entry->kind != Names::Kind::element) return std::nullopt;
  const Part part = topology_.part(entry->index);
  if (part == Part::block) return std::nullopt;
  const std::string variable = dot == std::string::npos ? "" : name.substr(dot + 1);
  if (auto meaning = variable_of(entry->index, variable)) return meaning;

  const std::string& element = element_of(entry->index).name;
  std::vector<std::string> choices = readable(part);
  for (std::string& choice : choices) choice = fmt::format("{}.{}", element, choice);
  throw ModelError(place, fmt::format("'{}' is not a variable; those of '{}' are {}", name, element,
                                      listed(choices)));
}

Sum& BondGraph::add_link(std::uint32_t element) {
  has_links_ = true;
  return model_.add<Sum>(element_of(element).name);
}

void BondGraph::link(Sum& sum, SignalSource& source) {
  sum.repeat(model_, &source);
  elaboration_.feedback.may_tear(sum);
  elaboration_.feedback.depends(&sum.out, &source);
}

void BondGraph::feed(SignalSource* source, SignalInput& input) {
  if (source != nullptr) model_.connect(*source, input);
}

// `signal` depends on what is said at `end`.
void BondGraph::depend_on_end(const void* signal, End end, bool corrections) {
  is_read_ = true;
  const Channels* said = ends_.channels(end);
  if (said == nullptr) return;
  elaboration_.feedback.depends(signal, said->value);
  if (!corrections || !topology_.may_conflict(end)) return;
  elaboration_.feedback.depends(signal, said->slope);
  elaboration_.feedback.depends(signal, said->share);
}

void BondGraph::record_junction(std::uint32_t element) {
  const std::span<const End> ends = topology_.ends(element);
  const Variable common = topology_.common(element);
  const auto shields = [&](End end) {
    return topology_.is_junction(element) && topology_.says(end.far()).always_insists(common);
  };
  const auto shield_count = std::ranges::count_if(ends, shields);
  for (const End target : ends) {
    const Channels* said = ends_.channels(target);
    if (said == nullptr) continue;
    depend_on_end(said->slope, target.far(), false);
    const bool shielded = shield_count > (shields(target) ? 1 : 0);
    for (const End source : ends) {
      if (source.code == target.code) continue;
      if (!shielded || topology_.says(source.far()).may_insist(common)) {
        depend_on_end(said->value, source.far(), false);
      }
      depend_on_end(said->slope, source.far(), true);
      depend_on_end(said->share, source.far(), true);
    }
  }
}

void BondGraph::record_dependencies() {
  for (End end{0}; !networks_.empty() && end.bond() < elaboration_.description.bonds.size();
       ++end.code)
    ends_.channels(end);  // a network's statements are among its results
  for (auto& [network, names] : networks_) {
    Feedback& feedback = elaboration_.feedback;
    feedback.add_subsystem(*network, names);
    network->for_stated_sums([&](const void* said, const void* on) { feedback.depends(said, on); });
  }
  if (networks_.empty() && (!has_links_ || !is_read_))
    return;  // a loop must both enter the graph and leave it
  std::unordered_map<std::uint32_t, std::vector<End>> outer_ends;
  for (std::uint32_t element = 0; element < integrators_.size(); ++element) {
    if (topology_.is_in_network(element)) continue;
    if (topology_.loop_of(element) != Topology::no_loop) {
      for (const End end : topology_.ends(element)) {
        if (!topology_.is_inner(end)) outer_ends[topology_.loop_of(element)].push_back(end);
      }
    } else if (topology_.is_junction(element) ||
               (topology_.is_two_port(element) && !topology_.is_modulated(element))) {
      record_junction(element);
    }
  }
  for (const auto& [id, ends] : outer_ends) {
    for (const End target : ends) {
      depend_on_end(static_cast<JunctionLoop*>(ends_.element(target)), target.far(), true);
      const Channels* said = ends_.channels(target);
      if (said != nullptr) depend_on_end(said->slope, target.far(), false);
      for (const End source : ends) {
        if (said == nullptr || source.code == target.code) continue;
        for (const SignalSource* signal : {said->value, said->slope, said->share}) {
          depend_on_end(signal, source.far(), signal != said->value);
        }
      }
    }
  }
}

}  // namespace rpdevs::elaborate
