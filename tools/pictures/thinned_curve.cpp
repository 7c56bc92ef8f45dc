#include "rpdevs/tools/pictures/thinned_curve.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace rpdevs::tools {

void ThinnedCurve::add(double time, double value) {
  boolean_ = boolean_ && (value == 0 || value == 1);
  const Point point{time, value};
  append({point, point, point, point});
  if (columns_.size() <= most_columns_) return;

  // A power of two, so that each old column lies within one new one.
  width_ = std::exp2(std::ceil(std::log2(time / static_cast<double>(most_columns_ - 1))));
  for (const Column& column : std::exchange(columns_, {})) append(column);
}

void ThinnedCurve::append(const Column& column) {
  const double time = column.first.first;
  if (columns_.empty() || time >= column_end_) {
    columns_.push_back(column);
    column_end_ = width_ > 0 ? (std::floor(time / width_) + 1) * width_ : time;
    return;
  }
  Column& open = columns_.back();
  if (column.least.second < open.least.second) open.least = column.least;
  if (column.greatest.second > open.greatest.second) open.greatest = column.greatest;
  open.last = column.last;
}

std::vector<Point> ThinnedCurve::points() const {
  std::vector<Point> points;
  for (const Column& column : columns_) {
    const auto [earlier, later] = std::minmax(column.least, column.greatest);
    for (const Point& point : {column.first, earlier, later, column.last}) {
      if (points.empty() || points.back() != point) points.push_back(point);
    }
  }
  return points;
}

}  // namespace rpdevs::tools
