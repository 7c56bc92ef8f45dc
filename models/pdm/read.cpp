#include "rpdevs/models/pdm/read.hpp"

#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "rpdevs/atomics/registry.hpp"
#include "rpdevs/models/pdm/lowering.hpp"
#include "rpdevs/models/pdm/native.hpp"
#include "rpdevs/models/text/text.hpp"

namespace rpdevs::pdm {
namespace {

constexpr double time_without_stm = 10;  // what PowerDEVS offers

void refuse_unknown_blocks(std::span<const Leaf> leaves, const Library& library) {
  std::map<std::string_view, std::vector<const Leaf*>> unknown;
  const Leaf* first = nullptr;
  for (const Leaf& leaf : leaves) {
    if (library.find(leaf.type) != nullptr) continue;
    unknown[leaf.type].push_back(&leaf);
    if (first == nullptr) first = &leaf;
  }
  if (first == nullptr) return;
  std::vector<std::string> paths;
  for (const BlockSpec& spec : library.specs()) paths.push_back(spec.path + ".h");
  std::string list;
  for (const auto& [type, users] : unknown) {
    const Leaf& leaf = *users[0];
    list += fmt::format("  {}: block '{}' at line {}", type.empty() ? "an empty Path" : leaf.path,
                        leaf.name, leaf.place.line);
    if (users.size() > 1) list += fmt::format(" and {} more", users.size() - 1);
    if (type.starts_with("modelica/")) {
      list += "; it stands for code generated from a Modelica model, which cannot be run here";
    } else if (unknown.size() < 100 && type.size() < 100) {
      list += suggestion(std::string(type) + ".h", paths);
    }
    list += '\n';
  }
  throw ModelError(first->place, fmt::format("the model uses {} unknown kind{} of block:\n{}"
                                             "Load your own blocks with --plugin LIBRARY.so.",
                                             unknown.size(), unknown.size() == 1 ? "" : "s", list));
}

// Files may declare more ports than a block has, but a line on one would be lost.
void refuse_lines_to_nowhere(std::span<const Settings> blocks) {
  const auto refuse = [](const Settings& block, const char* side, std::size_t port,
                         std::uint32_t most) {
    throw ModelError(block.leaf().place,
                     fmt::format("a line goes to {} {} of '{}', but a {} block has at most {}",
                                 side, port + 1, block.leaf().name, block.spec().title, most));
  };
  for (const Settings& block : blocks) {
    for (std::size_t port = 0; port < block.leaf().inputs.size(); ++port) {
      for (const Pin& pin : block.leaf().inputs[port]) {
        const std::uint32_t outputs = blocks[pin.block].spec().most_outputs;
        if (port >= block.spec().most_inputs)
          refuse(block, "input", port, block.spec().most_inputs);
        if (pin.port >= outputs) refuse(blocks[pin.block], "output", pin.port, outputs);
      }
    }
  }
}

// Applies --set to the root's parameters and to the workspace.
class Overrides {
 public:
  Overrides(const ReadOptions& options, Block& root, Workspace& workspace)
      : options_(options), root_(root), workspace_(workspace) {
    for (const auto& [name, value] : options.set) {
      workspace.pin(name, value);
      for (Parameter& parameter : root.parameters) {
        if (parameter.name == name) parameter.value = fmt::format("{}", value);
      }
    }
  }

  // Once everything has been evaluated: what can be set, with the values that were used.
  std::vector<std::pair<std::string, double>> settable() const {
    auto list = workspace_.scalars();
    std::set<std::string> names;
    for (const auto& [name, value] : list) names.insert(name);
    for (const Parameter& parameter : root_.parameters) {
      if (!names.insert(parameter.name).second) continue;
      if (const auto value = text::parse_number(parameter.value))
        list.emplace_back(parameter.name, *value);
    }
    for (const auto& [name, value] : options_.set) {
      if (names.contains(name)) continue;
      throw ModelError({root_.place.file},
                       fmt::format("cannot set '{}': the model has no such workspace variable "
                                   "or root parameter{}",
                                   name, suggestion(name, {names.begin(), names.end()})));
    }
    return list;
  }

 private:
  const ReadOptions& options_;
  const Block& root_;
  const Workspace& workspace_;
};

double final_time_beside(std::filesystem::path file) {
  std::error_code ignored;
  for (const char* extension : {".stm", ".STM"}) {
    if (!std::filesystem::exists(file.replace_extension(extension), ignored)) continue;
    return parse_final_time(text::read_file(file), text::place_of(file));
  }
  return time_without_stm;
}

Description describe(Block root, const ReadOptions& options) {
  Description model{.place = {root.place.file}};
  Workspace workspace;
  const Overrides overrides(options, root, workspace);
  const std::vector<Leaf> leaves = flatten(root);
  const Library library(options.registry != nullptr ? *options.registry : Registry::standard());
  refuse_unknown_blocks(leaves, library);

  std::vector<Settings> blocks;
  blocks.reserve(leaves.size());
  for (const Leaf& leaf : leaves) {
    const Settings& block =
        blocks.emplace_back(leaf, *library.find(leaf.type), workspace, model.warnings);
    if (block.spec().path == "hybrid/runscilabjob") workspace.run(block.source("at start"));
  }
  refuse_lines_to_nowhere(blocks);

  const std::vector<Unit> units = expand(blocks);
  Lowering lowering(units, library, workspace, model);
  lowering.run();
  lower_native_blocks(lowering);
  model.parameters = overrides.settable();
  return model;
}

}  // namespace

rpd::Part read_part(std::string_view source, const std::filesystem::path& file,
                    const ReadOptions& options) {
  rpd::Part part;
  Block root = parse_document(source, text::place_of(file));
  std::set<std::pair<bool, std::uint32_t>> ports;
  for (const auto& [inward, number] : root.boundary) ports.emplace(inward, number);
  for (const auto& [inward, number] : ports) {
    (inward ? part.inputs : part.outputs)
        .push_back(fmt::format("{}{}", inward ? "in" : "out", number + 1));
  }
  part.model = describe(std::move(root), options);
  return part;
}

Description read(std::string_view source, const std::filesystem::path& file,
                 const ReadOptions& options) {
  Description model = describe(parse_document(source, text::place_of(file)), options);
  model.until = final_time_beside(file);
  rpd::choose_probes(options.probes, model);
  return model;
}

}  // namespace rpdevs::pdm
