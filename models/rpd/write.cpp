#include "rpdevs/models/rpd/write.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/models/rpd/chart_writer.hpp"
#include "rpdevs/models/rpd/syntax.hpp"
#include "rpdevs/models/text/notation.hpp"

namespace rpdevs::rpd {
namespace {

std::string argument_text(const Description::Argument& argument, const BondKind* kind, bool first) {
  std::string value = text::write_expression(argument.value);
  if (kind != nullptr && argument.name == "initially")
    value = argument.value.number() != 0 ? "on" : "off";
  const bool main = kind != nullptr && first && !kind->is_junction() && kind->name != "Sw" &&
                    argument.name == kind->arguments[0];
  if (main || argument.name.empty()) return value;
  return text::write_word(argument.name) + " = " + value;
}

std::string element_line(const Description::Element& element) {
  const BondKind* const kind = bond_kind(element.kind);
  std::vector<std::string> arguments;
  arguments.reserve(element.arguments.size());
  for (const Description::Argument& argument : element.arguments) {
    arguments.push_back(argument_text(argument, kind, arguments.empty()));
  }
  return fmt::format("{} {}{}\n",
                     kind != nullptr ? element.kind : text::write_word(element.kind, keywords()),
                     text::write_name(element.name),
                     arguments.empty() ? "" : "(" + text::comma_separated(arguments) + ")");
}

std::vector<std::string> setting_texts(const Quantisation& settings) {
  std::vector<std::string> texts;
  if (settings.method) texts.push_back("method = " + name_of(*settings.method));
  if (settings.quantum) texts.push_back("quantum = " + text::write_expression(*settings.quantum));
  if (settings.relative)
    texts.push_back("relative = " + text::write_expression(*settings.relative));
  return texts;
}

std::string remark(std::string words) {
  std::ranges::replace_if(
      words, [](char c) { return c == '\n' || c == '\r'; }, ' ');
  return "# " + words + "\n";
}

std::string heading_lines(const Description& model) {
  std::string lines = model.title.empty() ? "" : "title " + text::write_text(model.title) + "\n";
  for (const auto& [name, value] : model.parameters)
    lines += remark(fmt::format("made with {} = {}", name, value));
  for (const Description::Choice& choice : model.choices) {
    lines += remark(
        fmt::format("{} uses its implementation {}", choice.component, choice.implementation));
  }
  return lines;
}

std::string element_lines(const Description& model) {
  std::string lines;
  for (const Description::Element& element : model.elements) lines += element_line(element);
  return lines;
}

std::string bond_lines(const Description& model) {
  std::string lines;
  for (auto bond = model.bonds.begin(); bond != model.bonds.end();) {
    const std::uint32_t from = bond->from;
    std::vector<std::string> heads;
    for (; bond != model.bonds.end() && bond->from == from; ++bond)
      heads.push_back(text::write_name(model.elements[bond->to].name));
    lines += fmt::format("bond {} -> {}\n", text::write_name(model.elements[from].name),
                         text::comma_separated(heads));
  }
  return lines;
}

std::string signal_lines(const Description& model) {
  std::string lines;
  for (const Description::Signal& signal : model.signals) {
    lines += fmt::format("signal {} = {}\n", text::write_name(signal.name),
                         text::write_expression(signal.value));
  }
  for (const Description::State& state : model.states) {
    lines +=
        fmt::format("state {0} = {1}\nder {0} = {2}\n", text::write_name(state.name),
                    text::write_expression(state.start), text::write_expression(state.derivative));
  }
  for (const Description::Reset& reset : model.resets) {
    lines += fmt::format("reset {} {} {} when {}\n", text::write_name(reset.target),
                         reset.adds ? "+=" : "=", text::write_expression(reset.value),
                         text::write_expression(reset.when));
  }
  return lines;
}

std::string run_lines(const Description& model) {
  std::string lines;
  std::vector<std::string> columns;
  for (const Description::Probe& probe : model.probes) {
    std::string& column = columns.emplace_back(text::write_expression(probe.value));
    if (column != probe.label || column.find_first_of("`\n") != std::string::npos)
      column += " as " + text::write_text(probe.label);
    if (!probe.title.empty()) column += " titled " + text::write_text(probe.title);
  }
  if (!columns.empty()) lines += "probe " + text::comma_separated(columns) + "\n";
  std::vector<std::string> settings = setting_texts(model.quantisation);
  if (model.until)
    settings.insert(settings.begin(), "until = " + text::write_expression(*model.until));
  if (!settings.empty()) lines += "simulate " + text::comma_separated(settings) + "\n";
  for (const Description::Quantised& own : model.quantised) lines += write_statement(own);
  return lines;
}

}  // namespace

std::string write_statement(const Description::Quantised& own) {
  return fmt::format("quantise {}({})\n", text::write_name(own.name),
                     text::comma_separated(setting_texts(own.settings)));
}

std::string write(const Description& model) {
  std::string text;
  for (const auto paragraph :
       {heading_lines, element_lines, bond_lines, signal_lines, write_charts, run_lines}) {
    const std::string lines = paragraph(model);
    if (!text.empty() && !lines.empty()) text += '\n';
    text += lines;
  }
  return text;
}

}  // namespace rpdevs::rpd
