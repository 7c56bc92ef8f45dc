#include "rpdevs/atomics/bond/impulse.hpp"

#include "rpdevs/atomics/signal/integrator.hpp"
#include "rpdevs/engine/coupled.hpp"

namespace rpdevs {

void ImpulseTap::wire(Coupled& model) { model.connect(gap_, area_); }

void ImpulseTap::declare_area(const Instant& now) const {
  const Equivalent one = tail.law(), other = head.law();
  Mix area;
  if (conflict(one, other) && std::min(one.firmness, other.firmness) == Firmness::store) {
    const double yield = one.yield(Firmness::store) + other.yield(Firmness::store);
    area.add(tail.channels().value, 1 / yield).add(head.channels().value, -1 / yield);
  }
  gap_.declare(now, area);
}

double ImpulseTap::area(double time) const {
  constexpr double most_drift = 64;  // in the states' uncertainties
  const Segment gap = area_.segment(time);
  double doubt = gap.noise + std::abs(gap.c[1]) * time_resolution(time);
  for (const auto& [output, weight] : area_.row()) {
    if (const auto* state = dynamic_cast<const Integrator*>(&output->owner()))
      doubt += std::abs(weight) * state->uncertainty(time);
  }
  return time > end_of_start && std::abs(gap.c[0]) > most_drift * doubt ? gap.c[0] : 0;
}

void ImpulseSensor::lambda(const Instant& now) const {
  declare_area(now);
  const double passing = conflict(tail.law(), head.law()) ? area(now.time()) : 0;
  const SignalOutput& own = tail.law().sets == Variable::flow ? effort : flow;
  for (const SignalOutput* output : {&effort, &flow}) {
    const double value =
        output == &own && passing != 0 ? std::copysign(impulse_height, passing) : 0;
    if (value != output->before(now).c[0]) output->send(now, value);
  }
}

void JumpWork::wire(Coupled& model) {
  ImpulseTap::wire(model);
  model.connect(common_, new_value_);
}

void JumpWork::lambda(const Instant& now) const {
  declare_area(now);
  const bool conflicts = conflict(tail.law(), head.law());
  common_.declare(now,
                  conflicts ? solve_bond(side_of(tail), side_of(head), tail.law().sets) : Mix());
  if (!is_unsent_) return;
  work.send(now, passed_ - lost_);
  lost.send(now, lost_);
}

void JumpWork::delta(const Instant& now) {
  const double passing = jump.arrived(now) ? area(now.time()) : 0;
  is_unsent_ = passing != 0;
  if (!is_unsent_) return;
  passed_ += passing * new_value_.value(now.time());
  if (has_store_) lost_ += passing * passing * head.law().impedance / 2;
}

}  // namespace rpdevs
