#include "rpdevs/models/pdm/write.hpp"

#include <algorithm>
#include <charconv>
#include <deque>
#include <set>

#include <fmt/core.h>

#include "rpdevs/models/pdm/native.hpp"
#include "rpdevs/models/pdm/plot_format.hpp"
#include "rpdevs/models/pdm/spelling.hpp"
#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/models/text/notation.hpp"

namespace rpdevs::pdm {
namespace {

using Fields = std::vector<Drawing::Setting>;

void append_quantisation(const Quantisation& own, std::vector<Drawing::Setting>& settings) {
  if (own.method) settings.push_back({"method", name_of(*own.method)});
  if (own.quantum) settings.push_back({"quantum", one_line(*own.quantum)});
  if (own.relative) settings.push_back({"relative", one_line(*own.relative)});
}

Drawing::Setting method_choice(const std::optional<Method>& method) {
  Drawing::Setting choice{
      "Method",
      method ? name_of(*method) : "default",
      {"QSS", "QSS2", "QSS3", "QSS4", "BQSS", "CQSS", "LIQSS", "LIQSS2", "LIQSS3"}};
  std::string label;
  for (const char letter : choice.value) {
    if (letter != '1') label += letter >= 'a' ? static_cast<char>(letter - 'a' + 'A') : letter;
  }
  std::ranges::count(choice.choices, label) > 0 ? void(choice.value = label)
                                                : choice.choices.push_back(choice.value);
  return choice;
}

// A block's arguments sorted into inputs and parameters, with a name or a port for each.
struct Application {
  std::vector<std::pair<std::uint32_t, Expr>> inputs;
  std::map<std::string, Expr> parameters;

  Application(const Description::Element& element, const BlockType& type) {
    std::size_t position = 0;
    for (const auto& [name, value] : element.arguments) {
      const std::size_t ports = type.inputs.size();
      std::size_t port = name.empty()
                             ? position++
                             : static_cast<std::size_t>(std::ranges::find(type.inputs, name) -
                                                        type.inputs.begin());
      bool is_input = port < ports || (type.any_inputs && name.empty());
      if (type.any_inputs && name.starts_with("in")) {
        const char* end = name.data() + name.size();
        is_input = std::from_chars(name.data() + 2, end, port).ptr == end && port-- > 0;
      }
      if (is_input && port < most_ports) {
        inputs.emplace_back(port, value);
      } else if (!name.empty() || port - ports < type.parameters.size()) {
        parameters.emplace(name.empty() ? type.parameters[port - ports].name : name, value);
      } else {
        throw ModelError(element.place, fmt::format("'{}' has too many arguments", element.name));
      }
    }
  }
};

class Draughtsman {
 public:
  Draughtsman(const Description& model, const Registry& registry)
      : model_(model), library_(registry) {}

  Drawing draw(const std::string& name) {
    root_ = {.name = name, .place = model_.place};
    take_names();
    for (const Description::Quantised& own : model_.quantised)
      quantised_[own.name] = own.settings.over(quantised_[own.name]);
    draw_bond_graph();
    for (const Description::State& state : model_.states) draw_state(state);
    draw_library_blocks();
    for (const Description::Signal& signal : model_.signals)
      pins_[signal.name] = draw_expression(signal.value, signal.name, signal.place);
    for (const Description::Reset& reset : model_.resets) draw_reset(reset);
    for (const Chart& chart : model_.charts) root_.add(draw_chart(chart));
    for (std::size_t k = 0; k < model_.probes.size();)
      k += draw_probes(std::span(model_.probes).subspan(k));
    draw_settings();
    for (; !feeds_.empty(); feeds_.pop_front())
      root_.connect(pin_of(feeds_.front()), feeds_.front().to);
    return std::move(root_);
  }

 private:
  // An input that is yet to be wired. `name` is for the block that computes it, if it needs one.
  struct Feed {
    Expr value;
    Pin to;
    std::string name;
  };

