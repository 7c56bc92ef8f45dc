// Blocks that watch their input pass levels.
#include <algorithm>
#include <cmath>

#include "rpdevs/atomics/blocks/blocks.hpp"
#include "rpdevs/atomics/blocks/reactor.hpp"
#include "rpdevs/qss/threshold.hpp"

namespace rpdevs::blocks {
namespace {

// Follows which side of a level an input is on.
class Watch {
 public:
  // From `react`: -1, 0 or +1. A signal that only touches the level is at 0 for one round.
  int side(const Jet& input, double level, double time) const {
    judged_ = settled_.next(input, level, time);
    return judged_.side;
  }
  // From `react`: it watches another level from now on.
  void move(const Jet& input, double level, double time) const {
    judged_ = Threshold().next(input, level, time);
  }

  // From `next_time`: takes the last judgement as final, and says when it must be renewed.
  double settle(const Jet& input, double level, double time) {
    settled_ = judged_;
    const double span = settled_.lasts(input, level, 0, infinity);
    return span == 0 ? time : std::max(time + span, std::nextafter(time, infinity));
  }

 private:
  Threshold settled_;
  mutable Threshold judged_;
};

// The state is +1 while the output is high, and -1 while it is low.
class Hysteresis final : public Reactor {
 public:
  explicit Hysteresis(const BlockSetup& setup)
      : Reactor(setup, setup.number("xl") < 0 ? Reaction{+1, setup.number("yu")}
                                              : Reaction{-1, setup.number("yl")}),
        lower_(setup.number("xl")),
        upper_(setup.number("xu")),
        low_(setup.number("yl")),
        high_(setup.number("yu")) {
    if (lower_ > upper_) throw std::invalid_argument("'xl' must not be greater than 'xu'");
  }

  SignalInput in1{*this, wakes(), reads()};

 private:
  double level(double of_state) const { return of_state > 0 ? lower_ : upper_; }

  Reaction react(const Instant& now) const override {
    const Jet input(in1.segment(now.time()));
    const double next = watch_.side(input, level(state()), now.time()) > 0 ? +1 : -1;
    if (level(next) != level(state())) watch_.move(input, level(next), now.time());
    if (next == state() && (!now.first() || deferred())) return {next};
    return {next, next > 0 ? high_ : low_};
  }
  double next_time(const Instant& now) override {
    return watch_.settle(Jet(in1.segment(now.time())), level(state()), now.time());
  }

  double lower_, upper_, low_, high_;
  Watch watch_;
};

// The state is the output in quanta.
class HystereticQuantizer final : public Reactor {
 public:
  explicit HystereticQuantizer(const BlockSetup& setup)
      : Reactor(setup, {}), quantum_(positive(setup, "dQ")) {}

  SignalInput in1{*this, wakes(), reads()};

 private:
  Reaction react(const Instant& now) const override {
    const double time = now.time();
    const Jet input(in1.segment(time));
    const bool up = above_.side(input, (state() + 1) * quantum_, time) >= 0;
    const bool down = below_.side(input, (state() - 1) * quantum_, time) < 0;
    if (!up && !down && !now.first()) return {state()};
    // At a crossing the input is on a multiple of the quantum, but for rounding.
    const double slack = input.noise + 4 * std::abs(input.c[1]) * time_resolution(time) +
                         8 * epsilon * std::abs(input.value());
    const double nearest = std::round(input.value() / quantum_);
    const bool on_it = std::abs(input.value() - nearest * quantum_) <= slack;
    const double steps = on_it ? nearest : std::floor(input.value() / quantum_);
    above_.move(input, (steps + 1) * quantum_, time);
    below_.move(input, (steps - 1) * quantum_, time);
    return {steps, steps * quantum_};
  }
  double next_time(const Instant& now) override {
    const Jet input(in1.segment(now.time()));
    return std::min(above_.settle(input, (state() + 1) * quantum_, now.time()),
                    below_.settle(input, (state() - 1) * quantum_, now.time()));
  }

  double quantum_;
  Watch above_, below_;
};

// The state is +1 above the level, -1 on or below it, and 0 until the input has spoken.
class CrossDetector final : public Reactor {
 public:
  explicit CrossDetector(const BlockSetup& setup)
      : Reactor(setup, {}), level_(setup.number("level")), output_(setup.number("output")) {}

  SignalInput in1{*this, wakes(), reads()};

 private:
  // A constant, and a state's trajectory, are there from the start without being sent.
  bool hears(const Instant& now) const {
    const auto is_trajectory = [](const SignalInput::Term& term) {
      return term.output->terms() > 4;
    };
    return in1.arrived(now) || in1.row().empty() || std::ranges::any_of(in1.row(), is_trajectory);
  }

  Reaction react(const Instant& now) const override {
    if (state() == 0 && !hears(now)) return {};
    const double side = watch_.side(Jet(in1.segment(now.time())), level_, now.time()) > 0 ? +1 : -1;
    return side == -state() ? Reaction{side, output_} : Reaction{side};
  }
  double next_time(const Instant& now) override {
    return state() == 0 ? infinity
                        : watch_.settle(Jet(in1.segment(now.time())), level_, now.time());
  }

  double level_, output_;
  Watch watch_;
};

}  // namespace

void add_thresholds(Registry& registry) {
  registry.add({.name = "Hysteresis",
                .summary = "Becomes yu when in1 rises above xu, and yl when it falls to xl. Within "
                           "the band it starts as yu if xl < 0, else as yl.",
                .inputs = {"in1"},
                .outputs = {"out"},
                .parameters = {{"xl", -1.0, "lower threshold"},
                               {"xu", 1.0, "upper threshold"},
                               {"yl", -1.0, "low output"},
                               {"yu", 1.0, "high output"},
                               Reactor::deferral()},
                .make = [](BlockSetup& setup) { add_block<Hysteresis>(setup, setup); }});
  registry.add({.name = "HystereticQuantizer",
                .summary =
                    "Steps by dQ when in1 is dQ away from the output. At the start and after "
                    "a jump it is in1 rounded down to a multiple of dQ.",
                .inputs = {"in1"},
                .outputs = {"out"},
                .parameters = {{"dQ", 0.1, "the step"}, Reactor::deferral()},
                .make = [](BlockSetup& setup) { add_block<HystereticQuantizer>(setup, setup); }});
  registry.add(
      {.name = "CrossDetect",
       .summary =
           "Sends an event each time in1 crosses the level, in either direction, jumps included.",
       .inputs = {"in1"},
       .outputs = {"out"},
       .parameters = {{"level", 0.0, "being on it counts as below"},
                      {"output", 1.0, "the value of the events"},
                      Reactor::deferral()},
       .make = [](BlockSetup& setup) { add_block<CrossDetector>(setup, setup); }});
}

}  // namespace rpdevs::blocks
