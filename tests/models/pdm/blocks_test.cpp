// Each scalar block of PowerDEVS, against what its description says.
#include <numbers>
#include <numeric>

#include "rpdevs/tests/models/pdm/sketch.hpp"

using namespace sketch;
using doctest::Contains;

TEST_CASE("QSS Integrator: every method solves x' = -x to within its quantum") {
  for (const char* method :
       {"QSS", "QSS2", "QSS3", "QSS4", "BQSS", "CQSS", "LIQSS", "LIQSS2", "LIQSS3"}) {
    CAPTURE(method);
    Diagram d;
    const Pin x = d.integrator(unwired, "1", method, "1e-3");
    d.wire(d.add("qss/qss_gain", {"-1"}, {x}), x);
    check_close(d.values(x, {1, 3}), {std::exp(-1), std::exp(-3)}, 2e-3);
  }
}

TEST_CASE("QSS Integrator: its events are the quantised state, with a relative quantum") {
  Diagram d;
  const Pin x = d.add("qss/qss_integrator", {"QSS", "1", "0.5", "1"}, {d.constant("1")});
  check_close(d.events(x, 4), {0, 1, 1, 2, 2, 3, 3.5, 4.5});
}

TEST_CASE("Reset Qss_Integ: each event sets the state, also one of the same value through a gain") {
  Diagram d;
  const Pin resets = d.add("qss/qss_gain", {"2"}, {d.sequence("[1 2 3]", "[5 5 0]")});
  const Pin x =
      d.add("qss/res_qss_integrator", {"QSS3", "1e-6", "0", "7"}, {d.constant("1"), resets});
  check_close(d.values(x, {0.5, 1.5, 2.25, 3.5}), {7.5, 10.5, 10.25, 0.5});
}

TEST_CASE("Pure Integrator is exact, and also closes a loop") {
  Diagram d;
  check_close(d.values(d.add("qss/pure_integrator", {"1"}, {d.triangle()}), {1, 2, 3}),
              {0.5, 1, 1.5});
  const Pin x = d.add("qss/pure_integrator", {"1"}, {unwired});
  d.wire(d.add("qss/qss_gain", {"-1"}, {x}), x);
  check_close(d.values(x, {3}), {std::exp(-3)}, 1e-3);
}

TEST_CASE("the blocks without a memory") {
  Diagram d;
  const Pin t = d.clock();
  const Pin u = d.sum({t, d.constant("1")}, {"1", "1"});
  const Texts refresh{"Estimate step", "1e-6", "1e-3"};
  const auto at_two = [&](Pin y, double wanted) { check_close(d.values(y, {2}), {wanted}, 1e-5); };
  SUBCASE("WSum") { at_two(d.sum({t, unwired, u}, {"2", "7", "-3"}), -5); }
  SUBCASE("Gain") { at_two(d.add("qss/qss_gain", {"-2.5"}, {t}), -5); }
  SUBCASE("Multiplier") { at_two(d.add("qss/qss_multiplier", refresh, {t, u}), 6); }
  SUBCASE("Multiplier with steps") { at_two(d.add("qss/qss_multiplier_step", refresh, {t, u}), 6); }
  SUBCASE("Square Pow") { at_two(d.add("qss/xpower2", {}, {u}), 9); }
  SUBCASE("Power n") { at_two(d.add("qss/xpowern", {"-2.9"}, {u}), 1.0 / 9); }
  SUBCASE("Inverse") { at_two(d.add("qss/inverse_function", {}, {u}), 1.0 / 3); }
  SUBCASE("Sin") { at_two(d.add("qss/sin_function", {}, {t}), std::sin(2)); }
  SUBCASE("Sin with steps") { at_two(d.add("qss/sin_function_step", refresh, {t}), std::sin(2)); }
  SUBCASE("NLFunction") {
    at_two(d.add("qss/qss_nlfunction", {"u0^2/u1+1e-3"}, {t, u}), 4.0 / 3 + 1e-3);
  }
  SUBCASE("RT Ev Synchro") { at_two(d.add("realtime/clock_wait", {"Precise"}, {u}), 3); }
}

TEST_CASE("a block without a memory is 0 until an input has had an event") {
  Diagram d;
  const Pin late = d.sequence("1", "4");
  check_close(d.values({d.add("qss/inverse_function", {}, {late}),
                        d.add("qss/qss_nlfunction", {"u0+1"}, {late}),
                        d.add("qss/inverse_function", {}, {unwired})},
                       {0.5, 1.5}),
              {0, 0, 0, 0.25, 5, 0});
}

