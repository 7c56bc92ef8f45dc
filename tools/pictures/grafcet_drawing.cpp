#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "rpdevs/tools/io/quoting.hpp"
#include "rpdevs/tools/pictures/caption.hpp"
#include "rpdevs/tools/pictures/chart_layout.hpp"
#include "rpdevs/tools/pictures/drawing.hpp"

// No layout of Graphviz's gives a Grafcet's straight columns and right angles, so everything is
// placed here and Graphviz only renders it. Lengths are in points, with y running down.

namespace rpdevs::tools {
namespace {

constexpr double letter_width = 6.1, line_height = 13, step_height = 32, row_gap = 30;

double text_width(const std::vector<std::string>& lines) {
  std::size_t longest = 0;
  for (const std::string& line : lines) longest = std::max(longest, character_count(line));
  return letter_width * static_cast<double>(longest);
}

class Canvas {
 public:
  struct Spot {
    double x, y;
  };

  void line(const std::vector<Spot>& spots, std::string_view style = "") {
    for (std::size_t k = 0; k < spots.size(); ++k) {
      node(spots[k], "shape=point width=0 style=invis");
      if (k > 0) source_ += fmt::format("  n{} -> n{} [{}]\n", nodes_ - 2, nodes_ - 1, style);
    }
  }

  void box(Spot centre, double width, double height) {
    node(centre, fmt::format("width={:.3f} height={:.3f}", width / 72, height / 72));
  }

  void text(Spot left_middle, const std::vector<std::string>& lines) {
    double y = left_middle.y - line_height * (static_cast<double>(lines.size()) - 1) / 2;
    for (const std::string& line : lines) {
      node({left_middle.x + text_width({line}) / 2, y},
           fmt::format("shape=plain label=<{}>", markup_text(line)));
      y += line_height;
    }
  }

  std::string drawing() const {
    return "digraph {\n  layout=nop splines=line pad=0.2\n"
           "  node [shape=box label=\"\" fontname=\"DejaVu Sans Mono\" fontsize=10]\n"
           "  edge [arrowhead=none headclip=false tailclip=false]\n" +
           source_ + "}\n";
  }

 private:
  void node(Spot spot, std::string_view style) {
    source_ += fmt::format("  n{} [pos=\"{:.1f},{:.1f}\" {}]\n", nodes_++, spot.x, -spot.y, style);
  }

  std::string source_;
  std::size_t nodes_ = 0;
};

// A step, or a transition's bar.
struct Symbol {
  const Chart::Step* step = nullptr;
  std::vector<std::string> notes;  // a step's actions, or a transition's condition
  std::vector<std::size_t> before, after;
  bool splits_in_parallel = false;

  double width() const {
    return step == nullptr ? 22 : std::max(step_height, text_width({shortened(step->name)}) + 16);
  }
  double height() const {
    const double of_notes = line_height * static_cast<double>(notes.size());
    return step == nullptr ? of_notes : std::max(step_height, of_notes + 6);
  }
};

// Symbols 0, 1, ... are the chart's steps.
class ChartSymbols {
 public:
  explicit ChartSymbols(const Chart& chart) : symbols(chart.steps.size()), chart_(chart) {
    for (std::size_t k = 0; k < chart.steps.size(); ++k) describe_step(k);
    for (const Chart::Transition& transition : chart.transitions) add_transition(transition);
    add_actions();
    for (Symbol& symbol : symbols) {
      for (const std::string& note : std::exchange(symbol.notes, {})) {
        for (std::string& line : wrapped(note)) symbol.notes.push_back(std::move(line));
      }
    }
  }

  std::vector<Symbol> symbols;

 private:
  std::string formula(const Expr& value) const { return caption_of(value, chart_.name + "."); }

  void link(std::size_t from, std::size_t to) {
    symbols[from].after.push_back(to);
    symbols[to].before.push_back(from);
  }

  void describe_step(std::size_t index) {
    const Chart::Step& step = chart_.steps[index];
    symbols[index].step = &step;
    std::vector<std::string>& notes = symbols[index].notes;
    if (step.parent) {
      const char* role = step.entry    ? "entry of"
                         : step.exit   ? "exit of"
                         : step.linked ? "* in"
                                       : "in";
      notes.push_back(fmt::format("{} {}", role, shortened(chart_.steps[*step.parent].name)));
    }
    if (step.minimum_time) notes.push_back("at least " + formula(*step.minimum_time) + " s");
  }

