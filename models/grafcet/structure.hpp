#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/chart.hpp"

namespace rpdevs::grafcet {

/// How the steps of one chart nest.
class Structure {
 public:
  /// A step that holds others, or none for the chart itself.
  using Holder = std::optional<std::uint32_t>;

  explicit Structure(const Chart& chart);

  const Chart& chart() const { return *chart_; }
  const Chart::Step& step(std::uint32_t index) const { return chart_->steps[index]; }
  std::string path(std::string_view local) const { return chart_->name + "." + std::string(local); }
  std::optional<std::uint32_t> find(std::string_view name) const;
  /// The transition's own name, or "a, b -> c".
  std::string label(const Chart::Transition& transition) const;

  /// Macro-steps and partial charts are only shorthand for the steps in them.
  bool is_real(std::uint32_t index) const;
  const Chart::Steps& children(std::uint32_t index) const { return children_[index]; }
  bool lies_in(std::uint32_t index, Holder holder) const;
  /// The nearest enclosing step around a step.
  Holder enclosure(std::uint32_t index) const;
  Holder holder(const Chart::Transition& transition) const;
  /// The real step through which a step is entered, or left: itself unless it is a macro-step.
  std::uint32_t entry(std::uint32_t index) const { return through(index, &Chart::Step::entry); }
  std::uint32_t exit(std::uint32_t index) const { return through(index, &Chart::Step::exit); }
  /// The linked steps of an enclosing step.
  Chart::Steps linked(std::uint32_t index) const;

  Chart::Steps initial_steps() const;
  /// Which real steps are active if `listed` are: also the enclosing steps around them, and the
  /// linked steps of each enclosure in which none is listed.
  std::vector<bool> situation(const Chart::Steps& listed) const;

 private:
  std::uint32_t through(std::uint32_t index, bool Chart::Step::*door) const;

  const Chart* chart_;
  std::vector<Chart::Steps> children_;
};

/// What a forcing order holds.
struct ForcedPart {
  std::uint32_t chart = 0;
  Structure::Holder partial;
  Chart::Steps listed;
};

/// The charts of a model, found well formed.
class Charts {
 public:
  /// Throws ModelError for a malformed chart. `charts` must outlive this.
  explicit Charts(std::span<const Chart> charts);

  std::uint32_t size() const { return static_cast<std::uint32_t>(structures_.size()); }
  const Structure& operator[](std::uint32_t chart) const { return structures_[chart]; }
  /// In the order of the chart's forcing orders.
  const std::vector<ForcedPart>& forced_by(std::uint32_t chart) const { return forced_[chart]; }

 private:
  std::vector<Structure> structures_;
  std::vector<std::vector<ForcedPart>> forced_;
};

/// Whether this is `rise`, `fall` or `after`, which only charts have.
inline bool is_chart_function(std::string_view name) {
  return name == "rise" || name == "fall" || name == "after";
}
inline bool is_chart_function(const Expr& expr) {
  return expr.kind() == Expr::Kind::call && is_chart_function(expr.word());
}

}  // namespace rpdevs::grafcet
