#include "rpdevs/models/catalogue.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "rpdevs/models/pdm/diagram.hpp"
#include "rpdevs/models/pdm/library.hpp"
#include "rpdevs/models/pdm/native.hpp"
#include "rpdevs/models/rpd/arguments.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::catalogue {
namespace {

template <class Items, class Spell>
std::string parted_by_commas(const Items& items, Spell spell) {
  std::string list;
  for (const auto& item : items) list += (list.empty() ? "" : ", ") + std::string(spell(item));
  return list;
}

std::string with_default(const BlockType::Parameter& parameter) {
  if (!parameter.fallback) return parameter.name;
  if (const auto* number = std::get_if<double>(&*parameter.fallback))
    return fmt::format("{} = {}", parameter.name, *number);
  if (const auto* words = std::get_if<std::string>(&*parameter.fallback))
    return fmt::format("{} = \"{}\"", parameter.name, *words);
  return parameter.name + " = [...]";
}

// As it is declared in .rpd, and what can be read of it.
std::string signature(const BlockType& type) {
  std::vector<std::string> arguments =
      type.any_inputs ? std::vector<std::string>{"in1", "in2", "..."} : type.inputs;
  for (const BlockType::Parameter& parameter : type.parameters)
    arguments.push_back(with_default(parameter));
  return fmt::format("{}({}){}{}", type.name, parted_by_commas(arguments, std::identity()),
                     type.outputs.empty() ? "" : " -> ",
                     parted_by_commas(type.outputs, std::identity()));
}

std::string port_counts(const pdm::BlockSpec& spec) {
  const auto count = [](std::uint32_t most) {
    return most == pdm::most_ports ? "n" : std::to_string(most);
  };
  return count(spec.most_inputs) + "/" + count(spec.most_outputs);
}

std::string parameter_names(const pdm::BlockSpec& spec) {
  return parted_by_commas(spec.parameters, [](const pdm::ParameterSpec& parameter) {
    return parameter.kind == pdm::ParameterSpec::Kind::ignored ? "(" + parameter.name + ")"
                                                               : parameter.name;
  });
}

std::string meaning(const pdm::BlockSpec& spec) {
  return spec.becomes.empty() ? "`" + spec.kind + "`" : spec.becomes;
}

// Every block of the registry also has a path of ours, which the page describes once for all.
bool is_listed(const pdm::BlockSpec& spec) { return !spec.native || spec.kind.empty(); }

std::string path_table(const pdm::Library& library, bool native) {
  std::string table = "| Path | Block | Ports | Parameters | Becomes |\n|---|---|---|---|---|\n";
  for (const pdm::BlockSpec& spec : library.specs()) {
    if (!is_listed(spec) || spec.native != native) continue;
    table += fmt::format("| `{}.h` | {} | {} | {} | {} |\n", spec.path, spec.title,
                         port_counts(spec), parameter_names(spec), meaning(spec));
  }
  return table;
}

}  // namespace

std::string overview(const Registry& registry) {
  std::string lines = "Bond-graph elements, with their arguments:\n";
  for (const rpd::BondKind& kind : rpd::bond_kinds()) {
    const std::span arguments(kind.arguments.begin(), std::ranges::find(kind.arguments, ""));
    lines += fmt::format("  {}({})\n", kind.name, parted_by_commas(arguments, std::identity()));
  }
  lines += "\nBlocks, as Kind(inputs, parameters) -> outputs:\n";
  for (const BlockType& type : registry.types()) lines += fmt::format("  {}\n", signature(type));
  lines += "\nPaths in .pdm files, with the most inputs/outputs:\n";
  const pdm::Library library(registry);
  for (const pdm::BlockSpec& spec : library.specs()) {
    if (is_listed(spec))
      lines += fmt::format("  {:<36} {:<5} {}\n", spec.path + ".h", port_counts(spec), spec.title);
  }
  return lines + "\n'rpdevs blocks NAME' describes one of them.\n";
}

std::string entry(const Registry& registry, std::string_view name) {
  const std::string wanted = text::lower_case(name);
  std::vector<std::string> known;
  std::string lines;
  for (const BlockType& type : registry.types()) {
    known.push_back(type.name);
    if (text::lower_case(type.name) != wanted) continue;
    lines += fmt::format("{}\n  {}\n", signature(type), type.summary);
    for (const BlockType::Parameter& parameter : type.parameters)
      lines += fmt::format("    {:<10} {}\n", parameter.name, parameter.meaning);
  }
  const pdm::Library library(registry);
  for (const pdm::BlockSpec& spec : library.specs()) {
    known.insert(known.end(), {spec.title, spec.path});
    const bool named = text::lower_case(spec.title) == wanted ||
                       (!spec.kind.empty() && text::lower_case(spec.kind) == wanted);
    if (spec.path != pdm::normal_path(name) && !(named && is_listed(spec))) continue;
    lines += fmt::format(
        "{}In .pdm: {}, Path {}.h, at most {} inputs/outputs\n  parameters {}: {}\n  becomes {}\n",
        lines.empty() ? "" : "\n", spec.title, spec.path, port_counts(spec),
        spec.native ? "by name" : "by position", parameter_names(spec), meaning(spec));
  }
  if (lines.empty())
    throw ModelError({}, fmt::format("there is no block '{}'{}", name, suggestion(name, known)));
  return lines;
}

std::string page(const Registry& registry) {
  std::string lines =
      "# Blocks\n\n"
      "`rpdevs blocks --markdown` writes this page, and a test keeps the two the same.\n"
      "[language.md](language.md) has the bond-graph elements and the functions of expressions, "
      "and\n"
      "[powerdevs.md](powerdevs.md) tells how `.pdm` files are read.\n\n"
      "## The library\n\n"
      "In `.rpd` a block is declared as `Kind name(inputs, parameters)`, by position or by name, "
      "and its\n"
      "output is read as `name`. An input that is given several times fans in. An input that waits "
      "for\n"
      "*events* acts on each message, whatever its value; `OnChange` makes events of a "
      "condition.\n\n"
      "```rpd\nTriangular wave(a = 2, f = 50)\nHysteresis relay(wave, xl = -0.5, xu = 0.5)\nprobe "
      "relay\nsimulate until = 0.1\n```\n";
  for (const BlockType& type : registry.types()) {
    lines += fmt::format("\n### {}\n\n`{}`\n\n{}\n{}", type.name, signature(type), type.summary,
                         type.parameters.empty() ? "" : "\n");
    for (const BlockType::Parameter& parameter : type.parameters)
      lines += fmt::format("- `{}`: {}\n", parameter.name, parameter.meaning);
  }
  const pdm::Library library(registry);
  return lines +
         "\n## PowerDEVS's blocks in .pdm files\n\n"
         "Ports are the most inputs/outputs. Parameters go by position; those in brackets are not "
         "used.\n\n" +
         path_table(library, false) +
         fmt::format(
             "\n## Our own blocks in .pdm files\n\n"
             "Their parameters go by name. Every block of the library also has a path such as\n"
             "`{}.h`, with the parameters above.\n\n",
             pdm::paths::of_kind("Merge")) +
         path_table(library, true);
}

}  // namespace rpdevs::catalogue
