#include "rpdevs/models/rpd/expander.hpp"

#include <algorithm>
#include <unordered_set>

#include <fmt/core.h>

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/models/grafcet/structure.hpp"
#include "rpdevs/models/huge_pages.hpp"
#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/models/rpd/size_estimate.hpp"

namespace rpdevs::rpd {
namespace {

template <typename Item>
void reserve_more(std::vector<Item>& items, std::size_t more) {
  constexpr std::size_t spare = 1000;  // for what follows a long loop
  const std::size_t needed = items.size() + more;
  if (needed > items.capacity())
    reserve_large(items, std::max(needed + spare, 2 * items.capacity()));
}

Expr argument_value(const Argument& argument, const BondKind* kind, const Scope& scope) {
  const Term& value = argument.value;
  if (kind == nullptr) return scope.resolve_any(value);
  if (argument.name == "initially") {
    if (value.is_word("on") || value.is_word("off")) return value.is_word("on") ? 1 : 0;
    return scope.constant(value, "'initially'") != 0 ? 1 : 0;
  }
  return kind->is_law(argument.name) ? scope.resolve_law(value) : scope.resolve(value);
}

}  // namespace

Expander::Expander(const Syntax& syntax, Context& context, const ReadOptions& options,
                   PartReader read_diagram)
    : syntax_(syntax), context_(context), options_(options), read_diagram_(read_diagram) {
  for (const auto& [name, value] : options.set) context.overrides[name] = {value};
  assembly_.model.place = syntax.model.place;
  assembly_.model.title = syntax.title;
  assembly_.instances.push_back({Scope(context, syntax.model.body.vocabulary, nullptr, ""),
                                 &syntax.model, syntax.model.place});
}

Description Expander::run() && {
  Description& model = assembly_.model;
  const Scope& top = assembly_.instances[0].scope;
  refuse_if_too_large(syntax_, top, [&](const statement::Declare& declare) {
    return names_in_diagram(declare, {top, 0});
  });
  walk(syntax_.model.body, {top, 0}, Pass::declare);
  connect_instances();
  std::vector<Description::Probe> asked = probes_asked_for(options_.probes, model, top);

  nodes_.settle_domains();
  bonds_.join_ports();
  nodes_.add_bond_graphs();
  implement_grey_boxes();
  terminals_.finish();
  add_readable_parameters();
  add_first_outputs();

  check_states();
  const grafcet::Charts well_formed(model.charts);
  report_parameters();
  if (!asked.empty()) model.probes = std::move(asked);
  model.warnings.insert(model.warnings.begin(), context_.warnings.begin(), context_.warnings.end());
  return std::move(model);
}

void Expander::connect_instances() {
  for (; connected_instances_ < assembly_.instances.size(); ++connected_instances_) {
    const Assembly::Instance& instance = assembly_.instances[connected_instances_];
    walk(instance.component->body, {instance.scope, connected_instances_}, Pass::connect);
  }
}

void Expander::walk(const Block& block, const Site& site, Pass pass) {
  const Assembly::Instance& instance = assembly_.instances[site.instance];
  if (++depth_ > limits::nesting) {
    throw ModelError(instance.place,
                     fmt::format("components and loops are nested over the limit of {} "
                                 "levels; does '{}' contain itself?",
                                 limits::nesting, instance.component->name));
  }
  for (const Statement& statement : block.statements) {
    context_.spend(instance.place);
    if (const auto* loop = std::get_if<statement::Loop>(&statement)) {
      repeat(*loop, site, pass);
    } else if (const auto* choice = std::get_if<statement::Conditional>(&statement)) {
      context_.subject.clear();
      const bool holds =
          site.scope.constant(choice->condition, "the condition of an 'if' block") != 0;
      const Block& branch = holds ? *choice->then : *choice->otherwise;
      walk(branch,
           {Scope(context_, branch.vocabulary, &site.scope, site.scope.prefix()), site.instance},
           pass);
    } else if (pass == Pass::declare) {
      std::visit([&](const auto& written) { declare(written, site); }, statement);
    } else if (pass == Pass::connect) {
      context_.subject.clear();
      std::visit([&](const auto& written) { connect(written, site); }, statement);
    } else if (const auto* drive = std::get_if<statement::Drive>(&statement)) {
      survey(*drive, site);
    }
  }
  --depth_;
}

void Expander::repeat(const statement::Loop& loop, const Site& site, Pass pass) {
  context_.subject.clear();
  const std::int64_t first = site.scope.integer(loop.first, "a loop's bound");
  const std::int64_t last = site.scope.integer(loop.last, "a loop's bound");
  if (last < first) return;
  const std::size_t turns = static_cast<std::size_t>(last - first) + 1;
  make_room(*loop.body, turns, loop.last.place, pass);
  for (std::int64_t k = first; k <= last; ++k) {
    const std::array<std::optional<Expr>, 1> counter{static_cast<double>(k)};
    walk(*loop.body,
         {Scope(context_, loop.body->vocabulary, &site.scope, site.scope.prefix(), counter),
          site.instance},
         pass);
  }
}

// Refuses a hopeless loop at once, and spares a long one the copies of a growing vector.
void Expander::make_room(const Block& body, std::size_t turns, const Place& place, Pass pass) {
  std::size_t elements = 0;
  std::size_t bonds = 0;
  for (const Statement& statement : body.statements) {
    if (std::holds_alternative<statement::Declare>(statement)) ++elements;
    if (const auto* bond = std::get_if<statement::Bond>(&statement))
      bonds += bond->from.size() * bond->to.size();
  }
  if (turns > limits::names / std::max<std::size_t>({elements, bonds / 2, 1})) {
    Expense{.names = limits::names + 1}.refuse(place, fmt::format("this loop of {} turns", turns));
  }
  if (pass == Pass::declare) reserve_more(assembly_.model.elements, turns * elements);
  if (pass == Pass::connect) reserve_more(assembly_.model.bonds, turns * bonds);
}

void Expander::declare(const statement::Declare& declare, const Site& site) {
  std::string name = context_.subject = site.scope.name_of(declare.name);
  const BondKind* const kind = bond_kind(declare.kind);
  const BlockType* block = nullptr;
  if (kind == nullptr) {
    if (const auto found = syntax_.components.find(declare.kind);
        found != syntax_.components.end()) {
      instantiate(found->second, name, declare, site);
      return;
    }
    if (const auto found = syntax_.diagrams.find(declare.kind); found != syntax_.diagrams.end()) {
      instantiate(found->second, name, declare, site);
      return;
    }
    block = &block_type(declare);
  }
  Description::Element element{declare.kind, std::move(name), {}, declare.name.place};
  element.arguments.reserve(declare.arguments.size());
  for (const Argument& argument : declare.arguments) {
    if (block != nullptr && std::ranges::count(quantisation_settings(), argument.name) > 0 &&
        std::ranges::count(block->parameters, argument.name, &BlockType::Parameter::name) == 0) {
      this->declare(statement::Quantise{declare.name, {argument}}, site);
    } else {
      element.arguments.push_back({argument.name, argument_value(argument, kind, site.scope)});
    }
  }
  assembly_.add(std::move(element));
}

const BlockType& Expander::block_type(const statement::Declare& declare) const {
  const Registry& registry =
      options_.registry != nullptr ? *options_.registry : Registry::standard();
  if (const BlockType* type = registry.find(declare.kind)) return *type;
  std::vector<std::string> known;
  for (const BondKind& kind : bond_kinds()) known.emplace_back(kind.name);
  for (const auto& component : syntax_.components) known.push_back(component.first);
  for (const auto& diagram : syntax_.diagrams) known.push_back(diagram.first);
  for (const BlockType& type : registry.types()) known.push_back(type.name);
  if (declare.kind[0] >= 'a') known.insert(known.end(), keywords().begin(), keywords().end());
  std::string cure = suggestion(declare.kind, known);
  if (cure.empty()) cure = "; 'rpdevs blocks' lists the library";
  if (declare.kind == "L") cure = "; an inductor is an 'I'";
  if (declare.kind == "V") cure = "; a voltage source is an 'Se'";
  if (declare.kind.starts_with('M') && bond_kind(declare.kind.substr(1)) != nullptr) {
    cure = fmt::format("; any '{}' may be given a signal as its argument", declare.kind.substr(1));
  }
  throw ModelError(
      declare.name.place,
      fmt::format("unknown statement, element, component or block '{}'{}", declare.kind, cure));
}

void Expander::declare(const statement::Signal& signal, const Site& site) {
  context_.subject = site.scope.name_of(signal.name);
  assembly_.add(
      Description::Signal{context_.subject, site.scope.resolve(signal.value), signal.name.place});
}

void Expander::declare(const statement::State& state, const Site& site) {
  context_.subject = site.scope.name_of(state.name);
  const double start =
      site.scope.constant(state.start, fmt::format("the start of '{}'", context_.subject));
  assembly_.add(Description::State{context_.subject, start, 0, state.name.place});
}

void Expander::declare(const statement::Reset& reset, const Site& site) {
  context_.subject.clear();
  const Expr when = site.scope.resolve(reset.when);
  for (const auto& [path, given, increment] : reset.assignments) {
    context_.subject = site.scope.target(path);
    context_.spend(path.place, footprint::reset + context_.subject.size());
    const Expr value = site.scope.resolve(given);
    assembly_.model.resets.push_back({context_.subject,
                                      increment < 0 ? combine("-", {value}) : value, when,
                                      path.place, increment != 0});
  }
}

void Expander::declare(const statement::Quantise& quantise, const Site& site) {
  Description::Quantised own{site.scope.name_of(quantise.name), {}, quantise.name.place};
  context_.subject = own.name;
  context_.spend(own.place, footprint::quantised + own.name.size());
  for (const Argument& setting : quantise.settings)
    set_quantisation(own.settings, setting, site.scope);
  assembly_.model.quantised.push_back(std::move(own));
}

// A model's own settings win over those of the files that it includes.
void Expander::declare(const statement::Simulate& simulate, const Site& site) {
  Description& model = assembly_.model;
  for (const Argument& setting : simulate.settings) {
    const auto [given, is_new] = settings_.emplace(setting.name, setting.place);
    if (!is_new &&
        (given->second.file == model.place.file) == (setting.place.file == model.place.file)) {
      throw ModelError(setting.place, fmt::format("'{}' is already set at {}", setting.name,
                                                  to_string(given->second)));
    }
    if (!is_new && given->second.file == model.place.file) continue;
    given->second = setting.place;
    context_.subject = setting.name;
    if (setting.name != "until") {
      set_quantisation(model.quantisation, setting, site.scope);
      continue;
    }
    const double until = site.scope.constant(setting.value, "'until'");
    if (until < 0)
      throw ModelError(setting.place,
                       fmt::format("'until' must not be negative, but is {}", until));
    model.until = until;
  }
}

void Expander::place(const Term& name, const statement::Between& between, const Site& site) {
  if (between.nodes.empty()) return;
  nodes_.place(assembly_.get(site.scope.name_of(name), "element", site, name.place), between, site);
}

void Expander::connect(const statement::Derivative& derivative, const Site& site) {
  const Place& place = derivative.name.place;
  context_.subject = site.scope.name_of(derivative.name);
  const Named state = assembly_.get(context_.subject, "state", site, place);
  if (state.kind != Named::Kind::state) {
    throw ModelError(place, fmt::format("{}, but 'der' needs a state", assembly_.describe(state)));
  }
  derivative_lines_.resize(assembly_.model.states.size());
  std::uint32_t& line = derivative_lines_[state.index];
  if (line != 0)
    throw ModelError(
        place, fmt::format("'{}' already has a derivative, in line {}", context_.subject, line));
  line = place.line;
  assembly_.model.states[state.index].derivative = site.scope.resolve(derivative.value);
}

// A probe in a loop or a component stands for many columns, which need different headings.
void Expander::connect(const statement::Probe& probe, const Site& site) {
  const Expr value = site.scope.resolve(probe.value);
  std::string label = probe.label;
  if (&site.scope != &assembly_.instances[0].scope) {
    const bool is_path = probe.as_written && probe.value.kind == Term::Kind::path &&
                         value.kind() == Expr::Kind::name;
    label = is_path ? value.word() : site.scope.prefix() + label + site.scope.counters();
  }
  context_.spend(probe.value.place, footprint::probe + label.size() + probe.title.size());
  assembly_.model.probes.push_back({std::move(label), value, probe.title});
}

void Expander::check_states() {
  const Description& model = assembly_.model;
  std::unordered_set<std::string_view> targets;
  for (const Description::Reset& reset : model.resets) targets.insert(reset.target);
  derivative_lines_.resize(model.states.size());
  for (std::size_t k = 0; k < model.states.size(); ++k) {
    const Description::State& state = model.states[k];
    if (derivative_lines_[k] != 0 || targets.contains(state.name)) continue;
    throw ModelError(
        state.place,
        fmt::format("state '{0}' has no derivative and no reset; add 'der {0} = ...'", state.name));
  }
}

void Expander::report_parameters() {
  const auto& parameters = syntax_.model.body.vocabulary.parameters();
  std::vector<std::string> names;
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    const Expr& value = assembly_.instances[0].scope.values()[k];
    if (!value.is_number()) continue;
    assembly_.model.parameters.emplace_back(parameters[k].name, value.number());
    names.push_back(parameters[k].name);
  }
  for (const auto& [name, set] : context_.overrides) {
    if (set.used) continue;
    throw ModelError(syntax_.model.place, fmt::format("the model has no parameter '{}' to set{}",
                                                      name, suggestion(name, names)));
  }
}

}  // namespace rpdevs::rpd
