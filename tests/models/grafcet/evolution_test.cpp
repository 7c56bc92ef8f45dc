#include <algorithm>
#include <cmath>

#include "bench.hpp"

namespace rpdevs::chart_tests {
namespace {

std::string failure_of(const std::string& text) {
  return message_of<SimulationError>([&] { timeline(model_of(text), 10); });
}

TEST_CASE("a transient step runs its stored action, but never its continuous one") {
  const std::string body = R"(
    var n
    initial step s1
    step s2, s3
    transition s1 -> s2 when time >= 2
    transition s2 -> s3 when time >= 1
    during s2: V
    on enter s2: n = n + 1)";
  const std::string plant = "state seen = 0\nreset seen = 1 when g.V or g.s2\nprobe g.V, seen";
  CHECK(timeline(chart(body, plant)) == "0:{s1} 2:{s3,n=1}");
}

TEST_CASE("an edge counts once, and a step that is left and entered at once keeps its delay") {
  CHECK(timeline(chart(R"(
    initial step s1, s2
    step s3, s4, s5
    transition s1 -> s2 when rise(a)
    transition s2 -> s3 when rise(a)
    transition s3 -> s4 when rise(a)
    transition s2 -> s5 when after(2, s2))",
                       "signal a = (time >= 1 and time < 2.5) or time >= 4")) ==
        "0:{s1,s2} 1:{s2,s3} 2:{s3,s5} 4:{s4,s5}");
}

TEST_CASE("all transitions fire together, on the old situation and without priority") {
  CHECK(timeline(chart(R"(
    initial step s1
    step s2
    initial step s3
    step s4, s5
    transition s1 -> s2 when a and s3
    transition s1 -> s5 when a
    transition s3 -> s4 when a and g.s1)",
                       "signal a = time >= 1")) == "0:{s1,s3} 1:{s2,s4,s5}");
}

TEST_CASE("a delay starts afresh, and a cycle that never settles is an error") {
  const std::string text = chart(R"(
    initial step s1
    step s2, s3, s4
    transition s1 -> s2 when a
    transition s2 -> s1 when not a
    transition s2 -> s3 when after(2, s2)
    transition s3 -> s4 when time >= 6
    transition s4 -> s3 when time >= 6)",
                                 "signal a = (time >= 1 and time < 2) or time >= 2.5");
  CHECK(timeline(text, 5.9) == "0:{s1} 1:{s2} 2:{s1} 2.5:{s2} 4.5:{s3}");
  CHECK_HAS(failure_of(text), "at time 6,");
  CHECK_HAS(failure_of(text), "the cycle through 'g.s3' and 'g.s4' never settles");
}

TEST_CASE("a forcing order holds a chart for as long as it lasts") {
  const std::string master = R"(
    initial step s1
    step s2
    transition s1 -> s2 when time >= 2 and time < 4
    transition s2 -> s1 when time >= 4
    during s2: force G to )";
  const std::string slave = R"(G
    initial step s10
    step s11, s12
    transition s10 -> s11 when time >= 1
    transition s11 -> s12 when time >= 3
    end)";
  const auto forced_to = [&](const std::string& situation) {
    std::string own = timeline(chart(master + situation + "\npartial " + slave));
    CHECK(own == timeline(chart(master + situation, "grafcet " + slave)));
    return own;
  };
  CHECK(forced_to("initial") == "0:{s1,s10} 1:{s1,s11} 2:{s2,s10} 4:{s1,s12}");
  CHECK(forced_to("current") == "0:{s1,s10} 1:{s1,s11} 2:{s2,s11} 4:{s1,s12}");
  CHECK(forced_to("()") == "0:{s1,s10} 1:{s1,s11} 2:{s2} 4:{s1}");
  CHECK(forced_to("(s10, s12)") == "0:{s1,s10} 1:{s1,s11} 2:{s2,s10,s12} 4:{s1,s12}");
}

TEST_CASE("a transient step forces too, and orders must agree") {
  const std::string body = R"(
    initial step a
    step b, c
    transition a -> b when time >= 1
    transition b -> c
    during b: force P to (y)
    partial P
      initial step x
      step y
    end
  )";
  CHECK(timeline(chart(body)) == "0:{a,x} 1:{c,y}");
  CHECK_HAS(failure_of(chart(body + "during b: force P to initial")), "forcing orders disagree");
}

