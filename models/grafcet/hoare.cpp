#include "rpdevs/models/grafcet/hoare.hpp"

#include <algorithm>
#include <iterator>

#include <fmt/core.h>

#include "rpdevs/models/grafcet/chart_notation.hpp"
#include "rpdevs/models/grafcet/structure.hpp"
#include "rpdevs/models/text/notation.hpp"

namespace rpdevs::grafcet {
namespace {

using On = Chart::StoredAction::On;

bool is_true(const Expr& condition) { return condition.is_number() && condition.number() != 0; }

// Written term by term, as a join of thousands of steps would make too deep an expression.
std::string conjunction_text(const std::vector<Expr>& conditions) {
  std::vector<Expr> kept;
  std::ranges::remove_copy_if(conditions, std::back_inserter(kept), is_true);
  std::string text = kept.empty() ? "true" : "";
  for (const Expr& condition : kept) {
    const bool binds_less = kept.size() > 1 && condition.is_call("or");
    text += text.empty() ? "" : " and ";
    text += binds_less ? "(" + text::write_expression(condition) + ")"
                       : text::write_expression(condition);
  }
  return text;
}

class TripleWriter {
 public:
  explicit TripleWriter(const Structure& structure)
      : structure_(structure), chart_(structure.chart()) {}

  HoareTriple start() const {
    HoareTriple triple{chart_.name, "start", {}, "true", {}, {}, chart_.place};
    enter(structure_.initial_steps(), std::nullopt, triple);
    return triple;
  }

  HoareTriple firing(std::uint32_t index, std::size_t branch) const {
    const Chart::Transition& transition = chart_.transitions[index];
    HoareTriple triple{chart_.name, structure_.label(transition)};
    triple.place = transition.place;
    triple.precondition = precondition(transition, branch);
    for (std::uint32_t step : transition.from) {
      const std::uint32_t outermost = step;
      for (step = structure_.exit(step); true; step = chart_.steps[step].parent.value_or(0)) {
        assignments(On::exit, step, triple);
        if (step == outermost) break;
      }
    }
    for (const std::string& signal : transition.raises) {
      triple.commands.push_back("raise " + name(signal));
    }
    assignments(On::fire, index, triple);
    enter(transition.branches[branch].to, structure_.holder(transition), triple);
    return triple;
  }

 private:
  Expr variable(const std::string& local) const { return Expr::name(structure_.path(local)); }
  std::string name(const std::string& local) const {
    return text::write_expression(variable(local));
  }

  std::string precondition(const Chart::Transition& transition, std::size_t branch) const {
    std::vector<Expr> conditions;
    if (transition.join) conditions.push_back(*transition.join);
    for (const std::uint32_t from : transition.join ? Chart::Steps() : transition.from) {
      for (std::uint32_t index = structure_.exit(from); true;
           index = chart_.steps[index].parent.value_or(0)) {
        const Chart::Step& step = chart_.steps[index];
        if (step.minimum_time) {
          conditions.push_back(Expr::call("after", {*step.minimum_time, variable(step.name)}));
        } else if (structure_.is_real(index)) {
          conditions.push_back(variable(step.name));
        }
        if (index == from) break;
      }
    }
    conditions.push_back(transition.when);
    for (std::size_t earlier = 0; earlier < branch; ++earlier) {
      conditions.push_back(combine("not", {transition.branches[earlier].when}));
    }
    conditions.push_back(transition.branches[branch].when);
    return conjunction_text(conditions);
  }

  void assignments(On on, std::uint32_t owner, HoareTriple& triple) const {
    for (const Chart::StoredAction& action : chart_.stored_actions) {
      if (action.on != on || action.owner != owner) continue;
      triple.commands.push_back(fmt::format(
          "{}{} := {}", on == On::event ? "on " + text::write_expression(action.event) + ": " : "",
          name(chart_.variables[action.variable].name), text::write_expression(action.value)));
    }
  }

  // Adds what follows from activating `steps`, which lie in `holder`.
  void enter(const Chart::Steps& steps, Structure::Holder holder, HoareTriple& triple) const {
    std::vector<bool> entered = structure_.situation(steps);
    for (std::size_t index = entered.size(); index-- > 0;) {
      const auto parent = chart_.steps[index].parent;
      if (entered[index] && parent) entered[*parent] = true;
    }
    std::vector<Expr> results;
    for (std::uint32_t index = 0; index < entered.size(); ++index) {
      const Chart::Step& step = chart_.steps[index];
      if (!entered[index] || !structure_.lies_in(index, holder)) continue;
      if (step.kind != Chart::Step::Kind::partial) triple.steps.push_back(step.name);
      if (step.postcondition) results.push_back(*step.postcondition);
      assignments(On::enter, index, triple);
      for (const Chart::ContinuousAction& action : chart_.continuous_actions) {
        if (action.step != index) continue;
        triple.commands.push_back(
            "hold " + name(action.output) +
            (is_true(action.when) ? "" : " if " + text::write_expression(action.when)));
      }
      assignments(On::event, index, triple);
      for (const Chart::Forcing& forcing : chart_.forcings) {
        if (forcing.step == index) triple.commands.push_back(forcing_text(forcing));
      }
    }
    triple.postcondition = conjunction_text(results);
  }

  const Structure& structure_;
  const Chart& chart_;
};

}  // namespace

std::vector<HoareTriple> hoare_triples(const Description& model) {
  const Charts charts(model.charts);
  std::vector<HoareTriple> triples;
  for (std::uint32_t chart = 0; chart < charts.size(); ++chart) {
    const TripleWriter writer(charts[chart]);
    triples.push_back(writer.start());
    const std::vector<Chart::Transition>& transitions = model.charts[chart].transitions;
    for (std::uint32_t index = 0; index < transitions.size(); ++index) {
      for (std::size_t branch = 0; branch < transitions[index].branches.size(); ++branch) {
        triples.push_back(writer.firing(index, branch));
      }
    }
  }
  return triples;
}

}  // namespace rpdevs::grafcet
