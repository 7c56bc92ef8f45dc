#include "rpdevs/tools/explain/chart_reports.hpp"

#include <fmt/core.h>

#include "rpdevs/models/simulation.hpp"
#include "rpdevs/tools/io/numbers.hpp"
#include "rpdevs/tools/io/quoting.hpp"
#include "rpdevs/tools/io/table.hpp"

namespace rpdevs::tools {
namespace {

using grafcet::Finding;
using grafcet::HoareTriple;
using grafcet::Verdict;

std::string in_a_row(const std::vector<std::string>& items, std::string_view between,
                     std::string_view if_none = "") {
  std::string text(items.empty() ? if_none : "");
  for (const std::string& item : items) {
    text += fmt::format("{}{}", &item == items.data() ? "" : between, item);
  }
  return printable(text);
}

std::string command_of(const HoareTriple& triple) {
  return in_a_row(triple.commands, "; ", "skip");
}

std::string finding_text(const Finding& finding) {
  std::string text = fmt::format("{}: {}\n", printable(finding.place), printable(finding.message));
  for (std::size_t k = 0; k < finding.trace.size(); ++k) {
    const Finding::Event& event = finding.trace[k];
    std::string causes = in_a_row(event.causes, ", ", k == 0 ? "" : "at once");
    if (k == 0) causes.insert(0, causes.empty() ? "start" : "start with ");
    text += fmt::format("  {}. {} => {}{{{}}}\n", k + 1, causes,
                        event.stable ? "" : "the fault, in ", in_a_row(event.situation, ", "));
  }
  return text;
}

std::string verdict_text(const Verdict& verdict, std::size_t bound) {
  std::string text;
  for (const Finding& finding : verdict.findings) text += finding_text(finding);
  const std::string found = verdict.findings.empty()
                                ? "nothing found"
                                : counted(verdict.findings.size(), "fault") + " found";
  text += fmt::format("grafcet {}: ", in_a_row(verdict.charts, ", "));
  if (verdict.complete) {
    text += fmt::format("{} in all {}\n", found, counted(verdict.states, "reachable state"));
  } else {
    text += fmt::format(
        "NOT PROVED. The search hit its bound of {}, or the work allowed for them, with {} in "
        "{}. Unreachable steps were not sought. Raise --bound.\n",
        counted(bound, "state"), found, counted(verdict.states, "state"));
  }
  if (!verdict.free_conditions.empty()) {
    text += fmt::format("  taken as free: {}\n", in_a_row(verdict.free_conditions, "; "));
  }
  if (!verdict.left_to_the_run.empty()) {
    text += fmt::format("  left to the run, as they depend on the plant: the checks at {}\n",
                        in_a_row(verdict.left_to_the_run, ", "));
  }
  return text;
}

}  // namespace

void require_sound_charts(const Description& model) {
  if (model.charts.empty()) throw ModelError(model.place, "the model has no grafcet");
  try {
    const Simulation elaborated(model, {.until = model.until.value_or(1)});
  } catch (const SimulationError&) {
    return;  // a chart that is restless from the start is for the verifier to explain
  }
}

std::string triples_as_text(std::span<const HoareTriple> triples) {
  std::string text;
  for (const HoareTriple& triple : triples) {
    text += fmt::format("{}{}: {}\n  {{{}}} {} {{{}}}\n", text.empty() ? "" : "\n",
                        printable(triple.chart), printable(triple.transition),
                        printable(triple.precondition), command_of(triple),
                        printable(triple.postcondition));
  }
  return text;
}

std::string triples_as_xml(std::span<const HoareTriple> triples) {
  std::string text = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<triples>\n";
  const auto element = [&](std::string_view tag, const std::string& content) {
    text += fmt::format("    <{0}>{1}</{0}>\n", tag, xml_text(content));
  };
  for (const HoareTriple& triple : triples) {
    text += fmt::format("  <triple chart=\"{}\" transition=\"{}\" line=\"{}\">\n",
                        xml_text(triple.chart), xml_text(triple.transition), triple.place.line);
    for (const std::string& step : triple.steps) element("step", step);
    element("precondition", triple.precondition);
    for (const std::string& command : triple.commands) element("command", command);
    element("postcondition", triple.postcondition);
    text += "  </triple>\n";
  }
  return text + "</triples>\n";
}

std::string triples_as_json(std::span<const HoareTriple> triples) {
  Table table{{"chart", "transition", "line", "steps", "precondition", "command", "postcondition"}};
  for (const HoareTriple& triple : triples) {
    table.rows.push_back({triple.chart, triple.transition, std::uint64_t{triple.place.line},
                          in_a_row(triple.steps, ", "), triple.precondition, command_of(triple),
                          triple.postcondition});
  }
  return to_json(table);
}

std::string verdicts_as_text(std::span<const Verdict> verdicts, std::size_t bound) {
  std::string text;
  for (const Verdict& verdict : verdicts) text += verdict_text(verdict, bound) + "\n";
  return text +
         "Assumed: the plant is free. Any of its quantities, the time too, can take any value at "
         "any\n"
         "event, and a running delay can end at any event, though not before a shorter one on the\n"
         "same condition. So the real plant may never follow a trace, and may never let a step go "
         "on.\n";
}

}  // namespace rpdevs::tools
