#include <array>

#include <fmt/core.h>

#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/rpd/chart_syntax.hpp"

namespace rpdevs::rpd {
namespace {

class ChartParser {
 public:
  explicit ChartParser(Tokens& tokens) : tokens_(tokens) {}

  // From the end of the opening line to the word "end".
  ChartSyntax::Block block(std::string_view opener, const Place& place) {
    if (++depth_ > limits::nesting) {
      throw ModelError(
          place, fmt::format("blocks are nested over the limit of {} levels", limits::nesting));
    }
    ChartSyntax::Block statements;
    for (tokens_.end_line(); !tokens_.accept("end"); tokens_.end_line()) {
      if (tokens_.at_file_end()) {
        throw ModelError(place, fmt::format("this '{}' has no 'end'", opener));
      }
      statement(statements);
    }
    --depth_;
    return statements;
  }

 private:
  using Syntax = ChartSyntax;
  using Kind = Chart::Step::Kind;
  using On = Chart::StoredAction::On;

  void statement(Syntax::Block& into) {
    const Place place = tokens_.place();
    const auto add = [&](auto is) { into.push_back({std::move(is), place}); };
    if (tokens_.at("->", 1) && !tokens_.at("transition")) {
      throw ModelError(place,
                       "two steps need a transition between them; start the line with "
                       "'transition'");
    }
    if (tokens_.accept("var")) {
      do {
        Term name = part_name("a variable's name");
        add(Syntax::Variable{std::move(name), optional_term("=").value_or(Term())});
      } while (tokens_.accept(","));
    } else if (tokens_.accept("transition")) {
      add(transition());
    } else if (tokens_.accept("during")) {
      during(add);
    } else if (tokens_.accept("on")) {
      stored_actions(add);
    } else if (tokens_.accept("invariant")) {
      add(Syntax::Invariant{parse_expression(tokens_)});
    } else if (tokens_.accept("for")) {
      add(loop(place));
    } else if (tokens_.accept("partial")) {
      Term name = part_name("a partial chart's name");
      add(Syntax::Step{std::move(name), {.kind = Kind::partial}, {}, block("partial", place)});
    } else {
      steps(add, place);
    }
  }

  Term part_name(std::string_view what) {
    if (tokens_.peek().kind == Token::Kind::number) {
      tokens_.expected(fmt::format("{}, such as s1, s[1] or `1`", what));
    }
    return parse_path(tokens_, what);
  }

  std::optional<Term> optional_term(std::string_view keyword) {
    if (!tokens_.accept(keyword)) return std::nullopt;
    return parse_expression(tokens_);
  }

  Chart::Step marks() {
    Chart::Step step;
    const auto mark = [&](std::string_view word, bool& flag) {
      return !flag && (flag = tokens_.accept(word));
    };
    while (mark("initial", step.initial) || mark("final", step.final) ||
           mark("entry", step.entry) || mark("exit", step.exit) || mark("linked", step.linked)) {
    }
    step.kind = tokens_.accept("macro")       ? Kind::macro
                : tokens_.accept("enclosing") ? Kind::enclosing
                                              : Kind::plain;
    if (tokens_.accept("step")) return step;
    if (tokens_.position() > 0) tokens_.expected("'step'");
    const std::string word = tokens_.peek().content();
    const std::string cure =
        suggestion(word, {"step", "initial", "final", "transition", "var", "during", "invariant",
                          "macro", "enclosing", "partial", "linked", "entry", "exit", "end"});
    throw ModelError(tokens_.place(),
                     fmt::format("'{:.60}' starts no statement of a grafcet{}", word,
                                 cure.empty() ? "; is an 'end' missing?" : cure));
  }

  template <class Add>
  void steps(const Add& add, const Place& place) {
    const Chart::Step marked = marks();
    do {
      Syntax::Step step{part_name("a step's name"), marked};
      step.arguments = parse_arguments(tokens_);
      if (tokens_.at("->")) {
        throw ModelError(tokens_.place(),
                         "two steps need a transition between them; declare "
                         "both, and write 'transition a -> b'");
      }
      if (marked.kind != Kind::plain) {
        step.inside = block(marked.kind == Kind::macro ? "macro step" : "enclosing step", place);
      }
      add(std::move(step));
    } while (marked.kind == Kind::plain && tokens_.accept(","));
  }

