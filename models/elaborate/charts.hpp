#pragma once

#include <vector>

#include "rpdevs/atomics/grafcet/sequencer.hpp"
#include "rpdevs/models/elaborate/signals.hpp"
#include "rpdevs/models/grafcet/controller.hpp"

namespace rpdevs::elaborate {

/// The atomics of a model's Grafcets.
class Charts {
 public:
  /// Makes the steps, variables, outputs and raised signals readable.
  Charts(Elaboration& elaboration, Terms& terms);

  void wire(Signals& signals);

 private:
  struct Built {
    grafcet::Sequencer* sequencer;
    std::vector<grafcet::Controller::Input> inputs;
  };

  Elaboration& elaboration_;
  std::vector<Built> built_;
};

}  // namespace rpdevs::elaborate
