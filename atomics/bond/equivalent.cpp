#include "rpdevs/atomics/bond/equivalent.hpp"

#include <algorithm>

#include <fmt/format.h>

namespace rpdevs {

std::string to_string(const Equivalent& law) {
  const bool effort = law.sets == Variable::effort;
  const char *set = effort ? "e" : "f", *drawn = effort ? "f" : "e";
  switch (law.firmness) {
    case Firmness::resistive:
      return fmt::format("{} + {:.9g}*{} = c(t), an equivalent resistance of {:.9g}", set,
                         law.impedance, drawn, effort ? law.impedance : 1 / law.impedance);
    case Firmness::store:
      return fmt::format("{} = c(t), with an equivalent {} of {:.9g}", set,
                         effort ? "capacitance" : "inertance", 1 / law.impedance);
    case Firmness::contact:
      return fmt::format("{} = c(t), through a switch", set);
    case Firmness::ideal:
      return fmt::format("{} = c(t)", set);
    default:
      return "nothing yet";
  }
}

LinearStatement::LinearStatement(Atomic& owner, bool may_conflict) : Statement(owner), sum(owner) {
  channels.value = &sum;
  if (!may_conflict) return;
  corrections = std::make_unique<Corrections>(owner);
  channels.slope = &corrections->slope;
  channels.share = &corrections->share;
  channels.impulse = &corrections->impulse;
}

LinearStatement::Record LinearStatement::record() const {
  if (!corrections) return {law(), {sum.edition()}};
  const auto& [slope, share, impulse] = *corrections;
  return {law(), {sum.edition(), slope.edition(), share.edition(), impulse.edition()}};
}

bool LinearStatement::repeat(const Instant& now, const Record& record) const {
  const auto [of_value, of_slope, of_share, of_impulse] = record.editions;
  if (!record.law.known() || !sum.declare_again(now, of_value)) return false;
  if (corrections && !(corrections->slope.declare_again(now, of_slope) &&
                       corrections->share.declare_again(now, of_share) &&
                       corrections->impulse.declare_again(now, of_impulse)))
    return false;
  state(now, record.law);
  return true;
}

bool LinearStatement::has(const OutputPort& port) const {
  return &port == this || &port == channels.value || &port == channels.slope ||
         &port == channels.share || &port == channels.impulse;
}

std::string LinearStatement::label(const OutputPort& port) const {
  const char* part = &port == this             ? "equivalent"
                     : &port == channels.value ? "c(t)"
                     : &port == channels.slope ? "slope"
                     : &port == channels.share ? "share"
                                               : "impulse";
  std::vector<std::string> receivers;
  for (const InputPort* input : listeners()) receivers.push_back(input->owner().name());
  std::ranges::sort(receivers);
  receivers.erase(std::unique(receivers.begin(), receivers.end()), receivers.end());
  return fmt::format("{} ({} for {})", owner().name(), part, fmt::join(receivers, ", "));
}

Mix solve_bond(const Side& tail, const Side& head, Variable wanted, double factor) {
  Mix mix;
  if (!tail.law.known() || !head.law.known()) return mix;
  SignalSource *const from_tail = tail.channels.value, *const from_head = head.channels.value;

  if (tail.law.sets != head.law.sets) {  // v = c1 - z1 w and w = c2 + z2 v
    const double z1 = tail.law.yield(Firmness::resistive), z2 = head.law.yield(Firmness::resistive);
    factor /= 1 + z1 * z2;
    const bool tails = wanted == tail.law.sets;
    mix.add(from_tail, factor * (tails ? 1 : z2)).add(from_head, factor * (tails ? -z1 : 1));
    return mix;
  }

  // v = c1 - z1 w = c2 + z2 w, in which a firmer end does not yield at all.
  const Firmness weakest = std::min(tail.law.firmness, head.law.firmness);
  const double z1 = tail.law.yield(weakest), z2 = head.law.yield(weakest);
  if (wanted == tail.law.sets) {
    mix.add(from_tail, factor * (z2 / (z1 + z2))).add(from_head, factor * (z1 / (z1 + z2)));
    return mix;
  }
  const auto drive = [&](const Side& side) -> SignalSource* {
    if (weakest == Firmness::resistive) return side.channels.value;
    if (weakest == Firmness::store) return side.channels.slope;
    return side.law.firmness == weakest ? side.channels.share : nullptr;
  };
  mix.add(drive(tail), factor / (z1 + z2)).add(drive(head), -factor / (z1 + z2));
  return mix;
}

}  // namespace rpdevs
