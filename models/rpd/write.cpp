#include "rpdevs/models/rpd/write.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include <fmt/core.h>

#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/models/rpd/chart_writer.hpp"
#include "rpdevs/models/rpd/syntax.hpp"

namespace rpdevs::rpd {
namespace {

std::string enclosed(std::string_view content, char quote) {
  std::string result(1, quote);
  for (const char c : content) {
    if (c == quote || c == '\n') result += c == quote ? quote : '\\';
    result += c;
  }
  return result + quote;
}

bool is_identifier(std::string_view word) {
  return !word.empty() && identifier_length(word) == word.size();
}

// The length of the index that `text` starts with, if the reader would spell it the same; else 0.
std::size_t index_length(std::string_view text) {
  std::int32_t index = 0;
  std::from_chars(text.data(), text.data() + text.size(), index);
  const std::string spelling = std::to_string(index);
  return text.starts_with(spelling) ? spelling.size() : 0;
}

bool is_written_as_path(std::string_view name) {
  const std::string_view head = name.substr(0, identifier_length(name));
  if (head.empty() || head == "and" || head == "or" || head == "not") return false;
  if (is_built_in(name) || name == "e" || name == "f" || name == "q" || name == "p") return false;
  bool in_brackets = false;
  for (name.remove_prefix(head.size()); !name.empty();) {
    const char sign = name[0];
    name.remove_prefix(1);
    if (in_brackets && sign == ']') {
      in_brackets = false;
      continue;
    }
    const bool before_index = sign == (in_brackets ? ',' : '[');
    const std::size_t length = before_index                  ? index_length(name)
                               : sign == '.' && !in_brackets ? identifier_length(name)
                                                             : 0;
    if (length == 0) return false;
    in_brackets = before_index;
    name.remove_prefix(length);
  }
  return !in_brackets;
}

// Lines are broken after commas, where the language lets them go on.
std::string comma_separated(const std::vector<std::string>& items) {
  constexpr std::size_t width = 90;
  std::string result;
  std::size_t line_start = 0;
  for (const std::string& item : items) {
    if (!result.empty() && result.size() - line_start + item.size() > width) {
      line_start = result.size();
      result += ",\n    ";
    } else if (!result.empty()) {
      result += ", ";
    }
    result += item;
  }
  return result;
}

std::string operand_text(const Expr& value, int least) {
  return binding_of(value) < least ? "(" + write_expression(value) + ")" : write_expression(value);
}

std::string argument_text(const Description::Argument& argument, const BondKind* kind, bool first) {
  std::string value = write_expression(argument.value);
  if (kind != nullptr && argument.name == "initially")
    value = argument.value.number() != 0 ? "on" : "off";
  const bool main = kind != nullptr && first && !kind->is_junction() && kind->name != "Sw" &&
                    argument.name == kind->arguments[0];
  if (main || argument.name.empty()) return value;
  return (is_identifier(argument.name) ? argument.name : enclosed(argument.name, '`')) + " = " +
         value;
}

std::string element_line(const Description::Element& element) {
  const BondKind* const kind = bond_kind(element.kind);
  const bool plain = kind != nullptr || (is_identifier(element.kind) &&
                                         std::ranges::count(keywords(), element.kind) == 0);
  std::vector<std::string> arguments;
  arguments.reserve(element.arguments.size());
  for (const Description::Argument& argument : element.arguments) {
    arguments.push_back(argument_text(argument, kind, arguments.empty()));
  }
  return fmt::format("{} {}{}\n", plain ? element.kind : enclosed(element.kind, '`'),
                     write_name(element.name),
                     arguments.empty() ? "" : "(" + comma_separated(arguments) + ")");
}

std::vector<std::string> setting_texts(const Quantisation& settings) {
  std::vector<std::string> texts;
  if (settings.method) texts.push_back("method = " + name_of(*settings.method));
  if (settings.quantum) texts.push_back("quantum = " + write_expression(*settings.quantum));
  if (settings.relative) texts.push_back("relative = " + write_expression(*settings.relative));
  return texts;
}

std::string remark(std::string words) {
  std::ranges::replace_if(
      words, [](char c) { return c == '\n' || c == '\r'; }, ' ');
  return "# " + words + "\n";
}

std::string heading_lines(const Description& model) {
  std::string lines = model.title.empty() ? "" : "title " + write_text(model.title) + "\n";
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
      heads.push_back(write_name(model.elements[bond->to].name));
    lines += fmt::format("bond {} -> {}\n", write_name(model.elements[from].name),
                         comma_separated(heads));
  }
  return lines;
}

std::string signal_lines(const Description& model) {
  std::string lines;
  for (const Description::Signal& signal : model.signals) {
    lines +=
        fmt::format("signal {} = {}\n", write_name(signal.name), write_expression(signal.value));
  }
  for (const Description::State& state : model.states) {
    lines += fmt::format("state {0} = {1}\nder {0} = {2}\n", write_name(state.name),
                         write_expression(state.start), write_expression(state.derivative));
  }
  for (const Description::Reset& reset : model.resets) {
    lines += fmt::format("reset {} = {} when {}\n", write_name(reset.target),
                         write_expression(reset.value), write_expression(reset.when));
  }
  return lines;
}

std::string run_lines(const Description& model) {
  std::string lines;
  std::vector<std::string> columns;
  for (const Description::Probe& probe : model.probes) {
    std::string& column = columns.emplace_back(write_expression(probe.value));
    if (column != probe.label || column.find_first_of("`\n") != std::string::npos)
      column += " as " + write_text(probe.label);
    if (!probe.title.empty()) column += " titled " + write_text(probe.title);
  }
  if (!columns.empty()) lines += "probe " + comma_separated(columns) + "\n";
  std::vector<std::string> settings = setting_texts(model.quantisation);
  if (model.until) settings.insert(settings.begin(), "until = " + write_expression(*model.until));
  if (!settings.empty()) lines += "simulate " + comma_separated(settings) + "\n";
  for (const Description::Quantised& own : model.quantised) lines += write_statement(own);
  return lines;
}

}  // namespace

