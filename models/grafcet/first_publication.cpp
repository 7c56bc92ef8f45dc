#include <cmath>

#include "rpdevs/atomics/grafcet/cycle_watch.hpp"
#include "rpdevs/models/grafcet/controller.hpp"

namespace rpdevs::grafcet {

std::vector<double> first_publication(
    const Controller& controller,
    const std::function<double(const Controller::Input&, double)>& known) {
  const Circuit& circuit = controller.circuit;
  const std::vector<Cell>& cells = circuit.cells;
  std::vector<const Controller::Input*> inputs(cells.size());
  for (const Controller::Input& input : controller.inputs) inputs[input.cell] = &input;
  std::vector<double> values(cells.size());
  std::ranges::transform(cells, values.begin(), &Cell::start);

  Evaluator evaluator(circuit.terms.list());
  const std::function<double(CellId)> read = [&](CellId id) -> double {
    if (inputs[id] != nullptr)
      return known(*inputs[id], evaluator.value(inputs[id]->threshold, read));
    if (cells[id].role == Cell::Role::published) return NAN;
    if (cells[id].is_register() || cells[id].role == Cell::Role::due) return values[id];
    const double value = evaluator.value(cells[id].formula, read);
    return cells[id].role == Cell::Role::transition && std::isnan(value) ? 0 : value;
  };

  CycleWatch watch(cells.size());
  for (std::vector<double> next = values; true; evaluator.forget()) {
    for (CellId id = 0; id < cells.size(); ++id) {
      if (cells[id].is_register()) next[id] = evaluator.value(cells[id].formula, read);
    }
    if (std::ranges::equal(next, values, same) || watch.is_endless(next)) break;
    values = next;
  }

  for (CellId id = 0; id < cells.size(); ++id) {
    if (cells[id].role != Cell::Role::published) continue;
    // A signal is raised by the search itself, and not also by this look ahead.
    const Term& shown = circuit.terms.list()[cells[id].formula];
    if (shown.kind == Term::Kind::cell && cells[shown.cell].role == Cell::Role::memory) continue;
    const double value = evaluator.value(cells[id].formula, read);
    if (std::isfinite(value)) values[id] = value;
  }
  return values;
}

}  // namespace rpdevs::grafcet