  void take_names() {
    const auto take = [&](const auto& things) {
      for (const auto& thing : things) names_.insert(thing.name);
    };
    take(model_.elements);
    elements_ = names_;
    take(model_.signals);
    take(model_.states);
    take(model_.charts);
    names_.insert("time");
    for (const Description::State& state : model_.states) states_.insert(state.name);
    may_be_silent_ = std::ranges::any_of(model_.elements, [&](const Description::Element& element) {
      const BlockSpec* spec = library_.block_of_kind(element.kind);
      return rpd::bond_kind(element.kind) == nullptr &&
             (spec == nullptr || spec->opens != BlockSpec::Opens::always);
    });
  }

  std::string unused(const std::string& wanted) {
    std::string name = wanted;
    while (!names_.insert(name).second) name = fmt::format("{} {}", wanted, ++repeats_[wanted] + 1);
    return name;
  }

  std::uint32_t add(const std::string& name, const std::string& path, Fields settings,
                    const Place& place, std::uint32_t outputs = 1) {
    return root_.add({name, path, std::move(settings), 0, outputs, {}, {}, place});
  }

  void feed(std::uint32_t block, std::span<const Expr> values, std::uint32_t first = 0) {
    for (const Expr& value : values)
      feeds_.push_back({value, {block, first++}, root_.children[block].name + " in"});
  }

  Quantisation take_quantisation(const std::string& name) {
    const auto own = quantised_.extract(name);
    return own.empty() ? Quantisation{} : own.mapped();
  }

  // Each bond has ports of its own, and an element's signal inputs come after those.
  void draw_bond_graph() {
    std::map<std::uint32_t, std::uint32_t> blocks;
    for (std::uint32_t k = 0; k < model_.elements.size(); ++k) {
      const Description::Element& element = model_.elements[k];
      if (rpd::bond_kind(element.kind) != nullptr)
        blocks[k] = add(element.name, paths::of_kind(element.kind), {}, element.place, 0);
    }
    for (const Description::Bond& bond : model_.bonds) {
      const std::uint32_t from = blocks.at(bond.from), to = blocks.at(bond.to);
      const Pin output{from, root_.children[from].outputs};
      root_.connect(output, {to, root_.children[to].inputs});
      note_taps(model_.elements[bond.from], output, "2");
      note_taps(model_.elements[bond.to], output, "1");
    }
    for (const auto& [index, block] : blocks) {
      const Description::Element& element = model_.elements[index];
      Drawing& drawn = root_.children[block];
      std::vector<Expr> variables;
      for (const auto& [name, value] : element.arguments) {
        drawn.settings.push_back({name, one_line(over_inputs(value, variables, drawn.inputs))});
      }
      append_quantisation(take_quantisation(element.name), drawn.settings);
      feed(block, variables, drawn.inputs);
    }
  }

  // A junction has no one bond of its own, so its variable is read by name.
  void note_taps(const Description::Element& element, Pin bond, const char* port) {
    const rpd::BondKind& kind = *rpd::bond_kind(element.kind);
    if (kind.is_junction()) return;
    taps_[element.name + ".e" + (kind.is_two_port() ? port : "")] = {bond, "effort"};
    taps_[element.name + ".f" + (kind.is_two_port() ? port : "")] = {bond, "flow"};
  }

  void draw_state(const Description::State& state) {
    const Quantisation own = take_quantisation(state.name);
    const std::uint32_t block = add(state.name, "qss/qss_integrator",
                                    {method_choice(own.method),
                                     {"dqmin", own.quantum ? one_line(*own.quantum) : ""},
                                     {"dqrel", own.relative ? one_line(*own.relative) : ""},
                                     {"x0", one_line(state.start)}},
                                    state.place);
    pins_[state.name] = {block, 0};
    feeds_.push_back({state.derivative, {block, 0}, "der " + state.name});
  }

  // In a file, the order of Petri nodes is their priority.
  void draw_library_blocks() {
    std::multimap<std::pair<double, std::string>,
                  std::pair<const Description::Element*, Application>>
        ordered;
    for (const Description::Element& element : model_.elements) {
      if (rpd::bond_kind(element.kind) != nullptr) continue;
      const BlockType* type = library_.registry().find(element.kind);
      if (type == nullptr)
        throw ModelError(element.place, fmt::format("'{}' is of the unknown kind '{}'",
                                                    element.name, element.kind));
      Application given(element, *type);
      double priority = 0;
      if (const BlockSpec* spec = library_.block_of_kind(element.kind);
          spec != nullptr && spec->path.starts_with("petri/")) {
        if (const auto entry = given.parameters.extract("priority"))
          priority = entry.mapped().number();
      }
      ordered.emplace(std::pair(priority, element.name), std::pair(&element, std::move(given)));
    }
    for (const auto& [key, block] : ordered) draw_library_block(*block.first, block.second);
  }

