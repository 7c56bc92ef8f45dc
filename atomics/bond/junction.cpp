// Both junctions are one: u is the common variable, and w the one that sums to zero. A bond whose
// far side sets u feeds in w = (c - u) / z; one that sets w feeds in inward * c - z u.
#include "rpdevs/atomics/bond/junction.hpp"

namespace rpdevs {

Junction::Junction(Variable common, const std::vector<bool>& outgoing)
    : bonds_(std::allocator<Bond>().allocate(outgoing.size())),
      count_(static_cast<std::uint32_t>(outgoing.size())),
      common_(common) {
  for (std::size_t k = 0; k < count_; ++k) std::construct_at(&bonds_[k], *this, outgoing[k]);
  if (count_ == 1) speak_at_start();
}

Junction::~Junction() {
  std::destroy_n(bonds_, count_);
  std::allocator<Bond>().deallocate(bonds_, count_);
}

SignalInput& Junction::condition() {
  control_ = std::make_unique<Control>(*this);
  speak_at_start();
  return control_->condition;
}

Statement& Junction::statement(std::size_t port, bool may_conflict) {
  auto& said = bonds_[port].said;
  if (!said) said = std::make_unique<LinearStatement>(*this, may_conflict);
  return *said;
}

std::string Junction::name_of(const OutputPort& port) const {
  for (const Bond& bond : bonds()) {
    if (bond.said && bond.said->has(port)) return bond.said->label(port);
  }
  return name();
}

template <class Visit>
void Junction::for_others(const Bond& target, Visit visit) const {
  for (const Bond& bond : bonds()) {
    if (&bond != &target && bond.heard.law().known()) visit(bond, bond.heard.law());
  }
}

void Junction::lambda(const Instant& now) const {
  const bool on = !control_ || control_->on(now);
  std::size_t news = now.first() || (control_ && control_->switches(now)) ? 1 : 0;
  for (const Bond& bond : bonds()) news += bond.heard.changed(now) ? 1 : 0;
  if (!memory_ && now.time() > end_of_start) memory_ = std::make_unique<JunctionMemory>();
  std::span<JunctionMemory::Exchange> known;
  for (std::size_t k = 0; k < count_; ++k) {
    const Bond& bond = bonds_[k];
    const LinearStatement* said = bond.said.get();
    if (said == nullptr) continue;
    // What a bond is told does not depend on what it says itself, apart from the slope in a tie.
    bond.restated = bond.restated || news > (bond.heard.changed(now) && !said->corrections ? 1 : 0);
    if (!bond.restated) continue;
    if (!on) {
      said->state(now, contact(common_));
      said->declare(now, {}, {}, {});
    } else if (!memory_) {
      state(now, bond);
    } else {
      if (known.empty())
        known = memory_->recall(count_, [&](std::size_t j) { return bonds_[j].heard.law(); });
      if (!said->repeat(now, known[k].said) && state(now, bond)) known[k].said = said->record();
    }
  }
}

// Returns false if it must wait for the others, so that a tree is done in one sweep in and one out.
[[gnu::flatten]] bool Junction::state(const Instant& now, const Bond& target) const {
  Bonds setters;
  std::size_t heard = 0;
  for_others(target, [&](const Bond& bond, const Equivalent& law) {
    if (law.insists_on(common_)) setters.push_back(&bond);
    ++heard;
  });
  if (!setters.empty()) return state_common(now, target, setters), true;
  if (heard + 1 == count_) return state_through(now, target), true;
  return false;
}

// Some other bond insists on u. The firmest such bonds share the say by their admittances, and
// shield the target from all the rest.
void Junction::state_common(const Instant& now, const Bond& target, const Bonds& setters) const {
  Firmness firmness = Firmness::unknown;
  Bonds firmest;
  double admittance = 0;
  for (const Bond* bond : setters) firmness = std::max(firmness, bond->heard.law().firmness);
  for (const Bond* bond : setters) {
    if (bond->heard.law().firmness != firmness) continue;
    firmest.push_back(bond);
    admittance += 1 / bond->heard.law().impedance;
  }
  const LinearStatement& said = *target.said;
  Mix value, slope, share;
  for (const Bond* bond : firmest) {
    const double part = 1 / bond->heard.law().impedance / admittance;
    value.add(bond->heard.channels().value, part);
    slope.add(bond->heard.channels().slope, part);
    if (firmness != Firmness::store) share.add(bond->heard.channels().share, part);
  }
  if (said.corrections) {
    add_inflows(target, firmest, admittance, firmness == Firmness::store ? slope : share);
  }
  said.state(now, {common_, firmness, 1 / admittance});
  const bool has_impulse = said.corrections && firmness == Firmness::contact;
  said.declare(now, value, slope, share,
               has_impulse ? impulse_on(target, firmest, admittance) : Mix());
}

// A store that disagrees with the contacts on u drives an impulse through them.
Mix Junction::impulse_on(const Bond& target, const Bonds& contacts, double admittance) const {
  Mix impulse;
  double capacitance = 0;
  for_others(target, [&](const Bond& bond, const Equivalent& law) {
    if (law.sets != common_ || law.firmness != Firmness::store) return;
    impulse.add(bond.heard.channels().value, 1 / law.impedance / admittance);
    capacitance += 1 / law.impedance;
  });
  for (const Bond* bond : contacts) {
    const double part = 1 / bond->heard.law().impedance / admittance;
    impulse.add(bond->heard.channels().impulse, part);
    impulse.add(bond->heard.channels().value, -part * capacitance / admittance);
  }
  return impulse;
}

// Adds to `mix` what the weaker bonds feed in, over the admittance of the firmest.
void Junction::add_inflows(const Bond& target, const Bonds& firmest, double admittance,
                           Mix& mix) const {
  const Firmness firmness = firmest[0]->heard.law().firmness;
  double conductance = 0, capacitance = 0;  // what they draw in proportion to u, and to u'
  for_others(target, [&](const Bond& bond, const Equivalent& law) {
    const Channels& channels = bond.heard.channels();
    if (law.sets != common_) {
      mix.add(channels.value, bond.inward / admittance);
      conductance += law.yield(Firmness::resistive);
    } else if (law.firmness < firmness) {
      SignalSource* drive = law.rigid()  ? channels.share
                            : law.firm() ? channels.slope
                                         : channels.value;
      mix.add(drive, 1 / law.impedance / admittance);
      if (!law.rigid()) (law.firm() ? capacitance : conductance) += 1 / law.impedance;
    }
  });
  // The resistors draw at the u that all tied stores agree on, the target's too. At the others'
  // alone, a gap between the stores would grow exponentially.
  const Equivalent own = target.heard.law();
  const bool is_tied = firmness == Firmness::store && own.insists_on(common_);
  const double own_part = is_tied ? 1 / (1 + admittance * own.yield(firmness)) : 0;
  mix.add(target.heard.channels().value, -own_part * conductance / admittance);
  for (const Bond* bond : firmest) {
    const double part = 1 / bond->heard.law().impedance / admittance;
    mix.add(bond->heard.channels().value, -(1 - own_part) * part * conductance / admittance);
    mix.add(bond->heard.channels().slope, -part * capacitance / admittance);
  }
}

// No other bond insists on u: their sources add up, and the least firm decide how the sum yields.
void Junction::state_through(const Instant& now, const Bond& target) const {
  Firmness weakest = Firmness::ideal;
  for_others(target, [&](const Bond&, const Equivalent& law) {
    weakest = std::min(weakest, law.firmness);
  });
  Mix value, slope, share, impulse;
  double impedance = 0;
  for_others(target, [&](const Bond& bond, const Equivalent& law) {
    const Channels& channels = bond.heard.channels();
    const double factor = -target.inward * (law.sets == common_ ? 1 / law.impedance : bond.inward);
    impedance += law.sets == common_ ? 1 / law.impedance : law.yield(weakest);
    value.add(channels.value, factor);
    if (law.firm()) slope.add(channels.slope, factor);
    if (law.rigid() && law.firmness == weakest) share.add(channels.share, factor);
    if (law.firmness == Firmness::contact && law.firmness == weakest)
      impulse.add(channels.impulse, factor);
  });
  const Variable through = other(common_);
  if (weakest == Firmness::resistive && impedance != 0) slope = {};
  target.said->state(now,
                     impedance == 0 ? ideal(through) : Equivalent{through, weakest, impedance});
  target.said->declare(now, value, slope, share, impulse);
}

void Junction::delta(const Instant& now) {
  if (control_) control_->commit(now, name_view());
  for (const Bond& bond : bonds()) bond.restated = false;
}

}  // namespace rpdevs
