// The evolution rules of IEC 60848, written once: as the formulas of a circuit.

#include <algorithm>
#include <map>

#include <fmt/core.h>

#include "rpdevs/models/grafcet/conditions.hpp"
#include "rpdevs/models/text/notation.hpp"

namespace rpdevs::grafcet {
namespace {

// A forcing order, as the chart that it holds sees it.
struct Order {
  TermId given;
  Structure::Holder partial;
  std::optional<std::vector<bool>> situation;  // none for "as it is"
  Place place;
};

// Writes the cells of one chart. All charts of a group are declared before any is defined.
class ChartRules {
 public:
  ChartRules(Survey& survey, std::uint32_t index, Conditions& conditions, Controller& controller)
      : survey_(survey),
        index_(index),
        structure_(survey.charts()[index]),
        chart_(structure_.chart()),
        conditions_(conditions),
        controller_(controller),
        terms_(controller.circuit.terms),
        steps_(chart_.steps.size()) {
    declare_steps();
    declare_parts();
  }

  TermId active(std::uint32_t step) const { return steps_[step].active; }
  void obey(Order order) { orders_.push_back(std::move(order)); }

  void define() {
    for (const Chart::Transition& transition : chart_.transitions) define_transition(transition);
    define_steps();
    define_variables();
    define_outputs();
    define_checks();
  }

  // Whether a counter is read as a number is known only once all charts are defined.
  void find_ceilings() {
    for (const auto& [variable, path] : counters_) {
      controller_.variables[variable].ceiling = conditions_.ceiling(path);
    }
  }

 private:
  struct StepTerms {
    CellId cell = 0;  // of a real step
    TermId active = Terms::never;
    TermId next = Terms::never;
    std::vector<TermId> activations;
    std::vector<TermId> deactivations;
    std::vector<CellId> leaving;
    std::vector<CellId> upstream;
  };
  struct Output {
    CellId published = 0;
    std::optional<CellId> raised;  // of a signal
    std::vector<TermId> causes;
  };

  TermId truth(const Expr& expr) { return conditions_.truth(expr, index_); }
  TermId but_not(TermId a, TermId b) { return terms_.both(a, terms_.negation(b)); }
  std::string path(std::uint32_t step) const { return structure_.path(chart_.steps[step].name); }

  TermId any_child(std::uint32_t holder, TermId StepTerms::*term) {
    std::vector<TermId> children;
    for (const std::uint32_t child : structure_.children(holder)) {
      children.push_back(steps_[child].*term);
    }
    return terms_.any(children);
  }

  void declare_steps() {
    for (std::uint32_t step = 0; step < steps_.size(); ++step) {
      if (!structure_.is_real(step)) continue;
      steps_[step].cell = conditions_.add_cell(Cell::Role::step, path(step));
      steps_[step].active = terms_.cell(steps_[step].cell);
    }
    for (auto step = static_cast<std::uint32_t>(steps_.size()); step-- > 0;) {
      if (!structure_.is_real(step)) steps_[step].active = any_child(step, &StepTerms::active);
    }
  }

  void declare_parts() {
    for (const std::string& path : survey_.paths(index_)) {
      const Part& part = *survey_.part(path);
      const CellId published = conditions_.add_cell(Cell::Role::published, path);
      TermId inside = terms_.cell(published);  // continuous outputs exist only as published
      if (part.kind == Part::Kind::step) {
        conditions_.define(published, inside = active(part.index));
      } else if (part.kind == Part::Kind::variable) {
        const double start = chart_.variables[part.index].start;
        controller_.circuit.cells[published].start = start;
        variables_.push_back(conditions_.add_cell(Cell::Role::variable, path, start));
        conditions_.define(published, inside = terms_.cell(variables_.back()));
      } else if (part.kind == Part::Kind::signal) {
        const CellId raised = conditions_.add_cell(Cell::Role::memory, path);
        outputs_[path] = {published, raised};
        inside = terms_.cell(raised);
      } else {
        outputs_[path] = {published};
      }
      conditions_.offer(path, {inside, terms_.cell(published)});
    }
  }

  // Active, and for long enough. A macro-step is ready when its exit step is.
  TermId ready(std::uint32_t step) {
    const Chart::Step& own = chart_.steps[step];
    TermId result = active(step);
    if (own.minimum_time) {
      if (own.minimum_time->is_number() && !(own.minimum_time->number() >= 0)) {
        throw ModelError(own.place,
                         fmt::format("the 'min' of step '{}' must not be negative", own.name));
      }
      result = conditions_.on_delay(result, *own.minimum_time, index_, path(step));
    }
    for (const std::uint32_t child : structure_.children(step)) {
      if (chart_.steps[child].exit) result = terms_.both(ready(child), result);
    }
    return result;
  }

