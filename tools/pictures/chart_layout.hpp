#pragma once

#include <cstddef>
#include <vector>

namespace rpdevs::tools {

/// Places the steps and transitions of a chart on a grid. A sequence runs straight down one column,
/// each further branch starts a new column, and only links that close a loop run upwards.
struct ChartLayout {
  struct Cell {
    std::size_t column = 0;
    std::size_t row = 0;
  };

  /// `roots` are tried in their order as the tops of the chart's parts, and must cover all nodes.
  ChartLayout(const std::vector<std::vector<std::size_t>>& successors,
              const std::vector<std::size_t>& roots);

  /// Whether a node of `column` lies strictly between two rows.
  bool blocked(std::size_t column, std::size_t above, std::size_t below) const;

  std::vector<Cell> cells;
  std::size_t columns = 0;
};

}  // namespace rpdevs::tools
