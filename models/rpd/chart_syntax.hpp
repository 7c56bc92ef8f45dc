#pragma once

#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "rpdevs/models/chart.hpp"
#include "rpdevs/models/rpd/scope.hpp"

namespace rpdevs::rpd {

/// `grafcet NAME ... end` as it is written.
struct ChartSyntax {
  struct Statement;
  using Block = std::vector<Statement>;

  struct Variable {
    Term name;
    Term start;
  };
  struct Step {
    Term name;
    Chart::Step marks;
    std::vector<Argument> arguments;
    Block inside;
  };
  struct Branch {
    std::vector<Term> to;
    std::optional<Term> when;
  };
  struct Transition {
    std::optional<Term> name;
    std::vector<Term> from;  ///< each a step, or a function of steps
    std::vector<Branch> branches;
    std::optional<Term> when;
    std::vector<Term> raises;
  };
  struct ContinuousAction {
    std::vector<Term> steps;
    Term output;
    std::optional<Term> when;
  };
  struct StoredAction {
    Chart::StoredAction::On on;
    std::vector<Term> owners;
    std::optional<Term> event;
    Term variable;
    Term value;
  };
  struct Forcing {
    std::vector<Term> steps;
    Term target;
    Chart::Forcing::To to;
    std::vector<Term> listed;
  };
  struct Invariant {
    Term holds;
  };
  struct Loop {
    Vocabulary counter;
    Term first;
    Term last;
    Block body;
  };
  struct Statement {
    std::variant<Variable, Step, Transition, ContinuousAction, StoredAction, Forcing, Invariant,
                 Loop>
        is;
    Place place;
  };

  Term name;
  std::vector<Argument> arguments;
  Block body;
};

/// Parses what follows the chart's name, up to and with the word `end`.
ChartSyntax parse_chart(Term name, Tokens& tokens);

/// The chart that the text means in `scope`.
Chart expand_chart(const ChartSyntax& syntax, const Scope& scope);

}  // namespace rpdevs::rpd
