// What the coordinator says about a run: the trace, and why it cannot go on.
#include <algorithm>

#include "rpdevs/engine/coordinator.hpp"

namespace rpdevs {
namespace {

std::vector<std::string> names_of(std::span<const Atomic* const> atomics) {
  std::vector<std::string> names(atomics.size());
  std::ranges::transform(atomics, names.begin(), &Atomic::name);
  names.erase(std::unique(names.begin(), names.end()), names.end());  // an element has several
  return names;
}

const char* advice_for(std::span<const Atomic* const> busy) {
  return std::ranges::any_of(busy, &Atomic::can_chatter)
             ? "If a condition chatters or modes form a cycle, give it hysteresis (separate on and "
               "off thresholds) or a minimum time"
             : "Look for a state that runs away, a law or a ratio that becomes infinite (then turn "
               "the two-port round), or a quantum too fine for the clock; a stiff model needs the "
               "method auto or a LIQSS method";
}

}  // namespace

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
  bool switches = false;
  for (const Atomic* atomic : ranked_) {
    if (atomic->notes_.lambda_calls <= most_lambda_calls_ / 16) continue;
    names.push_back(atomic->name());
    switches = switches || atomic->can_chatter();
  }
  throw SimulationError(time(), names,
                        fmt::format("they keep changing each other's inputs, so the instant does "
                                    "not settle; break the loop with a state{}",
                                    switches ? ", a delay or hysteresis" : " or a delay"));
}

std::vector<const Atomic*> Coordinator::busiest() const {
  std::uint32_t most = 0;
  for (const Atomic* atomic : ranked_) most = std::max(most, atomic->deltas_);
  std::vector<const Atomic*> found;
  std::ranges::copy_if(ranked_, std::back_inserter(found),
                       [&](const Atomic* atomic) { return atomic->deltas_ > most / 16; });
  return found;
}

void Coordinator::check_progress() {
  // Often enough to end a stalled run promptly, yet beyond any cascade through the whole model.
  const auto rounds = static_cast<double>(now_.counts_.delta_steps - rounds_at_check_);
  const auto atomics = static_cast<double>(ranked_.size());
  const auto work = static_cast<double>(deltas_ + now_.work_);
  if (rounds < 1e5 + 8 * atomics && (work < 1e7 + 256 * atomics || rounds < 1000)) return;
  rounds_at_check_ = now_.counts_.delta_steps;
  deltas_ = now_.work_ = 0;
  const double gained = time() - std::exchange(time_at_check_, time());

  const double scale = std::max(time(), 1e-15 * now_.time_unit());
  const bool stopped = gained <= 4 * rounds * time_resolution(scale);
  // At this pace the end is over 1e11 rounds away, even if the horizon only stands for "for ever".
  const bool crawling =
      gained / rounds < 1e-11 * std::min(std::max(time(), 1.0), now_.horizon_ - time());
  crawling_work_ = crawling ? crawling_work_ + work : 0;
  if (stopped || crawling_work_ > 2.5e7 + 1024 * atomics) {
    const std::vector<const Atomic*> culprits = busiest();
    throw SimulationError(time(), names_of(culprits),
                          fmt::format("time has stopped advancing. {}", advice_for(culprits)));
  }
  const double rounds_left = rounds * (now_.horizon_ - time()) / gained;
  if (!crawling && rounds_left > 3e8 && rounds_left < 1e11 &&
      !std::exchange(has_warned_of_pace_, true)) {
    const std::vector<const Atomic*> culprits = busiest();
    now_.log().write(
        LogLevel::warning,
        "at time {:.6g}, {} take steps so short that the run will need {:.0e} more. {}", time(),
        listed(names_of(culprits)), rounds_left, advice_for(culprits));
  }
  for (Atomic* atomic : ranked_) atomic->deltas_ = 0;
}

}  // namespace rpdevs
