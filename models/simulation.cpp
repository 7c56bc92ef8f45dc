#include "rpdevs/models/simulation.hpp"

#include "rpdevs/models/elaborate/elaborator.hpp"

namespace rpdevs {

struct Simulation::Parts {
  elaborate::Launch build(const Description& description, const RunOptions& options,
                          Description* expendable = nullptr) {
    place = description.place;
    until = options.until ? options.until : description.until;
    elaborate::Elaborator elaborator(description, options, model, {}, expendable);
    elaborate::Launch launch = elaborator.finish();
    probes = elaborator.probes;
    states = std::move(elaborator.elaboration.states);
    return launch;
  }

  Coupled model;
  std::unique_ptr<Coordinator> coordinator;
  elaborate::Probes* probes = nullptr;
  std::vector<elaborate::Elaboration::State> states;
  Place place;
  std::optional<double> until;
  double now = 0;
  bool finished = false;
};

Simulation::Simulation(const Description& model, const RunOptions& options)
    : parts_(std::make_unique<Parts>()) {
  parts_->coordinator = parts_->build(model, options).start(parts_->model);
}

Simulation::Simulation(Description&& model, const RunOptions& options)
    : parts_(std::make_unique<Parts>()) {
  elaborate::Launch launch = [&] {
    Description taken = std::move(model);
    return parts_->build(taken, options, &taken);
  }();
  parts_->coordinator = std::move(launch).start(parts_->model);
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
    const double value = state->value(now());
    const double quantum = state->is_taken_over() ? state->quantum_at(value) : state->quantum();
    reports.push_back(
        {state->name(), factor * value, state->method(), factor * quantum, state->updates()});
  }
  return reports;
}

}  // namespace rpdevs
