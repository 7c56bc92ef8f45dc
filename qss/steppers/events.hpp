#pragma once

#include "rpdevs/qss/steppers/crossings.hpp"

namespace rpdevs {

/// What may end a step early.
///
/// - A *kink*: the operand of a branch leaves its piece, or an argument its function's domain. The
///   branches must be decided anew.
/// - A *condition* leaves the range that the caller gave it.
/// - A *flat*: the argument of an exp or a tanh rushes through the narrow range where the
///   function is not flat. The stages may have missed a pulse, so the step must be taken again.
class Events {
 public:
  Events(Ode& ode, const Step& step);

  bool empty() const { return ode_.extents.empty(); }

  /// After `Ode::decide`, with bounds on the states' errors. Returns false if an argument is
  /// further outside its function's domain than those explain.
  bool watch_kinks(std::span<const double> state_errors);
  /// After an evaluation: finds how far rounding leaves each watched value open.
  void bound_rounding();
  /// After that, at the time from which they hold.
  void watch_conditions(std::span<const Tape::Range> ranges);

  /// After an evaluation at a step's start, and before its stages.
  void begin_step();
  /// After one at its end.
  void end_step();

  /// The condition has no crossing that is worth locating. It counts at steps' ends.
  void mark_as_coarse(std::size_t condition) { is_coarse_[kinks_.size() + condition] = true; }
  /// Whether one of those has left its range, or an argument within a network its domain.
  bool has_coarse_event() const;

  /// Whether the stages came near enough to an event for the next two to need the step's terms.
  bool may_meet_flat();
  bool may_meet_event();
  /// Up to where the step holds.
  double first_flat();
  CrossingSearch::Result first_event(double from);

  /// After an evaluation at an event: whether it is a kink.
  bool is_past_kink() const;
  /// After an evaluation: the conditions that are on the edge of their range, or beyond.
  std::span<const std::size_t> conditions_on_edge();

 private:
  void watch(std::size_t index, Tape::Range range);
  void widen_if_chattering(std::size_t kink, Tape::Range& range, double error);
  void mark_selected();
  bool gather_near(std::size_t begin, std::size_t end, double least_spread);

  Ode& ode_;
  const Step& step_;
  CrossingSearch search_;
  std::vector<Slot> kinks_, flats_;  // the nodes that have them
  // In the order of the extents: the kinks, the conditions, the flats.
  std::vector<Watch> watches_, near_;
  // Of a kink's operand: its value at the last start, and how far it has been from that.
  struct History {
    double armed_at = 0, reach = 0, hysteresis = 0;
  };
  std::vector<History> histories_;
  std::vector<Tape::Range> given_;
  std::vector<bool> selected_, is_coarse_;
  std::vector<double> at_end_;  // the kinks and the conditions
  std::vector<std::size_t> on_edge_;
  std::size_t first_flat_ = 0;
};

}  // namespace rpdevs
