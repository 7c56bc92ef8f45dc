#pragma once

#include <string>
#include <vector>

#include <tsl/robin_map.h>

#include "rpdevs/atomics/signal/subsystem.hpp"
#include "rpdevs/atomics/signal/sum.hpp"
#include "rpdevs/qss/hashing.hpp"

namespace rpdevs::elaborate {

class Elaboration;

/// Records which continuous signals may depend on which at once, in any mode, and then breaks each
/// loop among them with a solver.
class Feedback {
 public:
  /// Signals are known by any address that stands for them. Null stands for a constant.
  void depends(const void* signal, const void* on);
  /// A sum at which a loop may be torn. Every loop must pass through one.
  void may_tear(Sum& sum) { links_.push_back(&sum); }

  /// Once its inputs and results are complete. It breaks every loop that passes through it.
  void add_subsystem(Subsystem& subsystem, std::vector<std::string> members);

  void solve_loops(Elaboration& elaboration);
  /// The names of each loop's members.
  const std::vector<std::vector<std::string>>& loops() const { return loops_; }

 private:
  // What one solver is for.
  struct Cycle {
    std::vector<Sum*> tears;
    std::vector<Subsystem*> subsystems;
    std::vector<std::string> members;
  };

  std::uint32_t vertex_of(const void* signal);
  std::vector<Sum*> links_on_loops(const Graph::Components& components);
  void solve(const Cycle& cycle, Elaboration& elaboration);

  tsl::robin_map<const void*, std::uint32_t, AddressHash> vertices_;
  std::vector<Edge> edges_;
  std::vector<Sum*> links_;
  std::vector<Cycle> subsystems_;  // each by itself
  std::vector<std::vector<std::string>> loops_;
};

}  // namespace rpdevs::elaborate
