#pragma once

#include <unordered_map>

#include "rpdevs/atomics/bond/impulse.hpp"
#include "rpdevs/atomics/bond/junction_loop.hpp"
#include "rpdevs/atomics/bond/nonlinear_network.hpp"
#include "rpdevs/atomics/bond/nonlinear_resistor.hpp"
#include "rpdevs/atomics/bond/sensor.hpp"
#include "rpdevs/atomics/bond/store.hpp"
#include "rpdevs/models/elaborate/bond_ends.hpp"
#include "rpdevs/models/elaborate/regions.hpp"
#include "rpdevs/models/elaborate/signals.hpp"

namespace rpdevs::elaborate {

/// Builds the atomics of a model's bond graph, and makes its variables readable.
class BondGraph {
 public:
  /// Makes every element and bond. Their signals are wired by `wire`, once all names can be read.
  BondGraph(Elaboration& elaboration, Terms& terms, Signals& signals);
  void wire();
  /// Tells the elaboration's feedback which of the bonds' signals may depend on which.
  void record_dependencies();

  const Topology& topology() const { return topology_; }
  BondEnds& ends() { return ends_; }

  /// For a reset of `variable` of a store: its integrator, and its state when `variable` is
  /// `value`.
  std::pair<Integrator*, Expr> reset_target(std::uint32_t element, const std::string& variable,
                                            const Expr& value, const Owner& owner);

 private:
  const Description::Element& element_of(std::uint32_t element) const {
    return elaboration_.description.elements[element];
  }
  Owner owner_of(std::uint32_t element) const {
    return {element_of(element).name, element_of(element).place};
  }
  [[noreturn]] void refuse(std::uint32_t element, const std::string& problem) const;
  /// The argument's value, which must be given, and finite if it is a constant.
  const Expr& required(std::uint32_t element, std::string_view argument) const;
  /// In a law, only `argument` stays the element's own. Its other variables are read like any.
  Expr law_of(std::uint32_t element, const Expr& law, std::string_view argument) const;
  void attach(std::uint32_t element, Bonded& bonded);
  template <class Work>
  void later(Work work) {
    unwired_.emplace_back(std::move(work));
  }
  /// A sum for an element to state, at which an algebraic loop may be torn.
  Sum& add_link(std::uint32_t element);
  void link(Sum& sum, SignalSource& source);
  void feed(SignalSource* source, SignalInput& input);

  void add_element(std::uint32_t element);
  void add_source(std::uint32_t element, Variable sets);
  void add_resistor(std::uint32_t element);
  void add_nonlinear_resistor(std::uint32_t element);
  void add_diode(std::uint32_t element);
  void add_two_port(std::uint32_t element);
  void add_modulated_two_port(std::uint32_t element);
  void add_junction(std::uint32_t element);
  void control(std::uint32_t element, SignalInput& condition);
  TwoPortLaw two_port_law(std::uint32_t element) const;

  std::array<Expr, 2> ratios_of(std::uint32_t element) const;
  std::vector<Expr> resistor_laws(std::uint32_t element) const;

  using BondNumbers = std::map<std::uint32_t, std::size_t>;
  void add_regions();
  void add_junction_loop(std::span<const std::uint32_t> members);
  void add_network(std::span<const std::uint32_t> members);
  void add_network_two_port(NonlinearNetwork& network, std::uint32_t element,
                            std::span<const BondEnd> ends);
  NonlinearNetwork::Ratio ratio_of(const Expr& value, std::uint32_t element, bool with_slope);
  NonlinearNetwork::Law network_law(std::uint32_t element, NonlinearNetwork& network,
                                    const BondNumbers& numbers, bool has_sources);

  void add_inputs(Algebraic& law, std::span<SignalSource* const> inputs);
  SignalSource* law_signal(const Expr& law, SignalSource& argument, std::uint32_t element,
                           const std::optional<Expr>& rounded = {});
  Expr tip_width_beside(std::uint32_t resistor);
  void round_roots(NonlinearResistor& resistor, std::uint32_t element);

  void add_store(std::uint32_t element, Variable sets);
  double start_of(std::uint32_t element, const std::optional<Expr>& law, double size) const;
  void wire_nonlinear_store(std::uint32_t element, Store& store, DependentStore* dependent);
  void wire_jumps(DependentStore& store, Integrator& state);
  static Expr with_state(const Expr& law, const Expr& state);

  JumpLog& jump_log();
  SignalSource& impulse_of(End end, Variable variable);
  JumpWork* jump_work_of(std::uint32_t element);

  void add_clash_detectors();
  void add_efficiency_watches();
  void tap(End end, Tap& tap);
  std::optional<Expr> resolve(const std::string& name, const Place& place);
  std::optional<Expr> variable_of(std::uint32_t element, const std::string& variable);
  Expr sensed(End end, Variable variable);

  void depend_on_end(const void* signal, End end, bool corrections);
  void record_junction(std::uint32_t element);

  Elaboration& elaboration_;
  Terms& terms_;
  Signals& signals_;
  Coupled& model_;
  Topology topology_;
  Regions regions_;

  BondEnds ends_;
  std::vector<std::function<void()>> unwired_;
  std::vector<Integrator*> integrators_;  // by element
  std::unordered_map<std::uint32_t, Expr> store_laws_;
  std::unordered_map<std::uint32_t, Expr> switch_states_;
  std::unordered_map<std::uint32_t, Sensor*> sensors_;  // by bond
  std::unordered_map<std::uint32_t, ImpulseSensor*> impulse_sensors_;
  // A bond whose variables are those of a loop of junctions, or else of a network.
  struct SolvedBond {
    JunctionLoop* loop;
    NonlinearNetwork* network;
    std::size_t number;
  };
  std::unordered_map<std::uint32_t, SolvedBond> solved_bonds_;
  std::optional<Partition> domains_;  // of the elements, once it is needed
  std::unordered_map<std::uint32_t, SolvedBond> network_bonds_;  // one in each domain
  std::vector<std::pair<NonlinearNetwork*, std::vector<std::string>>>
      networks_;  // with its laws' names
  std::unordered_map<std::uint32_t, std::shared_ptr<FamilyScale>> families_;
  JumpLog* jump_log_ = nullptr;
  bool has_links_ = false;
  bool is_read_ = false;
};

}  // namespace rpdevs::elaborate
