#include "rpdevs/tools/pictures/chart_layout.hpp"

#include <algorithm>

namespace rpdevs::tools {

ChartLayout::ChartLayout(const std::vector<std::vector<std::size_t>>& successors,
                         const std::vector<std::size_t>& roots)
    : cells(successors.size()) {
  // A depth-first search hands out the columns.
  struct Visit {
    std::size_t node;
    std::size_t next = 0;
    bool column_passed_on = false;
  };
  std::vector<bool> seen(cells.size());
  std::vector<std::size_t> finished, finished_as(cells.size());
  for (const std::size_t root : roots) {
    if (seen[root]) continue;
    seen[root] = true;
    cells[root].column = columns++;
    for (std::vector<Visit> path{{root}}; !path.empty();) {
      Visit& visit = path.back();
      if (visit.next == successors[visit.node].size()) {
        finished_as[visit.node] = finished.size();
        finished.push_back(visit.node);
        path.pop_back();
      } else if (const std::size_t child = successors[visit.node][visit.next++]; !seen[child]) {
        seen[child] = true;
        cells[child].column = visit.column_passed_on ? columns++ : cells[visit.node].column;
        visit.column_passed_on = true;
        path.push_back({child});
      }
    }
  }
  // A node's row is the longest path to it, less the links that go back to an ancestor.
  for (auto node = finished.rbegin(); node != finished.rend(); ++node) {
    for (const std::size_t child : successors[*node]) {
      if (finished_as[child] >= finished_as[*node]) continue;
      cells[child].row = std::max(cells[child].row, cells[*node].row + 1);
    }
  }
}

bool ChartLayout::blocked(std::size_t column, std::size_t above, std::size_t below) const {
  return std::ranges::any_of(cells, [&](const Cell& cell) {
    return cell.column == column && above < cell.row && cell.row < below;
  });
}

}  // namespace rpdevs::tools