  // A join reads its steps as true when they are ready.
  TermId join(const Expr& expr, const Chart::Transition& transition) {
    if (expr.is_number()) return terms_.constant(expr.number());
    for (const std::uint32_t step : transition.from) {
      if (expr.kind() == Expr::Kind::name && expr.word() == path(step)) return ready(step);
    }
    const auto operation = operation_of(expr);
    if (!operation) {
      throw ModelError(transition.place,
                       fmt::format("'{}' cannot stand before '->', which takes a function of "
                                   "steps; move it behind 'when'",
                                   text::write_expression(expr)));
    }
    const bool on_truths = *operation >= Operation::both && *operation <= Operation::negation;
    std::vector<TermId> operands;
    for (const Expr& argument : expr.arguments()) {
      const TermId operand = join(argument, transition);
      operands.push_back(on_truths ? terms_.apply(Operation::unequal, operand, Terms::never)
                                   : operand);
    }
    return terms_.apply(*operation, operands);
  }

  // Rule 2, and no firing under a forcing order or in an enclosure that is not active.
  TermId enabled(const Chart::Transition& transition) {
    std::vector<TermId> needs;
    for (const std::uint32_t step : transition.from) needs.push_back(ready(step));
    if (transition.join) {
      const TermId joined = join(*transition.join, transition);
      needs = {terms_.any(needs), terms_.apply(Operation::unequal, joined, Terms::never)};
    }
    const Structure::Holder holder = structure_.holder(transition);
    if (transition.from.empty()) needs.push_back(terms_.negation(conditions_.booting()));
    if (transition.from.empty() && holder) {
      const auto around = structure_.is_real(*holder) ? holder : structure_.enclosure(*holder);
      if (around) needs.push_back(active(*around));
    }
    for (const Order& order : orders_) {
      if (order.partial == holder || (holder && structure_.lies_in(*holder, order.partial))) {
        needs.push_back(terms_.negation(order.given));
      }
    }
    return terms_.all(needs);
  }

  // Rule 3. Each branch of an XOR distribution is a transition that yields to those before it.
  void define_transition(const Chart::Transition& transition) {
    const TermId is_enabled = enabled(transition);
    TermId open = terms_.both(is_enabled, truth(transition.when));
    std::vector<TermId> firings;
    for (const Chart::Branch& branch : transition.branches) {
      std::string name = fmt::format("{}: {}", chart_.name, structure_.label(transition));
      if (transition.branches.size() > 1) name += fmt::format(" (branch {})", firings.size() + 1);
      const CellId cell = conditions_.add_cell(Cell::Role::transition, std::move(name));
      const TermId chosen = truth(branch.when);
      conditions_.define(cell, terms_.both(open, chosen));
      open = but_not(open, chosen);
      const TermId fires = firings.emplace_back(terms_.cell(cell));
      for (const std::uint32_t step : branch.to) {
        StepTerms& entered = steps_[structure_.entry(step)];
        entered.activations.push_back(fires);
        for (const std::uint32_t from : transition.from) {
          entered.upstream.push_back(steps_[structure_.exit(from)].cell);
        }
      }
      for (const std::uint32_t step : transition.from) {
        StepTerms& left = steps_[structure_.exit(step)];
        left.deactivations.push_back(transition.join ? terms_.both(fires, ready(step)) : fires);
        left.leaving.push_back(cell);
      }
    }
    firings_.push_back(terms_.any(firings));
    for (const std::string& signal : transition.raises) {
      outputs_.at(structure_.path(signal)).causes.push_back(firings_.back());
    }
  }

  void define_steps() {
    const std::vector<bool> initial = structure_.situation(structure_.initial_steps());
    std::vector<bool> linked(steps_.size());
    for (std::uint32_t step = 0; step < steps_.size(); ++step) {
      if (chart_.steps[step].linked) linked[structure_.entry(step)] = true;
      if (structure_.is_real(step)) define_step(step, initial[step], linked[step]);
    }
    for (auto step = static_cast<std::uint32_t>(steps_.size()); step-- > 0;) {
      if (!structure_.is_real(step)) steps_[step].next = any_child(step, &StepTerms::next);
    }
  }

