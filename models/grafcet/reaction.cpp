#include "rpdevs/models/grafcet/reaction.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

#include <fmt/core.h>

namespace rpdevs::grafcet {

using Role = Cell::Role;

Reactor::Reactor(const Controller& controller)
    : controller_(controller),
      circuit_(controller.circuit),
      inputs_(circuit_.cells.size()),
      delays_(circuit_.cells.size()),
      open_edges_(circuit_.cells.size()),
      numeric_(circuit_.cells.size()),
      deciding_(circuit_.terms.list()),
      peeking_(circuit_.terms.list()),
      watch_(circuit_.cells.size()),
      values_(circuit_.cells.size(), NAN) {
  for (const Controller::Input& input : controller.inputs) inputs_[input.cell] = &input;
  for (std::size_t k = 0; k < controller.delays.size(); ++k) {
    delays_[circuit_.timers[k].due] = &controller.delays[k];
  }
  for (CellId id = 0; id < circuit_.cells.size(); ++id) {
    const Cell& cell = circuit_.cells[id];
    const Term& formula = circuit_.terms.list()[cell.formula];
    numeric_[id] =
        cell.role == Role::variable ||
        (formula.kind == Term::Kind::cell && circuit_.cells[formula.cell].role == Role::variable);
  }
  find_tracked_cells();
  find_open_edges();
}

void Reactor::find_tracked_cells() {
  const std::span<const Term> terms = circuit_.terms.list();
  std::vector<bool> needed(circuit_.cells.size());
  std::vector<bool> sampled(circuit_.cells.size());
  std::vector<TermId> open;
  for (CellId id = 0; id < needed.size(); ++id) {
    const Cell& cell = circuit_.cells[id];
    needed[id] = cell.is_register() && cell.role != Role::variable;
    if (!cell.is_input() && cell.role != Role::variable) open.push_back(cell.formula);
  }
  for (const Controller::Variable& variable : controller_.variables) {
    sampled[variable.cell] = variable.sampled;
    open.push_back(variable.written);
  }
  for (const Check& check : circuit_.checks) {
    if (check.kind != Check::Kind::conflict) open.push_back(check.broken);
  }
  for (std::vector<bool> seen(terms.size()); !open.empty();) {
    const TermId id = open.back();
    open.pop_back();
    if (seen[id]) continue;
    seen[id] = true;
    const Term& term = terms[id];
    open.insert(open.end(), term.operands.begin(), term.operands.begin() + term.arity);
    if (term.kind != Term::Kind::cell || sampled[term.cell]) continue;
    const Cell& cell = circuit_.cells[term.cell];
    needed[term.cell] = cell.is_register() || cell.role == Role::published;
    open.push_back(cell.formula);
  }
  for (CellId id = 0; id < needed.size(); ++id) {
    if (needed[id]) tracked_.push_back(id);
  }
}

// An edge of a condition on the plant alone needs no deciding until a transition reads it.
void Reactor::find_open_edges() {
  const auto count_plant_cells = [&](TermId term) {
    const Formula formula(circuit_.terms.list(), term);
    const auto of_plant = std::ranges::count_if(formula.cells, [&](CellId id) {
      return inputs_[id] != nullptr && !circuit_.cells[id].is_live();
    });
    const bool any = std::ranges::any_of(formula.cells, [&](CellId id) { return inputs_[id]; });
    return std::pair(any, of_plant == std::ssize(formula.cells));
  };
  for (const Controller::Edge& edge : controller_.edges) {
    if (count_plant_cells(edge.condition).second) open_edges_[edge.memory] = edge.condition;
  }
  for (const Check& check : circuit_.checks) {
    const auto [any, only] = count_plant_cells(check.broken);
    needs_the_plant_.push_back(check.kind == Check::Kind::postcondition ? any : any && only);
  }
}

bool Reactor::needs_the_plant(const Check& check) const {
  return needs_the_plant_[static_cast<std::size_t>(&check - circuit_.checks.data())];
}

State Reactor::pack() {
  State state;
  for (const CellId id : tracked_) {
    double value = open_edges_[id] ? peek(*open_edges_[id]) : values_[id];
    if (numeric_[id]) {
      value = std::isnan(value) ? NAN : value + 0.0;  // one NaN and one zero
      state.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else {
      state += std::isnan(value) ? '?' : value != 0 ? '1' : '0';
    }
  }
  return state;
}

void Reactor::unpack(const State& state) {
  std::ranges::fill(values_, NAN);
  const char* next = state.data();
  for (const CellId id : tracked_) {
    if (numeric_[id]) {
      std::memcpy(&values_[id], next, sizeof(double));
    } else if (*next != '?') {
      values_[id] = *next - '0';
    }
    next += numeric_[id] ? sizeof(double) : 1;
  }
}

void Reactor::start() {
  std::ranges::fill(values_, NAN);
  for (const CellId id : tracked_) values_[id] = circuit_.cells[id].start;
  const auto is_published = [&](CellId id) { return circuit_.cells[id].role == Role::published; };
  if (std::ranges::none_of(tracked_, is_published)) return;
  const std::vector<double> published =
      first_publication(controller_, [&](const Controller::Input& input, double threshold) {
        const bool known = !std::isnan(controller_.quantities[input.quantity].at_start);
        return known ? ask(input, threshold, true) : NAN;
      });
  for (const CellId id : tracked_) {
    if (is_published(id)) values_[id] = published[id];
  }
}

double Reactor::value(TermId term) {
  return deciding_.value(term, [this](CellId id) { return read(id, true); });
}

double Reactor::peek(TermId term) {
  peeking_.forget();
  return peeking_.value(term, [this](CellId id) { return read(id, false); });
}

double Reactor::whatever_the_plant(TermId term) {
  peeking_.forget();
  return peeking_.value(term, [this](CellId id) {
    if (inputs_[id] != nullptr || open_edges_[id]) return std::nan("");
    return read(id, circuit_.cells[id].role == Role::transition);
  });
}

double Reactor::read(CellId id, bool deciding) {
  const auto evaluate = [&](TermId term) {
    return deciding ? value(term)
                    : peeking_.value(term, [this](CellId inner) { return read(inner, false); });
  };
  if (const Controller::Input* input = inputs_[id]) {
    return ask(*input, evaluate(input->threshold), deciding);
  }
  if (const Controller::Delay* delay = delays_[id]) {
    const bool may_end = first_round_ && !(delay->sooner && values_[*delay->sooner] != 0);
    return may_end ? choice(id, deciding) : 0;
  }
  if (const std::optional<TermId> condition = open_edges_[id]) {
    if (!first_round_) return evaluate(*condition);
    if (std::isnan(values_[id])) return choice(id, deciding);
  }
  const Cell& cell = circuit_.cells[id];
  return cell.is_register() || cell.is_input() ? values_[id] : evaluate(cell.formula);
}

double Reactor::ask(const Controller::Input& input, double threshold, bool deciding) {
  if (circuit_.cells[input.cell].role == Role::sample || std::isnan(threshold)) return NAN;
  Scenario::Subject subject{input.quantity, {}};
  for (const CellId operand : controller_.quantities[input.quantity].operands) {
    const double value = read(operand, deciding);
    if (std::isnan(value)) subject.second.push_back(INFINITY);
    subject.second.push_back(std::isnan(value) ? samplings_ : value);
  }
  if (const auto holds = scenario_->implied(subject, input.relation, threshold)) return *holds;
  if (!deciding) return NAN;
  return reaction_.decided
      .emplace_back(input.cell, scenario_->decide(subject, input.relation, threshold))
      .second;
}

double Reactor::choice(CellId id, bool deciding) {
  for (const auto& [cell, holds] : reaction_.decided) {
    if (cell == id) return holds;
  }
  if (!deciding) return NAN;
  return reaction_.decided.emplace_back(id, scenario_->choose()).second;
}

void Reactor::fault(Finding::Kind kind, std::string place, std::string message, bool stops) {
  reaction_.stopped |= stops;
  if (std::ranges::count(reaction_.faults, message, &Reaction::Fault::message) > 0) return;
  reaction_.faults.push_back({kind, std::move(place), std::move(message), pack(), at_rest_});
}

void Reactor::run_checks() {
  for (const Check& check : circuit_.checks) {
    if (check.at_rest != at_rest_) continue;
    const double broken =
        needs_the_plant(check) ? whatever_the_plant(check.broken) : value(check.broken);
    if (check.kind == Check::Kind::conflict && broken != 0) {  // unknown values may differ
      fault(Finding::Kind::bad_assignment, check.place, check.message, broken == 1);
    } else if (broken == 1) {
      fault(check.kind == Check::Kind::invariant ? Finding::Kind::broken_invariant
                                                 : Finding::Kind::broken_postcondition,
            check.place, check.message, false);
    }
  }
}

void Reactor::watch_steps() {
  for (std::uint32_t index = 0; index < controller_.steps.size(); ++index) {
    const Controller::Step& step = controller_.steps[index];
    if (values_[step.cell] == 0) continue;
    reaction_.visited.push_back(index);
    if (value(step.departs) == 0) continue;
    reaction_.departed.push_back(index);
    const CellId* first = nullptr;
    for (const CellId& transition : step.leaving) {
      if (read(transition, true) != 1) continue;
      if (first != nullptr) {
        fault(Finding::Kind::simultaneous_branches, to_string(step.place),
              fmt::format("alternative branches after step '{}' can fire together: '{}' and '{}'",
                          circuit_.cells[step.cell].name, circuit_.cells[*first].name,
                          circuit_.cells[transition].name),
              false);
        break;
      }
      first = &transition;
    }
  }
}

bool Reactor::run_round() {
  deciding_.forget();
  work_ += circuit_.cells.size();
  watch_steps();
  next_ = values_;
  for (const CellId id : tracked_) {
    const Cell& cell = circuit_.cells[id];
    if (!cell.is_register() || open_edges_[id]) continue;
    next_[id] = value(cell.formula);
    if (std::isfinite(next_[id])) continue;
    fault(Finding::Kind::bad_assignment, circuit_.place, not_finite(cell), true);
  }
  run_checks();
  bool samples = false;
  std::vector<std::string> counting;
  for (const Controller::Variable& variable : controller_.variables) {
    if (value(variable.written) == 0) continue;
    const Cell& cell = circuit_.cells[variable.cell];
    samples |= variable.sampled;
    if (!variable.sampled && !(value(cell.formula) == values_[variable.cell]) &&
        !(std::isnan(values_[variable.cell]) && std::isfinite(value(cell.formula)))) {
      counting.push_back(cell.name);
    }
    if (variable.ceiling && next_[variable.cell] > *variable.ceiling) {
      next_[variable.cell] = 2 * std::abs(*variable.ceiling) + 1;
    }
  }
  const bool changed = first_round_ || !std::ranges::equal(next_, values_, same);
  if (!changed && !counting.empty()) {
    fault(Finding::Kind::no_stable_situation, circuit_.place, never_settles(counting), true);
  }
  if (changed && samples) ++samplings_;
  if (!reaction_.stopped) values_.swap(next_);
  first_round_ = false;
  return changed;
}

bool Reactor::publish() {
  next_ = values_;
  for (const CellId id : tracked_) {
    if (!circuit_.cells[id].is_register()) next_[id] = value(circuit_.cells[id].formula);
  }
  values_.swap(next_);
  return !std::ranges::equal(next_, values_, same);
}

Reaction Reactor::react(const State* from, Scenario& scenario) {
  scenario_ = &scenario;
  reaction_ = {};
  first_round_ = true;
  at_rest_ = false;
  samplings_ = 0;
  deciding_.forget();
  watch_.restart();
  from != nullptr ? unpack(*from) : start();
  while (true) {
    const bool evolves = run_round();
    if (reaction_.stopped) break;
    if (!evolves) {
      at_rest_ = !publish();
      if (at_rest_) run_checks();
      reaction_.stable.push_back(pack());
      if (at_rest_) break;
    }
    if (watch_.is_endless(values_)) {
      fault(Finding::Kind::no_stable_situation, circuit_.place,
            never_settles(watch_.culprits(circuit_)), true);
      break;
    }
  }
  return std::move(reaction_);
}

std::vector<std::uint32_t> Reactor::active_steps(const State& state) {
  unpack(state);
  std::vector<std::uint32_t> active;
  for (std::uint32_t index = 0; index < controller_.steps.size(); ++index) {
    if (values_[controller_.steps[index].cell] != 0) active.push_back(index);
  }
  return active;
}

Finding::Event Reactor::describe(const Reaction& reaction, const State& state) {
  Finding::Event event;
  for (const auto& [id, holds] : reaction.decided) {
    const std::string& name = circuit_.cells[id].name;
    if (inputs_[id] != nullptr) event.causes.push_back(holds ? name : inputs_[id]->denial);
    if (delays_[id] != nullptr && holds) event.causes.push_back(name + " have passed");
  }
  for (const std::uint32_t index : active_steps(state)) {
    event.situation.push_back(circuit_.cells[controller_.steps[index].cell].name);
  }
  for (const Controller::Variable& variable : controller_.variables) {
    const double value = values_[variable.cell];
    if (std::isnan(value)) continue;
    const bool above = variable.ceiling && value > *variable.ceiling;
    event.situation.push_back(fmt::format("{} {} {}", circuit_.cells[variable.cell].name,
                                          above ? '>' : '=', above ? *variable.ceiling : value));
  }
  return event;
}

}  // namespace rpdevs::grafcet