Binding binding_of(const Expr& value) {
  if (value.is_number()) return std::signbit(value.number()) ? signed_ : atom;
  if (value.kind() != Expr::Kind::call) return atom;
  if (value.word() == "-" && value.arguments().size() == 1) return signed_;
  constexpr auto operators = std::to_array<std::pair<std::string_view, Binding>>({{"or", disjunct},
                                                                                  {"and", conjunct},
                                                                                  {"not", negated},
                                                                                  {"<", compared},
                                                                                  {"<=", compared},
                                                                                  {">", compared},
                                                                                  {">=", compared},
                                                                                  {"==", compared},
                                                                                  {"!=", compared},
                                                                                  {"+", summed},
                                                                                  {"-", summed},
                                                                                  {"*", multiplied},
                                                                                  {"/", multiplied},
                                                                                  {"^", raised}});
  for (const auto& [sign, binding] : operators) {
    if (sign == value.word()) return binding;
  }
  return atom;
}

std::string write_statement(const Description::Quantised& own) {
  return fmt::format("quantise {}({})\n", write_name(own.name),
                     comma_separated(setting_texts(own.settings)));
}

std::string write_text(std::string_view text) { return enclosed(text, '"'); }

std::string write_name(std::string_view name) {
  if (is_written_as_path(name)) return std::string(name);
  const std::size_t dot = name.rfind('.');
  const bool has_variable =
      dot != std::string_view::npos && dot > 0 && is_identifier(name.substr(dot + 1));
  return has_variable ? enclosed(name.substr(0, dot), '`') + std::string(name.substr(dot))
                      : enclosed(name, '`');
}

std::string write_expression(const Expr& value) {
  switch (value.kind()) {
    case Expr::Kind::number:
      return fmt::format("{}", value.number());
    case Expr::Kind::name:
      return value.word() == "time" ? value.word() : write_name(value.word());
    case Expr::Kind::own:
      return value.word();
    case Expr::Kind::text:
      return write_text(value.word());
    default:
      break;
  }
  const std::vector<Expr>& operands = value.arguments();
  const Binding binding = binding_of(value);
  if (binding == atom) {
    std::vector<std::string> items;
    items.reserve(operands.size());
    for (const Expr& operand : operands) items.push_back(write_expression(operand));
    return value.kind() == Expr::Kind::list ? "[" + comma_separated(items) + "]"
                                            : value.word() + "(" + comma_separated(items) + ")";
  }
  if (binding == negated) return "not " + operand_text(operands[0], negated);
  if (binding == signed_) return "-" + operand_text(operands[0], raised);
  if (binding == raised)
    return operand_text(operands[0], atom) + "^" + operand_text(operands[1], signed_);
  return fmt::format("{} {} {}", operand_text(operands[0], binding == compared ? summed : binding),
                     value.word(), operand_text(operands[1], binding + 1));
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
