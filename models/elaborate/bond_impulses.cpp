// What can be read of the stores' jumps.
#include "rpdevs/atomics/bond/impulse.hpp"
#include "rpdevs/models/elaborate/bond_graph.hpp"

namespace rpdevs::elaborate {

JumpLog& BondGraph::jump_log() {
  if (jump_log_ == nullptr) jump_log_ = &model_.add<JumpLog>("the log of jumps");
  return *jump_log_;
}

SignalSource& BondGraph::impulse_of(End end, Variable variable) {
  ImpulseSensor*& sensor = impulse_sensors_[end.bond()];
  if (sensor == nullptr) {
    sensor = &model_.add<ImpulseSensor>(element_of(topology_.element_at(end)).name);
    tap(end, *sensor);
    sensor->wire(model_);
  }
  return variable == Variable::effort ? sensor->effort : sensor->flow;
}

// Null if no impulse can pass through the one-port.
JumpWork* BondGraph::jump_work_of(std::uint32_t element) {
  const End end = topology_.ends(element)[0];
  if (jump_log_ == nullptr || !topology_.may_conflict(end) || solved_bonds_.contains(end.bond()))
    return nullptr;
  auto& jumps = model_.add<JumpWork>(element_of(element).name, integrators_[element] != nullptr);
  tap(end, jumps);
  jumps.wire(model_);
  model_.connect(jump_log_->jumped, jumps.jump);
  return &jumps;
}

}  // namespace rpdevs::elaborate
