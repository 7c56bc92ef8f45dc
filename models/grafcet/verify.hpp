#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "rpdevs/models/description.hpp"

namespace rpdevs::grafcet {

struct Finding {
  enum class Kind : std::uint8_t {
    unreachable_step,
    dead_end,
    simultaneous_branches,
    no_stable_situation,
    broken_invariant,
    broken_postcondition,
    bad_assignment  ///< two different values at once, or one that is no number
  };

  /// The start, or a change in the plant or of a timer, and how the charts answer it.
  struct Event {
    std::vector<std::string> causes;
    bool stable = true;  ///< false if the fault stops the answer on its way, at `situation`
    std::vector<std::string> situation;  ///< the active steps, then "variable = value"
  };

  Kind kind = Kind::unreachable_step;
  std::string place;
  std::string message;
  /// As few events as lead there.
  std::vector<Event> trace;
};

/// The result for charts that read or force each other.
struct Verdict {
  std::vector<std::string> charts;
  std::size_t states = 0;  ///< stable situations, told apart also by variables, timers and edges
  bool complete = false;   ///< whether all were explored; only then is no finding a proof
  std::vector<Finding> findings;
  std::vector<std::string> free_conditions;
  std::vector<std::string> left_to_the_run;  ///< the places of checks that depend on the plant
};

constexpr std::size_t default_state_bound = 100'000;

/// Explores the situations that the model's charts can reach, whatever the plant does, up to
/// `bound` states for each verdict and an amount of work in proportion. Throws ModelError.
std::vector<Verdict> verify(const Description& model, std::size_t bound = default_state_bound);

}  // namespace rpdevs::grafcet
