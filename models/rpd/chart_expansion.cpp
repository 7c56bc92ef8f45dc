#include <algorithm>
#include <array>
#include <map>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/rpd/chart_syntax.hpp"
#include "rpdevs/models/text/notation.hpp"

namespace rpdevs::rpd {
namespace {

// Goes through a chart's text twice: for the names that it declares, and then for all else.
class ChartExpansion {
 public:
  ChartExpansion(const ChartSyntax& syntax, const Scope& scope)
      : context_(scope.context()),
        chart_{.name = scope.name_of(syntax.name), .place = syntax.name.place},
        own_word_(chart_.name.substr(scope.prefix().size())) {
    for (const Argument& argument : syntax.arguments) {
      if (argument.name != "strict") {
        throw ModelError(argument.place, "a grafcet's only argument is 'strict = true'");
      }
      chart_.strict = scope.constant(argument.value, "'strict'") != 0;
    }
    walk(syntax.body, scope);
    declaring_ = false;
    context_.in_chart = true;
    walk(syntax.body, scope);
    context_.in_chart = false;
  }

  Chart take() { return std::move(chart_); }

 private:
  using Syntax = ChartSyntax;
  using Indices = std::map<std::string, std::uint32_t>;
  static constexpr std::size_t bytes_of_a_part = 400;

  void count(const Place& place) {
    context_.spend(place, bytes_of_a_part);
    if (!declaring_ || ++statements_ <= limits::chart_statements) return;
    throw ModelError(place, fmt::format("grafcet '{}' is over the limit of {} statements and loop "
                                        "turns",
                                        chart_.name, limits::chart_statements));
  }

  void walk(const Syntax::Block& block, const Scope& scope) {
    for (const Syntax::Statement& statement : block) {
      count(statement.place);
      context_.subject = chart_.name;
      std::visit([&](const auto& is) { visit(is, scope, statement.place); }, statement.is);
    }
  }

  std::string local(const Term& name, const Scope& scope) {
    std::string result = scope.name_of(name).substr(scope.prefix().size());
    context_.spend(name.place, bytes_of_a_part + result.size());
    return result;
  }

  std::string declare(const Term& name, const Scope& scope, bool is_variable = false) {
    words_[std::string(name.head())] |= is_variable;
    return local(name, scope);
  }

  std::uint32_t index_in(const Indices& known, std::string_view kind, const Term& name,
                         const Scope& scope, std::string_view cure) {
    const std::string wanted = local(name, scope);
    if (const auto found = known.find(wanted); found != known.end()) return found->second;
    std::vector<std::string> names;
    for (const auto& entry : known) names.push_back(entry.first);
    const std::string near = suggestion(wanted, names);
    throw ModelError(name.place, fmt::format("unknown {} '{}' in grafcet '{}'{}", kind, wanted,
                                             chart_.name, near.empty() ? cure : near));
  }

  std::uint32_t step(const Term& name, const Scope& scope) {
    return index_in(steps_, "step", name, scope, "; declare it with 'step'");
  }

  // Whether a name in an expression means a part of this chart. A step yields to a parameter or a
  // signal of its name, as the step can also be read by its full name.
  bool is_own(const Term& term, const Scope& scope) {
    if (!term.is_plain_path()) return false;
    const auto word = words_.find(term.head());
    if (word == words_.end()) return false;
    const bool is_variable = word->second;
    const bool built_in = !term.quoted && text::is_built_in(term.word);
    if (built_in && term.word != "on" && term.word != "off") return false;
    if (is_variable || !scope.has_value(term.head())) return true;
    warn(context_.warnings, term.place,
         fmt::format("'{0}' here is the one declared outside the grafcet; for "
                     "the grafcet's own, write '{1}.{0}'",
                     term.head(), own_word_));
    return false;
  }

  void qualify(Term& term, const Scope& scope) {
    if (is_own(term, scope)) term.word = own_word_ + "." + term.word;
    for (Term& argument : term.arguments) qualify(argument, scope);
  }

  Expr resolve(Term term, const Scope& scope) {
    qualify(term, scope);
    return scope.resolve(term);
  }
  Expr condition(const std::optional<Term>& term, const Scope& scope) {
    return term ? resolve(*term, scope) : 1;
  }

  void visit(const Syntax::Loop& loop, const Scope& scope, const Place& place) {
    const std::int64_t last = scope.integer(loop.last, "a loop's end");
    for (std::int64_t k = scope.integer(loop.first, "a loop's start"); k <= last; ++k) {
      count(place);
      const std::array<std::optional<Expr>, 1> counter{Expr(static_cast<double>(k))};
      walk(loop.body, Scope(context_, loop.counter, &scope, scope.prefix(), counter));
    }
  }

  void visit(const Syntax::Variable& variable, const Scope& scope, const Place& /*place*/) {
    if (!declaring_) return;
    const std::string name = declare(variable.name, scope, true);
    variables_.try_emplace(name, chart_.variables.size());
    chart_.variables.push_back(
        {name, scope.constant(variable.start, "a variable's start"), variable.name.place});
  }

  void visit(const Syntax::Step& syntax, const Scope& scope, const Place& /*place*/) {
    const auto index = static_cast<std::uint32_t>(declaring_ ? chart_.steps.size() : steps_met_++);
    if (declaring_) {
      Chart::Step& step = chart_.steps.emplace_back(syntax.marks);
      step.name = declare(syntax.name, scope);
      step.parent = holder_;
      step.place = syntax.name.place;
      steps_.try_emplace(step.name, index);
    } else {
      for (const Argument& argument : syntax.arguments) set(chart_.steps[index], argument, scope);
    }
    const std::optional<std::uint32_t> outer = std::exchange(holder_, index);
    walk(syntax.inside, scope);
    holder_ = outer;
  }

