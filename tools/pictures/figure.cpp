#include "rpdevs/tools/pictures/figure.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>
#include <gnuplot-iostream.h>
#include <unistd.h>

#include "rpdevs/tools/io/program.hpp"
#include "rpdevs/tools/io/quoting.hpp"
#include "rpdevs/tools/pictures/caption.hpp"

namespace rpdevs::tools {
namespace {

// Okabe and Ito's colours, which the colour-blind can tell apart.
constexpr std::array curve_colours{"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                   "#E69F00", "#56B4E9", "#000000", "#999999"};
constexpr std::array point_marks{7, 5, 9, 13, 11, 6, 4, 8};
constexpr std::size_t longest_legend = 12;

// Sizes in points.
struct PageLayout {
  explicit PageLayout(const Figure& figure) {
    const std::size_t count = figure.panels.size();
    panel = figure.logarithmic ? 330 : count == 1 ? 260 : count == 2 ? 165 : 125;
    timeline = figure.lanes.empty() ? 0 : 17 * static_cast<double>(figure.lanes.size()) + 6;
    height = top + static_cast<double>(count) * (panel + gap) + timeline + bottom;
    if (figure.lanes.empty()) height -= gap;
    const auto room_for = [](const std::string& title) {
      return letter * static_cast<double>(character_count(shortened(title)));
    };
    for (const Lane& lane : figure.lanes) left = std::max(left, room_for(lane.title) + 16);
    for (const Panel& each : figure.panels) {
      for (const Curve& curve : each.curves) right = std::max(right, room_for(curve.title) + 48);
    }
    width = left + 500 + right;
  }

  static constexpr double letter = 6.2, top = 34, bottom = 44, gap = 14;
  double left = 92, right = 24;
  double panel, timeline, width, height;
};

std::string terminal_command(const std::string& format, const PageLayout& page) {
  constexpr auto common = "enhanced font 'DejaVu Sans,10' background 'white'";
  if (format == "png") {  // two pixels to the point
    return fmt::format(
        "set terminal pngcairo size {:.0f},{:.0f} {} fontscale 1.5 linewidth 2 "
        "pointscale 2\n",
        2 * page.width, 2 * page.height, common);
  }
  if (format == "pdf") {
    return fmt::format(
        "set terminal pdfcairo size {:.3f}in,{:.3f}in {} fontscale 0.75 linewidth 1.7\n",
        page.width / 72, page.height / 72, common);
  }
  return fmt::format("set terminal svg size {:.0f},{:.0f} {}\n", page.width, page.height, common);
}

// Some air around the curves; gnuplot cannot scale to a constant by itself.
Range padded_range(const Panel& panel) {
  double least = HUGE_VAL, greatest = -HUGE_VAL;
  for (const Curve& curve : panel.curves) {
    for (const auto& [x, y] : curve.points) {
      least = std::min(least, y);
      greatest = std::max(greatest, y);
    }
  }
  if (least > greatest) return {-1, 1};
  const double size = std::max(std::abs(least), std::abs(greatest));
  const double spread = greatest - least;
  const double air = spread > 1e-9 * size ? 0.06 * spread : size > 0 ? 0.1 * size : 1;
  return {least - air, greatest + air};
}

// 1, 2 or 5 times a power of ten, so that there are about `ticks` ticks.
double tick_interval(const Range& range, double ticks) {
  const double rough = std::abs(range.second - range.first) / ticks;
  const double power = std::pow(10, std::floor(std::log10(rough)));
  return power * (rough <= 1.4 * power   ? 1
                  : rough <= 3.2 * power ? 2
                  : rough <= 7 * power   ? 5
                                         : 10);
}

class ScriptWriter {
 public:
  ScriptWriter(Gnuplot& script, const Figure& figure)
      : script_(script), figure_(figure), page_(figure), upper_edge_(page_.height - page_.top) {}

  void write(const std::string& format) {
    script_ << "set encoding utf8\n" << terminal_command(format, page_);
    script_ << "set multiplot\nset border linewidth 0.7 linecolor '#404040'\n"
               "set tics nomirror out scale 0.5 textcolor 'black'\n"
               "set grid linetype 1 linewidth 0.5 linecolor '#E0E0E0'\n";
    line("set lmargin at screen {}", page_.left / page_.width);
    line("set rmargin at screen {}", 1 - page_.right / page_.width);
    line("set label 1 {} at screen {},{} center noenhanced font ',12'",
         gnuplot_string(figure_.title), (page_.left + 250) / page_.width, 1 - 17 / page_.height);
    if (figure_.x_range) {
      line("set xrange [{:e}:{:.17e}]", figure_.x_range->first, figure_.x_range->second);
    }
    if (figure_.logarithmic) script_ << "set logscale xy\nset format y '10^{%T}'\n";
    for (const Panel& panel : figure_.panels) {
      begin_strip(page_.panel, &panel == &figure_.panels.back() && figure_.lanes.empty());
      write_panel(panel);
      script_ << "unset label 1\n";
    }
    if (!figure_.lanes.empty()) {
      begin_strip(page_.timeline, true);
      write_timeline();
    }
    script_ << "unset multiplot\n";
  }

 private:
  template <class... Values>
  void line(fmt::format_string<Values...> format, Values&&... values) {
    script_ << fmt::format(format, std::forward<Values>(values)...) << '\n';
  }

  void begin_strip(double height, bool lowest) {
    line("set tmargin at screen {}", upper_edge_ / page_.height);
    line("set bmargin at screen {}", (upper_edge_ - height) / page_.height);
    line("set format x '{}'", !lowest ? "" : figure_.logarithmic ? "10^{%T}" : "%h");
    if (lowest) line("set xlabel {} noenhanced", gnuplot_string(figure_.x_label));
    line("set key at screen {},{} left top Left reverse samplen 2 spacing 1.1 noenhanced",
         1 - (page_.right - 4) / page_.width, upper_edge_ / page_.height);
    upper_edge_ -= height + page_.gap;
  }

  void write_panel(const Panel& panel) {
    line("set label 2 {} at screen {},graph 0.5 center rotate by 90 noenhanced",
         gnuplot_string(shortened(panel.y_label)), (page_.left - 80) / page_.width);
    if (!figure_.logarithmic) {
      const Range fitting = padded_range(panel);
      Range range{panel.y_from.value_or(fitting.first), panel.y_to.value_or(fitting.second)};
      if (!(range.first < range.second)) range = fitting;
      line("set yrange [{:.17e}:{:.17e}]", range.first, range.second);
      line("set ytics {:e}", tick_interval(range, page_.panel / 32));
    }
    const std::size_t count = panel.curves.size();
    const std::size_t in_legend =
        std::min(longest_legend, static_cast<std::size_t>(page_.panel / 15));
    for (std::size_t k = 0; k < count; ++k) {
      // A legend that would not fit shows evenly chosen curves.
      const bool listed = k % ((count + in_legend - 1) / in_legend) == 0;
      const std::size_t style = k % curve_colours.size();
      script_ << fmt::format(
          "{}'-' with {} linewidth 1.3 linecolor '{}' dashtype {} title {}",
          k == 0 ? "plot " : ", ",
          figure_.logarithmic
              ? fmt::format("linespoints pointtype {} pointsize 0.7", point_marks[style])
              : "lines",
          curve_colours[style], count > 3 * curve_colours.size() ? 1 : k / curve_colours.size() + 1,
          gnuplot_string(listed ? shortened(panel.curves[k].title) : ""));
    }
    script_ << '\n';
    for (const Curve& curve : panel.curves) script_.send1d(curve.points);
  }

  void write_timeline() {
    line("unset label 2\nunset key\nunset ytics\nset yrange [{}:-0.65]",
         static_cast<double>(figure_.lanes.size()) - 0.35);
    for (std::size_t k = 0; k < figure_.lanes.size(); ++k) {
      line("set label {} at graph 0,first {} right offset -0.8,0 noenhanced",
           gnuplot_string(shortened(figure_.lanes[k].title)), k);
    }
    script_ << "plot '-' using 1:3:1:2:($3-0.32):($3+0.32) with boxxyerror linewidth 0.3 "
               "linecolor '#4C7899' fillstyle solid 1 border\n";
    line("0 0 -9");  // off the picture: a plot without any data is an error
    for (std::size_t k = 0; k < figure_.lanes.size(); ++k) {
      for (const auto& [from, to] : figure_.lanes[k].spans) line("{} {} {}", from, to, k);
    }
    script_ << "e\n";
  }

  Gnuplot& script_;
  const Figure& figure_;
  PageLayout page_;
  double upper_edge_;
};

}  // namespace

void PlotFile::write(const Figure& figure) {
  const ScratchFile scratch;
  {
    Gnuplot script(::fdopen(::dup(scratch.descriptor()), "w"));
    ScriptWriter(script, figure).write(file_.format());
  }
  file_.write({"gnuplot", "--default-settings"}, "gnuplot-nox", scratch.contents());
}

}  // namespace rpdevs::tools
