#include <algorithm>
#include <array>
#include <cmath>

#include "bench.hpp"
#include "rpdevs/models/grafcet/hoare.hpp"
#include "rpdevs/models/grafcet/verify.hpp"

namespace rpdevs::chart_tests {
namespace {

Description example(const std::string& name, const ReadOptions& options = {}) {
  return read_model("models/examples/" + name + ".rpd", options);
}

TEST_CASE("the examples' charts are proved sound, and break nothing in a run") {
  for (const char* name :
       {"water_heater", "aircraft_door", "reverse_osmosis", "reverse_osmosis_timed"}) {
    INFO(std::string(name));
    const Description model = example(name);
    for (const grafcet::Verdict& verdict : grafcet::verify(model)) {
      CHECK(verdict.complete);
      for (const grafcet::Finding& finding : verdict.findings) FAIL_CHECK(finding.message);
    }
    std::string log;
    Simulation simulation(model, {.log = Log::to_string(LogLevel::warning, log)});
    simulation.advance(simulation.until());
    simulation.finish();
    CHECK(log == "");
  }
}

// The times at which the first probe changes.
std::vector<double> changes_of(const Description& model, const RunOptions& options = {}) {
  Simulation simulation(model, options);
  std::vector<double> times;
  for (double last = simulation.probes()[0]; simulation.next_event_time() <= simulation.until();) {
    simulation.advance(simulation.next_event_time());
    if (std::exchange(last, simulation.probes()[0]) != last) times.push_back(simulation.now());
  }
  return times;
}

TEST_CASE("the water heater's phases and its safety valve follow their exponentials") {
  // The time that the tank takes between two volumes, fed from 2 bar and vented by conductances.
  const auto between = [](double from, double to, double feed, double vent) {
    const double settled = 1e-5 * 2e5 * feed / (feed + vent);
    return 1e-5 / (feed + vent) * std::log((settled - from) / (settled - to));
  };
  const double leak = 1 / 2e10;
  const double filled = between(0, 0.08, leak + 1 / 4e8, 0);
  const double heated = filled - 0.05 * 4186 * 80 * std::log(1 - 45 / (9000 * 0.05));
  const double opens = filled + between(0.08, 0.085, leak, 0);
  const double closes = opens + between(0.085, 0.082, leak, 1 / 8e7);
  const double opens_again = closes + between(0.082, 0.085, leak, 0);

  const RunOptions exact{.quantisation = {.quantum = 1e-7, .relative = 1e-8}};
  const auto heating = changes_of(example("water_heater", {.probes = {"cycle.heat"}}), exact);
  const auto venting = changes_of(example("water_heater", {.probes = {"safety.on"}}), exact);
  REQUIRE(heating.size() >= 4);
  REQUIRE(venting.size() >= 3);
  CHECK(heating[0] == doctest::Approx(filled).epsilon(1e-5));
  CHECK(heating[1] == doctest::Approx(heated).epsilon(1e-5));
  CHECK(heating[3] - heating[2] == doctest::Approx(heated - filled).epsilon(1e-5));
  CHECK(venting[0] == doctest::Approx(opens).epsilon(1e-5));
  CHECK(venting[1] == doctest::Approx(closes).epsilon(1e-5));
  CHECK(venting[2] == doctest::Approx(opens_again).epsilon(1e-5));
}

TEST_CASE("the aircraft door opens and closes in each phase, unless its actuator is too weak") {
  // From each order: 0.5 s to unlock, the way at 0.1 m/s with 0.01 s to get going, 0.5 s to lock.
  // The door coasts 1 mm past each end.
  const auto locked = changes_of(example("aircraft_door", {.probes = {"locked"}}),
                                 {.quantisation = {.quantum = 1e-8}});
  const std::vector<double> expected{3.01, 60, 66.02, 360, 366.02, 8700, 8706.02, 9300, 9306.02};
  REQUIRE(locked.size() == expected.size());
  for (std::size_t k = 0; k < locked.size(); ++k) CHECK(std::abs(locked[k] - expected[k]) < 1e-4);

  const Description weak = example("aircraft_door", {.set = {{"thrust", 2}}});
  CHECK_HAS(log_of(weak, 100, LogLevel::warning),
            "at time 60, the postcondition of step 'mission.maintenance' is broken");

  const auto triples = grafcet::hoare_triples(weak);
  CHECK(triples[1].precondition == "mission.maintenance and not maintenance_due and oph == 0");
  CHECK(triples[1].postcondition == "door_opened and locked");
}

// The plant's equations, derived by hand from its schematic and stepped with Runge-Kutta 4.
class OsmosisReference {
 public:
  // Feed pump's speed, reservoir's pressure, recirculation pump's speed, membrane's pressure,
  // conductivity.
  using State = std::array<double, 5>;