  // The parameters of PowerDEVS's own block, if it has one that would be read back as the same.
  std::optional<Fields> standard_settings(const BlockSpec* spec, const Application& given) const {
    if (spec == nullptr || spec->most_outputs == 0 || (spec->kind == "UnitDelay" && may_be_silent_))
      return std::nullopt;
    // In a loop through a state, PowerDEVS's Hysteresis would see that state quantised.
    const auto may_follow_state = [&](const auto& input) {
      return !states_.empty() && !elements_.contains(input.second.word());
    };
    if (spec->kind == "Hysteresis" && std::ranges::any_of(given.inputs, may_follow_state))
      return std::nullopt;
    Fields settings;
    std::size_t used = 0;
    for (const ParameterSpec& parameter : spec->parameters) {
      const auto found = given.parameters.find(parameter.name);
      const auto value =
          found == given.parameters.end() ? parameter.fallback : (++used, as_scilab(found->second));
      if (!value) return std::nullopt;
      settings.push_back({parameter.name, *value});
    }
    if (spec->most_inputs == most_ports) settings.push_back({"Inputs", "%Inputs"});
    return used == given.parameters.size() ? std::optional(settings) : std::nullopt;
  }

  void draw_library_block(const Description::Element& element, const Application& given) {
    const BlockType& type = *library_.registry().find(element.kind);
    const BlockSpec* spec =
        quantised_.contains(element.name) ? nullptr : library_.block_of_kind(element.kind);
    const std::optional<Fields> standard = standard_settings(spec, given);
    Fields settings = standard.value_or(Fields());
    if (!standard) {
      for (const auto& [name, value] : given.parameters)
        settings.push_back({name, one_line(value)});
      append_quantisation(take_quantisation(element.name), settings);
    }
    const auto outputs = static_cast<std::uint32_t>(type.outputs.size());
    const std::uint32_t block =
        add(element.name, standard ? spec->path : paths::of_kind(element.kind), settings,
            element.place, outputs);
    root_.children[block].inputs = static_cast<std::uint32_t>(type.inputs.size());
    for (std::uint32_t port = 0; port < outputs; ++port)
      pins_[element.name + "." + type.outputs[port]] = {block, port};
    if (outputs > 0) pins_[element.name] = {block, 0};
    for (const auto& [port, value] : given.inputs) feed(block, {&value, 1}, port);
  }

  Pin draw_expression(const Expr& value, const std::string& name, const Place& place) {
    std::vector<Expr> variables;
    const auto block = [&](const char* path, Fields settings) {
      const std::uint32_t index = add(name, path, std::move(settings), place);
      feed(index, variables);
      return Pin{index, 0};
    };
    if (const auto number = as_scilab(value); number && value.is_number())
      return block("sources/constant_sci", {{"K", *number}});
    if (const auto terms = as_weighted_sum(value); terms && terms->size() <= 8) {
      Fields gains;
      for (std::size_t k = 0; k < 8; ++k) {
        gains.push_back(
            {fmt::format("K[{}]", k), one_line(k < terms->size() ? (*terms)[k].weight : 0)});
        if (k < terms->size()) variables.push_back((*terms)[k].variable);
      }
      gains.push_back({"Inputs", "%Inputs"});
      return terms->size() == 1 ? block("qss/qss_gain", {{"K", gains[0].value}})
                                : block("qss/qss_wsum", gains);
    }
    const Expr law = over_inputs(value, variables);
    // An NLFunction reads as 0 until it has had an event.
    const bool hears = !may_be_silent_ || std::ranges::any_of(variables, [&](const Expr& x) {
      return states_.contains(x.word());
    });
    if (const auto formula = as_formula(law); formula && hears && variables.size() <= 10) {
      return block("qss/qss_nlfunction", {{"Expression", *formula}, {"Inputs", "%Inputs"}});
    }
    return block(paths::expression, {{"value", one_line(law)}});
  }

