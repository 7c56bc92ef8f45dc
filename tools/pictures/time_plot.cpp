#include "rpdevs/tools/pictures/time_plot.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

#include "rpdevs/tools/explain/mode.hpp"
#include "rpdevs/tools/io/failure.hpp"

namespace rpdevs::tools {
namespace {

constexpr std::size_t most_panels = 6;
constexpr std::size_t most_lanes = 24;
constexpr double fair_squeeze = 4;

Range value_range(const Curve& curve) {
  const auto [least, greatest] = std::ranges::minmax(curve.points, {}, &Point::second);
  return {least.second, greatest.second};
}

std::string_view quantity_of(const Curve& curve) {
  constexpr auto quantities =
      std::to_array<std::pair<std::string_view, std::string_view>>({{".e", "effort"},
                                                                    {".f", "flow"},
                                                                    {".q", "displacement"},
                                                                    {".p", "momentum"},
                                                                    {".power", "power"},
                                                                    {".energy", "energy"}});
  for (const auto& [ending, quantity] : quantities) {
    if (curve.title.ends_with(ending)) return quantity;
  }
  return "value";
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
    return {{least, greatest}, swing > 1e-9 * size ? swing : size > 0 ? size : infinity, {index}};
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

// Each curve joins the first panel of its quantity in which all keep a fair part of the height.
std::vector<CurveGroup> grouped_by_size(const std::vector<Curve>& curves, double most_squeeze) {
  std::vector<CurveGroup> groups;
  for (std::size_t k = 0; k < curves.size(); ++k) {
    const CurveGroup single = CurveGroup::of(curves[k], k);
    const auto home = std::ranges::find_if(groups, [&](const CurveGroup& group) {
      const bool alike = quantity_of(curves[group.members[0]]) == quantity_of(curves[k]);
      return most_squeeze == infinity || (alike && !(group.squeeze_with(single) > most_squeeze));
    });
    home == groups.end() ? groups.push_back(single) : home->absorb(single);
  }
  return groups.size() <= most_panels ? groups
                                      : grouped_by_size(curves, most_squeeze * most_squeeze);
}

// A lone curve gives its own name.
std::string axis_label(const std::vector<Curve>& curves) {
  if (curves.size() == 1) return curves[0].title;
  const auto like_first = [&](const Curve& c) { return quantity_of(c) == quantity_of(curves[0]); };
  return std::ranges::all_of(curves, like_first) ? std::string(quantity_of(curves[0])) : "value";
}

std::vector<Panel> panels_by_size(std::vector<Curve> curves, double most_squeeze) {
  std::vector<Panel> panels;
  for (const CurveGroup& group : grouped_by_size(curves, most_squeeze)) {
    Panel& panel = panels.emplace_back();
    for (const std::size_t k : group.members) panel.curves.push_back(std::move(curves[k]));
    panel.y_label = axis_label(panel.curves);
  }
  return panels;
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

TimePlot::TimePlot(const std::string& path, std::string title, const Description& model)
    : file_(path),
      title_(std::move(title)),
      probes_(model.probes),
      wishes_(model.plots),
      curves_(probes_.size(), ThinnedCurve(probes_.size() > 100 ? 500 : 2000)),
      tracer_([this](double time, std::span<const double> values) {
        for (std::size_t k = 0; k < curves_.size(); ++k) curves_[k].add(time, values[k]);
        last_time_ = time;
      }) {
  if (probes_.empty()) throw UsageError("there is nothing to plot; name a variable with --probe");
}

Curve TimePlot::curve(std::size_t probe) const {
  const std::string& title = probes_[probe].title;
  return {title.empty() ? probes_[probe].label : title, curves_[probe].points()};
}

void TimePlot::follow_wishes(Figure& figure, std::vector<bool>& placed) const {
  Range shown{infinity, -infinity};  // the panels share their time axis
  for (const Description::Plot& wish : wishes_) {
    std::vector<Curve> curves;
    for (std::size_t k = 0; k < probes_.size(); ++k) {
      if (std::ranges::count(wish.probes, probes_[k].label) == 0) continue;
      curves.push_back(curve(k));
      placed[k] = true;
    }
    const bool titled = !wish.title.empty() && wish.title != "Plot";  // what PowerDEVS puts there
    const auto& [low, high] = wish.y_range;
    for (Panel& panel : panels_by_size(std::move(curves), low || high ? infinity : fair_squeeze)) {
      if (wishes_.size() > 1 && titled) panel.y_label = wish.title;
      if (!wish.y_label.empty()) panel.y_label = wish.y_label;
      panel.y_from = low;
      panel.y_to = high;
      figure.panels.push_back(std::move(panel));
      shown = {std::min(shown.first, wish.x_range.from.value_or(0)),
               std::max(shown.second, wish.x_range.to.value_or(infinity))};
    }
    if (wishes_.size() == 1 && titled) figure.title = wish.title;
    if (!wish.x_label.empty()) figure.x_label = wish.x_label;
  }
  shown.second = std::min(shown.second, last_time_);
  if (shown.first < shown.second) figure.x_range = shown;
}

Figure TimePlot::figure() const {
  Figure figure{.title = title_, .x_label = "time", .x_range = Range{0, last_time_}};
  std::vector<bool> placed(probes_.size());
  follow_wishes(figure, placed);
  std::map<std::string, std::size_t> last_with_label;
  for (std::size_t k = 0; k < probes_.size(); ++k) last_with_label[probes_[k].label] = k;
  std::vector<Curve> curves;
  for (std::size_t k = 0; k < probes_.size(); ++k) {
    // Of a step that was probed twice, the later keeps the chart's lanes in their order.
    if (placed[k] || last_with_label[probes_[k].label] != k) continue;
    if (curves_[k].is_boolean() && figure.lanes.size() < most_lanes) {
      figure.lanes.push_back(lane_of(curve(k)));
    } else {
      curves.push_back(curve(k));
    }
  }
  for (Panel& panel : panels_by_size(std::move(curves), fair_squeeze)) {
    figure.panels.push_back(std::move(panel));
  }
  return figure;
}

void TimePlot::write() {
  if (last_time_ > 0) file_.write(figure());
}

void probe_modes_and_steps(Description& model) {
  std::vector<Description::Probe> lanes;
  for (const Description::Element& element : model.elements) {
    if (is_switching(element)) {
      lanes.push_back({element.name + ".on", Expr::name(element.name + ".on", element.place)});
    }
  }
  if (lanes.size() > most_lanes / 3) lanes.clear();
  for (const Chart& chart : model.charts) {
    if (lanes.size() + chart.steps.size() > most_lanes) continue;
    for (const Chart::Step& step : chart.steps) {
      const std::string name = chart.name + "." + step.name;
      lanes.push_back({name, Expr::name(name, step.place)});
    }
  }
  for (Description::Probe& lane : lanes) model.probes.push_back(std::move(lane));
}

}  // namespace rpdevs::tools
