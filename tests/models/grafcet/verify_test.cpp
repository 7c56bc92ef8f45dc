#include "rpdevs/models/grafcet/verify.hpp"

#include <algorithm>
#include <array>
#include <random>
#include <set>

#include "bench.hpp"

namespace rpdevs::chart_tests {
namespace {

using grafcet::Finding;
using Kind = Finding::Kind;

grafcet::Verdict verdict_on(const std::string& body, const std::string& plant = "",
                            std::size_t bound = 1000) {
  const std::string signals = "signal x = sin(time), y = cos(time), go = pwm(1, 0.5)\n";
  const auto verdicts = grafcet::verify(model_of(chart(body, signals + plant)), bound);
  REQUIRE(verdicts.size() == 1);
  return verdicts[0];
}

bool is_proved(const grafcet::Verdict& verdict) {
  for (const Finding& finding : verdict.findings) MESSAGE(finding.message);
  return verdict.complete && verdict.findings.empty();
}

Finding only_finding(const grafcet::Verdict& verdict, Kind kind) {
  REQUIRE(verdict.findings.size() == 1);
  CHECK(verdict.findings[0].kind == kind);
  return verdict.findings[0];
}

using Names = std::vector<std::string>;

TEST_CASE("verify proves a sound chart, knowing which conditions exclude each other") {
  const auto verdict = verdict_on(R"(
    initial step idle
    step low, high, level
    transition idle -> low when x < 1
    transition idle -> high when x > 2 and x > y
    transition idle -> level when 2 < x and y >= x
    transition low -> idle when x >= 1
    transition high -> idle when x <= 2
    transition level -> idle when not (x > 1.5)
    invariant idle + low + high + level == 1)");
  CHECK(is_proved(verdict));
  CHECK(verdict.states == 4);
}

TEST_CASE("verify finds an unreachable step") {
  const auto verdict = verdict_on(R"(
    initial step a
    step b, never
    transition a -> b when rise(go)
    transition b -> a when rise(go)
    transition b -> never when x > 2 and x < 1)");
  const Finding finding = only_finding(verdict, Kind::unreachable_step);
  CHECK(finding.message == "step 'g.never' is unreachable; the chart gets as far as 'g.b'");
  CHECK(finding.trace.size() == 2);
}

TEST_CASE("verify finds a choice that is closed by an AND join, though another part runs on") {
  const auto verdict = verdict_on(R"(
    initial step start, tick(min = 1)
    final step left
    step right, tock(min = 1)
    transition start -> left if x > 0 else right when go
    transition left, right -> start
    transition tick -> tock
    transition tock -> tick)");
  const Finding finding = only_finding(verdict, Kind::dead_end);
  CHECK_HAS(finding.message, "'g.right'");
  REQUIRE(finding.trace.size() == 1);
  CHECK(finding.trace[0].causes == Names{"go", "x <= 0"});
}

TEST_CASE("verify finds alternative branches that overlap in a single point") {
  const std::string body = R"(
    initial step a
    final step b, c
    transition a -> b when x >= 1
    transition a -> c when x )";
  CHECK(is_proved(verdict_on(body + "< 1")));
  const Finding finding = only_finding(verdict_on(body + "<= 1"), Kind::simultaneous_branches);
  CHECK_HAS(finding.message, "'g: a -> b' and 'g: a -> c'");
}

TEST_CASE("verify finds a cycle with no stable situation") {
  const std::string body = R"(
    initial step rest(min = 1)
    step ping, pong
    transition rest -> ping
    transition ping -> pong when x > 3
    transition pong -> ping when x < )";
  CHECK(is_proved(verdict_on(body + "2")));
  const Finding finding = only_finding(verdict_on(body + "4"), Kind::no_stable_situation);
  CHECK_HAS(finding.message, "'g.ping' and 'g.pong'");
  CHECK(finding.trace.size() == 2);
}

TEST_CASE("verify gives a shortest trace to two open valves") {
  const auto verdict = verdict_on(R"(
    initial step idle(min = 1)
    step slow1(min = 1), slow2(min = 1), slow3(min = 1), quick(min = 1)
    final step fill, drain
    transition idle -> slow1 if go else quick
    transition slow1 -> slow2
    transition slow2 -> slow3
    transition slow3 -> fill, drain
    transition quick -> fill, drain
    invariant not (inlet.on and outlet.on))",
                                  "1 inlet(on = g.fill), outlet(on = g.drain)\n"
                                  "Se s(1)\nR a(1), b(1)\n0 n\nbond s -> n -> inlet, outlet\n"
                                  "bond inlet -> a\nbond outlet -> b");
  const Finding finding = only_finding(verdict, Kind::broken_invariant);
  REQUIRE(finding.trace.size() == 3);
  CHECK(finding.trace[1].causes == Names{"1 s of g.idle have passed", "not go"});
  CHECK(finding.trace[1].situation == Names{"g.quick"});
  CHECK(finding.trace[2].situation == Names{"g.fill", "g.drain"});
}

