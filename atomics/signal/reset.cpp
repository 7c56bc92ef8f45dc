#include "rpdevs/atomics/signal/reset.hpp"

#include <boost/range/adaptor/indirected.hpp>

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
  for (const Rule& rule : boost::adaptors::indirect(rules_)) {
    rule.present_when = rule.when.value(time);
    if (!rule.fires() || counts_again(now, rule)) continue;
    rule.wanted =
        cascade || rule.value.reads_on_demand() ? rule.value.value(time) : rule.before.value(time);
    if (rule.adds) added += rule.wanted - state_.value(time);
    value = rule.adds ? value.value_or(state_.value(time)) : rule.wanted;
  }
  result_ = value ? std::optional(*value + added) : std::nullopt;
  if (result_ && !sets_directly()) out.send(now, *result_);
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

// A function that nothing else listens to is then evaluated only when the rule fires.
void Reset::put_value_to_sleep(const Instant& now, const Rule& rule) {
  for (const auto& [output, weight] : rule.value.row()) {
    auto* const function = dynamic_cast<Function*>(&output->owner());
    if (function != nullptr && !function->is_discrete() && !output->has_listeners())
      function->sleep_unheard(now);
  }
}

void Reset::delta(const Instant& now) {
  const double time = now.time();
  if (given_in_ != now.round()) given_.reset();
  const Rule* last = nullptr;
  for (Rule& rule : boost::adaptors::indirect(rules_)) {
    if (rule.fires()) rule.fired_at = time;
    if (rule.fires() && !counts_again(now, rule)) {
      if (!rule.adds && last != nullptr) check_agreement(now, *last, rule);
      if (!rule.adds) last = &rule;
      *last_reset_ = time;
    }
    rule.last_when = rule.present_when;
    if (now.first()) put_value_to_sleep(now, rule);
    if (!rule.value.reads_on_demand()) rule.before = rule.value.segment(time);
  }
  if (result_ && !out.sent(now)) state_.step_to(now, *result_);
}

}  // namespace rpdevs
