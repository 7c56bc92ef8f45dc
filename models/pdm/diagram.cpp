#include "rpdevs/models/pdm/diagram.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>
#include <unordered_map>
#include <utility>

#include <fmt/core.h>

#include "rpdevs/models/text/text.hpp"

namespace rpdevs::pdm {
namespace {

constexpr std::size_t longest_name = 4096;

// For each line of a coupled block, a number that it shares with the lines of its net.
std::vector<std::size_t> nets_of(const Block& coupled) {
  const std::size_t lines = coupled.lines.size();
  std::vector<std::size_t> parent(lines + coupled.junctions);
  std::iota(parent.begin(), parent.end(), std::size_t{0});
  const auto find = [&](std::size_t k) {
    while (parent[k] != k) k = parent[k] = parent[parent[k]];
    return k;
  };
  for (std::size_t k = 0; k < lines; ++k) {
    for (const LineEnd& end : {coupled.lines[k].one, coupled.lines[k].other}) {
      if (end.kind == LineEnd::Kind::junction) parent[find(k)] = find(lines + end.index);
    }
  }
  std::vector<std::size_t> nets(lines);
  for (std::size_t k = 0; k < lines; ++k) nets[k] = find(k);
  return nets;
}

// Nets and the ports of all blocks are vertices of one graph, whose edges lead against the signals.
class Flattener {
 public:
  std::vector<Leaf> leaves_of(const Block& root) {
    names_["time"] = 1;
    std::map<std::pair<bool, std::uint32_t>, Block> terminals;
    for (const auto& [inward, number] : root.boundary) {
      const std::string name = fmt::format("{}{}", inward ? "in" : "out", number + 1);
      names_[name] = 1;
      terminals[{inward, number}] = {.name = name,
                                     .path = inward ? inport_path : outport_path,
                                     .inputs = inward ? 0U : 1U,
                                     .outputs = 1,
                                     .place = root.place};
    }
    Ports outside = enter(root, "");
    for (const auto& [port, block] : terminals) {
      Ports own = add_leaf(block, block.name, 0);
      const std::size_t inner = vertex_of(outside, port.first, port.second);
      const std::size_t outer = vertex_of(own, !port.first, 0);
      vertices_[port.first ? inner : outer].upstream.push_back(port.first ? outer : inner);
    }
    for (const auto& [input, vertex] : leaf_inputs_) {
      leaves_[input.block].inputs[input.port] = drivers_of(vertex, leaves_[input.block].place);
    }
    return std::move(leaves_);
  }

 private:
  struct Vertex {
    std::vector<std::size_t> upstream;
    std::optional<Pin> output;  // if it is the output of a leaf
    std::size_t last_search = 0;
  };

  struct Enclosing {
    const Block* block;
    std::map<std::string_view, const Parameter*> parameters;
  };

  // The vertices of a block's ports, made as lines ask for them.
  struct Ports {
    std::optional<std::uint32_t> leaf;
    std::map<std::uint32_t, std::size_t> inputs, outputs;
  };

  std::size_t vertex_of(Ports& ports, bool input, std::uint32_t port) {
    const auto [entry, is_new] =
        (input ? ports.inputs : ports.outputs).emplace(port, vertices_.size());
    if (is_new) {
      vertices_.emplace_back();
      if (ports.leaf && input) leaf_inputs_.emplace_back(Pin{*ports.leaf, port}, entry->second);
      if (ports.leaf && !input) vertices_.back().output = Pin{*ports.leaf, port};
    }
    return entry->second;
  }

