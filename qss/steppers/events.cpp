#include "rpdevs/qss/steppers/events.hpp"

#include <cmath>

namespace rpdevs {
namespace {

constexpr Tape::Range everywhere{-infinity, infinity};
// Beyond these arguments exp and tanh are flat to 1e-13.
constexpr double exp_flat_below = -30, tanh_flat_beyond = 15;
// An argument that moves less than this in a step is followed by its stages.
constexpr double rushing = 8;

Tape::Range range_until_flat(const Tape::Node& node, double argument) {
  const double low = !node.is(Operation::tanh) ? exp_flat_below : -tanh_flat_beyond;
  const double high = !node.is(Operation::tanh) ? infinity : tanh_flat_beyond;
  return {argument < low ? -infinity : std::min(argument, high) - rushing,
          argument > high ? infinity : std::max(argument, low) + rushing};
}

// The branches of a network's laws are never held, and to locate one takes more solutions of the
// whole network than error control does to step over it.
std::vector<bool> nodes_in_networks(const Tape& tape) {
  std::vector<bool> found(tape.size());
  for (const auto& [begin, body, end] : tape.loops) {
    const auto law = std::ranges::lower_bound(tape.laws, body, {}, &Tape::Law::residual);
    if (law != tape.laws.end() && law->residual < end)
      std::fill(found.begin() + begin, found.begin() + end, true);
  }
  return found;
}

}  // namespace

Events::Events(Ode& ode, const Step& step) : ode_(ode), step_(step), search_(ode, step) {
  const Tape& tape = ode.equations.tape;
  const std::vector<bool> in_network = nodes_in_networks(tape);
  for (const Slot slot : ode.nodes()) {
    const Tape::Node& node = tape.nodes[slot];
    if ((node.is_branch() && !in_network[slot]) || node.is(Operation::min) ||
        node.is(Operation::max))
      kinks_.push_back(slot);
    if (node.is(Operation::exp) || node.is(Operation::expm1) || node.is(Operation::tanh))
      flats_.push_back(slot);
  }
  for (const Slot slot : kinks_) watches_.push_back({tape.nodes[slot].a, everywhere});
  for (const Slot slot : ode.equations.conditions) watches_.push_back({slot, everywhere});
  histories_.resize(kinks_.size());
  first_flat_ = watches_.size();
  for (const Slot slot : flats_) watches_.push_back({tape.nodes[slot].a, everywhere});
  for (const Watch& watch : watches_) ode.extents.push_back({watch.slot, 0, 0});
  is_coarse_.resize(watches_.size());
  for (std::size_t k = 0; k < kinks_.size(); ++k) is_coarse_[k] = in_network[kinks_[k]];
}

// A value that starts on the edge must move by more than rounding to count, and one that starts
// across it must go as far again.
void Events::watch(std::size_t index, Tape::Range range) {
  Watch& watch = watches_[index];
  const double value = ode_.value(watch.slot);
  watch.range = range;
  const double slack = watch.rounding + std::max(-watch.margin(value), 0.0);
  watch.range = {std::min(range.low, value - slack), std::max(range.high, value + slack)};
  if (std::isnan(value)) watch.range = everywhere;
}

// The nodes that the rates and the conditions depend on, with each `if` on its present side.
void Events::mark_selected() {
  const ModeEquations& equations = ode_.equations;
  selected_.assign(equations.tape.size(), false);
  for (const auto* roots : {&equations.rates, &equations.conditions}) {
    for (const Slot slot : *roots) selected_[slot] = true;
  }
  for (const Tape::Loop& loop : equations.tape.loops) {
    for (Slot slot = loop.begin; slot < loop.body; ++slot)
      selected_[equations.tape.nodes[slot].a] = true;
  }
  for (auto slot = ode_.nodes().rbegin(); slot != ode_.nodes().rend(); ++slot) {
    const Tape::Node& node = equations.tape.nodes[*slot];
    if (!selected_[*slot]) continue;
    if (node.is(Operation::select)) {
      selected_[node.a] = selected_[ode_.value(node.a) != 0 ? node.b : node.c] = true;
    } else {
      equations.tape.for_operands(node, [&](Slot operand) { selected_[operand] = true; });
    }
  }
}

void Events::bound_rounding() {
  const auto rounding = ode_.bound_errors(ode_.nodes());
  for (Watch& watch : watches_) watch.rounding = 4 * rounding[watch.slot];
}

// An operand that comes to rest on a kink, as the pressure across an orifice does, crosses it again
// and again by less than its error. Each time it then gets more hysteresis, up to that error.
void Events::widen_if_chattering(std::size_t kink, Tape::Range& range, double error) {
  auto& [armed_at, reach, hysteresis] = histories_[kink];
  const Watch& last = watches_[kink];
  const double value = ode_.value(last.slot);
  if (std::max(reach, std::abs(value - armed_at)) > 4 * error) {
    hysteresis = 0;
  } else if (last.margin(value) < 0) {
    hysteresis = std::min(4 * std::max(hysteresis, last.rounding), error);
  }
  armed_at = value;
  reach = 0;
  range = {range.low - hysteresis, range.high + hysteresis};
}

bool Events::watch_kinks(std::span<const double> state_errors) {
  if (kinks_.empty()) return true;
  bound_rounding();
  mark_selected();
  const Tape& tape = ode_.equations.tape;
  const auto errors = ode_.bound_errors(ode_.nodes(), state_errors);
  for (std::size_t k = 0; k < kinks_.size(); ++k) {
    const Tape::Node& node = tape.nodes[kinks_[k]];
    const double error = errors[node.a];
    Tape::Range range = everywhere;
    if (selected_[kinks_[k]] && node.is_branch()) {
      range = tape.range_of(node, ode_.value(kinks_[k]));
      widen_if_chattering(k, range, error);
    } else if (selected_[kinks_[k]]) {
      const double outward = node.is(Operation::max) ? -1 : 1, edge = ode_.value(node.b);
      const double allowed = 2 * error + watches_[k].rounding;
      if (outward * (ode_.value(node.a) - edge) > allowed) return false;
      (outward < 0 ? range.low : range.high) = edge + 2 * outward * allowed;
    }
    watch(k, range);
  }
  return true;
}

void Events::watch_conditions(std::span<const Tape::Range> ranges) {
  given_.assign(ranges.begin(), ranges.end());
  for (std::size_t k = 0; k < ranges.size(); ++k) watch(kinks_.size() + k, ranges[k]);
}

void Events::begin_step() {
  for (Ode::Extent& extent : ode_.extents) extent.least = extent.most = ode_.value(extent.slot);
  for (std::size_t k = 0; k < kinks_.size(); ++k) {
    History& history = histories_[k];
    history.reach = std::max(history.reach, std::abs(ode_.extents[k].least - history.armed_at));
  }
  for (std::size_t k = 0; k < flats_.size(); ++k) {
    Watch& watch = watches_[first_flat_ + k];
    watch.range = range_until_flat(ode_.equations.tape.nodes[flats_[k]], ode_.value(watch.slot));
  }
}

// The stages sample each node for nothing. One that kept further from its edges than it moved has
// not crossed them.
bool Events::gather_near(std::size_t begin, std::size_t end, double least_spread) {
  near_.clear();
  for (std::size_t k = begin; k < end; ++k) {
    if (is_coarse_[k]) continue;
    const auto [slot, least, most] = ode_.extents[k];
    const double margin = std::min(watches_[k].margin(least), watches_[k].margin(most));
    if (margin < infinity && margin < most - least && most - least >= least_spread)
      near_.push_back(watches_[k]);
  }
  return !near_.empty();
}

bool Events::has_coarse_event() const {
  for (std::size_t k = 0; k < at_end_.size(); ++k) {
    if (is_coarse_[k] && watches_[k].margin(at_end_[k]) < 0) return true;
  }
  return false;
}

void Events::end_step() {
  at_end_.resize(first_flat_);
  for (std::size_t k = 0; k < at_end_.size(); ++k) at_end_[k] = ode_.value(watches_[k].slot);
}

bool Events::may_meet_flat() { return gather_near(first_flat_, watches_.size(), rushing); }
bool Events::may_meet_event() { return gather_near(0, first_flat_, 0); }

double Events::first_flat() { return search_.first_exit(near_, step_.time, step_.end_time()).time; }

CrossingSearch::Result Events::first_event(double from) {
  return search_.first_exit(near_, from, step_.end_time());
}

bool Events::is_past_kink() const {
  return std::any_of(watches_.begin(), watches_.begin() + std::ssize(kinks_),
                     [&](const Watch& watch) { return watch.margin(ode_.value(watch.slot)) < 0; });
}

std::span<const std::size_t> Events::conditions_on_edge() {
  on_edge_.clear();
  for (std::size_t k = 0; k < given_.size(); ++k) {
    const Watch& watch = watches_[kinks_.size() + k];
    if (Watch{watch.slot, given_[k]}.margin(ode_.value(watch.slot)) <= 2 * watch.rounding)
      on_edge_.push_back(k);
  }
  return on_edge_;
}

}  // namespace rpdevs