TEST_CASE("ImpFunction follows the root that is nearest to y0") {
  Diagram d;
  const Pin u = d.sum({d.clock(), d.constant("1")}, {"1", "1"});
  const auto root = [&](const char* formula, const char* start) {
    return d.add("qss/implicit", {formula, "1e-4", start, "%Inputs"}, {u});
  };
  check_close(d.values({root("y^2-u0", "3"), root("y^2-u0", "-3")}, {0, 3}), {1, -1, 2, -2}, 1e-5);
  check_close(d.values(root("y^3+y-u0", "1"), {1, 9}), {1, 2}, 1e-5);
  check_close(d.values(root("1E-18*(y-u0)", "0.5"), {1}), {2});
}

TEST_CASE("Delay is silent at first, and then repeats each event") {
  Diagram d;
  check_close(d.values(d.add("qss/qss_delay", {"1.5"}, {d.triangle()}), {1, 2, 4}), {0, -0.5, 0.5});
  check_close(d.events(d.add("qss/qss_delay", {"1.5"}, {d.sequence("[0 1 2]", "[3 3 0]")}), 5),
              {1.5, 3, 2.5, 3, 3.5, 0});
}

TEST_CASE("Variable Delay") {
  Diagram d;
  const Pin t = d.clock();
  const auto delayed = [&](Pin seconds, const char* history) {
    return d.add("qss/dqssv2o3", {"2", history}, {seconds, t});
  };
  SUBCASE("is tau0 until in1 has an event") {
    check_close(d.values(delayed(d.sequence("4", "0"), "7"), {1, 3, 5}), {7, 1, 5});
  }
  SUBCASE("may grow faster than time") {
    const Pin seconds = d.add("sources/ramp_sci", {"2", "2", "4", "QSS2/3", "0.1"});
    check_close(d.values(delayed(seconds, "0"), {1, 3, 3.5}), {1, 1, 0.5});
  }
  SUBCASE("takes a history of segments") {
    check_close(d.values(delayed(unwired, "[-2 -1; 5 0; 1 0; 0 4]"), {0.5, 1.5, 3}), {5.5, 1, 1});
  }
}

TEST_CASE("Switch takes in1 above the level, and in3 on or below it") {
  Diagram d;
  const Pin t = d.clock();
  const Pin y = d.add("qss/qss_switch", {"0"}, {d.constant("-1"), d.triangle(), t});
  check_close(d.values(y, {0.5, 2, 3.5}), {0.5, -1, 3.5});
  check_close(d.values(d.add("qss/qss_switch", {"0"}, {d.constant("-1"), unwired, t}), {2}), {2});
  const Pin events =
      d.add("qss/qss_switch", {"0"},
            {d.sequence("[0.5 1.5]", "[1 2]"), d.triangle(), d.sequence("[0.25 2.5]", "[3 4]")});
  check_close(d.events(events, 3.5), {0.25, 3, 1, 1, 1.5, 2, 3, 4});
}

TEST_CASE("Comparator sends at the start and on changes") {
  Diagram d;
  check_close(d.events(d.add("qss/compare", {"0", "5"}, {d.triangle(), d.constant("0.5")}), 4),
              {0, 0, 1.5, 5, 2.5, 0});
  check_close(d.values(d.add("qss/compare", {"-1", "1"}, {d.constant("2"), d.constant("2")}), {1}),
              {-1});
}

TEST_CASE("thresholds in a feedback loop can slide, as they see quantised states") {
  for (const char* method : {"QSS", "QSS3", "LIQSS2"}) {
    CAPTURE(method);
    Diagram d;
    const Pin x = d.integrator(unwired, "1", method, "1e-3");
    d.wire(d.add("qss/compare", {"1", "-1"}, {x, unwired}), x);
    const Pin y = d.integrator(unwired, "1", method, "1e-3");
    d.wire(d.sum({d.constant("0.3"), d.add("qss/qss_quantizer", {"0.25", "No"}, {y})}, {"1", "-1"}),
           y);
    check_close(d.values({x, y}, {5}), {0, 0.5}, 3e-3);
  }
}

