// How a hold finds the resets that accumulate on its surface, and rests on them.
#include "rpdevs/atomics/sliding/hold.hpp"

namespace rpdevs {

void Hold::take_along(const Instant& now, Hold& other) {
  for (const Contact& contact : std::exchange(other.surface_.contacts, {})) {
    contact.guard->relax(now, {contact.threshold});
    companions_.push_back(contact);
  }
  other.rest_ = nullptr;
  other.stage_ = Stage::free;
}

// Of the resets that have fired while the motion was being caught.
void Hold::find_rest(const Instant& now, const Targets& targets_of) {
  std::vector<Rest::Target> targets;
  for (const Contact& contact : surface_.contacts) {
    for (const Rest::Target& target : targets_of(*contact.guard)) {
      const bool is_new =
          std::ranges::find(targets, target.reset, &Rest::Target::reset) == targets.end();
      if (is_new && target.rule->fired_at >= caught_since_) targets.push_back(target);
    }
  }
  if (targets.empty()) return;
  const auto known = std::ranges::find_if(rests_, [&](const Rest& rest) {
    return std::ranges::equal(rest.targets, targets, {}, &Rest::Target::rule, &Rest::Target::rule);
  });
  rest_ = known != rests_.end() ? &*known : &rests_.emplace_back(std::move(targets));
  while (rest_->outputs.size() < rest_->targets.size() + 2)
    rest_->outputs.push_back(solver_.new_output(now));
  rest_->pivots.clear();
}

// The thresholds of the condition that were crossed along with this one are at zero too. They are
// held where the reset would fire, and this one where it would not.
bool Hold::begin_rest(const Instant& now) {
  const Rest::Target& target = rest_->targets[0];
  Guard& guard =
      *std::ranges::find(surface_.contacts, target.rule->when.source(),
                         [](const Contact& one) -> SignalSource* { return &one.guard->out(); })
           ->guard;
  for (std::size_t k = 0; k < guard.thresholds(); ++k) {
    const Contact other{&guard, k};
    if (guard.is_two_sided(k) && !has(other) && !other.latitude().is_held &&
        (other.is_near() || (!is_bystander_ && other.record().entered_at() >= caught_since_)))
      companions_.push_back(other);
  }
  const auto fires_on = [&](const Contact& one, int side) {
    return one.guard == &guard && guard.value_with(one.threshold, side) != 0 &&
           guard.value_with(one.threshold, -side) == 0;
  };
  const auto can_fire = [&](const Contact& one) { return fires_on(one, 1) || fires_on(one, -1); };
  const auto side_of = [](const Contact& one) { return one.record().side() < 0 ? -1 : 1; };
  for (const Contact& other : companions_) keep(now, other, side_of(other));
  for (const Contact& other : companions_) {
    if (other.guard == &guard && std::ranges::none_of(surface_.contacts, can_fire))
      keep(now, other, -side_of(other));
  }
  const auto cause = std::ranges::find_if(surface_.contacts, can_fire);
  if (cause == surface_.contacts.end()) return false;
  surface_.side = (fires_on(*cause, 1) ? -1 : 1) * cause->sense();
  cause_ = *cause;
  return rest_->examine(now, solver_, first_, surface_.side);
}

void Hold::add_reactions(const Instant& now) {
  for (const Contact& contact : surface_.contacts) {
    contact.guard->relax(now, {contact.threshold});
    keep(now, contact, contact.sense() * surface_.side);
  }
  for (std::size_t k = 0; k < rest_->targets.size(); ++k)
    rest_->targets[k].reset->reactions.add(now, solver_.out(rest_->outputs[k]));
}

void Hold::drop_rest(const Instant& now) {
  if (stage_ == Stage::rests) cause_.guard->require_firing({});
  for (const Contact& other : std::exchange(companions_, {})) {
    const double distance = other.distance();
    other.guard->set_latitude(now, other.threshold, {},
                              distance > 0   ? 1
                              : distance < 0 ? -1
                                             : other.record().side());
  }
  for (std::size_t k = 0; rest_ != nullptr && k < rest_->targets.size(); ++k)
    rest_->targets[k].reset->reactions.drop(now, solver_.out(rest_->outputs[k]));
  rest_ = nullptr;
}

void Hold::watch_rest(const Instant& now) {
  stage_ = Stage::rests;
  cause_.guard->require_firing({{cause_.threshold, -cause_.sense() * surface_.side}});
  const auto lift_off = [this](const Instant& at, int /*side*/) { release(at, surface_.side); };
  const std::size_t pivot = rest_->pivots[0];
  const double reaction = solver_.out(rest_->outputs[pivot]).provided_segment(now.time()).c[0];
  const double jump = 64 * rest_->targets[pivot].state().uncertainty(now.time()) +
                      least_drift * now.time_unit() * std::abs(reaction) + smallest_size;
  const double least = rest_->pivot_size / widening;  // as the normal of a curved floor turns away
  using enum RangeWatch::Look;
  watch(now, rest_->outputs[pivot],
        rest_->push > 0 ? Tape::Range{0, infinity} : Tape::Range{-infinity, 0}, closely, lift_off);
  watch(now, rest_->jump_output(), {-jump, jump}, at_steps, lift_off);
  watch(now, rest_->pivot_output(),
        least > 0 ? Tape::Range{least, infinity} : Tape::Range{-infinity, least}, at_steps,
        lift_off);
}

}  // namespace rpdevs
