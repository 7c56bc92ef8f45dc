#pragma once

#include <map>
#include <numeric>
#include <optional>

#include "rpdevs/tests/models/elaborate/random_graph.hpp"

namespace rpdevs::testing {

/// The classical way: backward Euler on the whole tableau of efforts and flows, with switches and
/// diodes as very small and very large resistances. It shares nothing with the engine.
class DenseSolver {
 public:
  using Real = long double;
  using Rows = std::vector<std::vector<Real>>;

  explicit DenseSolver(const RandomGraph& graph) : graph_(graph) {}

  /// The stores' values every quarter of a second for three seconds, extrapolated to a step of
  /// zero; nothing if the graph shorts a source.
  std::optional<Rows> solve(int steps_per_sample) {
    const auto coarse = march(steps_per_sample);
    auto fine = march(2 * steps_per_sample);
    if (!coarse || !fine) return std::nullopt;
    for (std::size_t row = 0; row < fine->size(); ++row) {
      for (std::size_t k = 0; k < (*fine)[row].size(); ++k) {
        (*fine)[row][k] += (*fine)[row][k] - (*coarse)[row][k];
      }
    }
    return fine;
  }

 private:
  using Node = RandomGraph::Node;
  static constexpr Real leak = 1e-10L;

  static std::size_t effort(int bond) { return 2 * static_cast<std::size_t>(bond); }
  static std::size_t flow(int bond) { return effort(bond) + 1; }
  std::size_t unknowns() const { return effort(graph_.bonds); }

  // Each row ends with one column for each node's given value.
  Rows tableau(const std::vector<bool>& on, Real step) const {
    Rows rows;
    const auto add = [&](std::initializer_list<std::pair<std::size_t, Real>> entries) {
      auto& row = rows.emplace_back(unknowns() + graph_.nodes.size());
      for (const auto& [column, value] : entries) row[column] += value;
    };
    for (std::size_t k = 0; k < graph_.nodes.size(); ++k) {
      const Node& node = graph_.nodes[k];
      const int in = node.in.empty() ? 0 : node.in[0], out = node.out.empty() ? 0 : node.out[0];
      const std::size_t given = unknowns() + k, e = effort(in), f = flow(in);
      const Real n = node.value;
      if (node.kind == "Se") add({{effort(out), 1}, {flow(out), leak * leak}, {given, 1}});
      if (node.kind == "Sf") add({{flow(out), 1}, {effort(out), leak * leak}, {given, 1}});
      if (node.kind == "R") add({{e, 1}, {f, -n}});
      if (node.kind == "C") add({{e, 1}, {f, -step / n}, {given, 1}});
      if (node.kind == "I") add({{f, 1}, {e, -step / n}, {given, 1}});
      if (node.kind == "Sw" || node.kind == "D") add({{on[k] ? e : f, 1}, {on[k] ? f : e, -leak}});
      if (node.kind == "TF") add({{effort(out), 1}, {e, -n}}), add({{f, 1}, {flow(out), -n}});
      if (node.kind == "GY") add({{effort(out), 1}, {f, -n}}), add({{e, 1}, {flow(out), -n}});
      if (node.kind != "0" && node.kind != "1") continue;
      const auto common = node.kind == "0" ? effort : flow,
                 summed = node.kind == "0" ? flow : effort;
      std::vector<int> all = node.in;
      all.insert(all.end(), node.out.begin(), node.out.end());
      const auto sign = [&](std::size_t j) { return j < node.in.size() ? 1 : -1; };
      for (std::size_t j = 0; j < all.size(); ++j) {
        if (!on[k]) add({{common(all[j]), 1}, {summed(all[j]), -leak * sign(j)}});
        if (on[k] && j > 0) add({{common(all[0]), 1}, {common(all[j]), -1}});
      }
      if (!on[k]) continue;
      add({});
      for (std::size_t j = 0; j < all.size(); ++j) rows.back()[summed(all[j])] = sign(j);
    }
    return rows;
  }

