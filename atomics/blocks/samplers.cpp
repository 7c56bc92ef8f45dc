// Blocks that sample, hold, pass on or add up their input, event by event.
#include "rpdevs/atomics/blocks/blocks.hpp"
#include "rpdevs/atomics/blocks/reactor.hpp"

namespace rpdevs::blocks {
namespace {

// The state counts the samples.
class SampleHold final : public Reactor {
 public:
  explicit SampleHold(const BlockSetup& setup)
      : Reactor(setup, {}), period_(positive(setup, "T")), phase_(setup.number("phi")) {
    if (phase_ < 0) phase_ -= period_ * std::floor(phase_ / period_);
  }

  SignalInput in1{*this, wakes(), reads()};

 private:
  Reaction react(const Instant& now) const override {
    if (now.time() < tick()) return {state()};
    return {state() + 1, in1.value(now.time())};
  }
  double first_time(const Instant& /*now*/) const override { return tick(); }
  double next_time(const Instant& /*now*/) override { return tick(); }
  double tick() const { return phase_ + state() * period_; }

  double period_, phase_;
};

class CommandedSampler final : public Reactor {
 public:
  explicit CommandedSampler(const BlockSetup& setup) : Reactor(setup, {}) {}

  SignalInput in1{*this, wakes(), reads()};
  SignalBag in2{*this, wakes()};

 private:
  Reaction react(const Instant& now) const override {
    return in2.count(now) > 0 ? Reaction{0, in1.value(now.time())} : Reaction{};
  }
  double next_time(const Instant& /*now*/) override { return infinity; }
};

// The state is the last value seen.
class ChangeDetector final : public Reactor {
 public:
  explicit ChangeDetector(const BlockSetup& setup)
      : Reactor(setup, {}), announces_start_(setup.number("at_start") != 0) {}

  SignalInput in1{*this, wakes()};

 private:
  Reaction react(const Instant& now) const override {
    const double value = in1.value(now.time());
    if (value == state() && !(announces_start_ && now.first())) return {value};
    return {value, value};
  }
  double next_time(const Instant& /*now*/) override { return infinity; }

  bool announces_start_;
};

// The state is the count.
class Counter final : public Reactor {
 public:
  explicit Counter(const BlockSetup& setup) : Reactor(setup, {}) {}

  SignalBag in1{*this, wakes()};

 private:
  Reaction react(const Instant& now) const override {
    const double count = state() + static_cast<double>(in1.count(now));
    return count > state() ? Reaction{count, count} : Reaction{count};
  }
  double next_time(const Instant& /*now*/) override { return infinity; }
};

class UnitDelay final : public Atomic {
 public:
  explicit UnitDelay(const BlockSetup& setup)
      : held_(setup.number("x0")), period_(positive(setup, "Ts")) {}

  SignalInput in1{*this, Wakes::delta, Reads::exact};
  SignalOutput out{*this, 1};

  Next ta() const override { return at(ticks_ * period_); }
  void lambda(const Instant& now) const override {
    if (now.imminent()) out.send(now, held_);
  }
  // It keeps reading through all the rounds of a tick's instant.
  void delta(const Instant& now) override {
    if (now.imminent()) ++ticks_;
    if (now.time() - (ticks_ - 1) * period_ <= time_resolution(now.time()) &&
        in1.source() != nullptr) {
      held_ = in1.value(now.time());
    }
  }

 private:
  double held_, period_;
  double ticks_ = 0;
};

class PureIntegrator final : public Atomic {
 public:
  explicit PureIntegrator(const BlockSetup& setup) : integral_{.c = {setup.number("x0")}} {
    speak_at_start();
  }

  SignalInput in1{*this};
  SignalOutput out{*this};

  void lambda(const Instant& now) const override { out.send(now, resized<4>(onward(now))); }
  void delta(const Instant& now) override { integral_ = {now.time(), onward(now)}; }