  void set(Chart::Step& step, const Argument& argument, const Scope& scope) {
    const bool is_minimum = argument.name.empty() || argument.name == "min";
    if (!is_minimum && argument.name != "post") {
      throw ModelError(argument.place,
                       fmt::format("a step takes 'min' and 'post', not '{}'", argument.name));
    }
    std::optional<Expr>& field = is_minimum ? step.minimum_time : step.postcondition;
    if (field) {
      throw ModelError(argument.place, fmt::format("'{}' of step '{}' is given twice",
                                                   is_minimum ? "min" : "post", step.name));
    }
    field = resolve(argument.value, scope);
  }

  // Before "->" a name is a step, unless it is a parameter as in "a + b + c >= quorum".
  void find_joined_steps(Term& term, const Scope& scope, Chart::Steps& from) {
    if (term.kind != Term::Kind::path) {
      for (Term& argument : term.arguments) find_joined_steps(argument, scope, from);
    } else if (words_.contains(term.head()) || !scope.has_value(term.head())) {
      const std::uint32_t index = step(term, scope);
      if (std::ranges::find(from, index) == from.end()) from.push_back(index);
      term.word = own_word_ + "." + term.word;
    }
  }

  void upstream(const std::vector<Term>& from, const Scope& scope, Chart::Transition& transition) {
    if (std::ranges::all_of(from, [](const Term& term) { return term.kind == Term::Kind::path; })) {
      for (const Term& name : from) transition.from.push_back(step(name, scope));
      return;
    }
    if (from.size() > 1) {
      throw ModelError(from[1].place, "in a join on a function of steps, write 'and' for ','");
    }
    Term join = from[0];
    find_joined_steps(join, scope, transition.from);
    if (transition.from.empty()) throw ModelError(join.place, "expected a step before '->'");
    transition.join = scope.resolve(join);
  }

  void visit(const Syntax::Transition& syntax, const Scope& scope, const Place& place) {
    if (declaring_) {
      if (syntax.name) transitions_.try_emplace(local(*syntax.name, scope), transitions_met_);
      ++transitions_met_;
      for (const Term& signal : syntax.raises) declare(signal, scope);
      return;
    }
    Chart::Transition transition{.name = syntax.name ? local(*syntax.name, scope) : "",
                                 .place = place};
    upstream(syntax.from, scope, transition);
    for (const Syntax::Branch& written : syntax.branches) {
      Chart::Branch& branch = transition.branches.emplace_back();
      for (const Term& name : written.to) branch.to.push_back(step(name, scope));
      branch.when = condition(written.when, scope);
    }
    transition.when = condition(syntax.when, scope);
    for (const Term& signal : syntax.raises) transition.raises.push_back(local(signal, scope));
    chart_.transitions.push_back(std::move(transition));
  }

  void visit(const Syntax::ContinuousAction& action, const Scope& scope, const Place& /*place*/) {
    const std::string output = declare(action.output, scope);
    if (declaring_) return;
    const Expr when = condition(action.when, scope);
    for (const Term& name : action.steps) {
      chart_.continuous_actions.push_back({step(name, scope), output, when, action.output.place});
    }
  }

  void visit(const Syntax::StoredAction& action, const Scope& scope, const Place& /*place*/) {
    if (declaring_) return;
    const std::uint32_t variable =
        index_in(variables_, "variable", action.variable, scope,
                 "; declare it with 'var', or use 'reset' to set a state of the plant");
    const Expr event = action.event ? resolve(*action.event, scope) : 0;
    const Expr value = resolve(action.value, scope);
    for (const Term& name : action.owners) {
      const std::uint32_t owner = action.on == Chart::StoredAction::On::fire
                                      ? index_in(transitions_, "transition", name, scope,
                                                 "; name one as in 'transition NAME: a -> b'")
                                      : step(name, scope);
      chart_.stored_actions.push_back(
          {action.on, owner, event, variable, value, action.variable.place});
    }
  }

  void visit(const Syntax::Forcing& syntax, const Scope& scope, const Place& place) {
    if (declaring_) return;
    Term target = syntax.target;
    const auto own = steps_.find(local(target, scope));
    if (own != steps_.end() && chart_.steps[own->second].kind == Chart::Step::Kind::partial) {
      target.word = own_word_ + "." + target.word;
    }
    Chart::Forcing forcing{0, scope.target(target), syntax.to, {}, place};
    for (const Term& name : syntax.listed) forcing.listed.push_back(local(name, scope));
    for (const Term& name : syntax.steps) {
      context_.spend(place, bytes_of_a_part * forcing.listed.size());
      forcing.step = step(name, scope);
      chart_.forcings.push_back(forcing);
    }
  }

  void visit(const Syntax::Invariant& invariant, const Scope& scope, const Place& place) {
    if (!declaring_) chart_.invariants.push_back({resolve(invariant.holds, scope), place});
  }

  Context& context_;
  Chart chart_;
  std::string own_word_;  // the chart's name in the scope that declares it
  bool declaring_ = true;
  std::optional<std::uint32_t> holder_;
  std::map<std::string, bool, std::less<>> words_;  // whether each names a variable
  Indices steps_;
  Indices variables_;
  Indices transitions_;
  std::size_t statements_ = 0;
  std::uint32_t steps_met_ = 0;
  std::uint32_t transitions_met_ = 0;
};

}  // namespace

Chart expand_chart(const ChartSyntax& syntax, const Scope& scope) {
  return ChartExpansion(syntax, scope).take();
}

}  // namespace rpdevs::rpd
