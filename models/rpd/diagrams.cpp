// The expander's work on .pdm models that are declared like elements.

#include <algorithm>
#include <unordered_map>

#include <fmt/core.h>

#include "rpdevs/models/rpd/expander.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::rpd {
namespace {

// Moves expressions under a path.
class Prefixer {
 public:
  Prefixer(std::string prefix, Context& context) : prefix_(std::move(prefix)), context_(context) {}

  void operator()(std::string& name) const { name.insert(0, prefix_); }

  void operator()(Expr& value) {
    if (value.kind() == Expr::Kind::name && value.word() != "time") {
      context_.spend(value.place(), 2 * sizeof(Description::Signal) + prefix_.size());
      value = Expr::name(prefix_ + value.word(), value.place());
    }
    if (value.arguments().empty()) return;
    if (const auto done = moved_.find(value.identity()); done != moved_.end()) {
      value = done->second;
      return;
    }
    std::vector<Expr> arguments = value.arguments();
    context_.spend(value.place(),
                   2 * sizeof(Description::Signal) + arguments.size() * sizeof(Expr));
    for (Expr& argument : arguments) (*this)(argument);
    const void* const original = value.identity();
    value = moved_[original] = value.kind() == Expr::Kind::list
                                   ? Expr::list(std::move(arguments), value.place())
                                   : Expr::call(value.word(), std::move(arguments), value.place());
  }

  void operator()(std::optional<Expr>& value) {
    if (value) (*this)(*value);
  }

  template <typename... Things>
  void all(Things&... things) {
    ((*this)(things), ...);
  }

  void operator()(Chart& chart) {
    all(chart.name);
    for (Chart::Step& step : chart.steps) all(step.minimum_time, step.postcondition);
    for (Chart::Transition& transition : chart.transitions) {
      all(transition.join, transition.when);
      for (Chart::Branch& branch : transition.branches) all(branch.when);
    }
    for (Chart::ContinuousAction& action : chart.continuous_actions) all(action.when);
    for (Chart::StoredAction& action : chart.stored_actions) all(action.event, action.value);
    for (Chart::Forcing& forcing : chart.forcings) all(forcing.target);
    for (Chart::Invariant& invariant : chart.invariants) all(invariant.holds);
  }

 private:
  std::string prefix_;
  Context& context_;
  std::unordered_map<const void*, Expr> moved_;
};

bool is_among(const std::vector<std::string>& names, const std::string& name) {
  return std::ranges::find(names, name) != names.end();
}

// Adds everything but the signals that stand for the part's ports.
void embed(const Part& part, const std::string& prefix, Assembly& assembly) {
  Prefixer move(prefix, assembly.context());
  Description copy = part.model;
  Description& model = assembly.model;
  const auto offset = static_cast<std::uint32_t>(model.elements.size());
  for (Description::Element& element : copy.elements) {
    move(element.name);
    for (Description::Argument& argument : element.arguments) move(argument.value);
    assembly.add(std::move(element));
  }
  for (const Description::Bond& bond : copy.bonds)
    model.bonds.push_back({bond.from + offset, bond.to + offset, bond.place});
  for (Description::Signal& signal : copy.signals) {
    if (is_among(part.inputs, signal.name) || is_among(part.outputs, signal.name)) continue;
    move.all(signal.name, signal.value);
    assembly.add(std::move(signal));
  }
  for (Description::State& state : copy.states) {
    move.all(state.name, state.derivative);
    assembly.add(std::move(state));
  }
  for (Description::Reset& reset : copy.resets) {
    move.all(reset.target, reset.value, reset.when);
    model.resets.push_back(std::move(reset));
  }
  for (Chart& chart : copy.charts) {
    move(chart);
    assembly.add(std::move(chart));
  }
  for (Description::Quantised& own : copy.quantised) {
    move(own.name);
    model.quantised.push_back(std::move(own));
  }
  for (Description::Probe& probe : copy.probes) {
    move.all(probe.label, probe.value);
    if (probe.label == probe.value.word() || assembly.find(probe.label)) continue;
    assembly.add(Description::Signal{probe.label, probe.value, copy.place});
  }
}

bool names_an_input(const std::string& argument) {
  return argument.empty() || (argument.size() > 2 && argument.starts_with("in") &&
                              argument.find_first_not_of("0123456789", 2) == std::string::npos);
}

}  // namespace