TEST_CASE("verify explores charts that read each other together") {
  const auto robots = [](const std::string& second_yields) {
    return verdict_on(
        R"(
      initial step out
      step inside(min = 1)
      transition out -> inside when x > 0 and not h.inside
      transition inside -> out
      invariant not (inside and h.inside))",
        "grafcet h\ninitial step out\nstep inside(min = 1)\ntransition inside -> out\n"
        "transition out -> inside when y > 0 and not g.inside" +
            second_yields + "\nend");
  };
  only_finding(robots(""), Kind::broken_invariant);
  CHECK(is_proved(robots(" and not x > 0")));
}

TEST_CASE("verify knows that a shorter delay ends first") {
  const auto verdict = verdict_on(R"(
    initial step a
    final step b, c
    transition a -> b when after(1, a)
    transition a -> c when after(2, a))");
  CHECK_HAS(only_finding(verdict, Kind::unreachable_step).message, "'g.c'");
}

TEST_CASE("verify finds stored actions that disagree, and a postcondition that cannot hold") {
  const std::string body = R"(
    var n
    initial step a(post = x > 0 and n == 0)
    final step b
  )";
  only_finding(verdict_on(body + "transition a -> b when go\non enter a: n = 1"),
               Kind::broken_postcondition);
  const auto open = verdict_on(body + "transition a -> b when y < 0");
  CHECK(is_proved(open));
  CHECK(open.left_to_the_run == Names{"chart.rpd:4:18"});
  const auto clash =
      verdict_on(body + "transition a -> b when go\non exit a: n = 1\non enter b: n = 2");
  CHECK(std::ranges::count(clash.findings, Kind::bad_assignment, &Finding::kind) == 1);
}

TEST_CASE("verify copes with counters, and claims no proof at its bound") {
  const std::string body = R"(
    var n
    initial step a(min = 1)
    step b
    transition a -> b
    transition b -> a
    on enter b: n = n + 1
  )";
  CHECK(is_proved(verdict_on(body)));
  CHECK(is_proved(verdict_on(body + "invariant n >= 0 or n == 7")));
  CHECK(only_finding(verdict_on(body + "invariant n < 20"), Kind::broken_invariant).trace.size() ==
        21);
  const auto endless = verdict_on(body + "invariant n * n >= n", "", 50);
  CHECK_FALSE(endless.complete);
  CHECK(endless.states == 50);
  CHECK(endless.findings.empty());
}

TEST_CASE("verify does not multiply its states by edges that nothing waits for") {
  const auto verdict = verdict_on(R"(
    initial step s[0]
    for k in 1..30
      step s[k]
      transition s[k - 1] -> s[k] when rise(sin(k * time) > 0)
    end
    transition s[30] -> s[0] when fall(go))");
  CHECK(is_proved(verdict));
  CHECK(verdict.states < 200);
}

TEST_CASE("verify stops when one event alone has too many outcomes") {
  const auto verdict = verdict_on(R"(
    for k in 1..40
      initial final step s[k]
      transition s[k] -> s[k] when sin(k * time) > 0
    end)",
                                  "", 100);
  CHECK_FALSE(verdict.complete);
}

// A random chart on two inputs, with the five rules applied to it as plainly as possible.
class RandomChart {
 public:
  static constexpr int steps = 5;
  static constexpr int instants = 12;

  explicit RandomChart(unsigned seed) : random_(seed) {
    initial_ = 1U | some_steps();
    for (int k = 0; k < steps + 2; ++k) {
      const unsigned from = k < steps ? 1U << k : some_steps();
      transitions_.push_back({from, some_steps(), below(conditions.size()), below(steps)});
    }
    for (int k = 0; k < instants; ++k) inputs_.push_back(below(4));
  }

  std::string text() const {
    std::string body;
    for (int k = 0; k < steps; ++k) {
      body += fmt::format("{}step s{}\n", (initial_ >> k & 1U) != 0 ? "initial " : "", k);
    }
    for (const Transition& each : transitions_) {
      body += fmt::format("transition {} -> {} when {}\n", names(each.from), names(each.to),
                          fmt::format(fmt::runtime(conditions[each.condition]), each.step));
    }
    return chart(body, input("a", 1) + input("b", 2));
  }

  /// As `timeline` writes it, or "restless".
  std::string expected() const {
    std::string text;
    unsigned active = initial_;
    for (int time = 0; time < instants; ++time) {
      const unsigned before = active;
      const unsigned now = inputs_[static_cast<std::size_t>(time)];
      active = fire(active, now, time > 0 ? inputs_[static_cast<std::size_t>(time - 1)] : now);
      for (int round = 0; fire(active, now, now) != active; ++round) {
        if (round > 1 << steps) return "restless";
        active = fire(active, now, now);
      }
      if (time > 0 && active == before) continue;
      text += fmt::format("{}{}:{{{}}}", time > 0 ? " " : "", time, names(active));
    }
    return text;
  }

