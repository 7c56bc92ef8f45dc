#include "rpdevs/atomics/grafcet/sequencer.hpp"

#include <fmt/core.h>

#include "rpdevs/atomics/grafcet/nodes.hpp"

namespace rpdevs::grafcet {
namespace {

using Role = Cell::Role;

constexpr std::uint32_t most_searches = 1'000;  // at one instant
constexpr std::uint32_t most_reports = 10;      // of one check

// An invariant such as "x <= 1" is not broken by the rounding of the instant where x turns at 1.
double breach_confirmed_at(double since) { return since + 512 * time_resolution(since); }

}  // namespace

Sequencer& Sequencer::build(Coupled& model, Circuit circuit, std::span<const double> first) {
  const std::string name = circuit.name;
  Sequencer& sequencer = model.add<Sequencer>(name, std::move(circuit), first);
  sequencer.add_nodes(model);
  return sequencer;
}

Sequencer::Sequencer(Circuit circuit, std::span<const double> first)
    : circuit_(std::move(circuit)),
      values_(circuit_.cells.size()),
      published_(first.begin(), first.end()),
      evaluator_(circuit_.terms.list()),
      watch_(values_.size()),
      deadlines_(circuit_.timers.size()),
      breaches_(circuit_.checks.size()),
      restless_(values_.size()) {
  for (CellId id = 0; id < values_.size(); ++id) {
    const Cell& cell = circuit_.cells[id];
    if (cell.is_input() && !cell.is_live()) to_nodes_.emplace_back(id, *this);
    if (cell.role == Role::published) {
      signals_[id] = &to_plant_.emplace_back(id, *this, std::uint8_t{1}).port;
    } else if (cell.role == Role::sample) {
      fed_.emplace(id, &samples_.emplace_back(id, *this, Wakes::nothing, Reads::exact).port);
    } else if (cell.role == Role::condition) {
      fed_.emplace(id, &guards_.emplace_back(id, *this, Wakes::delta).port);
    }
  }
  find_read_back();
}

void Sequencer::add_nodes(Coupled& model) {
  std::vector<LevelOutput<double>*> outputs(values_.size());
  for (auto& [id, port] : to_nodes_) outputs[id] = &port;
  std::vector<Node*> nodes;
  for (CellId id = 0; id < values_.size(); ++id) {
    if (outputs[id] != nullptr) continue;
    const Cell& cell = circuit_.cells[id];
    Formula formula(circuit_.terms.list(), cell.formula);
    if (cell.is_live()) {
      auto& live = model.add<LiveCondition>(cell.name, std::move(formula));
      model.connect(searching_, live.searching);
      fed_.emplace(id, &live.guard);
      nodes.push_back(&live);
    } else if (cell.role == Role::transition) {
      nodes.push_back(&model.add<Transition>(cell.name, std::move(formula)));
    } else if (cell.role == Role::operand) {
      auto& operand = model.add<GuardOperand>(cell.name, std::move(formula));
      signals_[id] = &operand.signal;
      nodes.push_back(&operand);
    } else {
      auto& step = model.add<Step>(cell.name, std::move(formula), cell.start);
      model.connect(started_, step.started);
      nodes.push_back(&step);
    }
    outputs[id] = &nodes.back()->output;
    model.connect(*outputs[id], from_nodes_.emplace_back(id, *this, Wakes::nothing).port);
  }
  for (Node* node : nodes) {
    for (std::size_t k = 0; k < node->inputs.size(); ++k) {
      model.connect(*outputs[node->cells_read()[k]], node->inputs[k]);
    }
  }
}

void Sequencer::find_read_back() {
  const std::span<const Term> terms = circuit_.terms.list();
  std::vector<bool> used(terms.size());
  for (const Cell& cell : circuit_.cells) used[cell.formula] = true;
  for (const Timer& timer : circuit_.timers) used[timer.duration] = true;
  for (const Term& term : terms) {
    for (const TermId operand : term.operands) used[operand] = true;
  }
  for (TermId id = 0; id < terms.size(); ++id) {
    const bool is_read = used[id] && terms[id].kind == Term::Kind::cell;
    if (is_read && circuit_.cells[terms[id].cell].role == Role::published)
      read_back_.push_back(terms[id].cell);
  }
}

void Sequencer::feed(Coupled& model, SignalSource& source, CellId cell) {
  const auto [first, last] = fed_.equal_range(cell);
  for (auto input = first; input != last; ++input) model.connect(source, *input->second);
}

std::string Sequencer::name_of(const OutputPort& port) const {
  for (const auto& [id, shown] : to_plant_) {
    if (&port == &shown) return circuit_.cells[id].name;
  }
  for (const auto& [id, held] : to_nodes_) {
    if (&port == &held) return circuit_.cells[id].name + " (held)";
  }
  return name();
}

Next Sequencer::ta() const { return phase_ == Phase::idle ? at(wakes_at_) : after(0); }

void Sequencer::lambda(const Instant& now) const {
  searching_.send(now, phase_ == Phase::searching);
  if (phase_ == Phase::awaiting_plant || phase_ == Phase::stable) return now.stand_by();
  if (phase_ == Phase::publishing) {
    for (const auto& [id, port] : to_plant_) {
      if (now.first() || port.before(now).c[0] != published_[id]) port.send(now, published_[id]);
    }
  } else if (phase_ == Phase::searching && round_ == 0) {
    started_.send(now, true);
    for (const auto& [id, port] : to_nodes_) port.send(now, values_[id]);
  } else if (phase_ == Phase::searching && round_ == 1) {
    for (const auto& [id, port] : to_nodes_) {
      if (circuit_.cells[id].role == Role::due) port.send(now, 0);
    }
  }
}

void Sequencer::delta(const Instant& now) {
  switch (phase_) {
    case Phase::searching:
      return follow_round(now);
    case Phase::stable:
      if (now.at_rest()) phase_ = Phase::publishing;
      return;
    case Phase::publishing:
      phase_ = Phase::awaiting_plant;
      return;
    case Phase::awaiting_plant:
      if (!now.at_rest()) return;
      if (!started_.value() || has_news(now) || has_unseen_publication()) return begin_search(now);
      run_checks(now, true);
      return go_idle();
    case Phase::idle:
      // Taken at once, as a reset may end a condition within the instant.
      report_breaches(now, now.time());
      return has_news(now) ? begin_search(now) : go_idle();
  }
}

void Sequencer::exit(const Instant& now) { report_breaches(now, infinity); }

double Sequencer::value(TermId term) {
  return evaluator_.value(term, [this](CellId id) { return values_[id]; });
}

bool Sequencer::has_news(const Instant& now) const {
  const auto differs = [&](const PortOf<SignalInput>& guard) {
    const double held = values_[guard.cell];
    return !std::isnan(held) && (guard.port.value(now.time()) != 0) != (held != 0);
  };
  return std::ranges::any_of(guards_, differs) ||
         std::ranges::any_of(deadlines_,
                             [&](const Deadline& one) { return one.is_up(now.time()); });
}

bool Sequencer::has_unseen_publication() const {
  return std::ranges::any_of(read_back_, [&](CellId id) { return values_[id] != published_[id]; });
}

void Sequencer::begin_search(const Instant& now) {
  if (!(std::abs(now.time() - instant_.time) <= time_resolution(now.time()))) {
    instant_ = {now.time(), 0};
    searches_ = firing_rounds_ = 0;
  }
  for (const CellId id : read_back_) values_[id] = published_[id];
  for (const auto& [id, port] : guards_) values_[id] = port.value(now.time()) != 0 ? 1 : 0;
  for (const auto& [id, port] : samples_) values_[id] = port.value(now.time());
  for (std::size_t k = 0; k < deadlines_.size(); ++k) {
    if (!deadlines_[k].is_up(now.time())) continue;
    values_[circuit_.timers[k].due] = 1;
    instant_ = deadlines_[k];
  }
  phase_ = Phase::searching;
  round_ = 0;
  watch_.restart();
  if (++searches_ == most_searches / 2) restless_.assign(restless_.size(), false);
  if (searches_ > most_searches) refuse_restlessness(now);
}

void Sequencer::refuse_restlessness(const Instant& now) {
  std::vector<std::string> names;
  for (CellId id = 0; id < values_.size(); ++id) {
    const Cell& cell = circuit_.cells[id];
    if (restless_[id] && (cell.role == Role::step || cell.role == Role::variable)) {
      names.push_back(cell.name);
    }
  }
  now.fail(
      fmt::format("no situation lasts: {} keep changing in answer to what the chart "
                  "publishes; give a step a minimum time, or a condition hysteresis",
                  listed(names)));
}

// What is sent in a round was decided in the round before. If nothing is, the situation is stable.
void Sequencer::follow_round(const Instant& now) {
  bool changed = ++round_ == 1;
  bool evolved = false;
  for (const auto& [id, port] : from_nodes_) {
    if (!port.changed(now) && round_ > 1) continue;
    const Cell& cell = circuit_.cells[id];
    values_[id] = port.value();
    if (port.changed(now)) restless_[id] = changed = true;
    evolved = evolved || (cell.is_register() && port.changed(now));
    const bool must_be_finite = cell.is_register() || cell.role == Role::transition;
    if (must_be_finite && !std::isfinite(values_[id])) return now.fail(not_finite(cell));
  }
  if (round_ == 2) {
    changed = changed ||
              std::ranges::any_of(to_nodes_, [&](const auto& held) { return held.port.sent(now); });
  }
  evaluator_.forget();
  if (!changed) return compute_publication(now);
  log_round(now);
  run_checks(now, false);
  run_timers(now);
  if (evolved && watch_.is_endless(values_)) now.fail(never_settles(watch_.culprits(circuit_)));
}

void Sequencer::log_round(const Instant& now) {
  if (!now.log().shows(LogLevel::info)) return;
  std::string fired;
  for (CellId id = 0; id < values_.size(); ++id) {
    if (circuit_.cells[id].role != Role::transition || values_[id] == 0) continue;
    fired += (fired.empty() ? "" : "; ") + circuit_.cells[id].name;
  }
  if (fired.empty()) return;
  now.log().write(LogLevel::info, "at time {:.12g}, round {} fires {}", now.time(),
                  ++firing_rounds_, fired);
}

void Sequencer::run_timers(const Instant& now) {
  for (std::size_t k = 0; k < deadlines_.size(); ++k) {
    const Timer& timer = circuit_.timers[k];
    Deadline& deadline = deadlines_[k];
    values_[timer.due] = 0;
    if (values_[timer.running] == 0) {
      deadline = {};
    } else if (deadline.time == infinity) {
      const double duration = value(timer.duration) + instant_.error;
      if (std::isnan(duration)) now.fail(not_finite(circuit_.cells[timer.due]));
      if (!std::isfinite(duration)) continue;
      deadline.time = instant_.time + duration;
      deadline.error = duration - (deadline.time - instant_.time);
    }
  }
}

void Sequencer::compute_publication(const Instant& now) {
  phase_ = Phase::stable;
  bool moved = false;
  for (const auto& [id, port] : to_plant_) {
    const double shown = value(circuit_.cells[id].formula);
    if (!std::isfinite(shown)) return now.fail(not_finite(circuit_.cells[id]));
    moved = std::exchange(published_[id], shown) != shown || moved;
  }
  if (!now.log().shows(LogLevel::info) || !(moved || (now.time() == 0 && searches_ == 1))) return;
  std::string situation;
  for (CellId id = 0; id < values_.size(); ++id) {
    if (circuit_.cells[id].role != Role::step || values_[id] == 0) continue;
    situation += (situation.empty() ? "" : ", ") + circuit_.cells[id].name;
  }
  now.log().write(LogLevel::info, "at time {:.12g}, stable in {{{}}}", now.time(), situation);
}

void Sequencer::run_checks(const Instant& now, bool at_rest) {
  for (std::size_t k = 0; k < breaches_.size(); ++k) {
    const Check& check = circuit_.checks[k];
    if (check.at_rest != at_rest) continue;
    Breach& breach = breaches_[k];
    if (value(check.broken) == 0) {
      breach.since = infinity;
      breach.reported = false;
    } else if (breach.since == infinity) {
      breach.since = now.time();
      if (!at_rest) report(now, k);
    }
  }
}

void Sequencer::report_breaches(const Instant& now, double up_to) {
  for (std::size_t k = 0; k < breaches_.size(); ++k) {
    if (breaches_[k].is_pending() && breach_confirmed_at(breaches_[k].since) <= up_to)
      report(now, k);
  }
}

void Sequencer::report(const Instant& now, std::size_t check) {
  const Check& failed = circuit_.checks[check];
  Breach& breach = breaches_[check];
  breach.reported = true;
  if (failed.fatal) return now.fail(fmt::format("{} ({})", failed.message, failed.place));
  if (breach.count == most_reports) return;
  now.log().write(LogLevel::warning, "{}: at time {:.12g}, {}{}", failed.place, breach.since,
                  failed.message,
                  ++breach.count == most_reports ? "; further breaches of it are not shown" : "");
}

void Sequencer::go_idle() {
  phase_ = Phase::idle;
  wakes_at_ = infinity;
  for (const Deadline& deadline : deadlines_) wakes_at_ = std::min(wakes_at_, deadline.time);
  for (const Breach& breach : breaches_) {
    if (breach.is_pending()) wakes_at_ = std::min(wakes_at_, breach_confirmed_at(breach.since));
  }
}

}  // namespace rpdevs::grafcet