TEST_CASE("a Switch between two resistances is a stiff diode") {
  Diagram d;  // i' = u - R i, with R = 1 while i > 0 and else 1e6
  const Pin current = d.integrator(unwired, "0", "LIQSS2", "1e-5");
  const Pin resistance =
      d.add("qss/qss_switch", {"0"}, {d.constant("1"), unwired, d.constant("1e6")});
  const Pin drop = d.add("qss/qss_multiplier", {}, {resistance, current});
  d.wire(drop, resistance, 1);
  d.wire(d.sum({d.add("sources/pulse_sci", {"1", "-2", "1", "3"}), drop}, {"1", "-1"}), current);
  check_close(d.values(current, {1, 2.5, 4}), {1 - std::exp(-1), 0, 1 - std::exp(-1)}, 1e-4);
}

TEST_CASE("Hysteresis") {
  Diagram d;
  const auto relay = [&](const char* lower, const char* upper, Pin input) {
    return d.add("qss/hysteretic", {lower, upper, "3", "4"}, {input});
  };
  SUBCASE("switches at thresholds that are not symmetric") {
    check_close(d.events(relay("-0.25", "0.5", d.triangle()), 6), {0, 3, 1.5, 4, 3.25, 3, 5.5, 4});
  }
  SUBCASE("starts by the sign of xl inside the band") {
    check_close(
        d.values({relay("-1", "1", d.constant("0.5")), relay("0", "1", d.constant("0.5"))}, {1}),
        {4, 3});
  }
  SUBCASE("falls on touching xl, but does not rise on touching xu") {
    check_close(d.events(relay("-1", "0", d.triangle()), 4.5), {0, 3, 1, 4, 4, 3});
    check_close(d.events(relay("0", "1", d.triangle()), 4), {0, 3});
  }
  SUBCASE("may feed its own input without a state between") {
    const Pin y = d.add("qss/hysteretic", {"0", "1", "0", "1"}, {unwired});
    d.wire(d.sum({d.clock(), y}, {"1", "-0.5"}), y);
    check_close(d.events(y, 3), {0, 0, 1, 1});
  }
}

TEST_CASE("Saturation, with segments that end exactly on its limits") {
  Diagram d;
  check_close(d.values(d.add("qss/qss_saturation", {"-1", "1"}, {d.triangle()}), {2, 2.5, 4, 40.5}),
              {1, 0.5, -1, -0.5});
  const Pin y = d.add("qss/qss_saturation", {"-0.5", "0.25"}, {d.triangle()});
  check_close(d.values(y, {0.25, 1, 2, 3}), {-0.5, 0, 0.25, 0});
  check_close(d.events(y, 2.1), {0, -0.5, 0.5, -0.5, 1.25, 0.25, 2, 0.25});
}

TEST_CASE("Quantizer") {
  Diagram d;
  const Pin wave = d.add("sources/triangular_sci", {"1.25", "0.2", "QSS2/3", "0.1"});
  check_close(d.values(d.add("qss/qss_quantizer", {"0.5", "No"}, {wave}), {0, 1.2, 2, 3.8}),
              {-1.5, -0.5, 0.5, -0.5});
  check_close(d.events(d.add("qss/qss_quantizer", {"1", "Yes"}, {wave}), 5),
              {0, -2, 0.25, -1, 1.25, 0, 2.25, 1, 3.75, 0, 4.75, -1});
  check_close(d.values(d.add("qss/qss_quantizer", {"1", "Yes"},
                             {d.sequence("[0 1 2 3]", "[5.5 4.2 3.5 9.5]")}),
                       {0, 1, 2, 3}),
              {5, 5, 3, 9});
}

TEST_CASE("Cross detect fires in both directions, at jumps too, but not at the first input") {
  Diagram d;
  check_close(d.events(d.add("qss/cross_detect", {"0.5", "7"}, {d.triangle()}), 4),
              {1.5, 7, 2.5, 7});
  check_close(
      d.events(d.add("qss/cross_detect", {"1", "0"}, {d.sequence("[1 2 3 4]", "[5 6 1 2]")}), 5),
      {3, 0, 4, 0});
}

TEST_CASE("Cross detect fires again when a reset crosses back") {
  Diagram d;
  const Pin x =
      d.add("qss/res_qss_integrator", {"QSS2", "1e-3", "0", "0"}, {d.constant("1"), unwired});
  const Pin crossing = d.add("qss/cross_detect", {"1", "-1"}, {x});
  d.wire(crossing, x, 1);
  check_close(d.events(crossing, 4), {1, -1, 1, -1, 3, -1, 3, -1});
}

