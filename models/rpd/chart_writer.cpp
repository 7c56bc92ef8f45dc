#include "rpdevs/models/rpd/chart_writer.hpp"

#include <algorithm>
#include <array>

#include <fmt/core.h>

#include "rpdevs/models/grafcet/chart_notation.hpp"
#include "rpdevs/models/grafcet/structure.hpp"
#include "rpdevs/models/text/notation.hpp"

namespace rpdevs::rpd {
namespace {

using grafcet::part_text;
using grafcet::parts_text;

class ChartWriter {
 public:
  explicit ChartWriter(const grafcet::Structure& structure)
      : structure_(structure), chart_(structure.chart()) {}

  std::string text() && {
    line("", "grafcet {}{}", text::write_name(chart_.name), chart_.strict ? "(strict = true)" : "");
    for (const Chart::Variable& variable : chart_.variables) {
      line("  ", "var {} = {}", part_text(variable.name), variable.start);
    }
    for (std::uint32_t index = 0; index < chart_.steps.size(); ++index) {
      if (!chart_.steps[index].parent) step(index, "  ");
    }
    for (const Chart::Transition& each : chart_.transitions) transition(each);
    for (const Chart::ContinuousAction& action : chart_.continuous_actions) {
      line("  ", "during {}: {}{}", step_name(action.step), part_text(action.output),
           clause("if", action.when));
    }
    for (const Chart::Forcing& forcing : chart_.forcings) {
      line("  ", "during {}: {}", step_name(forcing.step), grafcet::forcing_text(forcing));
    }
    for (const Chart::StoredAction& action : chart_.stored_actions) {
      line("  ", "on {}: {} = {}", moment(action),
           part_text(chart_.variables[action.variable].name), expression(action.value));
    }
    for (const Chart::Invariant& invariant : chart_.invariants) {
      line("  ", "invariant {}", expression(invariant.holds));
    }
    return std::move(text_) + "end\n";
  }

 private:
  template <class... Values>
  void line(const std::string& indent, fmt::format_string<Values...> format, Values&&... values) {
    text_ += indent + fmt::vformat(format, fmt::make_format_args(values...)) + "\n";
  }

  // Once components are flattened, a name from outside could read back as a variable of the chart.
  void refuse_hidden_names(const Expr& value) const {
    for (const Expr& argument : value.arguments()) refuse_hidden_names(argument);
    if (value.kind() != Expr::Kind::name || value.word() == "time") return;
    if (std::ranges::count(chart_.variables, value.word(), &Chart::Variable::name) == 0) return;
    throw ModelError(value.place(), fmt::format("in a flat model, the variable '{0}' of grafcet "
                                                "'{1}' would hide this '{0}'; rename one of them",
                                                value.word(), chart_.name));
  }

  std::string expression(const Expr& value) const {
    refuse_hidden_names(value);
    return text::write_expression(value);
  }

  std::string clause(std::string_view keyword, const Expr& condition) const {
    if (condition.is_number() && condition.number() == 1) return "";
    return fmt::format(" {} {}", keyword, expression(condition));
  }

  std::string step_name(std::uint32_t index) const { return part_text(chart_.steps[index].name); }

  std::string step_names(const Chart::Steps& steps) const {
    std::string names;
    for (const std::uint32_t index : steps)
      names += (names.empty() ? " " : ", ") + step_name(index);
    return names;
  }

  void step(std::uint32_t index, const std::string& indent) {
    constexpr std::array<std::string_view, 4> kinds{"step", "macro step", "enclosing step",
                                                    "partial"};
    const Chart::Step& own = chart_.steps[index];
    std::string arguments = own.minimum_time ? "min = " + expression(*own.minimum_time) : "";
    if (own.postcondition) {
      arguments += (arguments.empty() ? "post = " : ", post = ") + expression(*own.postcondition);
    }
    line(indent, "{}{}{}{}{}{} {}{}", own.initial ? "initial " : "", own.final ? "final " : "",
         own.entry ? "entry " : "", own.exit ? "exit " : "", own.linked ? "linked " : "",
         kinds[static_cast<std::size_t>(own.kind)], step_name(index),
         arguments.empty() ? "" : "(" + arguments + ")");
    for (const std::uint32_t child : structure_.children(index)) step(child, indent + "  ");
    if (own.kind != Chart::Step::Kind::plain) line(indent, "end");
  }

  Expr with_local_names(const Expr& join) const {
    if (join.kind() == Expr::Kind::name)
      return Expr::name(join.word().substr(chart_.name.size() + 1));
    if (join.is_number()) return join;
    std::vector<Expr> arguments;
    for (const Expr& argument : join.arguments()) arguments.push_back(with_local_names(argument));
    return Expr::call(join.word(), std::move(arguments));
  }

  void transition(const Chart::Transition& own) {
    std::string words = own.name.empty() ? "" : " " + part_text(own.name) + ":";
    words +=
        own.join ? " " + text::write_expression(with_local_names(*own.join)) : step_names(own.from);
    for (const Chart::Branch& branch : own.branches) {
      words += (&branch == own.branches.data() ? " ->" : " else") + step_names(branch.to);
      words += &branch == &own.branches.back() ? clause("if", branch.when)
                                               : " if " + expression(branch.when);
    }
    line("  ", "transition{}{}{}{}", words, clause("when", own.when),
         own.raises.empty() ? "" : " raise ", parts_text(own.raises));
  }

  std::string moment(const Chart::StoredAction& action) const {
    using On = Chart::StoredAction::On;
    if (action.on == On::fire) return "fire " + part_text(chart_.transitions[action.owner].name);
    const std::string before = action.on == On::enter ? "enter"
                               : action.on == On::exit
                                   ? "exit"
                                   : "(" + expression(action.event) + ") during";
    return before + " " + step_name(action.owner);
  }

  const grafcet::Structure& structure_;
  const Chart& chart_;
  std::string text_;
};

}  // namespace

std::string write_charts(const Description& model) {
  const grafcet::Charts charts(model.charts);
  std::string text;
  for (std::uint32_t chart = 0; chart < charts.size(); ++chart) {
    text += (text.empty() ? "" : "\n") + ChartWriter(charts[chart]).text();
  }
  return text;
}

}  // namespace rpdevs::rpd
