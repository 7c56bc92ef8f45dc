#pragma once

#include "rpdevs/atomics/sliding/mode_survey.hpp"
#include "rpdevs/atomics/sliding/range_watch.hpp"
#include "rpdevs/atomics/sliding/rest.hpp"
#include "rpdevs/atomics/sliding/surface.hpp"

namespace rpdevs {

/// A surface on which the motion is caught, from then until it leaves. It keeps the guards'
/// thresholds held, and ends when the equivalent control or the reaction reaches the end of its
/// range.
class Hold {
 public:
  enum class Stage : std::uint8_t { free, caught, grouped, examined, saturated, slides, rests };
  using Targets = std::function<std::vector<Rest::Target>(const Guard&)>;

  /// Of a change in the constraints, and whether one that was in force has gone.
  using Report = std::function<void(const Instant&, bool)>;

  Hold(const Instant& now, Contact first, ConstraintSolver& solver, double tolerance,
       Report changed);

  Stage stage() const { return stage_; }
  const Contact& first() const { return first_; }
  const Rest* rest() const { return rest_; }
  double since() const { return since_; }
  bool is_implied() const { return surface_.is_implied; }
  bool has(const Contact& contact) const;
  /// Whether one of its guards works a switch, so that it needs a survey of the modes.
  bool switches() const;
  ModeSurvey::Subject subject() { return {&surface_, &mixture_}; }
  /// Whether the mode on the other side has ended since that survey.
  bool has_lost_mode() const { return has_lost_mode_; }
  void list_constraints(std::vector<const Constraint*>& into) const;
  /// Those of the guards, or of the states at rest.
  std::vector<std::string> names() const;
  std::string description() const;

  // The stages, each once the instant has come to rest after the last.
  /// A bystander has not been caught itself, but is at its threshold while another is.
  void begin(const Instant& now, bool is_bystander);
  /// Takes over a threshold that is on the same surface.
  void absorb(const Instant& now, Hold& other, double gain);
  /// Takes over those of another that are to rest with the same resets.
  void take_along(const Instant& now, Hold& other);
  void end_grouping(const Instant& now, const Targets& targets_of);
  void examine(const Instant& now);
  void confirm(const Instant& now);

  // The pivots. A position that is out of range stays at its end, unless that leads the motion
  // back.
  bool saturate_if_beyond(const Instant& now);
  bool is_led_back(double rate) const;
  void reopen(const Instant& now);

  /// The motion leaves to that side of the first contact, or with 0 to where it is.
  void release(const Instant& now, int side);
  void let_go(const Instant& now) { release(now, surface_.side); }
  /// There is no motion along the surface to be had, so its thresholds switch with more hysteresis.
  void refuse(const Instant& now);
  void note_stray(const Instant& now, const Contact& contact);
  /// Whether more hysteresis would still be within what the result can bear.
  bool can_widen() const;
  /// Whether it has slid before, or coincided with another, and was about at its threshold when it
  /// was last evaluated.
  bool is_near() const;

 private:
  static constexpr double widening = 4;
  // What the free motion covers in this share of the time unit is taken for drift at first.
  static constexpr double least_drift = 1e-10;

  static double half_width(const Formula::Latitude& latitude) {
    return (latitude.high - latitude.low) / 2;
  }
  void keep(const Instant& now, const Contact& contact, int side) const;
  std::vector<double> effects(const Instant& now, bool with_others) const;
  bool is_kink(const Instant& now) const;
  void lend_size(const Instant& now, double free_rate) const;
  void find_rest(const Instant& now, const Targets& targets_of);
  bool begin_rest(const Instant& now);
  void add_reactions(const Instant& now);
  void watch_rest(const Instant& now);
  void drop_rest(const Instant& now);
  double widest() const;
  void warn_of_kink(const Instant& now);
  void note_repulsion(const Instant& now);
  void saturate(const Instant& now, int side);
  void set_free(const Instant& now, const Contact& contact, int side, double width) const;
  void end(const Instant& now);
  void watch(const Instant& now, std::size_t output, Tape::Range range, RangeWatch::Look look,
             RangeWatch::Report report);
  void stop_watching(const Instant& now);

  Contact first_, cause_{};  // the second fires the resets of a rest
  ConstraintSolver& solver_;
  double tolerance_, least_span_;
  Report changed_;
  Stage stage_ = Stage::free;
  Surface surface_;
  ModeMixture mixture_;
  std::deque<Rest> rests_;  // one for each set of targets that it has met
  Rest* rest_ = nullptr;
  std::vector<Contact> companions_;  // the other thresholds of a reset's condition that are at zero
  std::deque<RangeWatch> watches_;
  std::size_t watching_ = 0;  // how many of them
  double since_ = 0, caught_since_ = 0, hysteresis_ = 0, effect_ = 0;
  int false_starts_ = 0;
  bool is_kink_ = false, has_warned_of_kink_ = false;
  bool has_warned_of_hysteresis_ = false, has_warned_of_repulsion_ = false;
  bool has_company_ = false, is_bystander_ = false, is_confirmed_ = false, may_return_ = false,
       has_lost_mode_ = false;
};

}  // namespace rpdevs