  // Gauss-Jordan with full pivoting. An unknown that is left open is zero; sources that contradict
  // each other make every unknown huge.
  Rows solved(Rows rows) const {
    std::vector<std::size_t> pivots;
    for (std::size_t done = 0; done < rows.size(); ++done) {
      std::size_t row = done, column = 0;
      for (std::size_t i = done; i < rows.size(); ++i) {
        for (std::size_t j = 0; j < unknowns(); ++j) {
          if (std::abs(rows[i][j]) > std::abs(rows[row][column])) row = i, column = j;
        }
      }
      if (std::abs(rows[row][column]) < 1e-15L) break;
      std::swap(rows[row], rows[done]);
      pivots.push_back(column);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        const Real factor = rows[i][column] / rows[done][column];
        if (i == done || factor == 0) continue;
        for (std::size_t j = 0; j < rows[i].size(); ++j) rows[i][j] -= factor * rows[done][j];
        rows[i][column] = 0;
      }
    }
    Rows weights(unknowns(), std::vector<Real>(graph_.nodes.size()));
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (std::size_t k = 0; k < graph_.nodes.size(); ++k) {
        const Real entry = rows[i][unknowns() + k];
        if (i < pivots.size()) weights[pivots[i]][k] = entry / rows[i][pivots[i]];
        if (i >= pivots.size() && std::abs(entry) > 1e-6L) weights[0][k] = 1e30L;
      }
    }
    return weights;
  }

  std::optional<Rows> march(int steps_per_sample) {
    const auto& nodes = graph_.nodes;
    const Real step = 0.25L / steps_per_sample;
    std::map<std::vector<bool>, Rows> modes;
    std::vector<Real> given(nodes.size());
    std::vector<bool> on(nodes.size());
    const Rows* weights = nullptr;
    const auto value_of = [&](std::size_t unknown) {
      return std::inner_product(given.begin(), given.end(), (*weights)[unknown].begin(), Real(0));
    };
    for (std::size_t k = 0; k < nodes.size(); ++k) given[k] = nodes[k].start;

    Rows samples;
    for (int count = 1; count <= 12 * steps_per_sample; ++count) {
      const auto time = static_cast<double>(count * step);
      for (std::size_t k = 0; k < nodes.size(); ++k) {
        if (nodes[k].rate != 0)
          given[k] = nodes[k].value + nodes[k].swing * std::sin(nodes[k].rate * time);
        if (nodes[k].kind != "D") on[k] = nodes[k].on(time - static_cast<double>(step) / 2);
      }
      for (int flips = 0; flips < 50; ++flips) {
        const bool new_mode = !modes.contains(on);
        weights = new_mode ? &(modes[on] = solved(tableau(on, step))) : &modes[on];
        std::size_t k = 0;
        const auto wrong = [&](int bond) {
          return on[k] ? value_of(flow(bond)) < -1e-8L : value_of(effort(bond)) > 1e-8L;
        };
        while (k < nodes.size() && !(nodes[k].kind == "D" && wrong(nodes[k].in[0]))) ++k;
        if (k == nodes.size()) break;
        on[k] = !on[k];
      }
      for (std::size_t k = 0; k < unknowns() && count % (steps_per_sample / 8) == 1; ++k) {
        if (std::abs(value_of(k)) > 1e7L) return std::nullopt;
      }
      std::vector<Real> next = given, stores;
      for (std::size_t k = 0; k < nodes.size(); ++k) {
        if (!RandomGraph::is_store(nodes[k])) continue;
        next[k] = value_of(nodes[k].kind == "C" ? effort(nodes[k].in[0]) : flow(nodes[k].in[0]));
        stores.push_back(next[k]);
      }
      given = next;
      if (count % steps_per_sample == 0) samples.push_back(stores);
    }
    return samples;
  }

  const RandomGraph& graph_;
};

}  // namespace rpdevs::testing
