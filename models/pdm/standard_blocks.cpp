#include "rpdevs/models/pdm/standard_blocks.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/atomics/blocks/blocks.hpp"
#include "rpdevs/models/pdm/formula.hpp"
#include "rpdevs/models/pdm/lowering.hpp"
#include "rpdevs/models/pdm/plot_format.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::pdm {
namespace {

Expr expr_of(const Matrix& matrix, const Place& place) {
  if (matrix.is_scalar()) return matrix.values[0];
  if (matrix.rows <= 1) return Expr::list({matrix.values.begin(), matrix.values.end()}, place);
  std::vector<Expr> rows;
  for (std::size_t i = 0; i < matrix.rows; ++i) {
    std::vector<Expr> row;
    for (std::size_t j = 0; j < matrix.columns; ++j) row.emplace_back(matrix.at(i, j));
    rows.push_back(Expr::list(std::move(row), place));
  }
  return Expr::list(std::move(rows), place);
}

double checked(const Site& site, std::string_view parameter, bool holds, std::string_view must_be) {
  const double value = site.number(parameter);
  if (!holds)
    site.settings().source(parameter).fail(fmt::format("it must be {}, not {}", must_be, value));
  return value;
}
double above_zero(const Site& site, std::string_view parameter) {
  return checked(site, parameter, site.number(parameter) > 0, "greater than 0");
}
double from_zero(const Site& site, std::string_view parameter) {
  return checked(site, parameter, site.number(parameter) >= 0, "0 or more");
}

// By halves, so that a long sum is not a deep one.
Expr sum_of(const Site& site, std::span<const Expr> terms) {
  if (terms.size() < 2) return terms.empty() ? 0 : terms[0];
  const std::size_t half = (terms.size() + 1) / 2;
  return site.call("+", {sum_of(site, terms.first(half)), sum_of(site, terms.subspan(half))});
}

Expr times(const Site& site, double factor, Expr signal) {
  return factor == 1 ? signal : site.call("*", {factor, std::move(signal)});
}

Quantisation quantisation_of(const Site& site) {
  const Settings& settings = site.settings();
  Quantisation quantisation;
  const std::string label = text::lower_case(settings.text("Method"));
  if (label != "default") {
    quantisation.method = method_named(label == "qss" || label == "liqss" ? label + "1" : label);
    if (!quantisation.method) {
      settings.source("Method").fail(fmt::format("unknown method '{}'{}", settings.text("Method"),
                                                 suggestion(label, method_names())));
    }
  }
  if (!settings.text("dqmin").empty()) quantisation.quantum = above_zero(site, "dqmin");
  if (!settings.text("dqrel").empty()) quantisation.relative = from_zero(site, "dqrel");
  return quantisation;
}

FormulaNames formula_inputs(const Site& site, bool as_zeros = false) {
  FormulaNames names;
  for (std::size_t k = 0; k < site.input_count(); ++k)
    names[fmt::format("u{}", k)] = as_zeros ? 0 : site.input(k);
  return names;
}

// Until an input has had an event, a block without a memory has sent nothing, which reads as 0.
void define_once_heard(const Site& site, Expr value) {
  site.define(site.once_heard(site.input_count(), std::move(value), 0));
}

// The columns from `first` to before `last`, each a start time and the coefficients from there.
Expr history_at(const Site& site, const Expr& time, const Matrix& history, std::size_t first,
                std::size_t last) {
  if (last - first > 1) {
    const std::size_t middle = (first + last) / 2;
    return site.call("if", {site.call("<", {time, history.at(0, middle)}),
                            history_at(site, time, history, first, middle),
                            history_at(site, time, history, middle, last)});
  }
  const Expr elapsed = site.call("-", {time, history.at(0, first)});
  Expr value = 0;
  for (std::size_t row = history.rows - 1; row > 0; --row) {
    const bool nothing_yet = value.is_number() && value.number() == 0;
    value = nothing_yet
                ? history.at(row, first)
                : site.call("+", {history.at(row, first), site.call("*", {elapsed, value})});
  }
  return value;
}

bool is_hysteretic(const Site& site) {
  const std::string label = text::lower_case(site.settings().text("Hysteresis"));
  if (label != "yes" && label != "no")
    site.settings().source("Hysteresis").fail("expected Yes or No");
  return label == "yes";
}

// In a feedback loop a threshold reads quantised states, as in PowerDEVS. Models there rely on it:
// on the exact states, a sliding mode or a stiff diode would switch endlessly at one instant.
Expr watched(const Site& site, Site::Ports ports, Expr signal) {
  if (!site.watches_own_effect(ports)) return signal;
  Description::Element& view = site.add("Quantised", "watched");
  view.arguments = {{"in1", std::move(signal)}};
  return site.output_of(view);
}

// A decision that comes straight back to its own inputs starts at 0 and takes a round to change.
Expr decided(const Site& site, Site::Ports ports, Expr decision) {
  if (!site.on_algebraic_loop(ports)) return decision;
  Description::Element& latch = site.add("OnChange", "decision");
  latch.arguments = {{"in1", std::move(decision)}, {"deferred", 1}};
  return site.output_of(latch);
}

Expr exceeds(const Site& site, Site::Ports ports, Expr signal, double level) {
  return decided(site, ports, site.call(">", {watched(site, ports, std::move(signal)), level}));
}

}  // namespace

