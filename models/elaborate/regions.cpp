#include "rpdevs/models/elaborate/regions.hpp"

#include <algorithm>
#include <set>

#include "rpdevs/models/elaborate/algebra.hpp"

namespace rpdevs::elaborate {
namespace {

// Beyond these, a signal is not written out in a source's law. It is then solved for like any
// other signal on a loop.
constexpr int deepest_law = 300, largest_law = 4000;

}  // namespace

bool SourceLaw::is_linear() const {
  return std::ranges::all_of(
      operands, [&](const auto& operand) { return tangent_of(value, operand.first).is_number(); });
}

Regions::Regions(const Elaboration& elaboration, Topology& topology)
    : elaboration_(elaboration),
      model_(elaboration.description),
      names_(elaboration.names),
      topology_(topology),
      elements_(static_cast<std::uint32_t>(model_.elements.size())) {
  bool any = false;
  for (std::uint32_t k = 0; k < elements_ && !any; ++k)
    any = is_nonlinear(k) || control_of(k) != nullptr;
  if (!any) return;
  add_bond_edges();
  find_cycles();
  choose_networks();
  absorb_neighbours();
  prune();

  std::vector<std::uint32_t> loops(elements_, Topology::no_loop);
  std::set<std::uint32_t> controlled;
  for (const auto& [source, law] : laws_) controlled.insert(groups_.find(source));
  bool changes = !laws_.empty();
  for (std::uint32_t k = 0; k < elements_; ++k) {
    const bool is_linear_member =
        topology.part(k) > Part::diode &&
        (topology.loop_of(k) != Topology::no_loop || controlled.contains(groups_.find(k)));
    if (in_network_[k] || is_linear_member) loops[k] = groups_.find(k);
    changes = changes || in_network_[k];
  }
  if (changes) topology.regroup(std::move(loops), std::move(in_network_));
  bond_edges_ = {};
  cycle_of_ = {};
}

const SourceLaw* Regions::law_of(std::uint32_t source) const {
  const auto found = laws_.find(source);
  return found != laws_.end() ? &found->second : nullptr;
}

// The value of a source, unless it is a number.
const Expr* Regions::control_of(std::uint32_t element) const {
  const Part part = topology_.part(element);
  if (part > Part::flow_source || !topology_.is_modulated(element)) return nullptr;
  return model_.elements[element].argument(part == Part::effort_source ? "effort" : "flow");
}

bool Regions::needs_slope(std::uint32_t source) const {
  return topology_.may_conflict(topology_.ends(source)[0]);
}

bool Regions::is_nonlinear(std::uint32_t element) const {
  if (topology_.is_two_port(element)) return topology_.is_modulated(element);
  if (topology_.part(element) != Part::resistor) return false;
  const Expr* const resistance = model_.elements[element].argument("resistance");
  return resistance == nullptr ||
         !(resistance->is_number() || is_positive_steps(*resistance, elaboration_));
}

std::optional<BondVariable> Regions::variable_named(const std::string& name,
                                                    bool with_states) const {
  const std::size_t dot = name.rfind('.');
  if (dot == std::string::npos || names_.find(name)) return std::nullopt;
  const auto entry = names_.find(std::string_view(name).substr(0, dot));
  if (!entry || entry->kind != Names::Kind::element) return std::nullopt;
  const Part part = topology_.part(entry->index);
  const std::string word = name.substr(dot + 1);
  const bool is_known = topology_.is_two_port(entry->index)
                            ? word == "e1" || word == "f1" || word == "e2" || word == "f2"
                            : word == "e" || word == "f";
  if (part == Part::block || !is_known) return std::nullopt;
  const Variable variable = word[0] == 'e' ? Variable::effort : Variable::flow;
  if (topology_.is_junction(entry->index) && variable != topology_.common(entry->index))
    return std::nullopt;
  const bool is_state = part == (variable == Variable::effort ? Part::capacitor : Part::inertia);
  if (is_state && !with_states) return std::nullopt;
  return BondVariable{topology_.ends(entry->index)[word.ends_with('2') ? 1 : 0], variable};
}

// The vertices that a variable, or its slope, depends on at once.
std::vector<std::uint32_t> Regions::causes_of(const std::string& name, bool is_slope) const {
  if (const auto entry = names_.find(name); entry && entry->kind == Names::Kind::signal)
    return {vertex_of_signal(entry->index, is_slope)};
  const std::optional<BondVariable> read = variable_named(name, is_slope);
  if (!read) return {};
  std::vector<std::uint32_t> causes;
  for (const End end : {read->end, read->end.far()}) {
    const std::uint32_t element = topology_.element_at(end);
    const bool is_junction = topology_.is_junction(element);
    const Variable common = topology_.common(element);
    if (is_junction && read->variable == common) return {vertex_of(element, is_slope)};
    const bool takes_all = is_slope || topology_.says(end.far()).may_insist(common);
    causes.push_back(vertex_of(element, is_junction && takes_all));
  }
  return causes;
}

void Regions::add_bond_edges() {
  for (std::uint32_t k = 0; k < elements_; ++k) {
    if (topology_.part(k) <= Part::diode && !is_nonlinear(k)) continue;
    const std::vector<End> shielded =
        topology_.is_junction(k) ? topology_.shielded_ends(k) : std::vector<End>();
    auto next_shielded = shielded.begin();
    for (const End end : topology_.ends(k)) {
      if (next_shielded != shielded.end() && next_shielded->code == end.code) {
        ++next_shielded;
      } else {
        bond_edges_.push_back({topology_.element_at(end.far()), k});
      }
    }
  }
}

void Regions::add_control_edges(std::vector<Edge>& edges) const {
  std::vector<std::pair<const Expr*, std::uint32_t>> open;
  std::set<std::uint32_t> seen;
  const auto read = [&](const Expr& value, std::uint32_t reader, bool is_slope) {
    for (const std::string& name : smoothly_read_by(value)) {
      for (const std::uint32_t cause : causes_of(name, is_slope)) {
        edges.push_back({cause, reader});
        if (cause / 2 >= elements_ && seen.insert(cause).second)
          open.emplace_back(&model_.signals[cause / 2 - elements_].value, cause);
      }
    }
  };
  for (std::uint32_t k = 0; k < elements_; ++k) {
    if (const Expr* value = control_of(k)) read(*value, vertex_of(k, false), needs_slope(k));
  }
  while (!open.empty()) {
    const auto [value, signal] = open.back();
    open.pop_back();
    read(*value, signal, signal % 2 == 1);
  }
}

// `expr` with the signals on the source's cycle written out, down to the variables of bonds.
Expr Regions::expanded(const Expr& expr, std::uint32_t source, SourceLaw& law, int depth,
                       int& budget) const {
  if (depth > deepest_law || --budget < 0) return expr;
  if (expr.kind() != Expr::Kind::name) {
    return with_smooth_arguments(
        expr, [&](const Expr& part) { return expanded(part, source, law, depth + 1, budget); });
  }
  const auto is_on_cycle = [&](std::uint32_t cause) {
    return cycle_of_[cause] == cycle_of_[vertex_of(source, false)];
  };
  const std::vector<std::uint32_t> causes = causes_of(expr.word(), needs_slope(source));
  if (std::ranges::none_of(causes, is_on_cycle)) return expr;
  if (causes[0] / 2 >= elements_)
    return expanded(model_.signals[causes[0] / 2 - elements_].value, source, law, depth + 1,
                    budget);
  law.operands.emplace(expr.word(), variable_named(expr.word(), true).value());
  return Expr::own(expr.word(), expr.place());
}

void Regions::find_cycles() {
  std::vector<Edge> edges;
  for (const auto& [from, to] : bond_edges_)
    edges.push_back({vertex_of(from, false), vertex_of(to, false)});
  for (std::uint32_t k = 0; k < elements_; ++k) {
    if (!topology_.is_junction(k)) continue;
    edges.push_back({vertex_of(k, false), vertex_of(k, true)});
    for (const End end : topology_.ends(k))
      edges.push_back({vertex_of(topology_.element_at(end.far()), false), vertex_of(k, true)});
  }
  add_control_edges(edges);
  const std::size_t vertices = 2 * (elements_ + model_.signals.size());
  cycle_of_ = Graph(vertices, edges).strong_components().of;

  cycles_ = Partition(elements_);
  std::vector<std::uint32_t> first_member(vertices, UINT32_MAX);
  for (std::uint32_t vertex = 0; vertex < 2 * elements_; ++vertex) {
    std::uint32_t& first = first_member[cycle_of_[vertex]];
    first = std::min(first, vertex / 2);
    cycles_.join(first, vertex / 2);
  }
  for (std::uint32_t k = 0; k < elements_; ++k) {
    if (topology_.loop_of(k) != Topology::no_loop) cycles_.join(k, topology_.loop_of(k));
    const Expr* const value = control_of(k);
    if (value == nullptr) continue;
    SourceLaw law;
    int budget = largest_law;
    law.value = expanded(*value, k, law, 0, budget);
    if (law.operands.empty()) continue;
    laws_.emplace(k, std::move(law));
    const std::uint32_t far = topology_.element_at(topology_.ends(k)[0].far());
    if (topology_.part(far) > Part::diode) cycles_.join(k, far);
  }
}

// A cycle whose elements weigh two or more is a network. Its controlled sources, if all are linear,
// weigh one together.
int Regions::load_of(std::uint32_t element) const {
  const std::span<const End> ends = topology_.ends(element);
  if (const SourceLaw* law = law_of(element)) {
    const bool has_junction = topology_.part(topology_.element_at(ends[0].far())) > Part::diode;
    return law->is_linear() && has_junction ? 0 : 2;
  }
  if (!is_nonlinear(element)) return 0;
  bool is_told = false;  // one of its variables, in every mode
  for (const End end : ends) {
    const Possible far = topology_.says(end.far());
    is_told = is_told || far.always_insists(Variable::effort) || far.always_insists(Variable::flow);
    if (topology_.is_two_port(element) && topology_.may_conflict(end)) return 2;
  }
  if (topology_.is_two_port(element)) return is_told ? 0 : 1;

  const Expr *effort = model_.elements[element].argument("effort"),
             *flow = model_.elements[element].argument("flow");
  if ((effort != nullptr) == (flow != nullptr)) return is_told ? 0 : 1;
  const Variable given = effort != nullptr ? Variable::effort : Variable::flow;
  const Possible far = topology_.says(ends[0].far());
  if (far.always_insists(other(given))) return 0;
  return far & Possible::store(given) || divides_by_own(effort != nullptr ? *effort : *flow) ? 2
                                                                                             : 1;
}

void Regions::choose_networks() {
  std::vector<int> loads(elements_);
  std::vector<bool> has_control(elements_);
  for (const auto& [source, law] : laws_) has_control[cycles_.find(source)] = true;
  for (std::uint32_t k = 0; k < elements_; ++k) {
    const std::uint32_t cycle = cycles_.find(k);
    loads[cycle] += has_control[cycle] && is_nonlinear(k) ? 2 : load_of(k);
  }
  groups_ = Partition(elements_);
  in_network_.resize(elements_);
  for (std::uint32_t k = 0; k < elements_; ++k) {
    const std::uint32_t cycle = cycles_.find(k);
    in_network_[k] = loads[cycle] >= 2;
    if (in_network_[k] || has_control[cycle]) groups_.join(k, cycle);
    if (topology_.loop_of(k) != Topology::no_loop) groups_.join(k, topology_.loop_of(k));
  }
}

// A network states its solution, not the equivalent of what is behind it. So nothing that needs
// such an equivalent may lie within its influence.
void Regions::absorb_neighbours() {
  std::vector<Edge> edges = bond_edges_;
  std::vector<std::uint32_t> open;
  for (std::uint32_t k = 0; k < elements_; ++k) {
    edges.insert(edges.end(), {{k, groups_.find(k)}, {groups_.find(k), k}});
    if (in_network_[k]) open.push_back(k);
  }
  const Graph influence(elements_, edges);
  while (!open.empty()) {
    const std::uint32_t member = open.back();
    open.pop_back();
    for (const std::uint32_t next : influence.successors(member)) {
      groups_.join(member, next);
      if (!in_network_[next]) open.push_back(next);
      in_network_[next] = true;
    }
  }
}

// A linear tree is better left outside, where it folds into one equivalent. But a resistive
// equivalent has no slope, which a controlled source may need.
void Regions::prune() {
  std::set<std::uint32_t> controlled;
  for (const auto& [source, law] : laws_) controlled.insert(groups_.find(source));
  std::vector<std::uint32_t> neighbours(elements_), leaves;
  const auto for_neighbours = [&](std::uint32_t element, auto visit) {
    for (const End end : topology_.ends(element)) {
      const std::uint32_t far = topology_.element_at(end.far());
      if (in_network_[far] && groups_.find(far) == groups_.find(element)) visit(far);
    }
  };
  const auto note_if_leaf = [&](std::uint32_t k) {
    if (neighbours[k] == 1 && !is_nonlinear(k) && !controlled.contains(groups_.find(k)) &&
        topology_.loop_of(k) == Topology::no_loop)
      leaves.push_back(k);
  };
  for (std::uint32_t k = 0; k < elements_; ++k) {
    if (!in_network_[k]) continue;
    for_neighbours(k, [&](std::uint32_t /*far*/) { ++neighbours[k]; });
    note_if_leaf(k);
  }
  while (!leaves.empty()) {
    const std::uint32_t leaf = leaves.back();
    leaves.pop_back();
    in_network_[leaf] = false;
    for_neighbours(leaf, [&](std::uint32_t far) { --neighbours[far], note_if_leaf(far); });
  }
}

}  // namespace rpdevs::elaborate
