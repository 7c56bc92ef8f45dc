#include "rpdevs/models/pdm/library.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/models/pdm/announcements.hpp"
#include "rpdevs/models/pdm/diagram.hpp"
#include "rpdevs/models/pdm/native.hpp"
#include "rpdevs/models/pdm/standard_blocks.hpp"

namespace rpdevs::pdm {
namespace {

using enum BlockSpec::Shape;
using Sends = BlockSpec::Sends;
using Opens = BlockSpec::Opens;
using Takes = ParameterSpec::Kind;
using Parameters = std::vector<ParameterSpec>;

constexpr std::uint32_t every_input = ~0U;

ParameterSpec unread(const char* name) { return {name, std::nullopt, Takes::ignored}; }

// A block that becomes an expression of its inputs.
BlockSpec stateless(const char* path, const char* title, const char* becomes, std::uint32_t inputs,
                    Parameters parameters, void (*lower)(Site&), void (*announce)(Site&) = nullptr,
                    Opens opens = Opens::with_inputs) {
  return {path,    title,
          becomes, inputs,
          1,       std::move(parameters),
          lower,   announce != nullptr ? Sends::announced : Sends::with_inputs,
          opens,   true,
          announce};
}

BlockSpec sink(const char* path, const char* title, const char* becomes, std::uint32_t inputs,
               Parameters parameters, void (*lower)(Site&)) {
  return {path, title, becomes, inputs, 0, std::move(parameters), lower};
}

ParameterSpec spec_of(const BlockType::Parameter& parameter, bool of_plugin) {
  ParameterSpec spec{parameter.name, std::nullopt, Takes::matrix};
  if (!parameter.fallback) return spec;
  if (const auto* text = std::get_if<std::string>(&*parameter.fallback))
    return {spec.name, *text, Takes::text};
  if (const auto* number = std::get_if<double>(&*parameter.fallback)) {
    if (!of_plugin && spec.name == "seed") return {spec.name, "", Takes::optional};
    return {spec.name, fmt::format("{}", *number), of_plugin ? Takes::matrix : Takes::number};
  }
  return spec;
}

}  // namespace

Library::Library(const Registry& registry) : registry_(registry) {
  add_continuous();
  add_hybrid();
  add_sources();
  add_sinks();
  add_vectors();
  add_petri_nets();
  add_stand_ins();
  add_native_blocks(*this);
  for (const BlockType& type : registry.types()) {
    if (!type.pdm_path.empty())
      add_kind(normal_path(type.pdm_path), type.name, type.name).opens = Opens::perhaps_not;
  }
}

const BlockSpec* Library::find(std::string_view normal_path) const {
  const auto found = by_path_.find(normal_path);
  return found == by_path_.end() ? nullptr : found->second;
}

const BlockSpec* Library::block_of_kind(std::string_view kind) const {
  const auto found = std::ranges::find_if(specs_, [&](const BlockSpec& spec) {
    return spec.kind == kind && !spec.native && find(spec.path) == &spec && spec.shape == scalar;
  });
  return found == specs_.end() ? nullptr : &*found;
}

// A later block replaces an earlier one, so a plugin may take over a path.
BlockSpec& Library::add(BlockSpec spec) {
  BlockSpec& added = specs_.emplace_back(std::move(spec));
  by_path_[added.path] = &added;
  return added;
}

BlockSpec& Library::add_kind(std::string path, std::string title, const std::string& kind) {
  const BlockType* type = registry_.find(kind);
  if (type == nullptr) {
    throw ModelError(
        {},
        fmt::format("the registry lacks the block '{}'; start from a copy of Registry::standard()",
                    kind));
  }
  BlockSpec spec{.path = std::move(path),
                 .title = std::move(title),
                 .most_inputs = type->any_inputs ? most_ports
                                                 : static_cast<std::uint32_t>(type->inputs.size()),
                 .most_outputs = static_cast<std::uint32_t>(type->outputs.size()),
                 .lower = lower::kind,
                 .kind = kind};
  const bool of_plugin = !type->pdm_path.empty();
  for (const BlockType::Parameter& parameter : type->parameters) {
    // These two follow from the wiring and from the order in the file.
    if (!of_plugin && (parameter.name == "deferred" || parameter.name == "priority")) {
      spec.feeds_through = parameter.name == "deferred";
    } else {
      spec.parameters.push_back(spec_of(parameter, of_plugin));
    }
  }
  return add(std::move(spec));
}

void Library::add_continuous() {
  const Parameters integration{{"Method", "QSS3", Takes::text},
                               {"dqmin", "1e-6", Takes::optional},
                               {"dqrel", "1e-3", Takes::optional},
                               {"x0", "0"}};
  const char* state = "a `state`, or with a reset an `Integrator`";
  add({"qss/qss_integrator", "QSS Integrator", state, 2, 1, integration, lower::integrator});
  add({"qss/res_qss_integrator", "Reset Qss_Integ", state, 2, 1, integration, lower::integrator});
  BlockSpec& pure = add_kind("qss/pure_integrator", "Pure Integrator", "PureIntegrator");
  pure.lower = lower::pure_integrator;
  pure.feeds_through = true;

  Parameters gains;
  for (int k = 0; k < 8; ++k) gains.push_back({fmt::format("K[{}]", k), k < 2 ? "1" : "0"});
  gains.push_back(unread("Inputs"));
  const Parameters refresh{unread("Advance"), unread("dQmin"), unread("dQrel")};
  add(stateless("qss/qss_wsum", "WSum", "`K[0] * in1 + K[1] * in2 + ...`", 8, gains,
                lower::weighted_sum));
  add(stateless("qss/qss_gain", "Gain", "`K * in1`", 1, {{"K", "1"}}, lower::gain));
  for (const char* path : {"qss/qss_multiplier", "qss/qss_multiplier_step"}) {
    add(stateless(path, "Multiplier", "`in1 * in2`", 2, refresh, lower::product));
  }
  add(stateless("qss/xpower2", "Square Pow", "`in1^2`", 1, {}, lower::square));
  add(stateless("qss/xpowern", "Power n", "`in1^n`, n cut to a whole number", 1, {{"n", "3"}},
                lower::power));
  add(stateless("qss/inverse_function", "Inverse", "`1 / in1`", 1, {}, lower::inverse));
  add(stateless("qss/sin_function", "Sin", "`sin(in1)`", 1, {}, lower::sine));
  add(stateless("qss/sin_function_step", "Sin", "`sin(in1)`", 1, refresh, lower::sine));
  const ParameterSpec expression{"Expression", std::nullopt, Takes::text};
  add(stateless("qss/qss_nlfunction", "NLFunction", "the formula", 10,
                {expression, unread("Inputs")}, lower::formula));
  add(stateless("qss/implicit", "ImpFunction", "the `y` that makes the formula 0, followed from y0",
                10, {expression, unread("Tolerance"), {"y0", "1"}, unread("Inputs")},
                lower::implicit_function));
  add(stateless("qss/qss_delay", "Delay", "`delay(in1, Delay, 0)`", 1, {{"Delay", "1"}},
                lower::delay, announce::delay, Opens::perhaps_not))
      .feeds_through = false;
  add(stateless("qss/dqssv2o3", "Variable Delay", "`delay(in2, in1, history)`", 2,
                {{"tau0", "1"}, {"history", "0", Takes::matrix}}, lower::variable_delay,
                announce::variable_delay, Opens::always))
      .feeds_through = false;
}

void Library::add_hybrid() {
  add(stateless("qss/qss_switch", "Switch", "`if(in2 > level, in1, in3)`", 3, {{"level", "0"}},
                lower::switched, announce::switched));
  add(stateless("qss/compare", "Comparator", "`if(in1 > in2, yu, yl)`", 2,
                {{"yl", "-1"}, {"yu", "1"}}, lower::comparator, announce::changes, Opens::always));
  add_kind("qss/hysteretic", "Hysteresis", "Hysteresis").lower = lower::hysteresis;
  add(stateless("qss/qss_saturation", "Saturation", "`min(max(in1, xl), xu)`", 1,
                {{"xl", "-1"}, {"xu", "1"}}, lower::saturation, announce::saturation,
                Opens::always));
  add(stateless("qss/qss_quantizer", "Quantizer",
                "`dQ * floor(in1 / dQ)`, or a `HystereticQuantizer`", 1,
                {{"dQ", "0.1"}, {"Hysteresis", "No", Takes::text}}, lower::quantizer,
                announce::changes, Opens::always));
  add_kind("qss/cross_detect", "Cross detect", "CrossDetect").opens = Opens::perhaps_not;
  add_kind("qss/samplehold", "Sample and Hold", "SampleHold").opens = Opens::perhaps_not;
  BlockSpec& sampler = add_kind("qss/command_sampler", "Commanded Sampler", "CommandedSampler");
  sampler.opens = Opens::perhaps_not;
  sampler.triggers = 0b10;
  add_kind("discrete/qoperator_sci", "Unit Delay", "UnitDelay").lower = lower::unit_delay;
}

void Library::add_sources() {
  add(stateless("sources/constant_sci", "Constant", "`K`", 0, {{"K", "1"}}, lower::constant,
                announce::changes, Opens::always));
  add_kind("sources/step_sci", "Step", "Step");
  add_kind("sources/pulse_sci", "Pulse", "Pulse");
  add_kind("sources/ramp_sci", "Ramp", "Ramp");
  add(stateless("sources/square_sci", "Square", "`a * pwm(f, d / 100)`", 0,
                {{"a", "1"}, {"f", "1"}, {"d", "50"}}, lower::square_wave, announce::changes,
                Opens::always));
  add_kind("sources/triangular_sci", "Triangular", "Triangular");
  add_kind("sources/saw_sci", "Saw", "Saw");
  add_kind("sources/trapezoidal_sci", "Trapezoidal", "Trapezoidal");
  add_kind("sources/sinegen_sci", "Sinusoidal", "Sinusoidal");
  add_kind("sources/fromworkspace", "From Workspace", "FromWorkspace").opens = Opens::perhaps_not;
  add_kind("random/normal_gen", "NRGen", "NormalNoise");
  add_kind("random/poisson_gen", "Poisson generator", "Poisson").opens = Opens::perhaps_not;
  add_kind("sources/fromwav", "FromWav", "FromWav").opens = Opens::perhaps_not;
}

void Library::add_sinks() {
  add(sink("sinks/gnuplot", "GnuPlot", "probes, with its titles and ranges", most_ports,
           {unread("Inputs"), unread("Format"), unread("Format1 ...")}, lower::plot));
  add(sink("sinks/toscilab_offline", "To Workspace", "a probe", 1,
           {unread("time"), unread("signal")}, lower::recorder));
  add(sink("hybrid/runscilabjob", "Scilab Command",
           "nothing; its first command is run while the model is read", 1,
           {{"at start", "", Takes::text}, unread("on event"), unread("at end")}, nullptr));
  const auto add_file_sink = [&](const char* path, const char* title, const char* kind,
                                 std::uint32_t triggers) {
    BlockSpec& spec = add_kind(path, title, kind);
    spec.lower = lower::file_sink;
    spec.triggers = triggers;
  };
  add_file_sink("sinks/to_disk", "To Disk", "ToDisk", every_input);
  add_file_sink("sinks/ev_count2", "Event Counter", "EventCounter", every_input);
  add_file_sink("sinks/time_count", "Time counter", "TimeCounter", 0);
  add_file_sink("sinks/towav", "ToWav", "ToWav", 0);
}

void Library::add_copies(std::string path, std::string title, std::string_view of) {
  BlockSpec spec = *find(of);
  if (of == "qss/qss_multiplier") spec.parameters = {unread("Inputs")};
  spec.parameters.push_back({"Size", "10"});
  spec.becomes = fmt::format("Size copies of {}", spec.title);
  spec.path = std::move(path);
  spec.title = std::move(title);
  spec.shape = copies;
  add(std::move(spec));
}

void Library::add_vectors() {
  add_copies("vector/qss_integrator_vec", "Vector QSS_Int", "qss/qss_integrator");
  add_copies("vector/qss_sum_vec", "Vector WSum", "qss/qss_wsum");
  add_copies("vector/qss_multiplier_vec", "Vector Multiplier", "qss/qss_multiplier");
  add_copies("vector/vector_pow2", "Vector 2Pow", "qss/xpower2");
  add_copies("vector/vector_sat", "Vector Saturation", "qss/qss_saturation");
  add_copies("vector/hyst_vec", "Vector Hysteresis", "qss/hysteretic");
  add_copies("vector/vector_cross_det", "Vector CrossDet", "qss/cross_detect");
  add_copies("vector/vector_sample", "Vector Sample", "qss/samplehold");
  add_copies("vector/vector_commsampler", "Vector Triggered Sampler", "qss/command_sampler");
  add_copies("vector/vector_unitdelay", "Vector Unit_Delay", "discrete/qoperator_sci");
  add_copies("vector/normal_gen_vec", "Vector NRGen", "random/normal_gen");

  const auto add_shaped = [&](const char* path, const char* title, const char* becomes,
                              Parameters parameters, BlockSpec::Shape shape) {
    BlockSpec& spec =
        add(stateless(path, title, becomes, 1, std::move(parameters), lower::weighted_sum));
    spec.shape = shape;
    spec.most_outputs = shape == wrapping_shift ? 2 : 1;
  };
  const ParameterSpec size{"Size", "10"};
  add_shaped("vector/vector_sum", "Vector Sum", "`K * (u[0] + u[1] + ...)`", {{"K", "1"}, size},
             vector_sum);
  add_shaped("vector/matrix_gain", "Matrix Gain", "a sum for each row of `A u`",
             {{"A", std::nullopt, Takes::matrix}}, matrix_gain);
  add_shaped("vector/scalar2vec", "Scalar_to Vector", "wires to that element, or for -1 to all",
             {{"Index", "0"}}, to_vector);
  add_shaped("vector/vec2scalar", "Vector_to Scalar", "a wire from that element", {{"Index", "0"}},
             to_scalar);
  add_shaped("vector/index_shift", "Index Shift", "wires: `y[i + shift] = u[i]`", {{"shift", "1"}},
             shift);
  add_shaped("vector/index_shift_d", "Index Shift",
             "the same; what leaves the range wraps round to output 2", {{"shift", "1"}, size},
             wrapping_shift);
  add_shaped("vector/index_selector", "Index Selector", "wires for the elements in the range",
             {{"from", "0"}, {"to", "9"}}, selector);
  add_shaped("vector/index_mapper", "Index Mapper", "a wire from i to j where `map(i, j)` is 1",
             {{"map", std::nullopt, Takes::matrix}, {"N", "2"}}, mapper);
}

void Library::add_petri_nets() {
  const auto add_node = [&](const char* path, const char* title, const char* kind,
                            std::uint32_t triggers) -> BlockSpec& {
    BlockSpec& spec = add_kind(path, title, kind);
    spec.opens = Opens::perhaps_not;
    spec.triggers = triggers;
    return spec;
  };
  add_node("petri/place", "Place", "Place", every_input);
  add_node("petri/transition", "Transition", "Transition", 0).lower = lower::transition;
  add_node("petri/event_triggered_transition", "Event Triggered Transition", "TriggeredTransition",
           every_input);
}

// For blocks that need a screen, a wall clock, hardware, or a model around the root.
void Library::add_stand_ins() {
  add(stateless("realtime/rtview_knob", "RTView Knob", "`Value`", 0,
                {unread("Min"), unread("Max"), {"Value", "53"}}, lower::constant, announce::changes,
                Opens::always));
  add(sink("realtime/rtview_lcd", "RTView LCD", "a probe", 1, {}, lower::recorder));
  add(sink("sinks/lcd", "LCD", "a probe", 1, {}, lower::recorder));
  add(stateless("realtime/clock_wait", "RT Ev Synchro", "a wire", 1, {}, lower::wire));
  add({"realtime/realtimeclock",
       "Real Time Clock",
       "the simulated time at each event",
       1,
       1,
       {},
       lower::clock,
       Sends::itself,
       Opens::perhaps_not});
  add({"realtime/rtdetect",
       "IRQ 7 Detector",
       "silence",
       0,
       1,
       {},
       lower::constant,
       Sends::never,
       Opens::perhaps_not});
  add({inport_path,
       "Inport of the root",
       "the signal `in1`, `in2`, ...: 0 unless an .rpd model feeds it",
       0,
       1,
       {},
       lower::constant});
  add(stateless(outport_path, "Outport of the root", "the signal `out1`, `out2`, ...", 1, {},
                lower::wire));
  add(sink("sinks/writelpt", "LPT Write", "nothing", 1, {}, nullptr));
  add(sink("sinks/speaker", "Speaker", "nothing", 1, {}, nullptr));
}

}  // namespace rpdevs::pdm