Description::Element wired_element(const Site& site) {
  const BlockSpec& spec = site.unit().spec();
  const BlockType& type = *site.lowering().library().registry().find(spec.kind);
  Description::Element element{spec.kind, site.name(), {}, site.place()};
  for (std::size_t port = 0; port < site.input_count(); ++port) {
    std::vector<Expr> drivers;
    if (((spec.triggers >> std::min<std::size_t>(port, 31)) & 1U) != 0) {
      drivers = spec.kind == "ToDisk" ? site.valued_events(port) : site.events(port);
    } else {
      for (const Pin& pin : site.drivers(port)) drivers.push_back(site.lowering().signal(pin));
    }
    if (drivers.empty()) continue;
    feed(element, type.any_inputs ? fmt::format("in{}", port + 1) : type.inputs[port],
         std::move(drivers));
  }
  return element;
}

void lower::kind(Site& site) {
  const BlockSpec& spec = site.unit().spec();
  const BlockType& type = *site.lowering().library().registry().find(spec.kind);
  Description::Element element = wired_element(site);
  for (std::size_t k = 0; k < type.parameters.size(); ++k) {
    const std::string& name = type.parameters[k].name;
    const auto give = [&](Expr value) { element.arguments.push_back({name, std::move(value)}); };
    if (k >= spec.parameters.size() || spec.parameters[k].name != name) {
      if (name == "deferred" && site.on_loop()) give(1);
      if (name == "priority") give(site.index());
    } else if (spec.parameters[k].kind == ParameterSpec::Kind::text) {
      give(Expr::text(site.settings().text(name), site.place()));
    } else if (spec.parameters[k].kind == ParameterSpec::Kind::matrix) {
      give(expr_of(site.settings().matrix(name), site.place()));
    } else {
      const bool unseeded = name == "seed" && site.settings().text(name).empty();
      give(unseeded ? blocks::seed_from(site.name()) : site.number(name));
    }
  }
  site.model().elements.push_back(std::move(element));
}

void lower::integrator(Site& site) {
  const Expr slope = site.input(0);
  if (std::vector<Expr> resets = site.valued_events(1); resets.empty()) {
    site.model().states.push_back({site.name(), site.number("x0"), slope, site.place()});
  } else {
    Description::Element& element = site.add("Integrator");
    element.arguments = {{"in1", slope}, {"x0", site.number("x0")}};
    feed(element, "in2", std::move(resets));
  }
  const Quantisation own = quantisation_of(site);
  if (own.method || own.quantum || own.relative)
    site.model().quantised.push_back({site.name(), own, site.place()});
}

void lower::pure_integrator(Site& site) {
  if (!site.on_loop()) return kind(site);
  site.model().states.push_back({site.name(), site.number("x0"), site.input(0), site.place()});
}

