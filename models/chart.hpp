#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "rpdevs/models/expr.hpp"

namespace rpdevs {

/// A Grafcet (IEC 60848), as docs/grafcet.md describes it.
///
/// The chart's own name is a full path, and those of its parts are local: step "drill" of chart
/// "job" is "job.drill" in every expression. Its expressions may also call `rise(x)`, `fall(x)`
/// and `after(seconds, x[, seconds off])`. Steps are referred to by their index in `steps`.
struct Chart {
  using Steps = std::vector<std::uint32_t>;

  struct Step {
    /// All but `plain` hold other steps. A partial chart is no step itself: it only names a group
    /// of steps for forcing orders, and reads as true while one of them is active.
    enum class Kind : std::uint8_t { plain, macro, enclosing, partial };

    std::string name;
    Kind kind = Kind::plain;
    std::optional<std::uint32_t> parent;  ///< what holds it, which comes before it in `steps`
    bool initial = false;
    bool entry = false;   ///< of its macro-step
    bool exit = false;    ///< of its macro-step
    bool linked = false;  ///< activated with its enclosing step
    bool final = false;   ///< may stay active for ever without being a dead end
    std::optional<Expr> minimum_time;
    std::optional<Expr> postcondition;
    Place place;
  };

  /// One way out of a transition: all of `to` are activated.
  struct Branch {
    Steps to;  ///< none for a sink transition
    Expr when = 1;
  };

  struct Transition {
    std::string name;              ///< may be empty
    Steps from;                    ///< none for a source transition
    std::optional<Expr> join;      ///< the function of `from` that enables it, if not "all of them"
    std::vector<Branch> branches;  ///< several for an XOR distribution: the first that holds
    Expr when = 1;                 ///< its condition, the precondition of its Hoare triple
    std::vector<std::string> raises;
    Place place;
  };

  struct Variable {
    std::string name;
    double start = 0;
    Place place;
  };

  /// `output` is true while `step` is active in a stable situation and `when` holds.
  struct ContinuousAction {
    std::uint32_t step = 0;
    std::string output;
    Expr when = 1;
    Place place;
  };

  struct StoredAction {
    enum class On : std::uint8_t { enter, exit, event, fire };

    On on = On::enter;
    std::uint32_t owner = 0;  ///< a step, or for `fire` a transition
    Expr event;               ///< for `event`: it must occur while the step is active
    std::uint32_t variable = 0;
    Expr value;
    Place place;
  };

  /// While `step` is active, it holds `target` in a situation.
  struct Forcing {
    enum class To : std::uint8_t { listed, initial, current };

    std::uint32_t step = 0;
    std::string target;  ///< the full path of a chart or of a partial chart
    To to = To::listed;
    std::vector<std::string> listed;  ///< local names in the target's chart; may be none
    Place place;
  };

  struct Invariant {
    Expr holds;
    Place place;
  };

  std::string name;
  bool strict = false;  ///< a broken postcondition or invariant ends the run
  std::vector<Step> steps;
  std::vector<Transition> transitions;
  std::vector<Variable> variables;
  std::vector<ContinuousAction> continuous_actions;
  std::vector<StoredAction> stored_actions;
  std::vector<Forcing> forcings;
  std::vector<Invariant> invariants;
  Place place;
};

}  // namespace rpdevs
