// What the coordinator says about a run: the trace, and why it cannot go on.
#include <algorithm>

#include "rpdevs/engine/coordinator.hpp"

namespace rpdevs {

void Coordinator::trace_round() const {
  std::vector<std::string> names;
  for (std::size_t k = 0; k < now_.listed_count_; ++k) names.push_back(now_.listed_[k]->name());
  now_.log_.write(LogLevel::debug_rough, "step {} at time {}: {}", now_.counts_.delta_steps + 1,
                  time(), names.empty() ? "guards follow their states" : listed(names));
}

void Coordinator::trace_lambda(const Atomic& atomic) const {
  if (!now_.log_.shows(LogLevel::debug_hard)) return;
  now_.log_.write(LogLevel::debug_hard, "  lambda of {}, call {}", atomic.name(),
                  atomic.notes_.lambda_calls);
  const std::uint32_t last = atomic.notes_.last_sent;
  for (std::uint32_t entry = last; entry > 0; entry = now_.sent_[entry - 1].earlier) {
    const Channel& channel = *now_.sent_[entry - 1].channel;
    if (!channel.sent_in_this_call(now_)) continue;
    now_.log_.write(LogLevel::debug_hard, "    {} sends {}",
                    atomic.name_of(dynamic_cast<const OutputPort&>(channel)), channel.describe());
  }
}

void Coordinator::report_faults() const {
  // A contradiction is the cause of whatever fails with it. Else the least reason, so that the
  // report does not depend on the order of the atomics.
  const auto& chosen = std::ranges::min(now_.faults_, {}, [](const Instant::Fault& fault) {
    return std::pair<bool, const std::string&>(!fault.contradiction, fault.reason);
  });
  std::vector<std::string> names;
  for (const Instant::Fault& fault : now_.faults_) {
    if (fault.reason == chosen.reason) names.push_back(fault.atomic->name());
  }
  if (chosen.contradiction) throw Contradiction(time(), names, chosen.reason);
  throw SimulationError(time(), names, chosen.reason);
}

void Coordinator::report_unsettled() const {
  std::vector<std::string> names;
  for (const Atomic* atomic : ranked_) {
    if (atomic->notes_.lambda_calls > most_lambda_calls_ / 16) names.push_back(atomic->name());
  }
  throw SimulationError(time(), names,
                        "they keep changing each other's inputs, so the instant does not settle; "
                        "break the loop with a state, a delay or hysteresis");
}

void Coordinator::check_progress() {
  // Often enough to end a stalled run promptly, yet beyond any cascade through the whole model.
  const auto rounds = static_cast<double>(now_.counts_.delta_steps - rounds_at_check_);
  const auto atomics = static_cast<double>(ranked_.size());
  if (rounds < 1e5 + 8 * atomics && static_cast<double>(deltas_) < 1e7 + 256 * atomics) return;
  rounds_at_check_ = now_.counts_.delta_steps;
  deltas_ = 0;

  const double gained = time() - std::exchange(time_at_check_, time());
  const double scale = std::max(time(), 1e-15 * now_.time_unit());

  const bool stopped = gained <= 4 * rounds * time_resolution(scale);
  // At this pace the end is over 1e11 rounds away, even if the horizon only stands for "for ever".
  const bool crawling =
      gained / rounds < 1e-11 * std::min(std::max(time(), 1.0), now_.horizon_ - time());
  crawling_checks_ = crawling ? crawling_checks_ + 1 : 0;
  if (stopped || crawling_checks_ > 64) {
    std::uint32_t most = 0;
    for (const Atomic* atomic : ranked_) most = std::max(most, atomic->deltas_);
    std::vector<std::string> names;
    for (const Atomic* atomic : ranked_) {
      if (atomic->deltas_ > most / 16) names.push_back(atomic->name());
    }
    throw SimulationError(
        time(), names,
        "time has stopped advancing. If a condition chatters or modes form a cycle, give it "
        "hysteresis (separate on and off thresholds) or a minimum time; if a state is running "
        "away or its quantum is too fine for the clock, check its equation and its quantum");
  }
  for (Atomic* atomic : ranked_) atomic->deltas_ = 0;
}

}  // namespace rpdevs
