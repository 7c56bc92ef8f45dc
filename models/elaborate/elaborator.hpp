#pragma once

#include "rpdevs/models/elaborate/blocks.hpp"
#include "rpdevs/models/elaborate/charts.hpp"
#include "rpdevs/models/elaborate/launch.hpp"
#include "rpdevs/models/elaborate/probes.hpp"
#include "rpdevs/models/elaborate/states.hpp"

namespace rpdevs::elaborate {

/// Turns a description into atomics. First everything that has a name is made, then everything that
/// reads names is wired, and last the loops are broken. Throws ModelError.
class Elaborator {
 public:
  /// `kept_apart` names the signals and blocks for `Elaboration::kept_apart`. `expendable` is the
  /// description again, if its derivatives may be freed as they are built.
  Elaborator(const Description& description, const RunOptions& options, Coupled& model,
             std::span<const std::string> kept_apart = {}, Description* expendable = nullptr);

  /// After any signals of the caller's own have been built.
  Launch finish();

  Elaboration elaboration;
  Terms terms{elaboration};
  Signals signals{elaboration, terms};
  States states{elaboration, terms};
  Charts charts{elaboration, terms};
  BondGraph bond_graph{elaboration, terms, signals};
  Blocks blocks{elaboration, bond_graph.topology(), terms, signals};
  Probes* probes = nullptr;

 private:
  void add_clusters();
  void list_mode_readers();
};

}  // namespace rpdevs::elaborate