  // An XOR distribution is drawn as alternative branches after the transition's own bar.
  void add_transition(const Chart::Transition& transition) {
    const std::size_t bar = symbols.size();
    bars_.push_back(bar);
    std::vector<std::string>& notes = symbols.emplace_back().notes;
    if (transition.join) notes.push_back("join: " + formula(*transition.join));
    const std::string name = transition.name.empty() ? "" : "(" + shortened(transition.name) + ") ";
    notes.push_back(name + formula(transition.when));
    for (const std::string& signal : transition.raises)
      notes.push_back("raise " + shortened(signal));
    for (const std::uint32_t step : transition.from) link(step, bar);
    for (const Chart::Branch& branch : transition.branches) {
      std::size_t from = bar;
      if (transition.branches.size() > 1 || !branch.when.is_number()) {
        from = symbols.size();
        const bool first = &branch == &transition.branches.front();
        symbols.push_back({.notes = {branch.when.is_number() && !first
                                         ? "else"
                                         : (first ? "if " : "else if ") + formula(branch.when)}});
        link(bar, from);
      }
      symbols[from].splits_in_parallel = branch.to.size() > 1;
      for (const std::uint32_t step : branch.to) link(from, step);
    }
  }

  void add_actions() {
    for (const auto& [step, output, when, place] : chart_.continuous_actions) {
      const std::string condition =
          when.is_number() && when.number() != 0 ? "" : " if " + formula(when);
      symbols[step].notes.push_back(shortened(output) + condition);
    }
    for (const Chart::StoredAction& action : chart_.stored_actions) {
      using On = Chart::StoredAction::On;
      const std::string moment = action.on == On::enter   ? "↑ "
                                 : action.on == On::exit  ? "↓ "
                                 : action.on == On::event ? formula(action.event) + ": "
                                                          : "";
      symbols[action.on == On::fire ? bars_[action.owner] : action.owner].notes.push_back(
          fmt::format("{}{} := {}", moment, shortened(chart_.variables[action.variable].name),
                      formula(action.value)));
    }
    for (const Chart::Forcing& order : chart_.forcings) {
      using To = Chart::Forcing::To;
      std::string situation = order.to == To::initial ? "INIT" : order.to == To::current ? "*" : "";
      for (const std::string& step : order.listed)
        situation += (situation.empty() ? "" : ", ") + step;
      symbols[order.step].notes.push_back(shortened(order.target) + "{" + shortened(situation) +
                                          "}");
    }
  }

  const Chart& chart_;
  std::vector<std::size_t> bars_;  // of each transition
};

ChartLayout layout_of(const std::vector<Symbol>& symbols) {
  std::vector<std::vector<std::size_t>> successors;
  std::vector<std::size_t> roots;
  for (std::size_t k = 0; k < symbols.size(); ++k) {
    successors.push_back(symbols[k].after);
    roots.push_back(k);
  }
  std::ranges::stable_sort(roots, {}, [&](std::size_t k) {
    const Chart::Step* const step = symbols[k].step;
    if (step != nullptr && (step->initial || step->entry || step->linked))
      return step->parent ? 2 : 0;
    return !symbols[k].before.empty() ? 4 : step == nullptr ? 1 : 3;
  });
  return {successors, roots};
}

class ChartPainter {
 public:
  ChartPainter(const Chart& chart, Canvas& canvas, double top)
      : canvas_(canvas), symbols_(ChartSymbols(chart).symbols), layout_(layout_of(symbols_)) {
    canvas_.text({0, top}, {"grafcet " + shortened(chart.name)});
    measure(top + line_height);
    for (std::size_t k = 0; k < symbols_.size(); ++k) {
      symbols_[k].step != nullptr ? paint_step(k) : paint_bar(k);
      for (const std::size_t to : symbols_[k].after) paint_link(k, to);
    }
  }

  double bottom() const { return row_edges_.back() + 2 * row_gap; }

 private:
  static constexpr double lane_width = 10;

  // Such a link runs in a lane of its own, left of the column where it starts.
  bool needs_lane(std::size_t from, std::size_t to) const {
    const auto &a = layout_.cells[from], &b = layout_.cells[to];
    return b.row <= a.row ||
           (layout_.blocked(a.column, a.row, b.row) && layout_.blocked(b.column, a.row, b.row));
  }

  void measure(double top) {
    std::vector<double> left(layout_.columns), right(layout_.columns), lanes(layout_.columns);
    std::vector<double> heights;
    for (std::size_t k = 0; k < symbols_.size(); ++k) {
      const auto [column, row] = layout_.cells[k];
      const Symbol& symbol = symbols_[k];
      left[column] = std::max(left[column], symbol.width() / 2 + 4);
      right[column] = std::max(right[column], symbol.width() / 2 + text_width(symbol.notes) + 40);
      for (const std::size_t to : symbol.after) lanes[column] += needs_lane(k, to) ? lane_width : 0;
      heights.resize(std::max(heights.size(), row + 1));
      heights[row] = std::max(heights[row], symbol.height());
    }
    double x = 0;
    for (std::size_t column = 0; column < layout_.columns; ++column) {
      free_lane_.push_back(x + lanes[column] - lane_width);
      column_x_.push_back(x + lanes[column] + left[column]);
      x = column_x_.back() + right[column];
    }
    row_edges_ = {top};
    for (const double height : heights) row_edges_.push_back(row_edges_.back() + height + row_gap);
  }