  explicit OsmosisReference(bool timed) : timed_(timed) {}

  std::vector<double> switches;

  void advance(double until) {
    while (time_ < until) {
      double step = std::min(0.5, until - time_);
      const bool ends = is_over(step);
      for (double short_of = 0; ends && step - short_of > 1e-9;) {
        const double middle = (short_of + step) / 2;
        (is_over(middle) ? step : short_of) = middle;
      }
      x_ = stepped(step);
      time_ += step;
      if (!ends) continue;
      switches.push_back(time_);
      if (mode() == 1) x_[4] = 1;
    }
  }

  /// In the order of the model's probes.
  std::array<double, 7> probes() const {
    const Flows now = flows(x_);
    return {x_[4], fouled(x_),  1e-7 * x_[1], 1e-8 * x_[3], now.suction + 3000 * x_[2],
            x_[3], now.permeate};
  }

 private:
  struct Flows {
    double suction, forward, back, permeate;
  };

  std::size_t mode() const { return switches.size() % 3 + 1; }
  static double fouled(const State& x) { return 4e11 * (1 + 0.04 * (x[4] - 1)); }

  bool is_over(double step) const {
    const double lasted = time_ + step - (switches.empty() ? 0 : switches.back());
    if (timed_) return lasted >= std::array{9000, 5700, 300}[mode() - 1];
    const State x = stepped(step);
    return std::array{x[4] >= 1.3, x[4] >= 2, x[3] <= 8e3}[mode() - 1];
  }

  Flows flows(const State& x) const {
    const double pipe = mode() == 3 ? 2e10 : 2e9;
    const double bypass = mode() == 2 ? 1 / 1.2e10 : 0;
    const double suction =
        (x[1] / 3e9 + x[3] * bypass + (x[3] - 3000 * x[2]) / pipe) / (1 / 3e9 + bypass + 1 / pipe);
    const std::array back{(x[3] - x[1]) / 1.2e10, (x[3] - suction) / 1.2e10, x[3] / 5e8};
    return {suction, (suction + 3000 * x[2] - x[3]) / pipe, back[mode() - 1],
            mode() == 3 ? 0 : x[3] / fouled(x)};
  }

  State slope(const State& x) const {
    const Flows f = flows(x);
    return {(0.2 - 0.016 * x[0] - 4e-7 * x[1]) / 0.16,
            (4e-7 * x[0] - (x[1] - f.suction) / 3e9 + (mode() == 1 ? f.back : 0)) / 1e-7,
            ((mode() == 3 ? 0 : 0.32) - 0.001 * x[2] - 3000 * f.forward) / 0.3,
            (f.forward - f.back - f.permeate) / 1e-8, f.permeate / (mode() == 2 ? 0.015 : 0.05)};
  }

  State stepped(double h) const {
    const auto moved = [](State x, double by, const State& slope) {
      for (std::size_t k = 0; k < x.size(); ++k) x[k] += by * slope[k];
      return x;
    };
    const State k1 = slope(x_);
    const State k2 = slope(moved(x_, h / 2, k1));
    const State k3 = slope(moved(x_, h / 2, k2));
    const State k4 = slope(moved(x_, h, k3));
    return moved(moved(moved(moved(x_, h / 6, k1), h / 3, k2), h / 3, k3), h / 6, k4);
  }

