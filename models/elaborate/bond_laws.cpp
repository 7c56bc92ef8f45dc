// The formulas of nonlinear resistors, as written and with the tips of their roots rounded.
#include "rpdevs/atomics/bond/nonlinear_resistor.hpp"
#include "rpdevs/models/elaborate/algebra.hpp"
#include "rpdevs/models/elaborate/bond_graph.hpp"
#include "rpdevs/qss/roots.hpp"

namespace rpdevs::elaborate {
namespace {

// A law that is solved in another form than it was written in. That one's inputs come last.
class RoundedLaw final : public Function {
 public:
  RoundedLaw(Formula written, Formula rounded, std::size_t first_input, double tolerance)
      : Function(std::move(written), tolerance),
        rounded_(std::move(rounded)),
        first_(first_input) {}

  void write(Writing& writing, std::span<const Symbol> in, std::span<Symbol> out) const override {
    if (writing.is_for_analysis) return Function::write(writing, in, out);
    out[0] = rounded_.write(writing.builder, in.subspan(first_), writing.time).result;
  }

 private:
  // On the rounded part there is no kink to stop at.
  Validity validity(double longest) const override {
    const Validity known = Function::validity(longest);
    const Jet& own = input_series()[0];
    if (!(std::abs(own.value()) < own.noise)) return known;
    return {std::min(longest, std::max(band_exit(own.c, 2 * own.noise), next_tick))};
  }

  Formula rounded_;
  std::size_t first_;
};

}  // namespace

void BondGraph::add_inputs(Algebraic& law, std::span<SignalSource* const> inputs) {
  for (SignalSource* input : inputs) {
    feed(input, law.add_input());
    elaboration_.feedback.depends(&law.out(), input);
  }
}

// Its kinks stay in the one formula, where the solver sees them, and do not become guards.
SignalSource* BondGraph::law_signal(const Expr& law, SignalSource& argument, std::uint32_t element,
                                    const std::optional<Expr>& rounded) {
  std::vector<SignalSource*> inputs;
  const auto compile = [&](const Expr& form) {
    auto [formula, read] = signals_.compile({&form, 1}, owner_of(element), Reads::quantised, true);
    inputs.insert(inputs.end(), {&argument, nullptr});
    inputs.insert(inputs.end(), read.begin(), read.end());
    return std::move(formula);
  };
  const std::string& name = element_of(element).name;
  Formula written = compile(law);
  const std::size_t count = inputs.size();
  Function& function = rounded
                           ? model_.add<RoundedLaw>(name, std::move(written), compile(*rounded),
                                                    count, elaboration_.tolerance)
                           : model_.add<Function>(name, std::move(written), elaboration_.tolerance);
  add_inputs(function, inputs);
  return &function.out();
}

// What a network leaks to its neighbours is only as exact as its own largest values allow. So a
// resistor in the same unit takes no narrower a tip.
Expr BondGraph::tip_width_beside(std::uint32_t resistor) {
  if (networks_.empty()) return 0;
  const auto elements = static_cast<std::uint32_t>(integrators_.size());
  if (!domains_) {
    Partition& domains = domains_.emplace(elements);
    for (std::uint32_t k = 0; k < elements; ++k) {
      for (const End end : topology_.ends(k)) {
        const std::uint32_t far = topology_.element_at(end.far());
        if (!topology_.is_two_port(k) && !topology_.is_two_port(far)) domains.join(k, far);
      }
    }
    for (std::uint32_t k = 0; k < elements; ++k) {
      if (topology_.is_in_network(k) && !topology_.is_two_port(k))
        network_bonds_.emplace(domains.find(k), solved_bonds_.at(topology_.ends(k)[0].bond()));
    }
  }
  const auto found = network_bonds_.find(domains_->find(resistor));
  if (found == network_bonds_.end() || found->second.network == nullptr) return 0;
  const bool gives_flow = element_of(resistor).argument("flow") != nullptr;
  return terms_.leaf(found->second.network->tip_width(
      found->second.number, gives_flow ? Variable::effort : Variable::flow));
}

// No law reads the resistor's own output, so that can mark the place of its own width.
void BondGraph::round_roots(NonlinearResistor& resistor, std::uint32_t element) {
  const std::optional<Expr> rounded = with_rounded_roots(resistor_laws(element)[0], [&] {
    return combine("hypot", {terms_.leaf(resistor.out()), tip_width_beside(element)});
  });
  if (!rounded) return;
  auto [formula, inputs] =
      signals_.compile({&*rounded, 1}, owner_of(element), Reads::quantised, true);
  const std::size_t first = resistor.inputs().size();
  const auto width = std::ranges::find(inputs, &resistor.out()) - inputs.begin();
  resistor.set_rounded_form({std::move(formula), first, first + static_cast<std::size_t>(width)});
  std::ranges::replace(inputs, &resistor.out(), nullptr);
  add_inputs(resistor, inputs);
}

}  // namespace rpdevs::elaborate