  Syntax::Transition transition() {
    Syntax::Transition result;
    while (!tokens_.at("->")) {
      Term term = parse_expression(tokens_);
      if (!result.name && result.from.empty() && term.kind == Term::Kind::path &&
          tokens_.accept(":")) {
        result.name = std::move(term);
        continue;
      }
      result.from.push_back(std::move(term));
      if (!tokens_.accept(",")) break;
    }
    tokens_.expect("->");
    do {
      Syntax::Branch& branch = result.branches.emplace_back();
      if (!tokens_.at_line_end() && !tokens_.at("when") && !tokens_.at("raise") &&
          !tokens_.at("if")) {
        branch.to = parse_paths(tokens_, "a step's name");
      }
      branch.when = optional_term("if");
    } while (result.branches.back().when && tokens_.accept("else"));
    if (tokens_.at("->")) {
      throw ModelError(tokens_.place(),
                       "every two steps need a transition of their own between "
                       "them; write one 'transition' for each '->'");
    }
    if (tokens_.at("else") || tokens_.at("or") || tokens_.at("xor")) {
      throw ModelError(tokens_.place(),
                       "write a choice as 'transition a -> b if CONDITION else c'");
    }
    result.when = optional_term("when");
    if (tokens_.accept("raise")) result.raises = parse_paths(tokens_, "a signal's name");
    return result;
  }

  template <class Add>
  void during(const Add& add) {
    const std::vector<Term> steps = parse_paths(tokens_, "a step's name");
    tokens_.expect(":");
    if (tokens_.at("force") && tokens_.peek(1).is_name() && !tokens_.at("if", 1)) {
      tokens_.next();
      return add(forcing(steps));
    }
    do {
      Term output = part_name("an output's name");
      if (tokens_.at("=")) {
        throw ModelError(tokens_.place(),
                         "an output is true during its steps and takes no value; to store one, "
                         "write 'on enter STEP: variable = value'");
      }
      add(Syntax::ContinuousAction{steps, std::move(output), optional_term("if")});
    } while (tokens_.accept(","));
  }

  Syntax::Forcing forcing(const std::vector<Term>& steps) {
    using To = Chart::Forcing::To;
    Syntax::Forcing result{steps, parse_path(tokens_, "a chart's name"), To::listed};
    tokens_.expect("to");
    if (tokens_.accept("initial")) {
      result.to = To::initial;
    } else if (tokens_.accept("current")) {
      result.to = To::current;
    } else {
      if (!tokens_.accept("(")) tokens_.expected("'initial', 'current' or steps in round brackets");
      if (!tokens_.at(")")) result.listed = parse_paths(tokens_, "a step's name");
      tokens_.expect(")");
    }
    return result;
  }

  template <class Add>
  void stored_actions(const Add& add) {
    Syntax::StoredAction action{On::event};
    constexpr std::array<std::pair<std::string_view, On>, 3> moments{
        {{"enter", On::enter}, {"exit", On::exit}, {"fire", On::fire}}};
    for (const auto& [word, on] : moments) {
      if (action.on == On::event && tokens_.accept(word)) action.on = on;
    }
    if (action.on == On::event) {
      action.event = parse_expression(tokens_);
      if (!tokens_.accept("during")) {
        tokens_.expected(
            "'on enter STEP', 'on exit STEP', 'on fire TRANSITION' or "
            "'on EVENT during STEP'");
      }
    }
    action.owners =
        parse_paths(tokens_, action.on == On::fire ? "a transition's name" : "a step's name");
    tokens_.expect(":");
    do {
      action.variable = part_name("a variable's name");
      tokens_.expect("=");
      action.value = parse_expression(tokens_);
      add(action);
    } while (tokens_.accept(","));
  }

  Syntax::Loop loop(const Place& place) {
    Syntax::Loop result;
    result.counter.add_parameter({tokens_.name("a counter's name"), std::nullopt, place});
    result.counter.order_parameters();
    tokens_.expect("in");
    result.first = parse_expression(tokens_);
    tokens_.expect("..");
    result.last = parse_expression(tokens_);
    result.body = block("for", place);
    return result;
  }

  Tokens& tokens_;
  std::size_t depth_ = 0;
};

}  // namespace

ChartSyntax parse_chart(Term name, Tokens& tokens) {
  ChartSyntax chart{std::move(name)};
  chart.arguments = parse_arguments(tokens);
  chart.body = ChartParser(tokens).block("grafcet", chart.name.place);
  return chart;
}

}  // namespace rpdevs::rpd
