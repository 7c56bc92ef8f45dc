#pragma once

#include <string>
#include <vector>

#include <doctest/doctest.h>
#include <fmt/core.h>

#include "rpdevs/models/read.hpp"
#include "rpdevs/models/simulation.hpp"

namespace rpdevs::chart_tests {

inline Description model_of(const std::string& text) { return parse_model(text, "chart.rpd"); }

/// A chart called "g", whose first line is line 2, followed by the plant.
inline std::string chart(const std::string& body, const std::string& plant = "") {
  return "grafcet g\n" + body + "\nend\n" + plant + "\n";
}

/// "0:{a} 1.5:{b,n=2}": each stable situation with its time. It lists the active steps, the
/// variables that are not 0, and the model's probes that are not 0.
inline std::string timeline(Description model, double until, RunOptions options = {}) {
  std::vector<Description::Probe> probes;
  for (const Chart& each : model.charts) {
    const auto probe = [&](const std::string& name, const std::string& label) {
      probes.push_back({label, Expr::name(each.name + "." + name)});
    };
    for (const Chart::Step& step : each.steps) {
      if (step.kind != Chart::Step::Kind::partial) probe(step.name, step.name);
    }
    for (const Chart::Variable& variable : each.variables)
      probe(variable.name, variable.name + "=");
  }
  model.probes.insert(model.probes.begin(), probes.begin(), probes.end());
  options.until = until;
  Simulation simulation(model, options);
  std::string text;
  std::string last;
  for (double time = 0; time <= until; time = simulation.next_event_time()) {
    simulation.advance(time);
    std::string situation;
    const auto values = simulation.probes();
    for (std::size_t k = 0; k < values.size(); ++k) {
      const std::string& label = model.probes[k].label;
      if (values[k] == 0) continue;
      situation += (situation.empty() ? "" : ",") + label;
      if (label.ends_with('=')) situation += fmt::format("{:.9g}", values[k]);
    }
    if (!text.empty() && situation == last) continue;
    text += fmt::format("{}{:.9g}:{{{}}}", text.empty() ? "" : " ", time, last = situation);
  }
  simulation.finish();
  return text;
}

/// The same for a model's text, which must give it both folded and not.
inline std::string timeline(const std::string& text, double until = 10) {
  std::string folded = timeline(model_of(text), until);
  CHECK(folded == timeline(model_of(text), until, {.fold = false}));
  return folded;
}

inline std::string log_of(const Description& model, double until, LogLevel level) {
  std::string log;
  timeline(model, until, {.log = Log::to_string(level, log)});
  return log;
}

template <class Error, class Job>
std::string message_of(const Job& job) {
  try {
    job();
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace rpdevs::chart_tests

#define CHECK_HAS(text, part) \
  CHECK(doctest::String(std::string(text).c_str()) == doctest::Contains(part))
