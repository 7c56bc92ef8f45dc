// The unknowns are each bond's effort and flow. After them comes one given quantity for each port:
// the series value + eps slope + eps^k share of the equivalent heard there.
#include "rpdevs/atomics/bond/junction_loop.hpp"

#include <algorithm>

namespace rpdevs {
namespace {

constexpr std::size_t cached_modes = 256;

// The power of the infinitesimal in each class's impedance. They are far enough apart that no
// ratio of two classes reaches the powers that are read off.
int power_of(Firmness firmness) {
  return std::array{0, 0, 1, 3, 5}[static_cast<std::size_t>(firmness)];
}

Firmness firmness_of(int power) {
  if (power <= 1) return power == 0 ? Firmness::resistive : Firmness::store;
  return power < power_of(Firmness::ideal) ? Firmness::contact : Firmness::ideal;
}

Laurent yield_of(const Equivalent& law, bool outgoing) {
  return {outgoing ? -law.impedance : law.impedance, power_of(law.firmness)};
}

std::size_t unknown_of(std::size_t bond, Variable variable) {
  return 2 * bond + static_cast<std::size_t>(variable);
}

// Entries in one column add up.
LaurentRow sorted(LaurentRow row) {
  std::ranges::stable_sort(row, {}, &LaurentEntry::column);
  for (std::size_t k = 1; k < row.size(); ++k) {
    if (row[k].column == row[k - 1].column)
      row[k].value = minus_product(row[k].value, -1, std::exchange(row[k - 1].value, {}));
  }
  std::erase_if(row, [](const LaurentEntry& entry) { return entry.value.is_zero(); });
  return row;
}

Laurent in_column(const LaurentRow& row, std::size_t column) {
  const auto found = std::ranges::find(row, column, &LaurentEntry::column);
  return found != row.end() ? found->value : Laurent();
}

}  // namespace

JunctionLoop::JunctionLoop() {
  speak_at_start();
  wait_for_others(Priority::junction_loop);
}

std::size_t JunctionLoop::add_outer_bond(bool outgoing) {
  ports_.emplace_back(*this, End{bond_count_, outgoing});
  return bond_count_++;
}

SignalInput* JunctionLoop::add_junction(std::string name, Variable common, std::vector<End> ends,
                                        bool controlled) {
  junctions_.push_back({std::move(name), common, std::move(ends),
                        controlled ? std::make_unique<Control>(*this) : nullptr});
  return controlled ? &junctions_.back().control->condition : nullptr;
}

void JunctionLoop::add_two_port(const TwoPortLaw& law, std::size_t incoming, std::size_t outgoing) {
  const Variable x = law.direct(0);
  two_port_equations_.push_back(sorted(
      {{unknown_of(outgoing, Variable::effort), 1}, {unknown_of(incoming, x), -law.forward}}));
  two_port_equations_.push_back(sorted({{unknown_of(incoming, other(x)), 1},
                                        {unknown_of(outgoing, Variable::flow), -law.backward}}));
}

void JunctionLoop::add_gain(std::size_t port, double gain, std::size_t bond, Variable variable) {
  ports_[port].gains.push_back({unknown_of(bond, variable), -gain});
}

LinearOutput& JunctionLoop::sense(std::size_t bond, Variable variable) {
  return senses_.emplace_back(*this, unknown_of(bond, variable)).output;
}

Statement& JunctionLoop::statement(std::size_t port, bool may_conflict) {
  auto& said = ports_[port].said;
  if (!said) said = std::make_unique<LinearStatement>(*this, may_conflict);
  return *said;
}

std::string JunctionLoop::name_of(const OutputPort& port) const {
  for (const Port& one : ports_) {
    if (one.said && one.said->has(port)) return one.said->label(port);
  }
  return name();
}

std::vector<LaurentRow> JunctionLoop::equations(const Mode& mode) const {
  std::vector<LaurentRow> rows = two_port_equations_;
  for (std::size_t k = 0; k < junctions_.size(); ++k) {
    const Member& junction = junctions_[k];
    const auto common = [&](const End& end) { return unknown_of(end.bond, junction.common); };
    LaurentRow balance;
    for (const End& end : junction.ends) {
      const std::size_t through = unknown_of(end.bond, other(junction.common));
      const double outward = end.outgoing ? 1 : -1;
      if (!mode.on[k]) {
        rows.push_back(
            sorted({{common(end), 1}, {through, {outward, power_of(Firmness::contact)}}}));
        continue;
      }
      if (!balance.empty()) rows.push_back(sorted({{common(*(&end - 1)), 1}, {common(end), -1}}));
      balance.push_back({through, outward});
    }
    if (mode.on[k]) rows.push_back(sorted(balance));
  }
  for (std::size_t k = 0; k < ports_.size(); ++k) {
    const Port& port = ports_[k];
    const Equivalent& law = mode.laws[k];
    const bool matters = port.said || port.heard.channels().value != nullptr;
    LaurentRow row = port.gains;
    row.insert(row.end(),
               {{unknown_of(port.end.bond, law.sets), 1},
                {unknown_of(port.end.bond, other(law.sets)), yield_of(law, port.end.outgoing)},
                {2 * bond_count_ + k, matters ? -1 : 0}});
    rows.push_back(sorted(std::move(row)));
  }
  return rows;
}

// The coefficient of one power in a row of the ports' series.
Mix JunctionLoop::at_power(const LaurentRow& row, int power, const Mode& mode) const {
  Mix mix;
  for (const auto& [column, factor] : row) {
    const std::size_t port = column - 2 * bond_count_;
    const Channels& channels = ports_[port].heard.channels();
    const Equivalent& law = mode.laws[port];
    mix.add(channels.value, factor.coefficient(power));
    if (law.firm()) mix.add(channels.slope, factor.coefficient(power - 1));
    if (law.rigid()) mix.add(channels.share, factor.coefficient(power - power_of(law.firmness)));
  }
  return mix;
}

// What the rest does at a port holds whatever the port's own source is. So the response to that
// source gives the rest's impedance, and the source that would bring w to zero is the rest's own.
JunctionLoop::Reply JunctionLoop::reply(std::size_t port, const Mode& mode,
                                        const std::vector<LaurentRow>& solved) const {
  const auto [bond, outgoing] = ports_[port].end;
  const std::size_t own = 2 * bond_count_ + port;
  const Variable far_sets = mode.laws[port].sets;
  const LaurentRow& w_row = solved[unknown_of(bond, other(far_sets))];
  const Laurent w = in_column(w_row, own);
  // What a controlled source adds to v is a part of the rest.
  const Laurent v = ports_[port].gains.empty()
                        ? in_column(solved[unknown_of(bond, far_sets)], own)
                        : minus_product(1, yield_of(mode.laws[port], outgoing), w);

  const bool same = !w.is_zero() && (v.is_zero() || v.order() >= w.order());
  const Laurent impedance = same ? v / w : v.is_zero() ? Laurent() : w / v;
  Reply result{ideal(same ? far_sets : other(far_sets))};
  if (!impedance.is_zero()) {
    result.law.firmness = firmness_of(impedance.order());
    result.law.impedance = outgoing ? -impedance.leading() : impedance.leading();
  }
  const Laurent divisor = same ? minus_product(0, 1, w) : v.is_zero() ? Laurent(1) : v;
  LaurentRow source;
  for (const auto& [column, factor] : w_row) {
    if (column != own) source.push_back({column, factor / divisor});
  }
  result.value = at_power(source, 0, mode);
  if (result.law.firm()) result.slope = at_power(source, 1, mode);
  if (result.law.firmness == Firmness::store && conflict(result.law, mode.laws[port])) {
    // An impulse on this bond moves what the resistors behind it draw. Left out, that would make
    // tied stores drift apart exponentially.
    const double second = outgoing ? -impedance.coefficient(2) : impedance.coefficient(2);
    const double gain = second / (result.law.impedance + mode.laws[port].yield(Firmness::store));
    for (const auto [signal, weight] : std::span<const Weight>(result.value))
      result.slope.add(signal, -gain * weight);
    result.slope.add(ports_[port].heard.channels().value, gain);
  }
  if (result.law.rigid()) result.share = at_power(source, power_of(result.law.firmness), mode);
  if (result.law.firmness != Firmness::contact) return result;
  result.impulse = at_power(source, power_of(Firmness::contact) - 1, mode);
  for (const auto& [column, factor] : source) {
    const std::size_t other_port = column - 2 * bond_count_;
    if (mode.laws[other_port].firmness == Firmness::contact)
      result.impulse.add(ports_[other_port].heard.channels().impulse, factor.coefficient(0));
  }
  return result;
}

const JunctionLoop::Solution& JunctionLoop::solution_for(const Mode& mode) const {
  const auto known = std::ranges::find(cache_, mode, &Solution::mode);
  if (known != cache_.end()) {
    cache_.splice(cache_.begin(), cache_, known);
    return cache_.front();
  }
  if (cache_.size() == cached_modes) cache_.pop_back();
  Solution& solution = cache_.emplace_front(Solution{mode});
  const std::vector<LaurentRow> solved = solve_sparse(equations(mode), 2 * bond_count_);
  for (std::size_t port = 0; port < ports_.size(); ++port) {
    solution.replies.push_back(ports_[port].said ? reply(port, mode, solved) : Reply{});
  }
  for (const Sense& sense : senses_)
    solution.senses.push_back(at_power(solved[sense.unknown], 0, mode));
  return solution;
}

void JunctionLoop::lambda(const Instant& now) const {
  mode_.laws.clear();
  mode_.on.clear();
  // A side that has not spoken may be waiting for this one. Any law will do until it has.
  for (const Port& port : ports_) {
    mode_.laws.push_back(port.heard.law().known() ? port.heard.law()
                                                  : resistive(Variable::effort, 1));
  }
  for (const Member& one : junctions_) mode_.on.push_back(!one.control || one.control->on(now));

  const Solution& solution = solution_for(mode_);
  for (std::size_t port = 0; port < ports_.size(); ++port) {
    const LinearStatement* said = ports_[port].said.get();
    if (said == nullptr) continue;
    const Reply& reply = solution.replies[port];
    // A port's own law leaves rounding in the reply, which two loops could pass to and fro.
    Equivalent law = reply.law;
    const double held = said->law().impedance;
    if (std::abs(law.impedance - held) <= 1e-12 * std::abs(held)) law.impedance = held;
    said->state(now, law);
    said->declare(now, reply.value, reply.slope, reply.share, reply.impulse);
  }
  for (std::size_t k = 0; k < senses_.size(); ++k)
    senses_[k].output.declare(now, solution.senses[k]);
}

void JunctionLoop::delta(const Instant& now) {
  for (Member& junction : junctions_) {
    if (junction.control) junction.control->commit(now, junction.name);
  }
}

}  // namespace rpdevs
