// The atomics of each bond-graph element but the stores.
#include "rpdevs/atomics/bond/diode.hpp"
#include "rpdevs/atomics/bond/modulated_two_port.hpp"
#include "rpdevs/atomics/bond/nonlinear_resistor.hpp"
#include "rpdevs/atomics/bond/wide_junction.hpp"
#include "rpdevs/atomics/signal/latch.hpp"
#include "rpdevs/models/elaborate/algebra.hpp"
#include "rpdevs/models/elaborate/bond_graph.hpp"

namespace rpdevs::elaborate {
namespace {

// The two directions of a modulated two-port, as one element.
class BothWays final : public Bonded {
 public:
  std::array<ModulatedPort*, 2> ports{};

  Statement& statement(std::size_t port, bool /*may_conflict*/) override {
    return ports[port]->said;
  }
  Hearing* hearing(std::size_t port) override { return &ports[port]->target; }
};

}  // namespace

void BondGraph::add_element(std::uint32_t element) {
  switch (topology_.part(element)) {
    case Part::effort_source:
      return add_source(element, Variable::effort);
    case Part::flow_source:
      return add_source(element, Variable::flow);
    case Part::resistor:
      return add_resistor(element);
    case Part::capacitor:
      return add_store(element, Variable::effort);
    case Part::inertia:
      return add_store(element, Variable::flow);
    case Part::ideal_switch: {
      auto& added = model_.add<Switch>(element_of(element).name);
      attach(element, added);
      return control(element, added.closed.condition);
    }
    case Part::diode:
      return add_diode(element);
    case Part::transformer:
    case Part::gyrator:
      return topology_.is_modulated(element) ? add_modulated_two_port(element)
                                             : add_two_port(element);
    case Part::zero_junction:
    case Part::one_junction:
      return add_junction(element);
    case Part::block:
      return;
  }
}

void BondGraph::add_source(std::uint32_t element, Variable sets) {
  // What the variables of its own loop of junctions add, that loop adds.
  const SourceLaw* const law = regions_.law_of(element);
  const Expr value = law != nullptr
                         ? substituted(law->value, [](const Expr&, bool) { return Expr(0); })
                         : required(element, sets == Variable::effort ? "effort" : "flow");
  auto& source = model_.add<FixedLaw>(element_of(element).name, ideal(sets));
  attach(element, source);
  Sum& signal = value.is_number() ? model_.add<Sum>(source.name()) : add_link(element);
  source.said.channels.value = &signal.out;
  model_.order(signal, source);
  if (value.is_number()) return signal.set(model_, {}, value.number());
  later([&, element, value] { link(signal, signals_.build(value, owner_of(element))); });

  if (!topology_.may_conflict(topology_.ends(element)[0])) return;
  auto& slope = model_.add<Sum>(source.name());
  source.said.channels.slope = &slope.out;
  model_.order(slope, source);
  later([&, element, value] {
    if (terms_[terms_.intern(value, owner_of(element))].discrete) return;
    slope.repeat(model_, &signals_.build(combine("derivative", {value}), owner_of(element)));
  });
}

void BondGraph::add_resistor(std::uint32_t element) {
  const Description::Element& given = element_of(element);
  if (given.argument("effort") != nullptr || given.argument("flow") != nullptr)
    return add_nonlinear_resistor(element);
  const Expr& resistance = required(element, "resistance");
  if (resistance.is_number()) {
    const Equivalent law = resistive(Variable::effort, resistance.number());
    return attach(element, model_.add<FixedLaw>(given.name, law));
  }
  if (!is_positive_steps(resistance, elaboration_)) return add_nonlinear_resistor(element);
  auto& stepped = model_.add<SteppedResistor>(given.name);
  attach(element, stepped);
  later([&, element] {
    signals_.feed_steps(law_of(element, resistance, ""), owner_of(element),
                        Signals::Reader::a_switch, stepped.resistance);
  });
}

Expr BondGraph::law_of(std::uint32_t element, const Expr& law, std::string_view argument) const {
  return substituted(law, [&](const Expr& own, bool with_memory) {
    const bool is_argument = own.word() == argument && !with_memory;
    return is_argument ? own : Expr::name(element_of(element).name + "." + own.word(), own.place());
  });
}

// That of the effort comes first.
std::vector<Expr> BondGraph::resistor_laws(std::uint32_t element) const {
  std::vector<Expr> laws;
  const Possible far = topology_.says(topology_.ends(element)[0].far());
  for (const Variable given : {Variable::flow, Variable::effort}) {
    const bool is_flow = given == Variable::flow;
    const Expr* const written = element_of(element).argument(is_flow ? "effort" : "flow");
    if (written == nullptr) continue;
    const Expr law = law_of(element, *written, is_flow ? "f" : "e");
    // Against a store the motion may slide along a jump. Against a resistance, the jump is solved.
    const Expr sensed = Expr::name(element_of(element).name + (is_flow ? ".f" : ".e"));
    laws.push_back(far.always_insists(given) ? with_located_jumps(law, sensed) : law);
  }
  if (!laws.empty()) return laws;
  return {combine("*", {law_of(element, required(element, "resistance"), ""), Expr::own("f")})};
}

void BondGraph::add_nonlinear_resistor(std::uint32_t element) {
  const Description::Element& given = element_of(element);
  const Expr *effort = given.argument("effort"), *flow = given.argument("flow");
  const bool proportional = effort == nullptr && flow == nullptr;
  const std::vector<Expr> laws = resistor_laws(element);
  auto& resistor = model_.add<NonlinearResistor>(
      given.name,
      NonlinearResistor::Laws{proportional || effort != nullptr, flow != nullptr, proportional},
      elaboration_.tolerance);
  attach(element, resistor);
  Sum& stated = add_link(element);
  link(stated, resistor.out());
  resistor.said.channels.value = &stated.out;
  later([&, element, laws] {
    const End far = topology_.ends(element)[0].far();
    feed(ends_.channels(far)->value, resistor.add_input());
    depend_on_end(&resistor.out(), far, false);
    auto [formula, inputs] = signals_.compile(laws, owner_of(element), Reads::quantised, true);
    resistor.set_formula(std::move(formula));
    add_inputs(resistor, inputs);
    if (laws.size() == 1) round_roots(resistor, element);
  });
}

void BondGraph::add_diode(std::uint32_t element) {
  auto& diode = model_.add<Diode>(element_of(element).name);
  attach(element, diode);
  switch_states_[element] = terms_.leaf(diode.on);
  later([&, element] { diode.wire(model_, *ends_.channels(topology_.ends(element)[0].far())); });
}

void BondGraph::control(std::uint32_t element, SignalInput& condition) {
  const Description::Element& given = element_of(element);
  const Expr *on = given.argument("on"), *off = given.argument("off");
  const Expr* initially = given.argument("initially");
  if (initially != nullptr && !initially->is_number())
    refuse(element, "needs `on` or `off` for `initially`");
  Expr state;
  if (topology_.part(element) == Part::ideal_switch) {
    state = as_truth(required(element, "closed"));
  } else if (on != nullptr && off != nullptr) {
    auto& latch = model_.add<Latch>(given.name, initially != nullptr && initially->number() != 0);
    state = terms_.leaf(latch.out);
    later([&, on, off, element] {
      signals_.feed_steps(as_truth(*on), owner_of(element), Signals::Reader::a_switch, latch.on);
      signals_.feed_steps(as_truth(*off), owner_of(element), Signals::Reader::a_switch, latch.off);
    });
  } else {
    state = off != nullptr ? combine("not", {*off}) : as_truth(on != nullptr ? *on : *initially);
  }
  switch_states_[element] = state;
  later([&, state, element] {
    signals_.feed_steps(state, owner_of(element), Signals::Reader::a_switch, condition);
  });
}

void BondGraph::add_junction(std::uint32_t element) {
  std::vector<bool> outgoing;
  for (const End end : topology_.ends(element)) outgoing.push_back(end.outgoing());
  const std::string& name = element_of(element).name;
  const std::vector<End> shielded = topology_.shielded_ends(element);
  if (outgoing.size() - shielded.size() > 2 * WideJunction::fan &&
      !topology_.is_controlled(element)) {
    const bool conflicts = std::ranges::any_of(
        topology_.ends(element), [&](End end) { return topology_.may_conflict(end); });
    return attach(element, ends_.keep(std::make_unique<WideJunction>(
                               model_, name, topology_.common(element), outgoing, conflicts)));
  }
  auto& junction = model_.add<Junction>(name, topology_.common(element), outgoing);
  attach(element, junction);
  for (const End end : shielded) ends_.share(end, shielded[0]);
  if (topology_.is_controlled(element)) control(element, junction.condition());
}

TwoPortLaw BondGraph::two_port_law(std::uint32_t element) const {
  const double ratio = required(element, "ratio").number();
  const bool lossy = element_of(element).argument("efficiency") != nullptr;
  const double efficiency = lossy ? required(element, "efficiency").number() : 1;
  if (efficiency <= 0) refuse(element, "needs an efficiency greater than zero");
  return {topology_.part(element) == Part::gyrator, efficiency * ratio, ratio};
}

void BondGraph::add_two_port(std::uint32_t element) {
  attach(element, model_.add<TwoPort>(element_of(element).name, two_port_law(element)));
}

// The factors on the way to port 1, and to port 2.
std::array<Expr, 2> BondGraph::ratios_of(std::uint32_t element) const {
  if (!topology_.is_modulated(element)) {
    const TwoPortLaw law = two_port_law(element);
    return {law.backward, law.forward};
  }
  const Expr ratio = required(element, "ratio");
  const Expr* efficiency = element_of(element).argument("efficiency");
  return {ratio, efficiency != nullptr ? combine("*", {*efficiency, ratio}) : ratio};
}

void BondGraph::add_modulated_two_port(std::uint32_t element) {
  const Description::Element& given = element_of(element);
  const std::array ratios = ratios_of(element);
  is_read_ = true;  // each port reads the bonds, so two of them can close a loop
  auto both = std::make_unique<BothWays>();
  for (const std::size_t target : {0U, 1U}) {
    auto& port = model_.add<ModulatedPort>(given.name, topology_.part(element) == Part::gyrator,
                                           target, elaboration_.tolerance);
    both->ports[target] = &port;
    Sum& stated = add_link(element);
    link(stated, port.out());
    port.said.channels.value = &stated.out;
    later([=, this, &port] {
      const End near = topology_.ends(element)[target],
                origin = topology_.ends(element)[1 - target].far();
      const auto read = [&](std::size_t operand, SignalSource* source) {
        feed(source, *port.inputs()[operand]);
        elaboration_.feedback.depends(&port.out(), source);
      };
      model_.connect(*ends_.statement(origin), port.origin);
      read(ModulatedPort::onward, &signals_.build(ratios[target], owner_of(element)));
      read(ModulatedPort::back, &signals_.build(ratios[1 - target], owner_of(element)));
      read(ModulatedPort::origin_value, ends_.channels(origin)->value);
      if (topology_.says(near) & Possible::resistive())
        read(ModulatedPort::target_value, ends_.channels(near.far())->value);
    });
  }
  attach(element, ends_.keep(std::move(both)));
}

}  // namespace rpdevs::elaborate