void lower::weighted_sum(Site& site) {
  const std::vector<double>& weights = site.unit().weights;
  std::vector<Expr> terms;
  for (std::size_t k = 0; k < site.input_count(); ++k) {
    if (site.drivers(k).empty()) continue;
    const double weight = weights.empty() ? site.number(fmt::format("K[{}]", k)) : weights[k];
    if (weight != 0) terms.push_back(times(site, weight, site.input(k)));
  }
  site.define(sum_of(site, terms));
}

void lower::gain(Site& site) { site.define(times(site, site.number("K"), site.input(0))); }
void lower::product(Site& site) { site.define(site.call("*", {site.input(0), site.input(1)})); }
void lower::square(Site& site) { site.define(site.call("^", {site.input(0), 2})); }
void lower::inverse(Site& site) { define_once_heard(site, site.call("/", {1, site.input(0)})); }
void lower::sine(Site& site) { site.define(site.call("sin", {site.input(0)})); }

void lower::power(Site& site) {
  const auto n = static_cast<double>(site.settings().whole("n"));
  Expr value = site.call("^", {site.input(0), n});
  n > 0 ? site.define(std::move(value)) : define_once_heard(site, std::move(value));
}

void lower::formula(Site& site) {
  const Source& source = site.settings().source("Expression");
  Expr value = parse_formula(source, formula_inputs(site));
  try {
    if (parse_formula(source, formula_inputs(site, true)).number() == 0)
      return site.define(std::move(value));
  } catch (const ModelError&) {  // it has no value at 0, which is not 0 either
  }
  define_once_heard(site, std::move(value));
}

// F(y) = 0 is the algebraic loop d = d - k F(y0 + d), and a loop's solver starts from d = 0.
// Newton's method is blind to k, and a huge one keeps a tiny F from being rounded away beside d.
void lower::implicit_function(Site& site) {
  const Expr offset = Expr::name(site.name() + "/offset", site.place());
  const Expr y = site.call("+", {site.number("y0"), offset});
  FormulaNames names = formula_inputs(site);
  names["y"] = y;
  const Expr residual =
      times(site, 1e30, parse_formula(site.settings().source("Expression"), names));
  const Expr heard = site.input_count() == 0 ? 1 : site.once_heard(site.input_count(), 1, 0);
  site.model().signals.push_back({offset.word(),
                                  site.call("if", {heard, site.call("-", {offset, residual}), 0}),
                                  site.place()});
  site.define(site.call("if", {heard, y, 0}));
}

void lower::delay(Site& site) {
  const double seconds = from_zero(site, "Delay");
  site.define(seconds == 0 ? site.input(0) : site.call("delay", {site.input(0), seconds, 0}));
}

void lower::variable_delay(Site& site) {
  const Matrix& history = site.settings().matrix("history");
  const Expr seconds = site.once_heard(1, site.input(0), from_zero(site, "tau0"));
  if (history.size() <= 1)
    return site.define(site.call("delay", {site.input(1), seconds, site.number("history")}));
  bool sound = history.rows >= 2 && history.rows <= 11;
  for (std::size_t k = 1; sound && k < history.columns; ++k)
    sound = history.at(0, k - 1) <= history.at(0, k);
  if (!sound) {
    site.settings().source("history").fail(
        "expected a column for each segment, in the order of time: its start, then 1 to 10 "
        "coefficients");
  }
  const Expr then = site.call("-", {Expr::name("time", site.place()), seconds});
  const Expr past = history_at(site, then, history, 0, history.columns);
  site.define(site.call(
      "if", {site.call("<", {then, 0}), past, site.call("delay", {site.input(1), seconds, 0})}));
}

void lower::switched(Site& site) {
  site.define(site.call("if", {exceeds(site, {1, 1}, site.input(1), site.number("level")),
                               site.input(0), site.input(2)}));
}

void lower::comparator(Site& site) {
  const Site::Ports both{0, 2};
  const Expr above = site.watches_own_effect(both)
                         ? exceeds(site, both, site.call("-", {site.input(0), site.input(1)}), 0)
                         : decided(site, both, site.call(">", {site.input(0), site.input(1)}));
  site.define(site.call("if", {above, site.number("yu"), site.number("yl")}));
}