  Ports enter(const Block& coupled, const std::string& prefix) {
    Enclosing& entered = enclosing_.emplace_back(Enclosing{&coupled});
    for (const Parameter& parameter : coupled.parameters)
      entered.parameters.emplace(parameter.name, &parameter);
    std::vector<Ports> children;
    children.reserve(coupled.children.size());
    for (const Block& child : coupled.children) {
      const std::string name = unique(prefix + (child.name.empty() ? "unnamed" : child.name));
      if (name.size() > longest_name) {
        throw ModelError(child.place, fmt::format("this block's full name is longer than {} bytes",
                                                  longest_name));
      }
      children.push_back(child.coupled ? enter(child, name + "/")
                                       : add_leaf(child, name, prefix.size()));
    }
    enclosing_.pop_back();

    Ports own;
    const std::size_t first_net = vertices_.size();
    vertices_.resize(first_net + coupled.lines.size() + coupled.junctions);
    const std::vector<std::size_t> nets = nets_of(coupled);
    for (std::size_t k = 0; k < nets.size(); ++k) {
      const std::size_t net = first_net + nets[k];
      const auto attach = [&](std::size_t port, bool drives) {
        vertices_[drives ? net : port].upstream.push_back(drives ? port : net);
      };
      for (const LineEnd& end : {coupled.lines[k].one, coupled.lines[k].other}) {
        if (end.kind == LineEnd::Kind::boundary) {
          const BoundaryPort& port = coupled.boundary[end.index];
          attach(vertex_of(own, port.inward, port.number), port.inward);
        } else if (end.kind == LineEnd::Kind::input || end.kind == LineEnd::Kind::output) {
          const bool input = end.kind == LineEnd::Kind::input;
          attach(vertex_of(children[end.index], input, end.port), !input);
        }
      }
    }
    return own;
  }

  Ports add_leaf(const Block& atomic, const std::string& name, std::size_t own_name_at) {
    spend(atomic.inputs, atomic.place);
    Leaf leaf{.name = name,
              .own_name_at = own_name_at,
              .type = normal_path(atomic.path),
              .path = atomic.path,
              .outputs = atomic.outputs,
              .place = atomic.place};
    leaf.inputs.resize(atomic.inputs);
    for (const Parameter& parameter : atomic.parameters) {
      leaf.parameters.push_back(resolved(parameter, atomic));
      spend(leaf.parameters.back().value.size() / 64, atomic.place);
    }
    leaves_.push_back(std::move(leaf));
    return {static_cast<std::uint32_t>(leaves_.size() - 1)};
  }

  // Follows %name outwards through the enclosing blocks.
  Parameter resolved(const Parameter& written, const Block& atomic) const {
    Parameter parameter = written;
    const Block* owner = &atomic;
    auto outer = enclosing_.rbegin();
    while (parameter.type == Parameter::Type::text && parameter.value.starts_with('%')) {
      const std::string name = parameter.value.substr(1);
      if (name == "Inputs" || name == "Outputs") {
        parameter.type = Parameter::Type::number;
        parameter.value = std::to_string(name == "Inputs" ? owner->inputs : owner->outputs);
        break;
      }
      if (outer == enclosing_.rend()) break;
      const Enclosing& searched = *outer++;
      const auto found = searched.parameters.find(name);
      if (found == searched.parameters.end()) continue;
      parameter = *found->second;
      parameter.name = written.name;
      owner = searched.block;
    }
    return parameter;
  }

  std::string unique(const std::string& name) {
    std::string candidate = name;
    while (!names_.emplace(candidate, 1).second) {
      candidate = fmt::format("{} ({})", name, ++names_[name]);
    }
    return candidate;
  }

  std::vector<Pin> drivers_of(std::size_t input, const Place& place) {
    std::vector<Pin> drivers;
    ++searches_;
    for (std::vector<std::size_t> open{input}; !open.empty();) {
      Vertex& vertex = vertices_[open.back()];
      open.pop_back();
      if (std::exchange(vertex.last_search, searches_) == searches_) continue;
      if (vertex.output) drivers.push_back(*vertex.output);
      open.insert(open.end(), vertex.upstream.begin(), vertex.upstream.end());
      spend(vertex.upstream.size(), place);
    }
    std::ranges::sort(drivers);
    return drivers;
  }

  void spend(std::size_t connections, const Place& place) {
    connections_ += connections;
    if (connections_ > most_connections) {
      throw ModelError(place,
                       fmt::format("the model has more than the limit of {} ports and connections",
                                   most_connections));
    }
  }

  std::vector<Leaf> leaves_;
  std::vector<Enclosing> enclosing_;
  std::unordered_map<std::string, int> names_;
  std::vector<Vertex> vertices_;
  std::vector<std::pair<Pin, std::size_t>> leaf_inputs_;
  std::size_t searches_ = 0;
  std::size_t connections_ = 0;
};

}  // namespace

std::string normal_path(std::string_view path) {
  std::string normal = text::lower_case(path);
  std::ranges::replace(normal, '\\', '/');
  if (normal.ends_with(".h")) normal.resize(normal.size() - 2);
  return normal;
}

std::vector<Leaf> flatten(const Block& root) { return Flattener().leaves_of(root); }

}  // namespace rpdevs::pdm
