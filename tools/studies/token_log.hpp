#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/tools/studies/drive.hpp"

namespace rpdevs::tools {

/// A Petri place may hold a token for no time at all. Probes show an instant only once it has
/// settled, so this notes each event of the places that are probed, to give each its own row.
class TokenLog {
 public:
  /// Adds a listening block to the model, if it probes a place. This must outlive the simulation.
  void listen(Description& model, RunOptions& options);

  /// Takes a row for each event since the last call. The last of them is `values`.
  void unfold(double time, std::span<const double> values, const TakeRow& take);

 private:
  class Listener;
  struct Event {
    std::size_t place;  // among `columns_`
    double tokens;
    bool ends_round;
  };

  Registry registry_;
  std::vector<std::size_t> columns_;
  std::vector<double> tokens_;  // in the last row
  std::vector<Event> events_;
};

}  // namespace rpdevs::tools
