#include "rpdevs/tools/explain/skeleton.hpp"

#include <algorithm>

#include "rpdevs/tools/explain/equations.hpp"
#include "rpdevs/tools/explain/mode.hpp"

namespace rpdevs::tools {
namespace {

using elaborate::Part;

Expr product(const Expr& a, const Expr& b) { return Expr::call("*", {a, b}); }

class SkeletonBuilder {
 public:
  SkeletonBuilder(const Snapshot& snapshot, const Causality& causality, Skeleton& skeleton)
      : original_(snapshot.model),
        causality_(causality),
        topology_(causality.topology()),
        skeleton_(skeleton) {
    linear_.bonds = original_.bonds;
    for (std::uint32_t k = 0; k < original_.elements.size(); ++k) {
      if (const auto state = snapshot.is_on.find(k); state != snapshot.is_on.end()) {
        keep(k);
        hold(linear_.elements.back(), state->second);
      } else {
        add(k);
      }
    }
  }

  void ask_engine() {
    Structure structure = inspect(linear_);
    const auto formula = [&](Structure::Row& row) {
      for (Structure::Row::Term& term : row.terms) term.name = users_name_.at(term.name);
      return formula_of(row);
    };
    for (std::size_t k = 0; k < structure.states.size(); ++k) {
      skeleton_.rates[structure.states[k]] = formula(structure.derivatives[k]);
    }
    for (std::size_t k = 0; k < linear_.probes.size(); ++k) {
      const Expr value = formula(structure.outputs[k]);
      const std::string& name = linear_.probes[k].label;
      if (value.is_number() || value.word() != name) skeleton_.laws.try_emplace(name, value);
    }
    for (Structure::Bond& bond : structure.bonds) {
      formula(bond.tail_value);
      formula(bond.head_value);
    }
    skeleton_.bonds = std::move(structure.bonds);
  }

 private:
  void add(std::uint32_t k) {
    const Description::Element& element = original_.elements[k];
    const Part part = topology_.part(k);
    if (part == Part::block) {
      if (topology_.ends(k).empty()) return;
      throw ModelError(element.place, "a block with bonds has no law that could be written");
    }
    if (part <= Part::flow_source)
      return add_source(topology_.ends(k)[0], "", part == Part::effort_source);
    if (!topology_.is_modulated(k) && !causality_.is_dependent(k)) return keep(k);
    if (topology_.is_two_port(k)) return replace_two_port(k);
    const End end = topology_.ends(k)[0];
    const bool gives_effort = causality_.gives_effort(end).value_or(part != Part::inertia);
    add_source(end, "", gives_effort);
    part == Part::resistor ? state_resistor(element, gives_effort) : state_store(k);
  }

  void attach(End end) {
    Description::Bond& bond = linear_.bonds[end.bond()];
    (end.outgoing() ? bond.from : bond.to) =
        static_cast<std::uint32_t>(linear_.elements.size() - 1);
  }

  void watch(const std::string& users_name, const std::string& name) {
    users_name_[name] = users_name;
    linear_.probes.push_back({users_name, Expr::name(name)});
  }

  void keep(std::uint32_t k) {
    Description::Element& element = linear_.elements.emplace_back(original_.elements[k]);
    std::erase_if(element.arguments, [](const auto& given) { return given.name.ends_with('0'); });
    for (const End end : topology_.ends(k)) attach(end);
    std::vector<std::string> variables{".e", ".f"};
    if (topology_.is_two_port(k)) variables = {".e1", ".f1", ".e2", ".f2"};
    if (topology_.is_junction(k)) variables = {element.kind == "0" ? ".e" : ".f"};
    if (element.kind == "C" || element.kind == "I")
      variables.emplace_back(element.kind == "C" ? ".q" : ".p");
    for (const std::string& variable : variables)
      watch(element.name + variable, element.name + variable);
  }