TEST_CASE("Sample and Hold") {
  Diagram d;
  check_close(d.events(d.add("qss/samplehold", {"2", "0.5"}, {d.clock()}), 5),
              {0.5, 0.5, 2.5, 2.5, 4.5, 4.5});
  check_close(d.events(d.add("qss/samplehold", {"2", "-2.5"}, {d.clock()}), 2), {1.5, 1.5});
  SUBCASE("sees a change at the very instant, and sends unchanged values") {
    check_close(
        d.events(d.add("qss/samplehold", {"1", "0"}, {d.add("sources/step_sci", {"2", "1", "3"})}),
                 2),
        {0, 2, 1, 3, 2, 3});
  }
  SUBCASE("makes a recurrence in a loop") {
    const Pin y = d.add("qss/samplehold", {"1", "0"}, {unwired});
    d.wire(d.sum({y, d.constant("1")}, {"2", "1"}), y);
    check_close(d.values(y, {0, 1, 2}), {1, 3, 7});
  }
}

TEST_CASE("Commanded Sampler acts on events, not on edges") {
  Diagram d;
  const Pin t = d.clock();
  check_close(d.events(d.add("qss/command_sampler", {}, {t, d.sequence("[1 2.5]", "[0 0]")}), 3),
              {1, 1, 2.5, 2.5});
  const Pin comparator = d.add("qss/compare", {"0", "1"}, {d.triangle(), unwired});
  check_close(d.events(d.add("qss/command_sampler", {}, {t, comparator}), 4), {0, 0, 1, 1, 3, 3});
}

TEST_CASE("Unit Delay") {
  Diagram d;
  const auto delayed = [&](Pin input) {
    return d.add("discrete/qoperator_sci", {"9", "1"}, {input});
  };
  check_close(d.values(delayed(d.add("sources/step_sci", {"0", "1.5", "1"})), {0.5, 2.5, 3}),
              {9, 0, 1});
  check_close(d.values(delayed(d.clock()), {1, 2, 3}), {0, 1, 2});
  check_close(d.values(delayed(d.sequence("2", "5")), {2.5, 3}), {9, 5});
  check_close(d.values(delayed(delayed(d.clock())), {1, 2, 3}), {9, 0, 1});
}