  // Each rule overrides those above it.
  void define_step(std::uint32_t step, bool initial, bool linked) {
    const auto known = [](bool value) { return value ? Terms::always : Terms::never; };
    StepTerms& own = steps_[step];
    const TermId deactivated = terms_.any(own.deactivations);
    // Rules 4 and 5: all firings count at once, and activation wins.
    TermId next = terms_.either(terms_.any(own.activations), but_not(own.active, deactivated));
    const Structure::Holder enclosure = structure_.enclosure(step);
    if (enclosure) next = terms_.select(active(*enclosure), next, known(linked));
    next = terms_.select(conditions_.booting(), known(initial), next);  // rule 1
    next = forced(step, next);
    if (enclosure) next = terms_.both(steps_[*enclosure].next, next);
    conditions_.define(own.cell, own.next = next);

    bool final = false;
    for (Structure::Holder at = step; at && !final; at = chart_.steps[*at].parent) {
      final = chart_.steps[*at].final;
    }
    const TermId departs = terms_.either(deactivated, but_not(own.active, next));
    controller_.steps.push_back(
        {own.cell, final, own.leaving, own.upstream, departs, chart_.steps[step].place});
  }

  TermId forced(std::uint32_t step, TermId unforced) {
    std::vector<TermId> on;
    std::vector<TermId> off;
    Place place;
    for (const Order& order : orders_) {
      if (!structure_.lies_in(step, order.partial)) continue;
      const TermId wanted = !order.situation           ? active(step)
                            : (*order.situation)[step] ? Terms::always
                                                       : Terms::never;
      on.push_back(terms_.both(order.given, wanted));
      off.push_back(but_not(order.given, wanted));
      place = order.place;
    }
    const TermId forced_on = terms_.any(on);
    const TermId forced_off = terms_.any(off);
    if (on.size() > 1) {
      add_check(Check::Kind::conflict, false, terms_.both(forced_on, forced_off), place,
                fmt::format("two forcing orders disagree about step '{}'", path(step)));
    }
    return terms_.either(forced_on, but_not(unforced, forced_off));
  }

  // An edge or a raised signal lasts for one round by itself; of any other event, the rise counts.
  bool is_momentary(const Expr& event) const {
    const auto momentary = [&](const Expr& inner) { return is_momentary(inner); };
    if (event.is_call("and")) return std::ranges::any_of(event.arguments(), momentary);
    if (event.is_call("or")) return std::ranges::all_of(event.arguments(), momentary);
    const Part* part = event.kind() == Expr::Kind::name ? survey_.part(event.word()) : nullptr;
    return event.is_call("rise") || event.is_call("fall") ||
           (part != nullptr && part->kind == Part::Kind::signal);
  }

  TermId trigger(const Chart::StoredAction& action) {
    using On = Chart::StoredAction::On;
    if (action.on == On::fire) return firings_[action.owner];
    const StepTerms& step = steps_[action.owner];
    if (action.on == On::enter) return but_not(step.next, step.active);
    if (action.on == On::exit) return but_not(step.active, step.next);
    const TermId event = truth(action.event);
    return terms_.both(step.active, is_momentary(action.event) ? event : conditions_.rise(event));
  }

  // The term for "n = 5" or "n = n + 1", which are all that a counter may be assigned.
  std::optional<TermId> counting(const Expr& value, const std::string& name, CellId cell) {
    if (value.is_number()) {
      conditions_.note_constant(name, value.number());
      return terms_.constant(value.number());
    }
    for (std::size_t k = 0; k < 2 && value.is_call("+"); ++k) {
      const Expr& base = value.arguments()[k];
      const Expr& rise = value.arguments()[1 - k];
      if (base.kind() == Expr::Kind::name && base.word() == name && rise.number() > 0) {
        return terms_.apply(Operation::add, terms_.cell(cell), terms_.constant(rise.number()));
      }
    }
    return std::nullopt;
  }

  void define_variables() {
    std::vector<std::vector<const Chart::StoredAction*>> actions(variables_.size());
    for (const auto& action : chart_.stored_actions) actions[action.variable].push_back(&action);
    for (std::size_t k = 0; k < variables_.size(); ++k) {
      define_variable(chart_.variables[k], variables_[k], actions[k]);
    }
  }

  void define_variable(const Chart::Variable& variable, CellId cell,
                       const std::vector<const Chart::StoredAction*>& actions) {
    const std::string name = structure_.path(variable.name);
    std::map<TermId, std::vector<TermId>> triggers;  // by the value assigned
    bool is_counter = true;
    for (const Chart::StoredAction* action : actions) {
      const std::optional<TermId> counted = counting(action->value, name, cell);
      is_counter = is_counter && counted;
      const TermId value = counted ? *counted : conditions_.number(action->value, index_);
      triggers[value].push_back(trigger(*action));
    }
    TermId next = terms_.cell(cell);
    TermId written = Terms::never;
    std::vector<TermId> clashes;
    for (const auto& [value, causes] : triggers) {
      const TermId assigns = terms_.any(causes);
      const TermId differs = terms_.apply(Operation::unequal, value, next);
      clashes.push_back(terms_.both(terms_.both(assigns, written), differs));
      next = terms_.select(assigns, value, next);
      written = terms_.either(assigns, written);
    }
    conditions_.define(cell, next);
    add_check(Check::Kind::conflict, false, terms_.any(clashes), variable.place,
              fmt::format("two stored actions give '{}' different values in one round", name));
    if (is_counter) counters_.emplace_back(controller_.variables.size(), name);
    controller_.variables.push_back({cell, survey_.part(name)->sampled, written});
  }