 private:
  Coefficients<5> onward(const Instant& now) const {
    return integrated(in1.polynomial(now.time()), integral_.value(now.time()));
  }

  Segment integral_;
};

// Its output is no state, so even those who ask for exact values get the quantised ones.
class QuantisedView final : public Atomic {
 public:
  QuantisedView() { speak_at_start(); }

  SignalInput in1{*this};
  SignalOutput out{*this};

  void lambda(const Instant& now) const override {
    const Segment segment = in1.segment(now.time());
    out.send(now, resized<4>(segment.c), segment.noise);
  }
};

class Merge final : public Atomic {
 public:
  SignalBag in1{*this};
  SignalInput in2{*this};
  SignalOutput out{*this};

  void lambda(const Instant& now) const override {
    const SignalInput* driver = in1.latest(now);
    if (driver == nullptr || in2.value(now.time()) != 0) return;
    const Segment segment = driver->segment(now.time());
    out.send(now, resized<4>(segment.c), segment.noise);
  }
};

}  // namespace

void add_samplers(Registry& registry) {
  registry.add({.name = "SampleHold",
                .summary = "Sends the value of in1 at the times phi + k T.",
                .inputs = {"in1"},
                .outputs = {"out"},
                .parameters = {{"T", 1.0, "the period"},
                               {"phi", 0.0, "the time of the first sample"},
                               Reactor::deferral()},
                .make = [](BlockSetup& setup) { add_block<SampleHold>(setup, setup); }});
  registry.add({.name = "CommandedSampler",
                .summary = "Sends the value of in1 at each event on in2.",
                .inputs = {"in1", "in2"},
                .outputs = {"out"},
                .parameters = {Reactor::deferral()},
                .make = [](BlockSetup& setup) { add_block<CommandedSampler>(setup, setup); }});
  registry.add(
      {.name = "UnitDelay",
       .summary =
           "Sends x0 at the start, and at each multiple of Ts what in1 was one period before.",
       .inputs = {"in1"},
       .outputs = {"out"},
       .parameters = {{"x0", 0.0, "the first output"}, {"Ts", 1.0, "the period"}},
       .make = [](BlockSetup& setup) { add_block<UnitDelay>(setup, setup); }});
  registry.add({.name = "PureIntegrator",
                .summary =
                    "The integral of in1's segments, with no quantum. It sends only when in1 "
                    "does, so it cannot close a loop.",
                .inputs = {"in1"},
                .outputs = {"out"},
                .parameters = {{"x0", 0.0, "the value at the start"}},
                .make = [](BlockSetup& setup) { add_block<PureIntegrator>(setup, setup); }});
  registry.add(
      {.name = "OnChange",
       .summary =
           "Sends the value of in1, a condition or another stepwise signal, when it changes.",
       .inputs = {"in1"},
       .outputs = {"out"},
       .parameters = {{"at_start", 0.0, "1 also sends a first value of 0"}, Reactor::deferral()},
       .make = [](BlockSetup& setup) { add_block<ChangeDetector>(setup, setup); }});
  registry.add({.name = "Counter",
                .summary = "The number of events that have come on in1.",
                .inputs = {"in1"},
                .outputs = {"out"},
                .parameters = {Reactor::deferral()},
                .make = [](BlockSetup& setup) { add_block<Counter>(setup, setup); }});
  registry.add({.name = "Quantised",
                .summary = "in1 as derivatives see it, from the quantised states. A condition on "
                           "it cannot chatter faster than the quanta allow.",
                .inputs = {"in1"},
                .outputs = {"out"},
                .make = [](BlockSetup& setup) { add_block<QuantisedView>(setup); }});
  registry.add({.name = "Merge",
                .summary = "Passes on the events of all that feed in1, and so follows the latest. "
                           "It drops them while in2 is true.",
                .inputs = {"in1", "in2"},
                .outputs = {"out"},
                .make = [](BlockSetup& setup) { add_block<Merge>(setup); }});
}

}  // namespace rpdevs::blocks
