#include "rpdevs/atomics/bond/store.hpp"

namespace rpdevs {
namespace {

// Long enough for nonlinear stores to reach the given values by Newton's method.
constexpr int start_ticks = 40;

}  // namespace

Store::Store(Variable sets, double stiffness)
    : OnePort(static_cast<Atomic&>(*this)),
      law_{sets, Firmness::store, stiffness != 0 ? stiffness : 1},
      linear_(stiffness != 0) {
  speak_at_start();
}

void Store::lambda(const Instant& now) const {
  said.state(now, law_);
  rate.declare(
      now, solve_bond(side_of(heard_), own_side(), other(law_.sets), linear_ ? law_.impedance : 1));
}

DependentStore::DependentStore(Variable sets, double stiffness, bool given, bool drifts,
                               const Integrator& state)
    : Store(sets, stiffness), state_(state), drifts_(drifts), holding_(given ? start_ticks : 0) {
  if (given) law_.firmness = Firmness::contact;
  if (!linear_) tangent_ = std::make_unique<Tangent>(*this);
}

// The rates are those on the tie wherever the state is, so drift need not be corrected finely.
double DependentStore::tolerated_gap(const Segment& gap) const {
  const double uncertainty = state_.uncertainty(gap.time) * (linear_ ? 1 : law_.impedance);
  return drifts_ ? 4 * (gap.noise + uncertainty) : gap.noise;
}

// The change of the variable that it sets. Once a mode has had its jump, noise is let be.
double DependentStore::needed_jump(double time) const {
  if (holding_ > 0 || needed_.row().empty()) return 0;
  const Segment gap = needed_.segment(time);
  return new_mode_ || std::abs(gap.c[0]) > tolerated_gap(gap) ? gap.c[0] : 0;
}

void DependentStore::lambda(const Instant& now) const {
  Store::lambda(now);
  const Equivalent far = heard_.law();
  const bool dependent = conflict(far, law_);
  Mix correction;
  if (dependent) {  // each side gives way in proportion to its impedance
    const Firmness weakest = std::min(far.firmness, law_.firmness);
    const double part = law_.yield(weakest) / (law_.yield(weakest) + far.yield(weakest));
    correction.add(heard_.channels().value, part).add(said.channels.value, -part);
  }
  correction_.declare(now, correction);
  if (tangent_) {
    tangent_->stated.declare(now, {}, law_.impedance);
    tangent_->far_slope.declare(now, Mix().add(heard_.channels().slope, dependent ? 1 : 0));
    tangent_->far_yield.declare(now, {}, dependent ? far.yield(Firmness::store) : law_.impedance);
  }

  // The weights in use are still those of the last round: a jump needs a mode that has held.
  if (now.time() < jump_due_ || heard_.changed(now)) return;
  const double change = needed_jump(now.time());
  if (change == 0) return;
  const double state_change = linear_ ? change : change / law_.impedance;
  jump.send(now, state_.value(now.time()) + state_change);
  // By Tellegen's theorem these add up to the loss, whatever work the sources did.
  const bool is_real = std::abs(state_change) > 8 * state_.uncertainty(now.time()) &&
                       std::abs(change) > 8 * tolerated_gap(needed_.segment(now.time()));
  if (is_real && now.time() > end_of_start) {
    loss.send(now, {this, change * change / law_.impedance / 2});
  }
}

// Restates the law if the true slope has moved away from the stated one by more than `allowed`.
bool DependentStore::follow_tangent(double time, double allowed) {
  if (!tangent_ || !conflict(heard_.law(), law_)) return false;
  const double tangent = tangent_->tangent.value(time);
  if (!(tangent > 0 && tangent < infinity)) return false;
  if (std::abs(tangent - law_.impedance) <= allowed * std::min(tangent, law_.impedance))
    return false;
  law_.impedance = tangent;
  return true;
}

void DependentStore::delta(const Instant& now) {
  const double time = now.time(), tick = time + time_resolution(time);
  bool restates = false;
  if (holding_ > 0 && time >= jump_due_ && --holding_ == 0) {
    law_.firmness = Firmness::store;
    restates = true;
  }
  new_mode_ = (new_mode_ || heard_.changed(now)) && !jump.sent(now);
  const bool must_jump = !jump.sent(now) && needed_jump(time) != 0;
  new_mode_ = new_mode_ && must_jump;
  restates = follow_tangent(time, must_jump ? 1e-3 : 1) || restates;
  if (must_jump || holding_ > 0) {
    if (jump_due_ <= time || jump_due_ == infinity) jump_due_ = tick;
  } else {
    jump_due_ = infinity;
  }
  // A network hears of its jump only through the state's next message, which a cluster never sends.
  next_ = at(restates ? time : drifts_ && jump.sent(now) ? tick : jump_due_);

  // Twice that, so that it is sure to jump when it is summoned.
  const bool is_tied = !needed_.row().empty() && jump_due_ == infinity && !jump.sent(now);
  allowed_drift_ = is_tied ? 2 * tolerated_gap(needed_.segment(time)) : infinity;
  report_to_relief(now);
}

void JumpLog::delta(const Instant& now) {
  if (!now.log().shows(LogLevel::info)) return;
  std::vector<std::string> names;
  double energy = 0;
  losses.for_each(now, [&](const Message<Loss>& loss) {
    names.push_back(loss.value.store->name());
    energy += loss.value.energy;
  });
  now.log().write(LogLevel::info, "at time {:.12g}, a jump of {}: energy lost {:.9g}", now.time(),
                  listed(names), energy);
}

}  // namespace rpdevs