TEST_CASE("the sources") {
  Diagram d;
  SUBCASE("Constant") { check_close(d.events(d.constant("0"), 1), {0, 0}); }
  SUBCASE("Step") {
    check_close(d.events(d.add("sources/step_sci", {"1", "2", "3"}), 5), {0, 1, 2, 3});
    check_close(d.events(d.add("sources/step_sci", {"1", "0", "3"}), 5), {0, 3});
  }
  SUBCASE("Pulse") {
    check_close(d.events(d.add("sources/pulse_sci", {"1", "2", "4", "3"}), 5), {0, 1});
    check_close(d.events(d.add("sources/pulse_sci", {"1", "2", "3", "4"}), 5), {0, 1, 3, 3, 4, 1});
    check_close(d.values(d.add("sources/pulse_sci", {"1", "2", "-1", "%inf"}), {0, 1e12}), {3, 3});
  }
  SUBCASE("Ramp") {
    check_close(d.values(d.add("sources/ramp_sci", {"1", "2", "6", "QSS2/3", "1"}), {0.5, 2, 4}),
                {0, 3, 6});
    check_close(d.events(d.add("sources/ramp_sci", {"0", "1", "-1", "QSS", "0.25"}), 2),
                {0, 0, 0.25, -0.25, 0.5, -0.5, 0.75, -0.75, 1, -1});
  }
  SUBCASE("Square") {
    check_close(d.events(d.add("sources/square_sci", {"3", "0.5", "25"}), 2.1),
                {0, 3, 0.5, 0, 2, 3});
  }
  SUBCASE("Triangular") {
    check_close(d.values(d.triangle(), {0, 1.5, 2, 3.5, 4001}), {-1, 0.5, 1, -0.5, 0});
    check_close(d.values(d.add("sources/triangular_sci", {"1", "0.25", "QSS", "0.5"}),
                         {0.4, 0.6, 2.4, 2.6}),
                {-1, -0.5, 1, 0.5});
  }
  SUBCASE("Saw") {
    check_close(
        d.values(d.add("sources/saw_sci", {"1", "0.5", "Negative", "QSS2/3", "1"}), {0.5, 2, 3.5}),
        {0.5, 1, -0.5});
    check_close(d.events(d.add("sources/saw_sci", {"1", "0.5", "Possitive", "QSS", "0.75"}), 2),
                {0, -1, 0.75, -0.25, 1.5, 0.5, 2, -1});
  }
  SUBCASE("Trapezoidal") {
    const auto wave = [&](const char* method) {
      return d.add("sources/trapezoidal_sci", {"3", "1", "1", "2", "1", "2", method, "1"});
    };
    check_close(d.values(wave("QSS2/3"), {0.5, 1.5, 3, 5, 6.25}), {2, 3, 2, 1, 1.5});
    check_close(d.values(wave("QSS"), {0.4, 0.9, 2.9, 3.1}), {1, 2, 3, 2});
  }
  SUBCASE("Sinusoidal") {
    const auto sine = [&](const char* method) {
      return d.add("sources/sinegen_sci", {"2", "0.25", "0.3", "4", method});
    };
    const double w = std::numbers::pi / 2, s = 2 * std::sin(w * 4001 + 0.3),
                 c = 2 * std::cos(w * 4001 + 0.3), h = w / 2;
    check_close(
        d.values({sine("QSS"), sine("QSS2"), sine("QSS3"), sine("QSS4")}, {4001.5}),
        {s, s + c * h, s + c * h - s * h * h / 2, s + c * h - s * h * h / 2 - c * h * h * h / 6});
  }
  SUBCASE("From Workspace") {
    check_close(d.events(d.sequence("[1 2 2 5]", "[3;3;4;1]"), 9), {1, 3, 2, 3, 2, 4, 5, 1});
    check_close(d.values(d.add("sources/fromworkspace", {"[1 2 6]", "[2 4 0]", "QSS2/3"}),
                         {0.5, 1.5, 3, 9}),
                {0, 3, 3, 0});
    CHECK_THROWS_WITH(d.values(d.sequence("[2 1]", "[0 0]"), {1}), Contains("must not decrease"));
  }
  SUBCASE("RTView Knob") {
    check_close(d.values(d.add("realtime/rtview_knob", {"0", "99", "53"}), {1}), {53});
  }
  SUBCASE("IRQ 7 Detector") { CHECK(d.events(d.add("realtime/rtdetect"), 5).empty()); }
  SUBCASE("Real Time Clock") {
    check_close(d.events(d.add("realtime/realtimeclock", {}, {d.sequence("[1 3]", "[0 0]")}), 5),
                {1, 1, 3, 3});
  }
}