  void add_source(End end, const std::string& port, bool gives_effort) {
    const std::string& name = original_.elements[topology_.element_at(end)].name;
    const std::string own = port.empty() ? name : fmt::format("{} (port {})", name, port);
    linear_.elements.push_back(
        {gives_effort ? "Se" : "Sf", own, {{gives_effort ? "effort" : "flow", 0}}});
    attach(end);
    for (const std::string variable : {".e", ".f"})
      watch(fmt::format("{}{}{}", name, variable, port), own + variable);
  }

  static Expr variable_of(const Description::Element& element, const std::string& variable) {
    return Expr::name(element.name + "." + variable);
  }

  static Expr law_of(const Description::Element& element, const Expr& written) {
    return rewritten(written, [&](const Expr& part) -> std::optional<Expr> {
      if (part.kind() != Expr::Kind::own) return std::nullopt;
      return variable_of(element, part.word());
    });
  }

  // A law that is needed the other way round is left implicit: x = root(residual).
  void state_resistor(const Description::Element& element, bool gives_effort) {
    const Expr given = variable_of(element, gives_effort ? "f" : "e");
    Expr law;
    if (const Expr* direct = element.argument(gives_effort ? "effort" : "flow")) {
      law = *direct;
    } else if (const Expr* resistance = element.argument("resistance")) {
      law = gives_effort ? product(*resistance, given) : Expr::call("/", {given, *resistance});
    } else {
      law = Expr::call("root", {Expr::call("-", {element.arguments[0].value, given})});
    }
    skeleton_.laws[element.name + (gives_effort ? ".e" : ".f")] = law_of(element, law);
  }

  void state_store(std::uint32_t k) {
    const Description::Element& element = original_.elements[k];
    const bool is_c = element.kind == "C";
    const Expr set = variable_of(element, is_c ? "e" : "f"),
               drawn = variable_of(element, is_c ? "f" : "e");
    const Expr stored = variable_of(element, is_c ? "q" : "p");
    const Expr* const size = element.argument(is_c ? "capacitance" : "inertance");
    const Expr written = size != nullptr ? Expr::call("/", {stored, *size})
                                         : *element.argument(is_c ? "effort" : "flow");
    if (!causality_.is_dependent(k)) {
      skeleton_.laws[set.word()] = law_of(element, written);
      skeleton_.rates[stored.word()] = drawn;
      return;
    }
    skeleton_.laws[stored.word()] =
        law_of(element, size != nullptr ? product(*size, set)
                                        : Expr::call("root", {Expr::call("-", {written, set})}));
    skeleton_.laws[drawn.word()] = Expr::call("derivative", {stored});
  }

  // Its laws are result = factor * cause, solved for the variables that the strokes ask for.
  void replace_two_port(std::uint32_t k) {
    const Description::Element& element = original_.elements[k];
    const bool gyrator = topology_.part(k) == Part::gyrator;
    const bool second_gives_effort = causality_.gives_effort(topology_.ends(k)[1]).value_or(true);
    add_source(topology_.ends(k)[0], "1", second_gives_effort == gyrator);
    add_source(topology_.ends(k)[1], "2", second_gives_effort);
    const auto state = [&](const char* result, const Expr& factor, const char* cause) {
      const Expr a = variable_of(element, result), b = variable_of(element, cause);
      skeleton_.laws[(second_gives_effort ? a : b).word()] =
          second_gives_effort ? product(factor, b) : Expr::call("/", {a, factor});
    };
    const Expr &ratio = *element.argument("ratio"), *efficiency = element.argument("efficiency");
    state("e2", efficiency != nullptr ? product(*efficiency, ratio) : ratio, gyrator ? "f1" : "e1");
    state(gyrator ? "e1" : "f1", ratio, "f2");
  }

  const Description& original_;
  const Causality& causality_;
  const elaborate::Topology& topology_;
  Skeleton& skeleton_;
  Description linear_;
  std::map<std::string, std::string> users_name_;
};

}  // namespace

Skeleton::Skeleton(const Snapshot& snapshot, const Causality& causality) {
  SkeletonBuilder(snapshot, causality, *this).ask_engine();
}

}  // namespace rpdevs::tools
