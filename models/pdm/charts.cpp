// Grafcets in .pdm. Each block is spelled out as the .rpd statements that it stands for, so that
// both formats share one grammar and one set of checks.
#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/models/grafcet/chart_notation.hpp"
#include "rpdevs/models/limits.hpp"
#include "rpdevs/models/pdm/native.hpp"
#include "rpdevs/models/rpd/chart_syntax.hpp"

namespace rpdevs::pdm {
namespace {

using Statements = rpd::ChartSyntax::Block;

std::string own_name(const Leaf& leaf) { return leaf.name.substr(leaf.own_name_at); }

std::string value_of(const Site& site, std::string_view name) {
  const std::vector<Parameter>& parameters = site.settings().leaf().parameters;
  const auto found = std::ranges::find(parameters, name, &Parameter::name);
  return found == parameters.end() ? "" : found->value;
}

void append_item(std::string& list, const std::string& item) {
  list += list.empty() ? item : ", " + item;
}

void parse_into(Statements& statements, const std::string& line, const Place& place) {
  const std::string source = "()\n" + line + "\nend";
  std::size_t count = 0;
  rpd::Tokens tokens(source, {place.file, place.line - 1, 1}, count);
  std::ranges::move(rpd::parse_chart({.place = place}, tokens).body,
                    std::back_inserter(statements));
}

class ChartBlocks {
 public:
  ChartBlocks(Lowering& lowering, std::string name, std::vector<std::uint32_t> members)
      : lowering_(lowering), name_(std::move(name)), members_(std::move(members)) {}

  Chart chart(const rpd::Scope& model) {
    for (const std::uint32_t index : members_) note_links(Site(lowering_, index));
    syntax_.name = {.kind = rpd::Term::Kind::path,
                    .quoted = true,
                    .word = name_,
                    .place = Site(lowering_, members_[0]).place()};
    syntax_.body = steps_inside("", 0);
    if (!inside_.empty()) {
      Site(lowering_, inside_.begin()->second[0])
          .fail(fmt::format(
              "it is inside '{}', which is no macro, enclosing or partial step of this chart",
              inside_.begin()->first));
    }
    for (const std::uint32_t index : members_) add_statements(Site(lowering_, index));
    return rpd::expand_chart(syntax_, *BlockScope(model, inputs_));
  }

 private:
  static bool is(const Site& site, const char* path) { return site.unit().spec().path == path; }
  static std::string spelled(const Site& site) {
    return grafcet::part_text(own_name(site.settings().leaf()));
  }

  void note_links(const Site& site) {
    if (is(site, paths::chart)) {
      if (!inputs_.empty() && site.input_count() > 0)
        site.fail("only one chart block of a chart may have inputs");
      for (std::size_t port = 0; port < site.input_count(); ++port)
        inputs_.emplace_back(site.input(port));
      return;
    }
    const bool step = is(site, paths::step);
    if (step) inside_[value_of(site, "inside")].push_back(site.index());
    for (const std::vector<Pin>& drivers : site.unit().inputs) {
      for (const Pin& pin : drivers) {
        const Site from(lowering_, pin.block);
        if (!is(from, step ? paths::transition : paths::step) ||
            chart_name(from.settings().leaf()) != name_) {
          site.fail(fmt::format("the line from '{}' must come from a {} of the same chart",
                                from.name(), step ? "transition" : "step"));
        }
        step ? append_item(downstream_[pin], spelled(site))
             : append_item(upstream_[site.index()], spelled(from));
      }
    }
  }

  Statements steps_inside(const std::string& holder, std::size_t depth) {
    Statements statements;
    const auto found = inside_.extract(holder);
    if (found.empty()) return statements;
    for (const std::uint32_t index : found.mapped()) {
      const Site site(lowering_, index);
      if (depth > limits::nesting)
        site.fail(fmt::format("steps are nested over the limit of {} levels", limits::nesting));
      const std::string marks = value_of(site, "marks");
      const bool holds =
          marks == "partial" || marks.ends_with("macro") || marks.ends_with("enclosing");
      std::string arguments;
      for (const std::string name : {"min", "post"}) {
        if (!value_of(site, name).empty())
          append_item(arguments, name + " = " + value_of(site, name));
      }
      parse_into(statements,
                 fmt::format("{} {} {}{}{}", marks, marks == "partial" ? "" : "step", spelled(site),
                             arguments.empty() ? "" : "(" + arguments + ")", holds ? "\nend" : ""),
                 site.place());
      auto* step =
          statements.empty() ? nullptr : std::get_if<rpd::ChartSyntax::Step>(&statements.back().is);
      if (step == nullptr)
        site.fail("its marks are words such as initial, final, macro or enclosing");
      if (holds) step->inside = steps_inside(own_name(site.settings().leaf()), depth + 1);
    }
    return statements;
  }