void lower::hysteresis(Site& site) {
  if (site.on_loop() || !site.watches_own_effect({0, 1})) return kind(site);
  const Expr input = watched(site, {0, 1}, site.input(0));
  Description::Element& element = site.add("Hysteresis");
  element.arguments = {{"in1", input}};
  for (const char* name : {"xl", "xu", "yl", "yu"})
    element.arguments.push_back({name, site.number(name)});
}

void lower::saturation(Site& site) {
  const double least = site.number("xl");
  const double most =
      checked(site, "xu", site.number("xu") >= least, "no less than the lower limit");
  site.define(site.call("min", {site.call("max", {site.input(0), least}), most}));
}

void lower::quantizer(Site& site) {
  const double step = above_zero(site, "dQ");
  const Expr input = site.input(0);
  if (!is_hysteretic(site)) {
    const Expr steps = site.call("floor", {site.call("/", {watched(site, {0, 1}, input), step})});
    return site.define(times(site, step, decided(site, {0, 1}, steps)));
  }
  Description::Element& element = site.add("HystereticQuantizer");
  element.arguments = {{"in1", input}, {"dQ", step}};
  if (site.on_loop()) element.arguments.push_back({"deferred", 1});
}

void lower::unit_delay(Site& site) {
  const Expr input = site.once_heard(1, site.input(0), site.number("x0"));
  site.add("UnitDelay").arguments = {
      {"in1", input}, {"x0", site.number("x0")}, {"Ts", site.number("Ts")}};
}

// An open input keeps it disabled for good. A place without tokens says the same.
void lower::transition(Site& site) {
  kind(site);
  if (site.input_count() == 0 || !site.drivers(site.input_count() - 1).empty()) return;
  const std::size_t element = site.model().elements.size() - 1;
  const Expr empty = site.output_of(site.add("Place", "open input"));
  feed(site.model().elements[element], fmt::format("in{}", site.input_count()), {empty});
}

void lower::constant(Site& site) {
  site.define(site.unit().spec().parameters.empty()
                  ? 0
                  : site.number(site.unit().spec().parameters.back().name));
}

void lower::square_wave(Site& site) {
  const double duty =
      checked(site, "d", site.number("d") >= 0 && site.number("d") <= 100, "from 0 to 100");
  site.define(times(site, site.number("a"), site.call("pwm", {above_zero(site, "f"), duty / 100})));
}

void lower::clock(Site& site) {
  std::vector<Expr> events = site.events(0);
  Description::Element& sampler = site.add("CommandedSampler");
  sampler.arguments = {{"in1", Expr::name("time", site.place())}};
  feed(sampler, "in2", std::move(events));
}

void lower::wire(Site& site) { site.define(site.input(0)); }

void lower::recorder(Site& site) {
  for (std::size_t port = 0; port < site.input_count(); ++port) {
    site.model().probes.push_back(
        {fmt::format("{}.in{}", site.name(), port + 1), site.input(port)});
  }
}

void lower::plot(Site& site) {
  std::vector<Description::Probe>& probes = site.model().probes;
  const std::size_t first = probes.size();
  recorder(site);
  const std::vector<Parameter>& formats = site.settings().leaf().parameters;
  Description::Plot plot = plot_settings(formats.size() > 1 ? formats[1].value : "");
  plot.name = site.name();
  for (std::size_t k = 0; k < site.input_count(); ++k) {
    if (k + 2 < formats.size()) probes[first + k].title = curve_title(formats[k + 2].value);
    plot.probes.push_back(probes[first + k].label);
  }
  site.model().plots.push_back(std::move(plot));
}

void lower::file_sink(Site& site) {
  recorder(site);
  kind(site);
  // An Event Counter has a line for each input, an open one too.
  const std::size_t count = site.input_count();
  if (site.unit().spec().kind != "EventCounter" || count == 0) return;
  const std::size_t element = site.model().elements.size() - 1;
  const std::string last = fmt::format("in{}", count);
  if (site.model().elements[element].argument(last) != nullptr) return;
  const Expr silence = site.output_of(site.add("Merge", "open input"));
  feed(site.model().elements[element], last, {silence});
}

}  // namespace rpdevs::pdm
