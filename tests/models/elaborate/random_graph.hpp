#pragma once

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include <fmt/core.h>

namespace rpdevs::testing {

/// A seeded random bond graph, as data for an independent solver and as .rpd text.
struct RandomGraph {
  struct Recipe {
    int loops = 0;
    int switches = 0;  // controlled junctions and ideal switches
    int diodes = 0;
    bool lossless = false;   // no resistors and no sources
    bool disguised = false;  // constants written as laws and modulations
  };

  struct Node {
    std::string kind;
    double value = 1, swing = 0, rate = 0, start = 0;
    double opens = -1, closes = -1;  // it is off between these times
    std::vector<int> in, out;        // bonds

    bool on(double time) const { return !(time > opens && time < closes); }
  };

  std::vector<Node> nodes;
  int bonds = 0;
  Recipe recipe;

  RandomGraph(unsigned seed, const Recipe& recipe) : recipe(recipe), random_(seed) {
    const int junctions = 3 + below(4);
    for (int k = 0; k < junctions; ++k) nodes.push_back({below(2) == 0 ? "0" : "1"});
    for (int k = 1; k < junctions; ++k) join(k, below(k));
    for (int k = 0; k < recipe.loops; ++k) {
      const int from = below(junctions);
      join(from, (from + 1 + below(junctions - 1)) % junctions);
    }
    for (int k = 0; k < junctions; ++k) {
      if (!recipe.lossless && below(4) > 0) bond(k, add("R"));
      for (int stores = below(3); stores > 0; --stores) bond(k, add(below(2) == 0 ? "C" : "I"));
    }
    for (int k = 0; k < (recipe.lossless ? 0 : 2); ++k) {
      const int junction = below(junctions);
      const int source = add((at(junction).kind == "1") == (below(5) > 0) ? "Se" : "Sf");
      at(source).swing = 2 * size();
      at(source).rate = size();
      bond(source, junction);
    }
    for (int k = 0; k < recipe.switches; ++k) {
      int switched = below(junctions);
      if (below(2) == 0) bond(switched, add("Sw")), switched = static_cast<int>(nodes.size()) - 1;
      at(switched).opens = 0.25 * below(6) + 0.125;
      at(switched).closes = at(switched).opens + 0.25 * (1 + below(5));
    }
    for (int k = 0; k < recipe.diodes; ++k) bond(below(junctions), add("D"));
    const auto store = std::ranges::find_if(nodes, is_store);
    if (recipe.lossless && store != nodes.end()) store->start = 1;
  }

  static bool is_store(const Node& node) { return node.kind == "C" || node.kind == "I"; }

  /// Its probes are the effort of each C and the flow of each I.
  std::vector<std::string> statements() const {
    std::vector<std::string> lines;
    std::vector<std::size_t> tails(static_cast<std::size_t>(bonds));
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      for (const int bond : nodes[k].out) tails[static_cast<std::size_t>(bond)] = k;
    }
    std::string probes = "probe time";
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const Node& node = nodes[k];
      lines.push_back(fmt::format("{} n{}{}", node.kind, k, arguments(node, k)));
      for (const int bond : node.in) {
        lines.push_back(fmt::format("bond n{} -> n{}", tails[static_cast<std::size_t>(bond)], k));
      }
      if (is_store(node)) probes += fmt::format(", n{}.{}", k, node.kind == "C" ? "e" : "f");
    }
    lines.push_back(probes);
    return lines;
  }

 private:
  int below(int count) { return static_cast<int>(random_() % static_cast<unsigned>(count)); }
  double size() { return 0.5 + below(250) / 100.0; }
  Node& at(int node) { return nodes[static_cast<std::size_t>(node)]; }
  int add(const char* kind) {
    nodes.push_back({kind, size()});
    return static_cast<int>(nodes.size()) - 1;
  }
  void bond(int from, int to) {
    at(from).out.push_back(bonds);
    at(to).in.push_back(bonds++);
  }
  void join(int from, int to) {
    if (below(2) == 0) std::swap(from, to);
    if (below(3) > 0) return bond(from, to);
    const int two_port = add(below(2) == 0 ? "TF" : "GY");
    bond(from, two_port);
    bond(two_port, to);
  }

  std::string arguments(const Node& node, std::size_t index) const {
    const std::string on = fmt::format("time < {} or time >= {}", node.opens, node.closes);
    if (node.kind == "Sw") return "(closed = " + on + ")";
    if (node.kind == "0" || node.kind == "1") return node.opens > 0 ? "(on = " + on + ")" : "";
    if (node.kind == "D") return "";
    if (node.rate != 0)
      return fmt::format("({} + {} * sin({} * time))", node.value, node.swing, node.rate);
    const std::string start = node.start == 0 ? "" : node.kind == "C" ? ", e0 = 1" : ", f0 = 1";
    if (!recipe.disguised || index % 2 == 0) return fmt::format("({}{})", node.value, start);
    if (node.kind == "R" && index % 4 == 1) return fmt::format("(flow = e / {})", node.value);
    return fmt::format("({} + 0 * time{})", node.value, start);
  }

  std::mt19937 random_;
};

}  // namespace rpdevs::testing
