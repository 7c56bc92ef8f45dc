#include "rpdevs/atomics/signal/reset.hpp"

namespace rpdevs {

// The motion may cross a threshold a few times before it is held there. A counter counts one.
bool Reset::counts_again(const Instant& now, const Rule& rule) const {
  return rule.guard != nullptr && rule.guard->only_rebounds(now) &&
         Guard::is_counter(accumulator_of(rule));
}

// The value is the one from before whatever made the condition true, which may switch other things
// too. But a reset that another has set off must see what that one did.
void Reset::lambda(const Instant& now) const {
  const double time = now.time();
  const bool cascade = time == 0 || *last_reset_ == time;
  std::optional<double> value = given_;
  double added = 0;
  for (const Rule& rule : rules_) {
    if (!fires(rule, time) || counts_again(now, rule)) continue;
    rule.wanted =
        cascade || rule.value.reads_on_demand() ? rule.value.value(time) : rule.before.value(time);
    if (rule.adds) added += rule.wanted - state_.value(time);
    value = rule.adds ? value.value_or(state_.value(time)) : rule.wanted;
  }
  if (value) out.send(now, *value + added);
}

void Reset::check_agreement(const Instant& now, const Rule& one, const Rule& other) {
  const bool may_add = one.reads_target && other.reads_target;
  const auto [least, most] = std::minmax(one.wanted, other.wanted);
  if (most - least > 1e-12 * std::abs(most)) {
    now.fail(fmt::format("two resets give it different values at once, {:.9g} and {:.9g}{}", least,
                         most, may_add ? "; to add them up, write each with +=" : ""));
  } else if (may_add && !std::exchange(has_warned_, true)) {
    now.log().write(
        LogLevel::warning,
        "at time {:.6g}, two resets that read '{}' set it at once, so they count as one; to add "
        "them up, write each with +=",
        now.time(), name_view());
  }
}

void Reset::delta(const Instant& now) {
  const double time = now.time();
  if (given_in_ != now.round()) given_.reset();
  const Rule* last = nullptr;
  for (Rule& rule : rules_) {
    if (fires(rule, time)) rule.fired_at = time;
    if (fires(rule, time) && !counts_again(now, rule)) {
      if (!rule.adds && last != nullptr) check_agreement(now, *last, rule);
      if (!rule.adds) last = &rule;
      *last_reset_ = time;
    }
    rule.held = rule.when.value(time) != 0;
    if (!rule.value.reads_on_demand()) rule.before = rule.value.segment(time);
  }
}

}  // namespace rpdevs
