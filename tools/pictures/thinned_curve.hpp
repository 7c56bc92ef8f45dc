#pragma once

#include <cstddef>
#include <vector>

#include "rpdevs/tools/pictures/figure.hpp"

namespace rpdevs::tools {

/// A curve of any length in bounded memory. Of each narrow column of time it keeps the first, the
/// least, the greatest and the last point, which are all that a drawn line shows there. The columns
/// widen as the curve grows, so a run that stops early is as sharp as one that ends.
class ThinnedCurve {
 public:
  explicit ThinnedCurve(std::size_t most_columns) : most_columns_(most_columns) {}

  /// Times start at 0 and never fall.
  void add(double time, double value);

  std::vector<Point> points() const;
  /// Whether every value was 0 or 1.
  bool is_boolean() const { return boolean_; }

 private:
  struct Column {
    Point first, least, greatest, last;
  };

  void append(const Column& column);

  std::size_t most_columns_;
  std::vector<Column> columns_;
  double width_ = 0;
  double column_end_ = 0;
  bool boolean_ = true;
};

}  // namespace rpdevs::tools