TEST_CASE("NRGen has the mean and the standard deviation that it is given, and repeats") {
  Diagram d;
  const Pin noise = d.add("random/normal_gen", {"3", "4", "0.5", ""});
  const Numbers events = d.events(noise, 4999.5);
  REQUIRE(events.size() == 20'000);
  double mean = 0, square = 0, beyond_two = 0;
  for (std::size_t k = 1; k < events.size(); k += 2) {
    mean += events[k] / 1e4;
    square += (events[k] - 3) * (events[k] - 3) / 1e4;
    beyond_two += std::abs(events[k] - 3) > 8 ? 1e-4 : 0;
  }
  // Each bound is four standard errors.
  CHECK(std::abs(mean - 3) < 0.16);
  CHECK(std::abs(std::sqrt(square) - 4) < 0.12);
  CHECK(std::abs(beyond_two - 0.0455) < 0.0084);
  CHECK(d.events(noise, 4999.5) == events);
}

TEST_CASE("Poisson generator has exponential gaps") {
  Diagram d;
  const Numbers events = d.events(d.add("random/poisson_gen", {"10", "7", "1"}), 1000);
  double long_gaps = 0;
  for (std::size_t k = 2; k < events.size(); k += 2)
    long_gaps += events[k] - events[k - 2] > 0.1 ? 1 : 0;
  const double count = static_cast<double>(events.size()) / 2;
  CHECK(std::abs(count - 1e4) < 400);
  CHECK(std::abs(long_gaps / count - std::exp(-1)) < 0.02);
  CHECK(events[1] == 7);
}

TEST_CASE("ToWav writes what FromWav reads") {
  Diagram writer;
  writer.add("sinks/towav", {"sound.wav", "22050"},
             {writer.sequence("[0 1.5 2.5]/22050", "[0.5 -1 7]")});
  writer.run(3.5 / 22050);
  const std::string bytes = writer.scratch.read("sound.wav");
  using namespace std::string_literals;
  CHECK(
      bytes ==
      "RIFF\x2A\0\0\0WAVEfmt \x10\0\0\0\1\0\1\0\x22\x56\0\0\x44\xAC\0\0\2\0\x10\0data\6\0\0\0\0\x40\1\x80\xFF\x7F"s);

  Diagram reader;
  reader.scratch.write("in.wav", bytes);
  const Pin sound = reader.add("sources/fromwav", {"in.wav"});
  check_close(reader.events(sound, 1),
              {1.0 / 22050, 16384.0 / 32767, 2.0 / 22050, -1, 3.0 / 22050, 1});
  reader.scratch.write("in.wav", bytes.substr(0, 46));
  CHECK_THROWS_WITH(reader.run(1), Contains("cut short"));
}

TEST_CASE("Event Counter and Time counter") {
  Diagram d;
  d.add("sinks/ev_count2", {"counts.txt", "%Inputs"},
        {d.sequence("1:3", "[0 0 0]"), d.add("sources/square_sci", {"1", "1", "50"}), unwired});
  d.add("sinks/time_count", {"sub/seconds.txt", "2"});
  d.run(2.25);
  CHECK(d.scratch.read("counts.txt") == "2\n5\n0\n");
  CHECK(std::stod(d.scratch.read("sub/seconds.txt")) >= 0);
}

TEST_CASE("plots, file sinks and displays are the probes; hardware sinks are dropped") {
  Diagram d;
  const Pin t = d.clock();
  d.add("sinks/gnuplot",
        {"%Inputs", "set yrange [0:2] @ set title 'T'", "", "with lines title 'second'"},
        {t, unwired});
  for (const char* path : {"sinks/to_disk", "sinks/toscilab_offline", "realtime/rtview_lcd",
                           "sinks/lcd", "sinks/writelpt", "sinks/speaker"}) {
    d.add(path, {"out.csv"}, {t});
  }
  const rpdevs::Description model = d.read();
  Texts labels;
  for (const auto& probe : model.probes) labels.push_back(probe.label);
  CHECK(labels == Texts{"B1.in1", "B1.in2", "B2.in1", "B3.in1", "B4.in1", "B5.in1"});
  CHECK(model.probes[1].title == "second");
  CHECK(model.plots.at(0).y_range.to == 2);
  check_close(sampled(model, {2}), {2, 0, 2, 2, 2, 2});
  CHECK(std::filesystem::is_empty(d.scratch.root()));
  CHECK_FALSE(std::filesystem::exists("out.csv"));
}

TEST_CASE("a file sink stays inside its folder") {
  const ScratchFolder outside;
  for (const std::string& name :
       Texts{"../" + outside.root().filename().string() + "/x.csv", (outside / "x.csv").string(),
             "link/x.csv", "dangling", ""}) {
    CAPTURE(name);
    Diagram d;
    std::filesystem::create_directory_symlink(outside.root(), d.scratch / "link");
    std::filesystem::create_symlink(outside / "x.csv", d.scratch / "dangling");
    d.add("sinks/to_disk", {name}, {d.clock()});
    CHECK_THROWS_WITH(d.run(1), Contains("is not inside the folder"));
  }
  CHECK(std::filesystem::is_empty(outside.root()));
}

TEST_CASE("two sinks cannot share a file") {
  Diagram d;
  for (const char* name : {"out.csv", "./out.csv"}) d.add("sinks/to_disk", {name}, {d.clock()});
  CHECK_THROWS_WITH(d.run(1), Contains("also written by 'B1'"));
}

TEST_CASE("several outputs on one input: it follows the latest") {
  Diagram d;
  const Pin y = d.add("qss/qss_gain", {"10"}, {d.sequence("[1 3]", "[1 3]")});
  d.wire(d.sequence("[2 4]", "[2 2]"), y);
  check_close(d.values(y, {0.5, 1.5, 2.5, 3.5, 4.5}), {0, 10, 20, 30, 20});
}