  Pin pin_of(const Feed& wanted) {
    const Place place = root_.children[wanted.to.block].place;
    const Expr& value = wanted.value;
    if (value.kind() != Expr::Kind::name) return draw_expression(value, unused(wanted.name), place);
    if (const auto known = pins_.find(value.word()); known != pins_.end()) return known->second;
    const auto tap = taps_.find(value.word());
    std::string name = value.word();
    std::ranges::replace(name, '.', ' ');
    if (tap == taps_.end())
      return pins_[value.word()] = {
                 add(unused(name), paths::expression, {{"value", one_line(value)}}, place), 0};
    const std::uint32_t sensor =
        add(unused(name), paths::sensor,
            {{"reads", tap->second.second, {"effort", "flow", "both"}}}, place);
    root_.connect(tap->second.first, {sensor, 0});
    return pins_[value.word()] = {sensor, 0};
  }

  void draw_reset(const Description::Reset& reset) {
    std::vector<Expr> variables;
    const std::string value = one_line(over_inputs(reset.value, variables));
    const std::string when = one_line(over_inputs(reset.when, variables));
    feed(add(unused("reset " + reset.target), reset.adds ? paths::increment : paths::reset,
             {{"target", text::write_name(reset.target)}, {"value", value}, {"when", when}},
             reset.place, 0),
         variables);
  }

  // Probes headed "X.in1", "X.in2", ... become the GnuPlot block X. Returns how many it has drawn.
  std::size_t draw_probes(std::span<const Description::Probe> probes) {
    const Description::Probe& first = probes[0];
    const std::string plot = first.label.substr(0, first.label.rfind('.'));
    const auto belongs = [&](std::size_t k) {
      return k < probes.size() && probes[k].label == fmt::format("{}.in{}", plot, k + 1);
    };
    if (plot.empty() || !belongs(0) || !names_.insert(plot).second) {
      const std::string name = unused(fmt::format("probe {}", &first - model_.probes.data() + 1));
      feed(add(name, paths::probe,
               {{"label", text::write_text(first.label)},
                {"title", first.title.empty() ? "" : text::write_text(first.title)}},
               model_.place, 0),
           {&first.value, 1});
      return 1;
    }
    const auto own = std::ranges::find(model_.plots, plot, &Description::Plot::name);
    Fields formats{{"Inputs", "%Inputs"},
                   {"Format", plot_format(own == model_.plots.end() ? Description::Plot{} : *own)}};
    std::vector<Expr> values;
    for (std::size_t k = 0; belongs(k); ++k) {
      formats.push_back({fmt::format("Format{}", k + 1), curve_format(probes[k].title)});
      values.push_back(probes[k].value);
    }
    while (formats.size() < 7) formats.push_back({fmt::format("Format{}", formats.size() - 1), ""});
    feed(add(plot, "sinks/gnuplot", formats, model_.place, 0), values);
    return values.size();
  }

  void draw_settings() {
    if (!quantised_.empty()) {
      throw ModelError(model_.place,
                       fmt::format("a .pdm file cannot give '{}' a method or a quantum of its own; "
                                   "make it a state",
                                   quantised_.begin()->first));
    }
    Fields settings;
    if (!model_.title.empty()) settings.push_back({"title", text::write_text(model_.title)});
    append_quantisation(model_.quantisation, settings);
    if (!settings.empty()) add(unused("simulate"), paths::simulate, settings, model_.place, 0);
  }

  const Description& model_;
  Library library_;
  Drawing root_;
  std::set<std::string> names_, states_, elements_;
  std::map<std::string, int> repeats_;
  std::map<std::string, Quantisation> quantised_;  // those not yet written
  std::map<std::string, Pin> pins_;
  std::map<std::string, std::pair<Pin, std::string>> taps_;  // the bond, and what to read there
  std::deque<Feed> feeds_;
  bool may_be_silent_ = false;  // whether any block may have no event at time 0
};

}  // namespace

Files write(const Description& model, const std::string& name, const Registry& registry) {
  return {to_text(Draughtsman(model, registry).draw(name)),
          model.until ? fmt::format("0\n{}\n", *model.until) : ""};
}

}  // namespace rpdevs::pdm
