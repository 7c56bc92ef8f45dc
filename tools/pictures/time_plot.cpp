#include "rpdevs/tools/pictures/time_plot.hpp"

#include <algorithm>
#include <cmath>

#include "rpdevs/tools/io/failure.hpp"

namespace rpdevs::tools {
namespace {

constexpr std::size_t most_panels = 6;
constexpr std::size_t most_lanes = 24;

Range value_range(const Curve& curve) {
  const auto [least, greatest] = std::ranges::minmax(curve.points, {}, &Point::second);
  return {least.second, greatest.second};
}

// Curves that share a vertical axis.
struct CurveGroup {
  Range range;
  double smallest_swing;  // of the curves that move at all
  std::vector<std::size_t> members;

  static CurveGroup of(const Curve& curve, std::size_t index) {
    const auto [least, greatest] = value_range(curve);
    const double size = std::max(std::abs(least), std::abs(greatest));
    const double swing = greatest - least;
    return {{least, greatest}, swing > 1e-9 * size ? swing : size > 0 ? size : never, {index}};
  }

  // How much the flattest curve would be squeezed if the groups were one.
  double squeeze_with(const CurveGroup& other) const {
    return (std::max(range.second, other.range.second) - std::min(range.first, other.range.first)) /
           std::min(smallest_swing, other.smallest_swing);
  }

  void absorb(const CurveGroup& other) {
    range = {std::min(range.first, other.range.first), std::max(range.second, other.range.second)};
    smallest_swing = std::min(smallest_swing, other.smallest_swing);
    members.insert(members.end(), other.members.begin(), other.members.end());
  }
};

// Each curve joins the first panel in which every curve keeps a fair part of the height.
std::vector<CurveGroup> grouped_by_size(const std::vector<Curve>& curves, double most_squeeze) {
  std::vector<CurveGroup> groups;
  for (std::size_t k = 0; k < curves.size(); ++k) {
    const CurveGroup single = CurveGroup::of(curves[k], k);
    const auto home = std::ranges::find_if(groups, [&](const CurveGroup& group) {
      return !(group.squeeze_with(single) > most_squeeze);
    });
    home == groups.end() ? groups.push_back(single) : home->absorb(single);
  }
  return groups.size() <= most_panels ? groups
                                      : grouped_by_size(curves, most_squeeze * most_squeeze);
}

// "effort" for a panel of efforts, and so on; a lone curve gives its own name.
std::string axis_label(const std::vector<Curve>& curves) {
  if (curves.size() == 1) return curves[0].title;
  std::string label;
  for (const auto& [ending, quantity] : {std::pair{".e", "effort"},
                                         {".f", "flow"},
                                         {".q", "displacement"},
                                         {".p", "momentum"},
                                         {".power", "power"},
                                         {".energy", "energy"}}) {
    if (std::ranges::all_of(curves,
                            [e = ending](const Curve& c) { return c.title.ends_with(e); })) {
      label = quantity;
    }
  }
  return label.empty() ? "value" : label;
}

Lane lane_of(const Curve& curve) {
  Lane lane{curve.title};
  bool on = false;
  for (const auto& [time, value] : curve.points) {
    if (!on && value != 0) lane.spans.emplace_back(time, time);
    if (on) lane.spans.back().second = time;
    on = value != 0;
  }
  return lane;
}

}  // namespace

TimePlot::TimePlot(const std::string& path, std::string title,
                   std::vector<Description::Probe> probes)
    : file_(path),
      title_(std::move(title)),
      probes_(std::move(probes)),
      curves_(probes_.size(), ThinnedCurve(probes_.size() > 100 ? 500 : 2000)),
      tracer_([this](double time, std::span<const double> values) {
        for (std::size_t k = 0; k < curves_.size(); ++k) curves_[k].add(time, values[k]);
        last_time_ = time;
      }) {
  if (probes_.empty()) throw UsageError("there is nothing to plot; name a variable with --probe");
}

Figure TimePlot::figure() const {
  Figure figure{.title = title_, .x_label = "time", .x_range = Range{0, last_time_}};
  std::vector<Curve> curves;
  for (std::size_t k = 0; k < probes_.size(); ++k) {
    const Description::Probe& probe = probes_[k];
    Curve curve{probe.title.empty() ? probe.label : probe.title, curves_[k].points()};
    if (curves_[k].is_boolean() && figure.lanes.size() < most_lanes) {
      figure.lanes.push_back(lane_of(curve));
    } else {
      curves.push_back(std::move(curve));
    }
  }
  for (const CurveGroup& group : grouped_by_size(curves, 4)) {
    Panel& panel = figure.panels.emplace_back();
    for (const std::size_t k : group.members) panel.curves.push_back(std::move(curves[k]));
    panel.y_label = axis_label(panel.curves);
  }
  return figure;
}

void TimePlot::write() {
  if (last_time_ > 0) file_.write(figure());
}

void probe_modes_and_steps(Description& model) {
  std::vector<Description::Probe> lanes;
  for (const Description::Element& element : model.elements) {
    const bool junction = element.kind == "0" || element.kind == "1";
    if (element.kind == "Sw" || element.kind == "D" || (junction && !element.arguments.empty())) {
      lanes.push_back({element.name + ".on", Expr::name(element.name + ".on", element.place)});
    }
  }
  if (lanes.size() > most_lanes / 2) return;
  for (Description::Probe& lane : lanes) {
    const auto same = [&](const Description::Probe& probe) { return probe.label == lane.label; };
    if (std::ranges::none_of(model.probes, same)) model.probes.push_back(std::move(lane));
  }
}

}  // namespace rpdevs::tools
