#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "rpdevs/tools/pictures/picture_file.hpp"

namespace rpdevs::tools {

using Point = std::pair<double, double>;
using Range = std::pair<double, double>;

struct Curve {
  std::string title;
  std::vector<Point> points;
};

struct Panel {
  std::string y_label;
  std::optional<double> y_from, y_to;
  std::vector<Curve> curves;
};

/// A row of the timeline: the spans in which something is on.
struct Lane {
  std::string title;
  std::vector<Range> spans;
};

/// Panels stacked over one horizontal axis, with a timeline below them.
struct Figure {
  std::string title;
  std::string x_label;
  std::optional<Range> x_range;
  bool logarithmic = false;  ///< on both axes, with each point marked
  std::vector<Panel> panels;
  std::vector<Lane> lanes;
};

/// A file for a plot. One that ends in .gp gets the gnuplot script with its data.
class PlotFile {
 public:
  /// Throws UsageError.
  explicit PlotFile(const std::string& path) : file_(path, {"gp"}) {}
  /// Throws JobError.
  void write(const Figure& figure);

 private:
  PictureFile file_;
};

}  // namespace rpdevs::tools
