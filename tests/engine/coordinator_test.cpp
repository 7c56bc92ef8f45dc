#include "rpdevs/engine/coordinator.hpp"

#include <algorithm>
#include <random>

#include <doctest/doctest.h>

#include "rpdevs/engine/event.hpp"
#include "rpdevs/engine/level.hpp"

using namespace rpdevs;

namespace {

// Sends 1, 2, 3, ... at multiples of its period, and counts what it receives.
struct Ticker : Atomic {
  explicit Ticker(double period) : period(period) {}
  Next ta() const override { return at((ticks + 1) * period); }
  void lambda(const Instant& now) const override {
    if (!now.imminent()) return;
    out.send(now, ticks + 1);
    events.send(now, ticks + 1, 7);
  }
  void delta(const Instant& now) override {
    if (now.imminent()) ++ticks;
    received += in.count(now);
  }

  Input<int> in{*this};
  SignalOutput out{*this};
  Output<int> events{*this};
  double period;
  int ticks = 0;
  std::size_t received = 0;
};

struct Recorder : Atomic {
  void delta(const Instant& now) override {
    seen.emplace_back(now.time(), in.value(now.time()));
    elapsed.push_back(now.elapsed());
  }

  SignalInput in{*this, Wakes::delta};
  std::vector<std::pair<double, double>> seen;
  std::vector<double> elapsed;
};

// A Mealy atomic of two signals. It stays silent where `rule` gives NaN.
struct Rule : Atomic {
  explicit Rule(double (*rule)(double, double)) : rule(rule) {}
  void lambda(const Instant& now) const override {
    const double value = rule(a.value(now.time()), b.value(now.time()));
    if (!std::isnan(value)) out.send(now, value);
  }

  SignalInput a{*this}, b{*this};
  SignalOutput out{*this};
  double (*rule)(double, double);
};

struct Gain : Atomic {
  explicit Gain(double factor) : factor(factor) {}
  void init(const Instant&) override { out.declare({{{in.source(), factor}}}); }

  Operand in{*this};
  LinearOutput out{*this};
  double factor;
};

using Seen = std::vector<std::pair<double, double>>;

}  // namespace

TEST_CASE("a comparator and a switch route by the value of the same instant, in any order") {
  std::array order{0, 1, 2, 3};
  do {
    Coupled model;
    Ticker* source = nullptr;
    Rule *compare = nullptr, *route = nullptr;
    Recorder* sink = nullptr;
    for (const int which : order) {
      if (which == 0) source = &model.add<Ticker>("source", 1);
      if (which == 1)
        compare = &model.add<Rule>("compare", [](double a, double) { return a > 2 ? 1. : 0.; });
      if (which == 2)
        route = &model.add<Rule>("route", [](double a, double b) { return b > 0 ? a : -a; });
      if (which == 3) sink = &model.add<Recorder>("sink");
    }
    model.connect(source->out, route->a);
    model.connect(source->out, compare->a);
    model.connect(compare->out, route->b);
    model.connect(route->out, sink->in);
    Coordinator coordinator(model);
    coordinator.run(4);
    CHECK(sink->seen == Seen{{1, -1}, {2, -2}, {3, 3}, {4, 4}});
    CHECK(coordinator.counts().lambda_iterations == coordinator.counts().delta_steps);
  } while (std::ranges::next_permutation(order).found);
}

TEST_CASE("a withdrawn message leaves no trace") {
  // `gate` passes the tick until `veto`, which hears it, objects in the same instant.
  struct Veto : Atomic {
    void lambda(const Instant& now) const override {
      heard = heard || in.arrived(now);
      if (heard) out.send(now, 1);
    }
    SignalInput in{*this}, tick{*this};
    SignalOutput out{*this};
    mutable bool heard = false;
  };
  for (const bool fold : {true, false}) {
    Coupled model;
    auto& source = model.add<Ticker>("source", 1);
    auto& gate = model.add<Rule>("gate", [](double a, double b) { return b > 0 ? NAN : a; });
    auto& veto = model.add<Veto>("veto");
    auto& gain = model.add<Gain>("gain", 2);
    auto& echo = model.add<Rule>("echo", [](double a, double) { return a + 10; });
    auto& sink = model.add<Recorder>("sink");
    model.connect(source.out, gate.a);
    model.connect(source.out, veto.tick);
    model.connect(gate.out, gain.in);
    model.connect(gain.out, echo.a);
    model.connect(echo.out, veto.in);
    model.connect(veto.out, gate.b);
    model.connect(echo.out, sink.in);
    Coordinator coordinator(model, {.fold = fold});
    coordinator.run(1.5);
    CHECK(veto.heard);
    CHECK(sink.seen.empty());
    CHECK(sink.in.value(1.5) == 0);
  }
}