  void define_outputs() {
    for (const Chart::ContinuousAction& action : chart_.continuous_actions) {
      outputs_.at(structure_.path(action.output))
          .causes.push_back(terms_.both(active(action.step), truth(action.when)));
    }
    for (const auto& [name, output] : outputs_) {
      TermId value = terms_.any(output.causes);
      if (output.raised) {
        // Inside, a signal lasts for the round after the firing. For the plant it is kept until
        // the situation is stable, and dropped as soon as it has been published.
        conditions_.define(*output.raised, value);
        const CellId kept = conditions_.add_cell(Cell::Role::memory, name);
        conditions_.define(
            kept, terms_.either(value, but_not(terms_.cell(kept), terms_.cell(output.published))));
        value = terms_.cell(kept);
      }
      conditions_.define(output.published, value);
    }
  }

  void define_checks() {
    for (std::uint32_t step = 0; step < steps_.size(); ++step) {
      const Chart::Step& own = chart_.steps[step];
      if (!own.postcondition) continue;
      // A step has done its work when a transition leaves it or, if none does, once it is ready.
      const std::vector<TermId>& exits = steps_[structure_.exit(step)].deactivations;
      const TermId done = exits.empty() ? ready(step) : terms_.any(exits);
      add_check(Check::Kind::postcondition, exits.empty(), but_not(done, truth(*own.postcondition)),
                own.place,
                fmt::format("the postcondition of step '{}' is broken: {}", path(step),
                            text::write_expression(*own.postcondition)));
    }
    for (const Chart::Invariant& invariant : chart_.invariants) {
      add_check(Check::Kind::invariant, true, terms_.negation(truth(invariant.holds)),
                invariant.place,
                fmt::format("an invariant of '{}' is broken: {}", chart_.name,
                            text::write_expression(invariant.holds)));
    }
  }

  void add_check(Check::Kind kind, bool at_rest, TermId broken, const Place& place,
                 std::string message) {
    if (broken == Terms::never) return;
    const bool fatal = chart_.strict || kind == Check::Kind::conflict;
    controller_.circuit.checks.push_back(
        {kind, at_rest, fatal, broken, to_string(place), std::move(message)});
  }

  Survey& survey_;
  std::uint32_t index_;
  const Structure& structure_;
  const Chart& chart_;
  Conditions& conditions_;
  Controller& controller_;
  Terms& terms_;
  std::vector<StepTerms> steps_;
  std::vector<CellId> variables_;
  std::vector<TermId> firings_;  // of each transition
  std::map<std::string, Output> outputs_;
  std::vector<Order> orders_;
  std::vector<std::pair<std::size_t, std::string>> counters_;
};

Controller compile_group(Survey& survey, const std::vector<std::uint32_t>& group) {
  const Charts& charts = survey.charts();
  Controller controller;
  controller.circuit.name = charts[group[0]].chart().name;
  controller.circuit.place = to_string(charts[group[0]].chart().place);
  Conditions conditions(survey, controller);
  std::map<std::uint32_t, ChartRules> rules;
  for (const std::uint32_t chart : group) {
    rules.try_emplace(chart, survey, chart, conditions, controller);
    controller.charts.push_back(charts[chart].chart().name);
  }
  for (const std::uint32_t chart : group) {
    const std::vector<Chart::Forcing>& forcings = charts[chart].chart().forcings;
    for (std::size_t k = 0; k < forcings.size(); ++k) {
      const ForcedPart& part = charts.forced_by(chart)[k];
      Order order{rules.at(chart).active(forcings[k].step), part.partial, {}, forcings[k].place};
      if (forcings[k].to != Chart::Forcing::To::current) {
        order.situation = charts[part.chart].situation(part.listed);
      }
      rules.at(part.chart).obey(std::move(order));
    }
  }
  for (auto& entry : rules) entry.second.define();
  for (auto& entry : rules) entry.second.find_ceilings();
  conditions.finish();
  return controller;
}

}  // namespace

std::vector<Controller> compile_charts(const Description& model) {
  std::vector<Controller> controllers;
  if (model.charts.empty()) return controllers;
  Survey survey(model);
  for (const auto& group : survey.groups()) controllers.push_back(compile_group(survey, group));
  return controllers;
}

}  // namespace rpdevs::grafcet
