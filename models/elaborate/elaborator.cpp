#include "rpdevs/models/elaborate/elaborator.hpp"

#include "rpdevs/atomics/cluster/cluster_pool.hpp"

namespace rpdevs::elaborate {

Elaborator::Elaborator(const Description& description, const RunOptions& options, Coupled& model,
                       std::span<const std::string> kept_apart, Description* expendable)
    : elaboration(Blocks::with_known_kinds(description, options), options, model, kept_apart) {
  terms.classify_signals();
  bond_graph.wire();
  states.wire(signals, bond_graph, expendable);
  blocks.wire();
  charts.wire(signals);
  signals.finish();
  probes = &model.add<Probes>("the probes");
  for (const auto& probe : description.probes) probes->add(probe, elaboration, signals);
}

Launch Elaborator::finish() {
  signals.finish();
  bond_graph.record_dependencies();
  elaboration.feedback.solve_loops(elaboration);
  elaboration.check_settings_were_used();
  add_clusters();
  list_mode_readers();

  const Description& description = elaboration.description;
  const RunOptions& options = elaboration.options;
  const double until = options.until.value_or(description.until.value_or(0));
  if (!(until >= 0 && until < infinity)) {
    throw ModelError(description.place,
                     fmt::format("the final time must be zero or more, not {}", until));
  }
  if (until > 0 && until < 1e-100) {
    throw ModelError(
        description.place,
        fmt::format("the final time, {}, is too short for the clock; it must be at least 1e-100",
                    until));
  }
  return {std::move(bond_graph.ends()),
          {until > 0 ? until : 1, options.fold, options.log},
          description.place,
          std::move(elaboration.suspects),
          description.charts.empty() ? signals.sliding_modes() : nullptr};
}

void Elaborator::list_mode_readers() {
  SlidingModes* const modes = signals.sliding_modes();
  if (modes == nullptr) return;
  ModeReaders& readers = modes->readers = std::move(elaboration.mode_readers);
  readers.model = &elaboration.model;
  for (const auto& state : elaboration.states)
    readers.values.push_back({&state.integrator->derivative, state.integrator->law()});
  for (Reading* probe : probes->readings()) readers.values.push_back({&probe->addend(), probe});
  std::erase_if(readers.of_blocks, [](const SignalInput* input) {
    const auto* const state = dynamic_cast<const Integrator*>(&input->owner());
    return state != nullptr && input == &state->derivative;
  });
}

void Elaborator::add_clusters() {
  std::vector<Integrator*>& automatic = elaboration.automatic;
  if (automatic.empty()) return;
  elaboration.options.log.write(LogLevel::info,
                                "auto starts {} state{} with linearly implicit QSS of order 3",
                                automatic.size(), automatic.size() == 1 ? "" : "s");
  elaboration.model.add<ClusterPool>("the clusters", automatic, probes->readings());
}

}  // namespace rpdevs::elaborate