TEST_CASE("a periodic atomic keeps its ticks when input arrives on one") {
  Coupled model;
  auto& fast = model.add<Ticker>("fast", 0.25);
  auto& slow = model.add<Ticker>("slow", 1);
  auto& sink = model.add<Recorder>("sink");
  model.connect(fast.events, slow.in);
  model.connect(slow.out, sink.in);
  Coordinator(model).run(3);
  CHECK(sink.seen == Seen{{1, 1}, {2, 2}, {3, 3}});
  CHECK(sink.elapsed == std::vector<double>{1, 1, 1});
  CHECK(slow.received == 12);
}

TEST_CASE("a loop that does not settle is named, with the time") {
  Coupled model;
  auto& source = model.add<Ticker>("source", 2.5);
  Coupled& inner = model.add_coupled("inner");
  auto& flip = inner.add<Rule>("flip", [](double, double b) { return 1 - b; });
  auto& copy = inner.add<Rule>("copy", [](double a, double) { return a; });
  model.connect(source.out, flip.a);
  model.connect(flip.out, copy.a);
  model.connect(copy.out, flip.b);
  Coordinator coordinator(model);
  CHECK_THROWS_WITH_AS(coordinator.run(5),
                       doctest::Contains("at time 2.5, 'inner.copy' and 'inner.flip'"),
                       SimulationError);
}

TEST_CASE("time that stops advancing is an error") {
  struct Spinner : Atomic {
    Next ta() const override { return after(0); }
  };
  Coupled model;
  model.add<Spinner>("spinner");
  Coordinator coordinator(model);
  CHECK_THROWS_WITH_AS(coordinator.run(1), doctest::Contains("'spinner': time has stopped"),
                       SimulationError);
}

TEST_CASE("ports fan in and out through the terminals of coupled models") {
  struct Collector : Atomic {
    void delta(const Instant& now) override {
      in.for_each(now, [&](const Message<int>& one) { got.push_back(10 * one.value + one.index); });
    }
    Input<int> in{*this, Wakes::delta};
    std::vector<int> got;
  };
  Coupled model;
  Coupled& inner = model.add_coupled("inner");
  Terminal &entry = inner.add_terminal(), &outer = model.add_terminal();
  auto &one = inner.add<Collector>("one"), &two = inner.add<Collector>("two");
  auto &b = model.add<Ticker>("b", 1), &a = model.add<Ticker>("a", 2);
  auto& latest = model.add<Recorder>("latest");
  model.connect(b.events, outer);
  inner.connect(entry, one.in);
  model.connect(outer, entry);
  model.connect(a.events, entry);
  inner.connect(entry, two.in);
  model.connect(b.out, latest.in);
  model.connect(model.add<Ticker>("c", 1.5).out, latest.in);
  Coordinator(model).run(2);
  CHECK(one.name() == "inner.one");
  CHECK(one.got == std::vector{17, 17, 27});
  CHECK(two.got == one.got);
  CHECK(latest.seen == Seen{{1, 1}, {1.5, 1}, {2, 2}});
}

TEST_CASE("ports of different types are refused by name") {
  Coupled model;
  auto& source = model.add<Ticker>("source", 1);
  auto& sink = model.add<Recorder>("sink");
  CHECK_THROWS_WITH(model.connect(source.events, sink.in),
                    "this input of 'sink' cannot take the messages of 'source'");
}

TEST_CASE("a long chain of gains gives one result, folded or not") {
  for (const bool fold : {true, false}) {
    Coupled model;
    SignalSource* last = &model.add<Ticker>("source", 1).out;
    for (int k = 0; k < 100'000; ++k) {
      auto& gain = model.add<Gain>("gain", k % 2 == 0 ? -2 : 0.5);
      model.connect(*last, gain.in);
      last = &gain.out;
    }
    auto& sink = model.add<Recorder>("sink");
    model.connect(*last, sink.in);
    Coordinator(model, {.fold = fold}).run(2);
    CHECK(sink.seen == Seen{{1, 1}, {2, 2}});
  }
}

TEST_CASE("each log level adds to the one before") {
  std::size_t length = 0;
  for (const char* name : {"debug-rough", "debug", "debug-hard"}) {
    std::string text;
    Coupled model;
    model.add<Ticker>("source", 1);
    Coordinator(model, {.log = Log::to_string(*log_level_named(name), text)}).run(1);
    CHECK(text.find("source") != std::string::npos);
    CHECK(text.size() > std::exchange(length, text.size()));
  }
}

TEST_CASE("the scheduler finds every earliest leaf") {
  std::mt19937 random(1);
  Scheduler scheduler(100);
  std::vector<double> times;
  for (int step = 0; step < 3000; ++step) {
    if (times.size() < 100) times.push_back(infinity), scheduler.add_leaf();
    const auto leaf = static_cast<std::uint32_t>(random() % times.size());
    scheduler.set(leaf, times[leaf] = static_cast<double>(random() % 50));
    std::ptrdiff_t found = 0;
    scheduler.for_each_earliest(
        [&](std::size_t one) { found += times[one] == scheduler.earliest() ? 1 : -1000; });
    REQUIRE(scheduler.earliest() == std::ranges::min(times));
    REQUIRE(found == std::ranges::count(times, scheduler.earliest()));
  }
}