  static std::string names(unsigned set) {
    std::string text;
    for (int k = 0; k < steps; ++k) {
      if ((set >> k & 1U) != 0) text += fmt::format("{}s{}", text.empty() ? "" : ",", k);
    }
    return text;
  }

  /// Every stable situation that any course of the inputs leads to, and "restless" if one does not.
  std::set<std::string> reachable() const {
    std::set<std::string> found;
    std::set<std::pair<unsigned, unsigned>> seen;
    std::vector<std::array<unsigned, 3>> open;  // situation, inputs before, inputs now
    for (unsigned now = 0; now < 4; ++now) open.push_back({initial_, now, now});
    while (!open.empty()) {
      auto [active, before, now] = open.back();
      open.pop_back();
      active = fire(active, now, before);
      for (int round = 0; round < 1 << steps; ++round) active = fire(active, now, now);
      const bool stable = fire(active, now, now) == active;
      found.insert(stable ? names(active) : "restless");
      if (!stable || !seen.emplace(active, now).second) continue;
      for (unsigned next = 0; next < 4; ++next) open.push_back({active, now, next});
    }
    return found;
  }

 private:
  static constexpr std::array<std::string_view, 7> conditions{
      "a and b",         "not a and not b", "rise(a)",           "fall(b)",
      "rise(b) and s{}", "a and not s{}",   "fall(a) or rise(b)"};
  struct Transition {
    unsigned from, to, condition, step;
  };

  unsigned below(std::size_t count) { return static_cast<unsigned>(random_() % count); }
  unsigned some_steps() {
    const unsigned first = 1U << below(steps);
    return below(3) == 0 ? first | 1U << below(steps) : first;
  }

  std::string input(const std::string& name, unsigned bit) const {
    std::string sum = "0";
    for (std::size_t k = 0; k < inputs_.size(); ++k) {
      if ((inputs_[k] & bit) != 0) sum += fmt::format(" + (time >= {} and time < {})", k, k + 1);
    }
    // The maximum hides the timetable from the verifier, to which the input is then one free
    // number.
    return fmt::format("signal {} = max({}, -1 - time)\n", name, sum);
  }

  unsigned fire(unsigned active, unsigned now, unsigned before) const {
    const bool a = (now & 1U) != 0, b = (now & 2U) != 0;
    const bool was_a = (before & 1U) != 0, was_b = (before & 2U) != 0;
    unsigned left = 0, entered = 0;
    for (const Transition& each : transitions_) {
      const bool x = (active >> each.step & 1U) != 0;
      const std::array holds{a && b,
                             !a && !b,
                             a && !was_a,
                             !b && was_b,
                             b && !was_b && x,
                             a && !x,
                             (!a && was_a) || (b && !was_b)};
      if ((active & each.from) != each.from || !holds[each.condition]) continue;
      left |= each.from;
      entered |= each.to;
    }
    return (active & ~left) | entered;
  }

  std::mt19937 random_;
  unsigned initial_ = 0;
  std::vector<Transition> transitions_;
  std::vector<unsigned> inputs_;
};

TEST_CASE("random charts run as the five rules say") {
  int restless = 0;
  for (unsigned seed = 0; seed < 200; ++seed) {
    const RandomChart random(seed);
    INFO(random.text());
    std::string actual = "restless";
    try {
      actual = timeline(model_of(random.text()), RandomChart::instants - 0.5);
    } catch (const SimulationError&) {
      ++restless;
    }
    CHECK(actual == random.expected());
  }
  CHECK(restless > 5);
  CHECK(restless < 100);
}

TEST_CASE("verify reaches exactly the situations of random charts that a plain search does") {
  for (unsigned seed = 0; seed < 200; ++seed) {
    const RandomChart random(seed);
    INFO(random.text());
    // One invariant against each situation makes the verifier tell which it reaches.
    Description model = model_of(random.text());
    for (unsigned set = 0; set < 1U << RandomChart::steps; ++set) {
      Expr code = 0;
      for (int k = 0; k < RandomChart::steps; ++k) {
        code = combine("+",
                       {code, combine("*", {1.0 * (1 << k), Expr::name(fmt::format("g.s{}", k))})});
      }
      model.charts[0].invariants.push_back({combine("!=", {code, 1.0 * set}), {nullptr, set + 1}});
    }
    std::set<std::string> found;
    const auto verdicts = grafcet::verify(model);
    for (const Finding& finding : verdicts[0].findings) {
      if (finding.kind == Kind::no_stable_situation) found.insert("restless");
      if (finding.kind != Kind::broken_invariant) continue;
      const int line = std::stoi(finding.place.substr(finding.place.find(':') + 1));
      found.insert(RandomChart::names(static_cast<unsigned>(line - 1)));
    }
    CHECK(found == random.reachable());
  }
}

}  // namespace
}  // namespace rpdevs::chart_tests
