#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace rpdevs {

struct Edge {
  std::uint32_t from;
  std::uint32_t to;
};

/// A directed graph on the vertices 0, 1, 2, ...
class Graph {
 public:
  Graph(std::size_t vertices, std::span<const Edge> edges);

  std::uint32_t size() const { return static_cast<std::uint32_t>(starts_.size() - 1); }
  /// In the order in which the edges were given.
  std::span<const std::uint32_t> successors(std::uint32_t vertex) const {
    return std::span(targets_).subspan(starts_[vertex], starts_[vertex + 1] - starts_[vertex]);
  }

  /// For each vertex: whether it is one of `starts`, or a path leads there from one.
  std::vector<bool> reachable_from(std::vector<std::uint32_t> starts) const;

  struct Components {
    std::vector<std::uint32_t> order;  ///< each component together, and before those it leads to
    std::vector<std::uint32_t> of;     ///< equal for the vertices of one component
  };
  /// Within a component, vertices come in depth-first order.
  Components strong_components() const;

 private:
  std::vector<std::uint32_t> starts_;
  std::vector<std::uint32_t> targets_;
};

}  // namespace rpdevs
