#pragma once

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/models/elaborate/signals.hpp"
#include "rpdevs/models/elaborate/topology.hpp"

namespace rpdevs::elaborate {

/// Makes a model's library blocks from the registry, and makes their outputs readable.
class Blocks {
 public:
  Blocks(Elaboration& elaboration, const Topology& topology, Terms& terms, Signals& signals);
  ~Blocks();

  /// `model`, unless it has an element that is neither of a bond graph nor in the registry.
  static const Description& with_known_kinds(const Description& model, const RunOptions& options);
  /// Feeds their inputs, once all names can be read.
  void wire();

 private:
  class Setup;

  OutputPort* output_named(const std::string& name, const Place& place) const;

  Elaboration& elaboration_;
  Signals& signals_;
  std::map<std::uint32_t, std::unique_ptr<Setup>> setups_;  // by element
};

}  // namespace rpdevs::elaborate
