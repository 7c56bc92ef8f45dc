// The atomics of a C or an I: an integrator, its bond, and for a nonlinear one its law.
#include "rpdevs/models/elaborate/algebra.hpp"
#include "rpdevs/models/elaborate/bond_graph.hpp"

namespace rpdevs::elaborate {
namespace {

struct StoreWords {
  const char *size, *law, *set, *stored, *set_start, *stored_start;
};

const StoreWords& words_for(Part part) {
  static constexpr StoreWords capacitor{"capacitance", "effort", "e", "q", "e0", "q0"};
  static constexpr StoreWords inertia{"inertance", "flow", "f", "p", "f0", "p0"};
  return part == Part::capacitor ? capacitor : inertia;
}

// The root of `residual` nearest to zero, or NaN.
double nearest_root(const std::function<double(double)>& residual) {
  const double at_zero = residual(0);
  if (at_zero == 0) return 0;
  for (int exponent = -100; exponent < 200; ++exponent) {
    for (const double sign : {1.0, -1.0}) {
      double near = exponent == -100 ? 0 : std::ldexp(sign, exponent - 1),
             far = std::ldexp(sign, exponent);
      const double inner = residual(near);
      if (!(inner * residual(far) <= 0)) continue;
      for (int halving = 0; halving < 64; ++halving) {
        const double middle = (near + far) / 2;
        (inner * residual(middle) <= 0 ? far : near) = middle;
      }
      return far;
    }
  }
  return NAN;
}

}  // namespace

double BondGraph::start_of(std::uint32_t element, const std::optional<Expr>& law,
                           double size) const {
  const StoreWords& words = words_for(topology_.part(element));
  const Description::Element& given = element_of(element);
  const bool has_set = given.argument(words.set_start) != nullptr;
  const bool has_stored = given.argument(words.stored_start) != nullptr;
  if (has_set && has_stored) {
    refuse(element,
           fmt::format("is given both {} and {}; keep one", words.set_start, words.stored_start));
  }
  if (!has_set && !has_stored) return 0;
  const char* name = has_set ? words.set_start : words.stored_start;
  const double value = initial_value(required(element, name), elaboration_);
  if (std::isnan(value)) refuse(element, fmt::format("needs a constant for {}", name));
  if (!law) return has_set ? value : value / size;
  if (has_stored) return value;
  const double state =
      nearest_root([&](double own) { return initial_value(*law, elaboration_, own) - value; });
  if (std::isnan(state)) {
    refuse(element,
           fmt::format("has a law from which {} = {} gives no {} before the run; give {} instead",
                       name, value, words.stored, words.stored_start));
  }
  return state;
}

void BondGraph::add_store(std::uint32_t element, Variable sets) {
  const StoreWords& words = words_for(topology_.part(element));
  const Description::Element& given = element_of(element);
  std::optional<Expr> law;
  double size = 0;
  if (const Expr* written = given.argument(words.law)) {
    law = law_of(element, *written, words.stored);
  } else if (const Expr& value = required(element, words.size); !value.is_number()) {
    law = combine("/", {Expr::own(words.stored), law_of(element, value, words.stored)});
  } else if (size = value.number(); size == 0) {
    refuse(element, fmt::format("has zero {}; give it some, or remove it", words.size));
  }
  const double start = start_of(element, law, size);

  // The user's quantum is on the variable that it sets. Stores compare by the root of their energy.
  double factor = law ? std::abs(initial_value(tangent_of(*law), elaboration_, start)) : 1;
  IntegratorSettings scale;
  if (!law || (factor > 0 && factor < infinity)) {
    auto& family = families_[topology_.island_of(element)];
    if (!family) family = std::make_shared<FamilyScale>();
    scale.family = family;
    scale.weight = std::sqrt(law ? factor : std::abs(size));
  } else {
    factor = 1;
  }
  Integrator& state = elaboration_.add_integrator(given.name, start, scale, factor);
  integrators_[element] = &state;

  const double stiffness = law ? 0 : 1 / size;
  DependentStore* dependent = nullptr;
  if (topology_.may_conflict(topology_.ends(element)[0])) {
    dependent =
        &model_.add<DependentStore>(given.name, sets, stiffness, topology_.has_start(element),
                                    topology_.is_near_network(element), state);
    wire_jumps(*dependent, state);
  }
  Store& store = dependent != nullptr ? *dependent : model_.add<Store>(given.name, sets, stiffness);
  attach(element, store);
  model_.connect(store.rate, state.derivative);
  model_.order(state, store);
  store.said.channels.value = &state.out;
  if (!law) return;
  store_laws_[element] = *law;
  wire_nonlinear_store(element, store, dependent);
}

void BondGraph::wire_jumps(DependentStore& store, Integrator& state) {
  store.wire(model_);
  model_.connect(store.jump, state.reset());
  model_.connect(store.loss, jump_log().losses);
}

Expr BondGraph::with_state(const Expr& law, const Expr& state) {
  return substituted(law, [&](const Expr&, bool) { return state; });
}

void BondGraph::wire_nonlinear_store(std::uint32_t element, Store& store,
                                     DependentStore* dependent) {
  const auto at_state = [=, this](const Expr& law) {
    return with_state(law, terms_.leaf(integrators_[element]->out, dependent != nullptr));
  };
  const Expr& law = store_laws_.at(element);
  Sum& value = add_link(element);
  store.said.channels.value = &value.out;
  model_.order(value, store);
  later([=, this, &value] { link(value, signals_.build(at_state(law), owner_of(element))); });
  if (dependent == nullptr) return;

  is_read_ = true;
  Sum& slope = add_link(element);
  store.said.channels.slope = &slope.out;
  model_.order(slope, store);
  later([=, this, &slope] {
    DependentStore::Tangent& ports = dependent->tangent();
    const Expr tangent = at_state(tangent_of(law)), drift = at_state(drift_of(law, elaboration_));
    const Expr drawn = combine("/", {combine("-", {terms_.leaf(ports.far_slope), drift}),
                                     combine("+", {tangent, terms_.leaf(ports.far_yield)})});
    const Expr unstated = combine("-", {tangent, terms_.leaf(ports.stated)});
    signals_.feed(tangent, owner_of(element), ports.tangent);
    link(slope,
         signals_.build(combine("+", {combine("*", {unstated, drawn}), drift}), owner_of(element)));
    elaboration_.feedback.depends(&ports.far_slope,
                                  ends_.channels(topology_.ends(element)[0].far())->slope);
  });
}

std::pair<Integrator*, Expr> BondGraph::reset_target(std::uint32_t element,
                                                     const std::string& variable, const Expr& value,
                                                     const Owner& owner) {
  const StoreWords& words = words_for(topology_.part(element));
  Integrator* state = integrators_[element];
  if (state == nullptr || (variable != words.set && variable != words.stored))
    return {nullptr, value};
  const Expr* size = element_of(element).argument(words.size);
  const auto law = store_laws_.find(element);
  if (law == store_laws_.end())
    return {state, variable == words.set ? value : combine("/", {value, *size})};
  if (variable == words.stored) return {state, value};
  if (size != nullptr && tangent_of(*size).is_number())
    return {state, combine("*", {value, *size})};

  // The state at which the law gives the value: y = y - (law(y) - value).
  auto& solved = model_.add<Sum>(owner.name);
  const Expr y = terms_.leaf(solved.out);
  signals_.define(solved, combine("-", {y, combine("-", {with_state(law->second, y), value})}),
                  owner);
  return {state, y};
}

}  // namespace rpdevs::elaborate
