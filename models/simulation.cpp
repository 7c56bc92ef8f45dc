#include "rpdevs/models/simulation.hpp"

#include "rpdevs/engine/coordinator.hpp"
#include "rpdevs/models/elaborate/blocks.hpp"
#include "rpdevs/models/elaborate/charts.hpp"
#include "rpdevs/models/elaborate/probes.hpp"
#include "rpdevs/models/elaborate/states.hpp"

namespace rpdevs {

struct Simulation::Parts {
  Coupled model;
  std::optional<Coordinator> coordinator;
  elaborate::Probes* probes = nullptr;
  std::vector<elaborate::Elaboration::State> states;
  Place place;
  std::optional<double> until;
  double now = 0;
  bool finished = false;

  void elaborate(const Description& description, const RunOptions& options);
};

// First everything that has a name is made, then everything that reads names is wired.
void Simulation::Parts::elaborate(const Description& description, const RunOptions& options) {
  using namespace elaborate;
  Elaboration elaboration(description, options, model);
  Blocks::check_kinds(elaboration);
  Terms terms(elaboration);
  Signals signals(elaboration, terms);
  States plain_states(elaboration, terms);
  Charts charts(elaboration, terms);
  BondGraph bond_graph(elaboration, terms, signals);
  Blocks blocks(elaboration, bond_graph.topology(), terms, signals);
  terms.classify_signals();

  bond_graph.wire();
  plain_states.wire(signals, bond_graph);
  blocks.wire();
  charts.wire(signals);
  signals.finish();
  probes = &model.add<Probes>("the probes");
  for (const Description::Probe& probe : description.probes)
    probes->add(probe, elaboration, signals);
  signals.finish();

  bond_graph.record_dependencies();
  elaboration.feedback.solve_loops(elaboration);
  elaboration.check_settings_were_used();
  states = std::move(elaboration.states);
}

Simulation::Simulation(const Description& model, const RunOptions& options)
    : parts_(std::make_unique<Parts>()) {
  parts_->place = model.place;
  parts_->until = options.until ? options.until : model.until;
  const double until = parts_->until.value_or(0);
  if (!(until >= 0 && until < infinity)) {
    throw ModelError(model.place,
                     fmt::format("the final time must be zero or more, not {}", until));
  }
  parts_->elaborate(model, options);
  try {
    parts_->coordinator.emplace(
        parts_->model, CoordinatorOptions{until > 0 ? until : 1, options.fold, options.log});
    parts_->coordinator->run(0);
  } catch (const Contradiction& problem) {
    throw ModelError(elaborate::Names(model).place_of(problem.names().back()),
                     fmt::format("{}: {}", listed(problem.names()), problem.reason()));
  }
}

Simulation::~Simulation() = default;

double Simulation::until() const {
  if (parts_->until) return *parts_->until;
  throw ModelError(parts_->place,
                   "the model has no final time; add `simulate until = 10`, or give --until");
}

double Simulation::now() const { return parts_->now; }
double Simulation::next_event_time() const { return parts_->coordinator->next_time(); }
const Counts& Simulation::counts() const { return parts_->coordinator->counts(); }

bool Simulation::advance(double time, std::uint64_t most_steps) {
  const bool arrived = parts_->coordinator->run(time, most_steps);
  parts_->now = std::max(parts_->now, arrived ? time : std::min(time, parts_->coordinator->time()));
  return arrived;
}

std::span<const double> Simulation::probes() { return parts_->probes->read(now()); }

void Simulation::finish() {
  if (!std::exchange(parts_->finished, true)) parts_->coordinator->finish(now());
}

std::vector<Simulation::StateReport> Simulation::states() const {
  std::vector<StateReport> reports;
  reports.reserve(parts_->states.size());
  for (const auto& [state, factor] : parts_->states) {
    reports.push_back({state->name(), factor * state->trajectory().value(now()), state->method(),
                       factor * state->quantum(), state->updates()});
  }
  return reports;
}

}  // namespace rpdevs
