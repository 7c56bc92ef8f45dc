#include "rpdevs/models/elaborate/states.hpp"

#include "rpdevs/atomics/signal/reset.hpp"
#include "rpdevs/models/elaborate/algebra.hpp"

namespace rpdevs::elaborate {

States::States(Elaboration& elaboration, Terms& terms) : elaboration_(elaboration) {
  const auto family = std::make_shared<FamilyScale>(FamilyScale{.is_commensurate = false});
  for (const Description::State& state : elaboration.description.states) {
    integrators_.push_back(
        &elaboration.add_integrator(state.name, state.start, {.family = family}));
    const bool is_held = state.derivative.is_number() && state.derivative.number() == 0;
    if (is_held) held_.insert(integrators_.back());
    terms.publish_state(integrators_.back()->out, is_held);
  }
}

std::pair<Integrator*, Expr> States::target_of(const Description::Reset& reset,
                                               BondGraph& bond_graph) const {
  const Names& names = elaboration_.names;
  const Expr value =
      reset.adds ? combine("+", {Expr::name(reset.target, reset.place), reset.value}) : reset.value;
  if (const auto entry = names.find(reset.target); entry && entry->kind == Names::Kind::state) {
    return {integrators_[entry->index], value};
  }
  const std::size_t dot = reset.target.rfind('.');
  const auto entry = names.find(std::string_view(reset.target).substr(0, dot));
  if (entry && entry->kind == Names::Kind::element && dot != std::string::npos) {
    auto target = bond_graph.reset_target(entry->index, reset.target.substr(dot + 1), value,
                                          {reset.target, reset.place});
    if (target.first != nullptr) return target;
  }
  throw ModelError(
      reset.place,
      fmt::format("'{}' cannot be reset: only a state, the q or e of a C, and the p or "
                  "f of an I can{}",
                  reset.target, entry ? "" : suggestion(reset.target, names.all())));
}

void States::wire(Signals& signals, BondGraph& bond_graph, Description* expendable) {
  const Description& description = elaboration_.description;
  for (std::size_t k = 0; k < integrators_.size(); ++k) {
    const Description::State& state = description.states[k];
    signals.feed_rate(state.derivative, {state.name, state.place}, *integrators_[k]);
    if (expendable != nullptr) expendable->states[k].derivative = {};
  }
  const auto last_reset = std::make_shared<double>(-infinity);
  std::unordered_map<const Integrator*, Reset*> resets;
  for (const Description::Reset& given : description.resets) {
    const auto [state, value] = target_of(given, bond_graph);
    Reset*& reset = resets[state];
    if (reset == nullptr) {
      reset =
          &elaboration_.model.add<Reset>(state->name(), *state, held_.contains(state), last_reset);
      elaboration_.model.connect(reset->out, state->reset());
      elaboration_.model.connect(state->out, reset->present);
    }
    Reset::Rule& rule = reset->add_rule(signals.may_switch(value, {state->name(), given.place}));
    rule.adds = given.adds;
    rule.reads_target = smoothly_read_by(given.value).contains(given.target);
    signals.feed_trigger(as_truth(given.when), {state->name(), given.place}, rule.when);
    if (auto* const guard = dynamic_cast<Guard*>(&rule.when.source()->owner());
        guard != nullptr && signals.sliding_modes() != nullptr) {
      rule.guard = guard;
      signals.sliding_modes()->add_reset(*guard, {reset, &rule});
    }
    signals.feed(value, {state->name(), given.place}, rule.value);
    elaboration_.model.order(rule.value.source()->owner(),
                             *reset);  // even if that does not wake it
  }
}

}  // namespace rpdevs::elaborate
