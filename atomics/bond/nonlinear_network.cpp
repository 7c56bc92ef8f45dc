#include "rpdevs/atomics/bond/nonlinear_network.hpp"

#include <algorithm>
#include <cmath>

#include "rpdevs/atomics/bond/tableau_writer.hpp"

namespace rpdevs {
namespace {

// A blocked store stops in no less than this share of the time, or some thousand ticks of the
// clock, so that a stepper can follow the corner. The time counts from a little before the start.
constexpr double ahead_of_time = 1e-11, head_start = 1e-6;
constexpr std::size_t remembered_modes = 256;

}  // namespace

NonlinearNetwork::NonlinearNetwork(std::size_t bonds, double tolerance)
    : bonds_(bonds, {Tableau::none, Tableau::none}), domains_(bonds), tolerance_(tolerance) {
  speak_at_start();
  wait_for_others(Priority::junction_loop);
  input_for(&mode_);
}

Tableau::Index NonlinearNetwork::variable_of(std::size_t bond, Variable variable) {
  Index& index = bonds_[bond][static_cast<std::size_t>(variable)];
  return index != Tableau::none ? index : index = variables_++;
}

// Variables are in one unit if junctions alone connect their bonds.
Tableau::Index NonlinearNetwork::kind_of(std::size_t bond, Variable variable) {
  return 2 * domains_.find(static_cast<Index>(bond)) + static_cast<Index>(variable);
}

Tableau::Index NonlinearNetwork::input_for(SignalSource* source) {
  if (source == nullptr) return Tableau::none;
  const auto [entry, is_new] = input_numbers_.emplace(source, static_cast<Index>(inputs.size()));
  if (is_new) inputs.push_back(source);
  return entry->second;
}

Tableau::Index NonlinearNetwork::known_input(const SignalSource* source) const {
  return source != nullptr ? input_numbers_.at(source) : Tableau::none;
}

// The bonds of a junction share one variable for what they have in common.
SignalInput* NonlinearNetwork::add_junction(std::string name, Variable common,
                                            std::span<const BondEnd> ends, bool controlled) {
  Member& added = junctions_.emplace_back(Member{std::move(name), common, variables_++});
  for (const BondEnd& end : ends) {
    Index& shared = bonds_[end.bond][static_cast<std::size_t>(common)];
    if (shared != Tableau::none) fixed_rows_.push_back({.terms = {{added.variable}, {shared, -1}}});
    if (shared == Tableau::none) shared = added.variable;
    added.ends.push_back(end);
    domains_.join(static_cast<Index>(end.bond), static_cast<Index>(ends[0].bond));
  }
  if (controlled) added.control = std::make_unique<Control>(*this);
  return controlled ? &added.control->condition : nullptr;
}

void NonlinearNetwork::add_port(BondEnd end) { ports_.emplace_back(*this, end); }

void NonlinearNetwork::read_port(std::size_t port, const Channels& far) {
  ports_[port].far = far;
  for (SignalSource* source : {far.value, far.slope, far.share}) input_for(source);
}

Tableau::Term NonlinearNetwork::term_of(Index variable, const Ratio& ratio, double factor) {
  return {variable, factor * ratio.constant, input_for(ratio.signal), input_for(ratio.slope)};
}

void NonlinearNetwork::add_two_port(std::string name, bool gyrator, const Ratio& forward,
                                    const Ratio& backward, std::size_t incoming,
                                    std::size_t outgoing) {
  const Variable x = TwoPortLaw{gyrator}.direct(0);
  const auto add = [&](Index result, const Ratio& ratio, Index cause) {
    fixed_rows_.push_back({ratio.signal != nullptr ? Tableau::Kind::law : Tableau::Kind::structure,
                           {{result}, term_of(cause, ratio, -1)}});
  };
  const Index e2 = variable_of(outgoing, Variable::effort), y1 = variable_of(incoming, other(x));
  add(e2, forward, variable_of(incoming, x));
  add(y1, backward, variable_of(outgoing, Variable::flow));
  if (backward.signal != nullptr) ratios_.emplace_back(std::move(name), input_for(backward.signal));
}

void NonlinearNetwork::add_law(const Law& law) {
  Tableau::Row row{
      .kind = Tableau::Kind::law,
      .terms = {{variable_of(law.end.bond, law.sets)}},
      .value = input_for(law.value),
      .slope = input_for(law.slope),
      .yield = {variable_of(law.end.bond, other(law.sets)), law.end.outgoing ? 1.0 : -1.0},
      .is_load = law.is_load};
  for (const auto& [bond, variable, gain] : law.terms)
    row.terms.push_back(term_of(variable_of(bond, variable), gain, -1));
  for (const auto& [bond, variable, gain] : law.operands)
    row.operands.push_back(term_of(variable_of(bond, variable), gain, 1));
  fixed_rows_.push_back(std::move(row));
}

LinearOutput& NonlinearNetwork::sense(std::size_t bond, Variable variable) {
  return senses_.try_emplace(variable_of(bond, variable), *this).first->second.output;
}

SignalOutput& NonlinearNetwork::tip_width(std::size_t bond, Variable variable) {
  return tip_widths_.try_emplace(kind_of(bond, variable), *this, 1).first->second;
}

Statement& NonlinearNetwork::statement(std::size_t index, bool may_conflict) {
  Port& port = ports_[index];
  if (port.said) return *port.said;
  port.said = std::make_unique<LinearStatement>(*this, may_conflict);
  port.value = std::make_unique<Solved>(*this);
  if (may_conflict) port.slope = std::make_unique<Solved>(*this);
  return *port.said;
}

std::string NonlinearNetwork::name_of(const OutputPort& port) const {
  for (const Port& one : ports_) {
    if (one.said && one.said->has(port)) return one.said->label(port);
  }
  return name();
}

void NonlinearNetwork::init(const Instant& now) {
  time_unit_ = now.time_unit();
  std::vector<Index> kinds;
  for (Index bond = 0; bond < bonds_.size(); ++bond) {
    for (const Variable variable : {Variable::effort, Variable::flow}) {
      const Index index = variable_of(bond, variable);
      kinds.resize(variables_);
      kinds[index] = kind_of(bond, variable);
    }
  }
  for (const Member& junction : junctions_)
    kinds[junction.variable] = kinds[variable_of(junction.ends[0].bond, junction.common)];
  regularisation_ = {std::move(kinds), tableau().rows.size(), tolerance_};
  for (const auto& [kind, output] : tip_widths_) regularisation_.round_tips_of(kind);
  guesses_.fill(std::vector<double>(variables_));
}

// Until the far side has spoken, any law will do.
Equivalent NonlinearNetwork::Port::law() const {
  return heard.law().known() ? heard.law() : resistive(Variable::effort, 1);
}

Tableau::Row NonlinearNetwork::row_of(const Port& port) const {
  using enum Tableau::Kind;
  const Equivalent far = port.law();
  const auto variable = [&](Variable which) {
    return bonds_[port.end.bond][static_cast<std::size_t>(which)];
  };
  constexpr std::array kinds{resistive, resistive, store, contact, ideal};
  Tableau::Row row{kinds[static_cast<std::size_t>(far.firmness)],
                   {{variable(far.sets)}},
                   known_input(port.far.value),
                   known_input(far.firm() ? port.far.slope : nullptr),
                   known_input(port.far.share),
                   {variable(other(far.sets)), port.end.outgoing ? -far.impedance : far.impedance}};
  if (!far.firm()) row.terms.push_back(row.yield);
  return row;
}

// The ports' rows come first.
Tableau NonlinearNetwork::tableau() const {
  Tableau whole{.variables = variables_};
  for (const Port& port : ports_) whole.rows.push_back(row_of(port));
  for (const Member& junction : junctions_) {
    std::vector<Tableau::Term>& terms = whole.rows.emplace_back().terms;
    if (!junction.on) terms.push_back({junction.variable});
    for (const BondEnd& end : junction.ends) {
      const Index through = bonds_[end.bond][static_cast<std::size_t>(other(junction.common))];
      if (junction.on) terms.push_back({through, end.outgoing ? 1.0 : -1.0});
    }
  }
  whole.rows.insert(whole.rows.end(), fixed_rows_.begin(), fixed_rows_.end());
  return whole;
}

// Its tableau has the impedances of when it was first met.
const NonlinearNetwork::Mode& NonlinearNetwork::mode() const {
  std::vector<std::uint8_t> key;
  for (const Port& port : ports_) {
    key.push_back(static_cast<std::uint8_t>(port.law().sets));
    key.push_back(static_cast<std::uint8_t>(port.law().firmness));
  }
  for (const Member& junction : junctions_) key.push_back(junction.on);
  if (const auto known = modes_.find(key); known != modes_.end()) return known->second;
  if (modes_.size() == remembered_modes) modes_.clear();
  return modes_.emplace(std::move(key), tableau()).first->second;
}

void NonlinearNetwork::lambda(const Instant& now) const {
  for (const Member& junction : junctions_)
    junction.on = !junction.control || junction.control->on(now);
  const Ties& present = mode().ties;
  for (std::size_t k = 0; k < ports_.size(); ++k) {
    const Port& port = ports_[k];
    if (!port.said) continue;
    const Equivalent far = port.law();
    const Ties::RowRole& role = present.roles[k];
    Mix value = Mix().add(&port.value->output, 1), slope;
    if (role.is_tied) {
      // As weights, the far side's own signals let exact inputs read its trajectory.
      value.add(port.far.value, 1);
      slope.add(port.slope ? &port.slope->output : nullptr, 1).add(port.far.slope, 1);
    }
    port.said->state(now, role.is_redundant ? ideal(far.sets)
                          : role.is_tied    ? Equivalent{far.sets, Firmness::store, far.impedance}
                                            : resistive(other(far.sets), vanishing_impedance));
    port.said->declare(now, value, slope, {});
  }
  for (const auto& [kind, output] : tip_widths_) output.send(now, regularisation_.tip_width(kind));
  mode_.send(now, 0);
}

void NonlinearNetwork::delta(const Instant& now) {
  for (Member& junction : junctions_) {
    if (junction.control) junction.control->commit(now, junction.name);
  }
}

double& NonlinearNetwork::guess(Ties::Level level, Index variable) const {
  const auto sensed = level == Ties::Level::value ? senses_.find(variable) : senses_.end();
  return sensed != senses_.end() ? *results[sensed->second.index].guess
                                 : guesses_[static_cast<std::size_t>(level)][variable];
}

void NonlinearNetwork::write(Writing& writing, std::span<const Symbol> in,
                             std::span<const Symbol> out, bool without_loads) const {
  using Level = Ties::Level;
  const Tableau whole = tableau();
  const Ties& present = mode().ties;
  const Symbol ahead =
      writing.is_for_analysis ? 0 : ahead_of_time * (writing.time + head_start * time_unit_);
  if (std::ranges::any_of(present.roles, &Ties::RowRole::may_be_blocked))
    writing.is_singularly_perturbed = true;
  const TableauWriter solved(
      writing.builder, whole, present, {in, regularisation_, ahead, without_loads},
      [&](Level level, Index variable) {
        const auto sensed = level == Level::value ? senses_.find(variable) : senses_.end();
        return sensed != senses_.end() ? out[sensed->second.index]
                                       : writing.unknown(guess(level, variable));
      });

  for (std::size_t k = 0; k < ports_.size(); ++k) {
    const Port& port = ports_[k];
    if (!port.said) continue;
    const Tableau::Row& row = whole.rows[k];
    const Ties::RowRole& role = present.roles[k];
    const double yielding_ends = row.kind == Tableau::Kind::store ? 2 : 1;
    const auto difference = [&](Level level) {
      return role.is_tied ? -yielding_ends * solved.at(level, row.yield) : 0;
    };
    const Index stated = role.is_redundant ? row.terms[0].variable : row.yield.variable;
    writing.builder.define(out[port.value->index], role.is_tied ? difference(Level::impulse)
                                                                : solved.at(Level::value, stated));
    if (port.slope) writing.builder.define(out[port.slope->index], difference(Level::value));
  }
}

bool NonlinearNetwork::has_loads() const {
  return std::ranges::any_of(fixed_rows_, &Tableau::Row::is_load);
}

std::string NonlinearNetwork::likely_cause(std::span<const double> in) const {
  constexpr double vast = 1e10;
  for (const auto& [name, ratio] : ratios_) {
    if (!(std::abs(in[ratio]) < vast))
      return fmt::format("the ratio of '{}' is infinite or not a number: {}", name, turning_advice);
  }
  if (has_loads()) return "a load may ask for more power than its supply can give";
  if (!ratios_.empty()) {
    return "a ratio may be zero where a flow or an effort must be divided by it, as where a "
           "linkage locks, or some motion may have no inertia";
  }
  return "a source may ask for more than the laws can pass";
}

void NonlinearNetwork::list_law(std::vector<double>& into) const {
  for (const Port& port : ports_) port.law().list(into);
  for (const Member& junction : junctions_) {
    if (junction.control) into.push_back(junction.on ? 1 : 0);
  }
  into.push_back(rescalings_);
}

bool NonlinearNetwork::is_out_of_scale() const {
  const Mode& present = mode();
  return regularisation_.is_off(present.tableau, present.ties, [&](Index variable) {
    return guess(Ties::Level::value, variable);
  });
}

bool NonlinearNetwork::rescale(const Instant& now) {
  if (regularisation_.refit_impedances()) ++rescalings_;
  if (regularisation_.refit_tips()) now.summon(*this);
  return regularisation_.is_bounded();
}

}  // namespace rpdevs