  bool timed_;
  double time_ = 0;
  State x_{0, 0, 0, 0, 1};
};

TEST_CASE("both reverse-osmosis plants match an independent integration over four cycles") {
  const std::array<double, 7> sizes{2, 4.2e11, 0.03, 0.008, 9e5, 8e5, 2e-6};
  for (const bool timed : {false, true}) {
    INFO("timed: ", timed);
    const std::string name = timed ? "reverse_osmosis_timed" : "reverse_osmosis";
    Simulation simulation(example(name));
    OsmosisReference reference(timed);
    double worst = 0;
    for (int sample = 0; 250 + 500 * sample < simulation.until(); ++sample) {
      simulation.advance(250 + 500 * sample);
      reference.advance(simulation.now());
      for (std::size_t k = 0; k < sizes.size(); ++k) {
        worst =
            std::max(worst, std::abs(simulation.probes()[k] - reference.probes()[k]) / sizes[k]);
      }
    }
    CHECK(worst < 1e-3);
    simulation.advance(simulation.until());
    CHECK(simulation.probes()[7] == 4);

    reference.advance(simulation.until() + 1);
    const auto switches =
        changes_of(example(name, {.probes = {"control.mode2 + 2 * control.purge"}}));
    REQUIRE(switches.size() == 12);
    REQUIRE(reference.switches.size() == 12);
    for (std::size_t k = 0; k < switches.size(); ++k) {
      CHECK(switches[k] == doctest::Approx(reference.switches[k]).epsilon(1e-4));
    }
  }
}

TEST_CASE("the reverse-osmosis plant behaves as the thesis describes") {
  enum Column : std::uint8_t {
    conductivity,
    resistance,
    reservoir,
    membrane,
    pump,
    backflow,
    permeate
  };
  const auto ends =
      changes_of(example("reverse_osmosis", {.probes = {"control.mode2 + 2 * control.purge"}}));
  REQUIRE(ends.size() == 12);
  Simulation simulation(example("reverse_osmosis"));
  const auto at = [&](double time) {
    simulation.advance(time);
    const auto values = simulation.probes();
    return std::vector(values.begin(), values.end());
  };
  for (std::size_t first = 0; first < ends.size(); first += 3) {
    const double start = first == 0 ? 0 : ends[first - 1];
    const auto early = at(start + 2000);
    const auto end1 = at(ends[first] - 1);
    const auto end2 = at(ends[first + 1] - 1);
    const auto end3 = at(ends[first + 2] - 1);
    const auto again = at(ends[first + 2] + 1);
    CHECK(end1[conductivity] == doctest::Approx(1.3).epsilon(1e-3));
    CHECK(end2[conductivity] == doctest::Approx(2).epsilon(1e-3));
    CHECK(again[conductivity] == doctest::Approx(1).epsilon(1e-3));
    CHECK(0.7 / (ends[first + 1] - ends[first]) > 3 * 0.3 / (ends[first] - start));
    for (const Column rising : {resistance, pump, backflow, permeate}) {
      CHECK(early[rising] < end1[rising]);
      CHECK(end1[rising] < end2[rising]);
    }
    CHECK(ends[first + 2] - ends[first + 1] < 0.02 * (ends[first + 2] - start));
    CHECK(end3[permeate] == 0);
    CHECK(end3[pump] < 0.5 * end2[pump]);
    CHECK(end3[membrane] < 0.02 * end2[membrane]);
    CHECK(end3[reservoir] < 0.9 * end2[reservoir]);
    CHECK(end3[reservoir] > 0.5 * end2[reservoir]);
  }
  CHECK(ends[2] > 1.1 * (ends[11] - ends[8]));  // the first cycle also fills the reservoir
}

}  // namespace
}  // namespace rpdevs::chart_tests
