#include "rpdevs/models/elaborate/charts.hpp"

#include <cmath>

namespace rpdevs::elaborate {
namespace {

using CellRole = grafcet::Cell::Role;

std::vector<double> published_at_start(const grafcet::Controller& controller) {
  return first_publication(controller, [&](const auto& input, double threshold) -> double {
    const double value = controller.quantities[input.quantity].at_start;
    if (controller.circuit.cells[input.cell].role == CellRole::sample) return value;
    // On the threshold itself, the way that the plant moves will decide.
    const bool decided = value < threshold || value > threshold;
    return decided ? evaluate(input.relation, value, threshold) : NAN;
  });
}

}  // namespace

Charts::Charts(Elaboration& elaboration, Terms& terms) : elaboration_(elaboration) {
  for (grafcet::Controller& controller : grafcet::compile_charts(elaboration.description)) {
    const std::vector<double> first = published_at_start(controller);
    auto& sequencer =
        grafcet::Sequencer::build(elaboration.model, std::move(controller.circuit), first);
    built_.push_back({&sequencer, std::move(controller.inputs)});
    const std::vector<grafcet::Cell>& cells = sequencer.circuit().cells;
    for (grafcet::CellId id = 0; id < cells.size(); ++id) {
      if (cells[id].role != CellRole::published && cells[id].role != CellRole::operand) continue;
      if (elaboration.names.find(cells[id].name)) {
        throw ModelError(elaboration.names.place_of(cells[id].name),
                         fmt::format("'{}' is also a part of a grafcet", cells[id].name));
      }
      terms.publish(cells[id].name, sequencer.signal(id));
    }
  }
}

void Charts::wire(Signals& signals) {
  for (const auto& [sequencer, inputs] : built_) {
    for (const grafcet::Controller::Input& input : inputs) {
      const bool is_sample = sequencer->circuit().cells[input.cell].role == CellRole::sample;
      SignalSource& source =
          signals.build_steps(input.value, {sequencer->name(), input.value.place()},
                              Signals::Reader::logic, is_sample ? Reads::exact : Reads::quantised);
      sequencer->feed(elaboration_.model, source, input.cell);
    }
  }
}

}  // namespace rpdevs::elaborate