  double x_of(std::size_t k) const { return column_x_[layout_.cells[k].column]; }
  double y_of(std::size_t k) const { return (above(k) + below(k)) / 2; }
  // Where links run sideways.
  double above(std::size_t k) const { return row_edges_[layout_.cells[k].row] + 5; }
  double below(std::size_t k) const { return row_edges_[layout_.cells[k].row + 1] - 5; }
  double half_height(std::size_t k) const {
    return symbols_[k].step != nullptr ? step_height / 2 : 0;
  }

  void paint_step(std::size_t k) {
    const Symbol& symbol = symbols_[k];
    const Chart::Step& step = *symbol.step;
    const double x = x_of(k), y = y_of(k), w = symbol.width() / 2, h = step_height / 2;
    const std::string name = shortened(step.name);
    canvas_.text({x - text_width({name}) / 2, y}, {name});
    if (step.kind != Chart::Step::Kind::partial) canvas_.box({x, y}, 2 * w, 2 * h);
    if (step.initial) canvas_.box({x, y}, 2 * w - 7, 2 * h - 7);
    for (const double v : {-1.0, 1.0}) {
      if (step.kind == Chart::Step::Kind::macro) {
        canvas_.line({{x - w, y + v * (h - 5)}, {x + w, y + v * (h - 5)}});
      }
      for (const double u : {-1.0, 1.0}) {
        if (step.kind != Chart::Step::Kind::enclosing) continue;
        canvas_.line({{x + u * w, y + v * (h - 9)}, {x + u * (w - 9), y + v * h}});
      }
    }
    if (symbol.notes.empty()) return;
    const double width = text_width(symbol.notes) + 12;
    canvas_.line({{x + w, y}, {x + w + 12, y}});
    canvas_.box({x + w + 12 + width / 2, y}, width,
                line_height * static_cast<double>(symbol.notes.size()) + 8);
    canvas_.text({x + w + 18, y}, symbol.notes);
  }

  void paint_bar(std::size_t k) {
    const Symbol& symbol = symbols_[k];
    const double x = x_of(k), y = y_of(k);
    canvas_.line({{x - 11, y}, {x + 11, y}}, "penwidth=2.5");
    canvas_.text({x + 17, y}, symbol.notes);
    canvas_.line({{x, above(k)}, {x, below(k)}});
    if (symbol.before.size() > 1) paint_double_line(k, symbol.before, above(k), 3);
    if (symbol.splits_in_parallel) paint_double_line(k, symbol.after, below(k), -3);
  }

  void paint_double_line(std::size_t bar, const std::vector<std::size_t>& steps, double y,
                         double gap) {
    double from = x_of(bar), to = from;
    for (const std::size_t step : steps) {
      if (gap > 0 ? needs_lane(step, bar) : needs_lane(bar, step)) continue;
      from = std::min(from, x_of(step));
      to = std::max(to, x_of(step));
    }
    for (const double level : {y, y + gap}) canvas_.line({{from - 16, level}, {to + 16, level}});
  }

  void paint_link(std::size_t from, std::size_t to) {
    const auto &a = layout_.cells[from], &b = layout_.cells[to];
    double x = layout_.blocked(a.column, a.row, b.row) ? x_of(to) : x_of(from);
    if (needs_lane(from, to)) {
      x = std::exchange(free_lane_[a.column], free_lane_[a.column] - lane_width);
    } else if (symbols_[from].after.size() > 1 && !layout_.blocked(b.column, a.row, b.row)) {
      x = x_of(to);
    }
    canvas_.line({{x_of(from), y_of(from) + half_height(from)},
                  {x_of(from), below(from)},
                  {x, below(from)},
                  {x, above(to)},
                  {x_of(to), above(to)},
                  {x_of(to), y_of(to) - half_height(to)}});
    if (b.row <= a.row) {
      const double middle = (below(from) + above(to)) / 2;
      canvas_.line({{x, middle + 10}, {x, middle - 5}}, "arrowhead=normal arrowsize=0.8");
    }
  }

  Canvas& canvas_;
  std::vector<Symbol> symbols_;
  ChartLayout layout_;
  std::vector<double> column_x_, free_lane_, row_edges_;
};

}  // namespace

std::string grafcet_drawing(const Description& model) {
  Canvas canvas;
  double top = 0;
  for (const Chart& chart : model.charts) top = ChartPainter(chart, canvas, top).bottom();
  return canvas.drawing();
}

}  // namespace rpdevs::tools
