#include "rpdevs/tools/explain/report.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "rpdevs/tools/explain/mode.hpp"
#include "rpdevs/tools/explain/remarks.hpp"

namespace rpdevs::tools {
namespace {

using elaborate::Part;

// With e and f counted along the bond's arrow.
std::string equivalent_text(const Structure::Bond& bond, End speaker) {
  const Equivalent& law = speaker.outgoing() ? bond.from_tail : bond.from_head;
  if (!law.known()) return "(solved with its loop)";
  const bool effort = law.sets == Variable::effort;
  Structure::Row row = speaker.outgoing() ? bond.tail_value : bond.head_value;
  if (!law.firm()) {
    row.terms.push_back({"", speaker.outgoing() ? -law.impedance : law.impedance});
  }
  const Expr value = rewritten(formula_of(row), [&](const Expr& part) -> std::optional<Expr> {
    if (part.kind() != Expr::Kind::name || !part.word().empty()) return std::nullopt;
    return Expr::own(effort ? "f" : "e");
  });
  std::string text = fmt::format("{} = {}", effort ? "e" : "f", formula_text(value));
  if (law.firmness != Firmness::store) return text;
  return fmt::format("{} ({} = {:.6g})", text, effort ? "C" : "I", 1 / law.impedance);
}

class Explainer {
 public:
  explicit Explainer(const Snapshot& snapshot)
      : snapshot_(snapshot),
        model_(snapshot.model),
        causality_(snapshot),
        equations_(snapshot, causality_) {}

  Report report(double time, double until) {
    add_mode(time);
    add_choices();
    add_bonds();
    add_junctions();
    add_dependent_stores();
    add_loops();
    add("equations", "State equations").equations = equations_.states;
    add("output_equations", "Probes").equations = equations_.outputs;
    add("definitions", "Where").equations = equations_.definitions;
    add_state_space(time, until);
    return std::move(report_);
  }

 private:
  const elaborate::Topology& topology() const { return causality_.topology(); }
  const std::string& name_at(End end) const {
    return model_.elements[topology().element_at(end)].name;
  }
  std::string bond_name(End end) const {
    const End tail{2 * end.bond()};
    return name_at(tail) + " -> " + name_at(tail.far());
  }

  Section& add(std::string key, std::string heading, std::vector<std::string> columns = {}) {
    return report_.emplace_back(
        Section{std::move(key), std::move(heading), {}, {std::move(columns)}});
  }

  void add_mode(double time) {
    Section& section = add("mode", fmt::format("Mode at time {}", time), {"element", "state"});
    section.sentences = snapshot_.structure.held;
    Table& table = section.table;
    for (const auto& [element, on] : snapshot_.is_on) {
      table.rows.push_back({model_.elements[element].name, on ? "on" : "off"});
    }
  }

  void add_choices() {
    Table& table = add("implementations", "Implementations chosen",
                       {"component", "implementation", "cost", "causality"})
                       .table;
    for (const auto& [component, implementation, cost, causality] : model_.choices) {
      table.rows.push_back({component, implementation, cost, causality});
    }
  }

  void add_bonds() {
    Table& table = add("bonds", "Causality", {"bond", "effort from", "flow from", "remark"}).table;
    for (End tail{0}; tail.bond() < model_.bonds.size(); tail.code += 2) {
      const std::optional<bool> from_tail = causality_.gives_effort(tail);
      const End giver = from_tail.value_or(true) ? tail : tail.far();
      const bool derivative = causality_.is_dependent(topology().element_at(tail.far()));
      table.rows.push_back({bond_name(tail), from_tail ? name_at(giver) : "",
                            from_tail ? name_at(giver.far()) : "",
                            derivative                        ? "derivative causality"
                            : topology().is_inner(tail)       ? "in a loop of junctions"
                            : causality_.is_free(tail.bond()) ? "free choice"
                                                              : ""});
    }
  }

  void add_junctions() {
    Table& table =
        add("junctions", "Junctions",
            {"junction", "kind", "determining bond", "its equivalent", "that of the others"})
            .table;
    for (std::uint32_t k = 0; k < model_.elements.size(); ++k) {
      if (!topology().is_junction(k)) continue;
      auto& row = table.rows.emplace_back(
          std::vector<Cell>{model_.elements[k].name, model_.elements[k].kind});
      if (const std::optional<End> end = causality_.determining_end(k)) {
        const Structure::Bond& bond = equations_.bonds[end->bond()];
        row.insert(row.end(), {bond_name(*end), equivalent_text(bond, end->far()),
                               equivalent_text(bond, *end)});
      } else {
        const bool off = snapshot_.is_on.contains(k) && !snapshot_.is_on.at(k);
        const char* const zero = topology().part(k) == Part::zero_junction ? "e = 0" : "f = 0";
        row.insert(row.end(), {off ? "none: it is off" : "none", off ? zero : "", ""});
      }
    }
  }

