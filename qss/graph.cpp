#include "rpdevs/qss/graph.hpp"

#include <algorithm>
#include <numeric>

namespace rpdevs {

Graph::Graph(std::size_t vertices, std::span<const Edge> edges)
    : starts_(vertices + 2), targets_(edges.size()) {
  for (const Edge& edge : edges) ++starts_[edge.from + 2];
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (const Edge& edge : edges) targets_[starts_[edge.from + 1]++] = edge.to;
  starts_.pop_back();
}

// Tarjan's algorithm with a stack of its own, as a chain may be millions long.
Graph::Components Graph::strong_components() const {
  constexpr std::uint32_t unset = UINT32_MAX;
  struct Frame {
    std::uint32_t vertex, next_edge, lowest;
  };
  Components result{std::vector<std::uint32_t>(size()), std::vector<std::uint32_t>(size(), unset)};
  std::vector<std::uint32_t> position(size(), unset), open;
  std::vector<Frame> path;
  std::uint32_t unplaced = size();
  const auto enter = [&](std::uint32_t vertex) {
    position[vertex] = static_cast<std::uint32_t>(open.size());
    open.push_back(vertex);
    path.push_back({vertex, starts_[vertex], position[vertex]});
  };
  for (std::uint32_t start = size(); start-- > 0;) {
    if (position[start] == unset) enter(start);
    while (!path.empty()) {
      Frame& frame = path.back();
      if (frame.next_edge < starts_[frame.vertex + 1]) {
        const std::uint32_t next = targets_[frame.next_edge++];
        if (position[next] == unset) {
          enter(next);
        } else if (result.of[next] == unset) {
          frame.lowest = std::min(frame.lowest, position[next]);
        }
        continue;
      }
      const Frame done = frame;
      path.pop_back();
      if (!path.empty()) path.back().lowest = std::min(path.back().lowest, done.lowest);
      if (done.lowest < position[done.vertex]) continue;
      for (; open.size() > done.lowest; open.pop_back()) {
        result.of[open.back()] = done.vertex;
        result.order[--unplaced] = open.back();
      }
    }
  }
  return result;
}

std::vector<bool> Graph::reachable_from(std::vector<std::uint32_t> starts) const {
  std::vector<bool> reached(size());
  while (!starts.empty()) {
    const std::uint32_t vertex = starts.back();
    starts.pop_back();
    if (reached[vertex]) continue;
    reached[vertex] = true;
    starts.insert(starts.end(), successors(vertex).begin(), successors(vertex).end());
  }
  return reached;
}

}  // namespace rpdevs
