#include "rpdevs/models/elaborate/probes.hpp"

namespace rpdevs::elaborate {

void Probes::add(const Description::Probe& probe, Elaboration& elaboration, Signals& signals) {
  const Place& place =
      probe.value.place().file ? probe.value.place() : elaboration.description.place;
  auto [formula, sources] =
      signals.compile({&probe.value, 1}, {probe.label, place}, Reads::exact, false);
  Probe& added = probes_.emplace_back();
  added.label = probe.label;
  added.formula = std::move(formula);
  for (SignalSource* source : sources) {
    added.inputs.push_back(std::make_unique<SignalInput>(*this, Wakes::nothing, Reads::exact));
    elaboration.model.connect(*source, *added.inputs.back());
  }
  added.inputs.push_back(std::make_unique<SignalInput>(*this, Wakes::nothing, Reads::exact));
  arguments_.resize(std::max(arguments_.size(), added.inputs.size()));
  values_.push_back(0);
}

std::vector<SignalInput*> Probes::Probe::observed() {
  std::vector<SignalInput*> all;
  for (const auto& input : inputs) all.push_back(input.get());
  return all;
}

std::vector<Reading*> Probes::readings() {
  std::vector<Reading*> all;
  for (Probe& probe : probes_) all.push_back(&probe);
  return all;
}

std::span<const double> Probes::read(double time) {
  for (std::size_t k = 0; k < probes_.size(); ++k) {
    const Probe& probe = probes_[k];
    for (std::size_t j = 0; j < probe.inputs.size(); ++j) {
      arguments_[j] = Jet(probe.inputs[j]->segment(time));
      arguments_[j].is_fresh = probe.inputs[j]->steps_at(time);
    }
    const double addend = arguments_[probe.inputs.size() - 1].value();
    values_[k] =
        probe.formula.evaluate(arguments_, time).value() + addend + 0.0;  // never a negative zero
    if (!std::isfinite(values_[k])) {
      throw SimulationError(time, {probe.label},
                            "its value is not a finite number; look for a division by zero, or a "
                            "root or logarithm of a negative value");
    }
  }
  return values_;
}

}  // namespace rpdevs::elaborate