  // Each output is a branch. With several, each but the last has a parameter "if", in their order.
  std::string transition_line(const Site& site) {
    std::vector<std::string> tests;
    for (const Parameter& parameter : site.settings().leaf().parameters) {
      if (parameter.name == "if" && !parameter.value.empty()) tests.push_back(parameter.value);
    }
    const std::size_t branches = std::max(site.settings().leaf().outputs, 1U);
    if (tests.size() > branches || tests.size() + 1 < branches) {
      site.fail(
          "each output but the last needs a parameter 'if'; for parallel steps, fan one output "
          "out");
    }
    const std::string join = value_of(site, "join");
    std::string line = fmt::format("transition {}: {} ->", spelled(site),
                                   join.empty() ? upstream_[site.index()] : join);
    for (std::uint32_t port = 0; port < branches; ++port) {
      line += (port > 0 ? " else " : " ") + downstream_[{site.index(), port}];
      if (port < tests.size()) line += " if " + tests[port];
    }
    for (const std::string word : {"when", "raise"}) {
      if (!value_of(site, word).empty()) line += " " + word + " " + value_of(site, word);
    }
    return line;
  }

  void add_statements(const Site& site) {
    if (is(site, paths::transition)) parse_into(syntax_.body, transition_line(site), site.place());
    std::vector<std::string> known;
    for (const ParameterSpec& spec : site.unit().spec().parameters) known.push_back(spec.name);
    for (const auto& [name, type, value, place] : site.settings().leaf().parameters) {
      if (std::ranges::count(known, name) == 0) {
        site.fail(fmt::format("it has no parameter '{}'{}", name, suggestion(name, known)));
      }
      if (value.empty()) continue;
      if (name == "var" || name == "invariant") {
        parse_into(syntax_.body, fmt::format("{} {}", name, value), place);
      } else if (name == "during" || name.starts_with("on ")) {
        parse_into(syntax_.body, fmt::format("{} {}: {}", name, spelled(site), value), place);
      } else if (name == "on") {
        const std::size_t colon = std::min(value.find(':'), value.size());
        parse_into(syntax_.body,
                   fmt::format("on {} during {}{}", value.substr(0, colon), spelled(site),
                               value.substr(colon)),
                   place);
      } else if (name == "strict") {
        syntax_.arguments = arguments_of({.parameters = {{name, type, value, place}}});
      } else if (name != "if" && std::ranges::count(site.settings().leaf().parameters, name,
                                                    &Parameter::name) > 1) {
        site.fail(fmt::format("'{}' is given twice", name));
      }
    }
  }

  Lowering& lowering_;
  std::string name_;
  std::vector<std::uint32_t> members_;
  rpd::ChartSyntax syntax_;
  std::vector<std::optional<Expr>> inputs_;
  std::map<std::string, std::vector<std::uint32_t>> inside_;  // steps, by what holds them
  std::map<std::uint32_t, std::string> upstream_;             // of transitions
  std::map<Pin, std::string> downstream_;
};

}  // namespace

std::string chart_name(const Leaf& leaf) {
  return leaf.own_name_at == 0 ? "grafcet" : leaf.name.substr(0, leaf.own_name_at - 1);
}

void lower_charts(Lowering& lowering, const rpd::Scope& scope) {
  std::map<std::string, std::vector<std::uint32_t>> members;
  for (std::uint32_t index = 0; index < lowering.units().size(); ++index) {
    const Unit& unit = lowering.units()[index];
    if (unit.spec().native && unit.spec().path.starts_with("grafcet/")) {
      members[chart_name(unit.settings->leaf())].push_back(index);
    }
  }
  for (auto& [name, blocks] : members) {
    lowering.model().charts.push_back(ChartBlocks(lowering, name, std::move(blocks)).chart(scope));
  }
}

}  // namespace rpdevs::pdm
