// Blocks that watch their input pass levels.
#include <algorithm>
#include <cmath>

#include "rpdevs/atomics/blocks/blocks.hpp"
#include "rpdevs/atomics/blocks/reactor.hpp"
#include "rpdevs/qss/roots.hpp"

namespace rpdevs::blocks {
namespace {

// An input from the present time on, and how it stands to levels.
class Course {
 public:
  Course(const SignalInput& input, double time) : segment_(input.segment(time)), time_(time) {
    double size = std::abs(input.offset());
    for (const SignalInput::Term& term : input.row()) {
      size += std::abs(term.weight * term.output->segment().c[0]);
    }
    rounding_ = 8 * epsilon * std::max(size, std::abs(value())) +
                std::abs(segment_.c[1]) * time_resolution(time);
  }

  double value() const { return segment_.c[0]; }
  bool touches(double level) const { return std::abs(value() - level) <= rounding_; }
  bool near(double level) const { return std::abs(value() - level) <= rounding_ + segment_.noise; }
  bool rests() const { return motion() == 0; }

  // Whether it has gone over to the side of `level` that `direction` (+1 or -1) points to. While
  // it is within rounding or noise of the level, the way it moves decides.
  bool passed(double level, int direction) const {
    const double beyond = direction * (value() - level);
    if (beyond < -rounding_) return false;
    return near(level) && !rests() ? direction * motion() > 0 : beyond > 0;
  }

  // When it will pass, which is later than now.
  double passing_time(double level, int direction) const {
    return std::max(time_ + first_crossing(segment_.c, level, -direction),
                    std::nextafter(time_, infinity));
  }

 private:
  // The first derivative that is not zero.
  double motion() const {
    for (std::size_t k = 1; k < segment_.c.size(); ++k) {
      if (segment_.c[k] != 0) return segment_.c[k];
    }
    return 0;
  }

  Segment segment_;
  double time_;
  double rounding_;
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

  SignalInput in1{*this, wakes(), Reads::exact};

 private:
  Reaction react(const Instant& now) const override {
    const Course input(in1, now.time());
    const bool down = input.touches(lower_) && (!input.touches(upper_) || input.rests());
    const bool flips = state() > 0 ? down || input.passed(lower_, -1) : input.passed(upper_, +1);
    const double side = flips ? -state() : state();
    if (!flips && (!now.first() || deferred())) return {side};
    return {side, side > 0 ? high_ : low_};
  }
  double next_time(const Instant& now) const override {
    const Course input(in1, now.time());
    return state() > 0 ? input.passing_time(lower_, -1) : input.passing_time(upper_, +1);
  }

  double lower_, upper_, low_, high_;
};

// The state is the output in quanta.
class HystereticQuantizer final : public Reactor {
 public:
  explicit HystereticQuantizer(const BlockSetup& setup)
      : Reactor(setup, {}), quantum_(positive(setup, "dQ")) {}

  SignalInput in1{*this, wakes(), Reads::exact};

 private:
  double level(double steps) const { return (state() + steps) * quantum_; }

  Reaction react(const Instant& now) const override {
    const Course input(in1, now.time());
    const bool up = input.touches(level(+1)) || input.passed(level(+1), +1);
    if (!up && !input.passed(level(-1), -1) && !now.first()) return {state()};
    const double nearest = std::round(input.value() / quantum_);
    const double floor =
        input.touches(nearest * quantum_) ? nearest : std::floor(input.value() / quantum_);
    // Only a jump leaves the band by more than the noise; a crossing is one step.
    const bool crossed = !now.first() && input.near(level(up ? +1 : -1));
    const double steps = crossed ? state() + (up ? 1 : -1) : floor;
    return {steps, steps * quantum_};
  }
  double next_time(const Instant& now) const override {
    const Course input(in1, now.time());
    return std::min(input.passing_time(level(+1), +1), input.passing_time(level(-1), -1));
  }

  double quantum_;
};

// The state is +1 above the level, -1 on or below it, and 0 until the input has spoken.
class CrossDetector final : public Reactor {
 public:
  explicit CrossDetector(const BlockSetup& setup)
      : Reactor(setup, {}), level_(setup.number("level")), output_(setup.number("output")) {}

  SignalInput in1{*this, wakes(), Reads::exact};

 private:
  int direction() const { return state() > 0 ? -1 : +1; }

  bool hears(const Instant& now) const {
    if (!now.first() || in1.row().empty()) return in1.arrived(now) || now.first();
    return std::ranges::any_of(
               in1.row(), [&](const SignalInput::Term& term) { return term.output->sent(now); }) ||
           in1.value(0) != 0;
  }

  Reaction react(const Instant& now) const override {
    const Course input(in1, now.time());
    if (state() == 0) return {!hears(now) ? 0.0 : input.value() > level_ ? 1.0 : -1.0};
    const bool rests_on_level = input.value() == level_ && input.rests();
    const bool crosses = rests_on_level ? state() > 0 : input.passed(level_, direction());
    return crosses ? Reaction{-state(), output_} : Reaction{state()};
  }
  double next_time(const Instant& now) const override {
    return state() == 0 ? infinity : Course(in1, now.time()).passing_time(level_, direction());
  }

  double level_, output_;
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