TEST_CASE("an enclosing step can be left at any time, a macro-step only by its exit") {
  const auto with = [](const std::string& holder) {
    return timeline(chart("initial step s1\nstep s3\n" + holder + R"(
      transition s20 -> s21 when time >= 3
      end
      transition s1 -> s2 when time >= 1
      transition s2 -> s3 when time >= 2)"));
  };
  CHECK(with("enclosing step s2\nlinked step s20\nstep s21") == "0:{s1} 1:{s2,s20} 2:{s3}");
  CHECK(with("macro step s2\nentry step s20\nexit step s21") == "0:{s1} 1:{s2,s20} 3:{s3}");
}

TEST_CASE("macro-steps and enclosures nest, with actions and times of their own") {
  CHECK(timeline(chart(R"(
    var entries, exits
    initial macro step outer(min = 5)
      entry macro step inner
        entry step a(min = 1)
        exit step b(min = 1)
        transition a -> b
      end
      exit enclosing step box
        linked enclosing step core
          linked step c
          step d
          transition c -> d when time >= 3
        end
      end
      transition inner -> box
    end
    step done
    transition outer -> done
    on enter outer: entries = entries + 1
    on exit d: exits = exits + 1)")) ==
        "0:{outer,inner,a,entries=1} 1:{outer,inner,b,entries=1} 2:{outer,box,core,c,entries=1} "
        "3:{outer,box,core,d,entries=1} 5:{done,entries=1,exits=1}");
}

TEST_CASE("a fork's branches meet again once each has had its minimum time") {
  CHECK(timeline(chart(R"(
    initial step idle
    step drill(min = 2), paint(min = 3), done
    transition idle -> drill, paint when time >= 1
    transition drill, paint -> done)")) == "0:{idle} 1:{drill,paint} 4:{done}");
}

TEST_CASE("an XOR distribution takes the first branch that holds") {
  const auto sorted = [](double mass) {
    return timeline(chart(R"(
      initial step weigh
      step light, medium, heavy
      transition weigh -> light if mass < 1 else medium if mass < 5 else heavy when time >= 1)",
                          fmt::format("signal mass = {} * time", mass)));
  };
  CHECK(sorted(0.5) == "0:{weigh} 1:{light}");
  CHECK(sorted(3) == "0:{weigh} 1:{medium}");
  CHECK(sorted(7) == "0:{weigh} 1:{heavy}");
}

TEST_CASE("a join takes any function of its steps, and clears those that are ready") {
  const auto joined = [](const std::string& function) {
    return timeline(chart(
        "initial step a(min = 1), b(min = 2), c(min = 3)\nstep z\ntransition " + function + " -> z",
        "param quorum = 2"));
  };
  CHECK(joined("a + b + c >= quorum") == "0:{a,b,c} 2:{c,z}");
  CHECK(joined("a and (b or c)") == "0:{a,b,c} 2:{c,z}");
  CHECK(joined("b or c") == "0:{a,b,c} 2:{a,c,z} 3:{a,z}");
}

TEST_CASE("source and sink transitions need no initial step") {
  CHECK(timeline(chart(R"(
    step busy(min = 1)
    transition -> busy when rise(pwm(0.25, 0.5))
    transition busy ->)")) == "0:{} 4:{busy} 5:{} 8:{busy} 9:{}");
}

TEST_CASE("there is no edge at the start, and a falling edge is one too") {
  CHECK(timeline(chart(R"(
    initial step a
    step b, c
    transition a -> b when rise(time < 1) or fall(time > 5) or rise(a)
    transition a -> c when fall(time < 1))")) == "0:{a} 1:{c}");
}

TEST_CASE("a delay times its condition, on and off") {
  CHECK(timeline(chart("initial step a\nduring a: late if after(1, v, 2)",
                       "signal v = (time >= 1 and time < 1.5) or (time >= 3 and time < 5)\n"
                       "probe g.late")) == "0:{a} 4:{a,g.late} 7:{a}");
}

TEST_CASE("a minimum time may be a variable that the step itself sets") {
  CHECK(timeline(chart(R"(
    var wait = -1
    initial step a(min = wait)
    step b
    transition a -> b
    transition b -> a
    on enter a: wait = wait + 1)"),
                 6.5) == "0:{a,wait=1} 1:{a,wait=2} 3:{a,wait=3} 6:{a,wait=4}");
}

TEST_CASE("a long chain of delays does not drift from the clock") {
  Description model = model_of(chart(R"(
    var n
    initial step a(min = 0.1)
    step b
    transition a -> b
    transition b -> a
    on exit b: n = n + 1)",
                                     "probe g.n\nsimulate until = 300"));
  Simulation simulation(model);
  int wrong = 0;
  for (int k = 1; k <= 3000; ++k) {
    simulation.advance(k / 10.0);
    wrong += simulation.probes()[0] != k ? 1 : 0;
  }
  CHECK(wrong == 0);
}

TEST_CASE("stored actions of one round read the old values, and must agree") {
  const std::string body = R"(
    var x = 1, y = 2
    initial step a
    step b
    transition go: a -> b when time >= 1
    on exit a: x = y
    on fire go: y = x
  )";
  CHECK(timeline(chart(body + "on enter b: x = 2")) == "0:{a,x=1,y=2} 1:{b,x=2,y=1}");
  CHECK_HAS(failure_of(chart(body + "on enter b: x = 3")), "give 'g.x' different values");
  CHECK_HAS(failure_of(chart(body + "var z\non enter b: z = 1 / z")), "'g.z' depends on a value");
}

TEST_CASE("an action on an event runs only while its step is active") {
  CHECK(timeline(chart(R"(
    var n
    initial step a(min = 2.5)
    step b
    transition a -> b
    on pwm(1, 0.5) during a: n = n + 1)")) == "0:{a} 1:{a,n=1} 2:{a,n=2} 2.5:{b,n=2}");
}

TEST_CASE("a raised signal counts once in its own chart, in another, and in the plant") {
  CHECK(timeline(chart(R"(
    initial step a, x
    step b, y, z
    transition a -> b when time >= 1 raise ping
    transition x -> y when ping
    transition y -> z when ping)",
                       R"(grafcet h
                            initial step p
                            step q, r
                            transition p -> q when g.ping
                            transition q -> r when g.ping
                          end
                          state count = 0
                          reset count = count + 1 when g.ping
                          probe g.ping, count as "count=")")) == "0:{a,x,p} 1:{b,y,q,count=1}");
}

TEST_CASE("other charts see only stable situations, even at the start") {
  const std::string watcher = R"(
    state level = 5
    der level = 0
    state seen = 0
    reset seen = 1 when g.fill
    probe seen
    grafcet h
      initial step calm
      step alarm
      transition calm -> alarm when g.fill or g.rinse or not (g.heat or g.done)
    end)";
  CHECK(timeline(chart(R"(
    initial step fill
    step heat(min = 1), rinse, done
    transition fill -> heat when level >= 4
    transition heat -> rinse
    transition rinse -> done)",
                       watcher)) == "0:{heat,calm} 1:{done,calm}");
}

TEST_CASE("a threshold set within a search counts at once") {
  CHECK(timeline(chart(R"(
    var target
    initial step move
    step next
    transition move -> next when x >= target
    transition next -> move
    on enter move: target = target + 2)",
                       "state x = 0\nder x = 1"),
                 5) == "0:{move,target=2} 2:{move,target=4} 4:{move,target=6}");
}

TEST_CASE("a stored action samples the plant at its instant") {
  CHECK(timeline(chart(R"(
    var since, held
    initial step wait
    step take
    transition wait -> take when time - since >= 1.5
    transition take -> wait
    on enter take: since = time, held = x)",
                       "state x = 0\nder x = 2"),
                 4) == "0:{wait} 1.5:{wait,since=1.5,held=3} 3:{wait,since=3,held=6}");
}

TEST_CASE("what is undefined does no harm until it is needed") {
  const std::string body = R"(
    var n, v
    initial step a
    step b, c
    transition a -> b when time >= 1
    transition b -> c when time >= 4 / n
    on enter c: v = 1 / time + sqrt(time - 1)
  )";
  CHECK(timeline(chart(body + "on enter b: n = 2")) == "0:{a} 1:{b,n=2} 2:{c,n=2,v=1.5}");
  CHECK_HAS(failure_of(chart(body)), "at time 1, 'g': 'g: b -> c' depends on a value that is not");
}

TEST_CASE("a condition that a reset ends within the instant is still seen") {
  CHECK(timeline(chart(R"(
    initial step a
    step b
    transition a -> b when x >= 1)",
                       "state x = 0\nder x = 1\nreset x = 0 when x >= 1")) == "0:{a} 1:{b}");
}

TEST_CASE("a condition on the plant is located in time, and steps drive junctions") {
  const Description model = model_of(chart(R"(
    var instant
    initial step charge
    step hold
    transition charge -> hold when c.e >= 5
    on enter hold: instant = time)",
                                           R"(Se source(10)
                                              1 valve(on = g.charge)
                                              R r(2)
                                              C c(0.5)
                                              bond source -> valve -> r, c
                                              probe g.instant, c.e
                                              simulate until = 3, method = qss3, quantum = 1e-9)"));
  Simulation simulation(model);
  simulation.advance(3);
  CHECK(std::abs(simulation.probes()[0] - std::log(2)) < 1e-8);
  CHECK(std::abs(simulation.probes()[1] - 5) < 1e-8);
}

TEST_CASE("two charts hand a current over in one switching") {
  const Description model = model_of(R"(
    component Timer(at)
      grafcet t
        initial step before(min = at)
        step later
        transition before -> later
      end
    end
    Timer one(1)
    grafcet two
      initial step s1(min = 1)
      step s2, s3, s4
      transition s1 -> s2
      transition s2 -> s3
      transition s3 -> s4
    end
    I coil(1, f0 = 1)
    0 node
    1 first(on = one.t.before), second(on = two.s4)
    R r1(1), r2(2)
    bond node -> coil, first, second
    bond first -> r1
    bond second -> r2
    probe coil.f
    simulate until = 2, method = qss3, quantum = 1e-8)");
  Simulation simulation(model);
  simulation.advance(2);
  CHECK(std::abs(simulation.probes()[0] - std::exp(-3)) < 1e-6);
}

TEST_CASE("charts work inside components and loops, and loops inside charts") {
  CHECK(timeline(R"(
    component Station(start, stages = 2)
      grafcet job
        initial step s[0]
        for k in 1..stages
          step s[k](min = k)
          transition s[k - 1] -> s[k] when start
        end
      end
    end
    for k in 1..2
      Station cell[k](start = time >= 2 * k)
    end)") == "0:{s[0],s[0]} 2:{s[1],s[0]} 3:{s[2],s[0]} 4:{s[2],s[1]} 5:{s[2],s[2]}");
}

TEST_CASE("a cycle through the plant that takes no time is an error too") {
  CHECK_HAS(failure_of(chart(R"(
    initial step shut
    step open
    transition shut -> open when r.f < 1 and time >= 1
    transition open -> shut when r.f > 2)",
                             "Se s(10)\n1 valve(on = g.open)\nR r(1)\nbond s -> valve -> r")),
            "no situation lasts: 'g.shut' and 'g.open'");
}

TEST_CASE("a counting loop may run within an instant, but not for ever") {
  const auto counting_to = [](const std::string& limit) {
    return chart(R"(
      var n
      initial step a
      step b
      transition b -> a
      on enter b: n = n + 1
      transition a -> b when time >= 1 and n < )" +
                 limit);
  };
  CHECK(timeline(counting_to("500")) == "0:{a} 1:{a,n=500}");
  CHECK_HAS(failure_of(counting_to("1e300")), "'g.a' and 'g.b' never settles");
}

TEST_CASE("the log shows each firing round of an instant") {
  const std::string log = log_of(model_of(chart(R"(
    initial step a
    step b, c
    transition a -> b when time >= 1
    transition finish: b -> c)")),
                                 2, LogLevel::info);
  CHECK_HAS(log, "at time 1, round 1 fires g: a -> b");
  CHECK_HAS(log, "at time 1, round 2 fires g: finish");
  CHECK_HAS(log, "at time 1, stable in {g.c}");
}

TEST_CASE("a broken postcondition or invariant is reported with its time") {
  const std::string body = R"(
    initial step work(min = 2, post = x >= 3)
    step rest(min = 1, post = x < 1)
    transition work -> rest
    invariant x < 5
  end
  state x = 0
  der x = 1)";
  const std::string log = log_of(model_of("grafcet g" + body), 6, LogLevel::warning);
  CHECK_HAS(log, "chart.rpd:2:18: at time 2, the postcondition of step 'g.work' is broken: x >= 3");
  CHECK_HAS(log, "at time 3, the postcondition of step 'g.rest' is broken");
  CHECK_HAS(log, "chart.rpd:5:5: at time 5, an invariant of 'g' is broken: x < 5");
  CHECK(std::ranges::count(log, '\n') == 3);
  CHECK_HAS(failure_of("grafcet g(strict = true)" + body), "at time 2, 'g': the postcondition");
}

TEST_CASE("an invariant is not broken by a situation that takes no time") {
  CHECK(log_of(model_of(chart(R"(
    initial step up
    step turn, down
    transition up -> turn when x >= 1
    transition turn -> down
    transition down -> up when x <= 0
    invariant not turn and x <= 1 and not (up and x > 1))",
                              "state x = 0\nder x = if(g.up, 0.7, -0.3)")),
               20, LogLevel::warning)
            .empty());
}

}  // namespace
}  // namespace rpdevs::chart_tests