const Part& Expander::diagram(const std::filesystem::path& file, const statement::Declare& declare,
                              const Site& site) {
  ReadOptions options{.registry = options_.registry};
  for (const Argument& argument : declare.arguments) {
    if (names_an_input(argument.name)) continue;
    if (std::ranges::count(options.set, argument.name, &std::pair<std::string, double>::first) >
        0) {
      throw ModelError(argument.place, fmt::format("'{}' is given twice", argument.name));
    }
    options.set.emplace_back(
        argument.name,
        site.scope.constant(argument.value, fmt::format("parameter '{}'", argument.name)));
  }
  const auto [entry, is_new] = diagrams_.try_emplace({file, options.set});
  if (is_new) {
    const std::string source = text::read_file(file, declare.name.place);
    context_.spend(declare.name.place, 4 * source.size());
    entry->second = read_diagram_(source, file, options);
    for (const std::string& warning : entry->second.model.warnings) {
      if (!is_among(context_.warnings, warning)) context_.warnings.push_back(warning);
    }
  }
  return entry->second;
}

// Parameters may change its size, and their values are not known yet.
std::size_t Expander::names_in_diagram(const statement::Declare& declare, const Site& site) {
  if (!std::ranges::all_of(declare.arguments, names_an_input, &Argument::name)) return 0;
  const Description& model = diagram(syntax_.diagrams.at(declare.kind), declare, site).model;
  return model.elements.size() + model.signals.size() + model.states.size();
}

void Expander::instantiate(const std::filesystem::path& file, const std::string& name,
                           const statement::Declare& declare, const Site& site) {
  static const Component no_statements;
  const Place& place = declare.name.place;
  const Part& part = diagram(file, declare, site);
  const std::uint32_t index = assembly_.add(Assembly::Instance{
      Scope(context_, no_statements.body.vocabulary, nullptr, name + "."), &no_statements, place});
  const Site inside{assembly_.instances[index].scope, index};
  const auto add_terminal = [&](const std::string& port, bool is_input) {
    return terminals_.add({{.kind = Term::Kind::path, .word = port, .place = place}, is_input},
                          inside);
  };

  std::vector<std::uint32_t> inputs;
  inputs.reserve(part.inputs.size());
  for (const std::string& input : part.inputs) inputs.push_back(add_terminal(input, true));
  for (std::size_t k = 0; k < declare.arguments.size(); ++k) {
    const Argument& argument = declare.arguments[k];
    if (!names_an_input(argument.name)) continue;
    const std::string input = argument.name.empty() ? fmt::format("in{}", k + 1) : argument.name;
    const auto position =
        static_cast<std::size_t>(std::ranges::find(part.inputs, input) - part.inputs.begin());
    if (position == inputs.size()) {
      throw ModelError(argument.place,
                       fmt::format("'{}' has no input '{}': its root has {} Inports", name, input,
                                   inputs.size()));
    }
    terminals_.feed(inputs[position], site.scope.resolve(argument.value), argument.place);
  }
  for (const std::string& output : part.outputs) {
    Expr value = std::ranges::find(part.model.signals, output, &Description::Signal::name)->value;
    Prefixer(name + ".", context_)(value);
    terminals_.feed(add_terminal(output, false), value, place);
  }
  embed(part, name + ".", assembly_);
  derivative_lines_.resize(assembly_.model.states.size() - part.model.states.size());
  derivative_lines_.resize(assembly_.model.states.size(), place.line);
}

}  // namespace rpdevs::rpd