  void add_dependent_stores() {
    Section& section = add("dependent_stores", "Dependent stores");
    section.equations = equations_.dependents;
    std::vector<std::string> names;
    for (std::uint32_t k = 0; k < model_.elements.size(); ++k) {
      if (causality_.is_dependent(k)) names.push_back(model_.elements[k].name);
    }
    if (names.empty()) return;
    section.sentences.push_back(fmt::format(
        "In derivative causality: {}. The engine integrates stores that are tied together as one.",
        joined(names)));
  }

  void add_loops() {
    Table& table = add("loops", "Loops", {"kind", "solved", "through"}).table;
    for (const std::vector<std::string>& loop : snapshot_.structure.junction_loops) {
      table.rows.push_back({"junctions", "as one linear system", joined(loop)});
    }
    std::vector<std::string> resistors;
    for (std::uint32_t k = 0; k < model_.elements.size(); ++k) {
      if (topology().part(k) != Part::resistor || !causality_.is_free(topology().ends(k)[0].bond()))
        continue;
      resistors.push_back(model_.elements[k].name);
    }
    if (!resistors.empty())
      table.rows.push_back({"resistors", "by equivalents", joined(resistors)});
    for (const std::vector<std::string>& loop : snapshot_.structure.algebraic_loops) {
      table.rows.push_back({"algebraic", "by Newton's method", joined(loop)});
    }
  }

  void add_matrix(const std::string& name, const std::vector<std::string>& row_names,
                  const std::vector<std::string>& column_names, const StateSpace::Rows& rows) {
    Section& section = add(name, name, {""});
    section.is_matrix = true;
    section.table.headings.insert(section.table.headings.end(), column_names.begin(),
                                  column_names.end());
    for (std::size_t k = 0; k < rows.size(); ++k) {
      auto& row = section.table.rows.emplace_back(1, row_names[k]);
      row.insert(row.end(), rows[k].begin(), rows[k].end());
    }
  }

  void add_state_space(double time, double until) {
    Section& section = add("variables", "State space", {"vector", "name"});
    if (!snapshot_.linearisation) {
      section.sentences = {
          snapshot_.structure.has_failed ? "There are no matrices, as the model cannot start."
          : snapshot_.structure.equations
              ? "There are too many states for matrices."
              : "There are no matrices, as a derivative depends on its own derivative."};
      return;
    }
    if (snapshot_.structure.states.empty() && model_.probes.empty()) return;
    const StateSpace space(snapshot_);
    section.sentences = remarks_on_matrices(snapshot_, space, time);
    for (const std::string& name : space.states) section.table.rows.push_back({"x", name});
    for (const std::string& name : space.inputs) section.table.rows.push_back({"u", name});
    for (const std::string& name : space.outputs) section.table.rows.push_back({"y", name});
    add_matrix("A", space.states, space.states, space.a);
    add_matrix("B", space.states, space.inputs, space.b);
    add_matrix("C", space.outputs, space.states, space.c);
    add_matrix("D", space.outputs, space.inputs, space.d);
    add_eigenvalues(space, until);
  }

  void add_eigenvalues(const StateSpace& space, double until) {
    Section& section =
        add("eigenvalues", "Eigenvalues", {"real", "imaginary", "time constant", "period"});
    section.sentences = remarks_on_eigenvalues(snapshot_, space, until);
    for (const std::complex<double> value : space.eigenvalues) {
      const double real = value.real(), imaginary = std::abs(value.imag());
      section.table.rows.push_back(
          {real, value.imag(), real != 0 ? Cell(1 / std::abs(real)) : Cell(),
           imaginary != 0 ? Cell(2 * std::numbers::pi / imaginary) : Cell()});
    }
  }

  const Snapshot& snapshot_;
  const Description& model_;
  Causality causality_;
  Equations equations_;
  Report report_;
};

}  // namespace

Report explanation_of(const Snapshot& snapshot, double time, double until) {
  return Explainer(snapshot).report(time, until);
}

}  // namespace rpdevs::tools
