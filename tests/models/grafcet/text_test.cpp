#include "bench.hpp"
#include "rpdevs/models/grafcet/hoare.hpp"
#include "rpdevs/models/rpd/write.hpp"

namespace rpdevs::chart_tests {
namespace {

TEST_CASE("a malformed chart is refused with its line") {
  const std::vector<std::pair<std::string, const char*>> cases{
      {"initial step a\nstep b\na -> b", ":4:1: error: two steps need a transition"},
      {"initial step a -> b", ":2:16: error: two steps need a transition"},
      {"initial step a\nstep b, c\ntransition a -> b -> c", ":4:19: error: every two steps need"},
      {"initial step a\nstep b", ":3:6: error: step 'b' is unreachable"},
      {"initial step fill\ntransition fill -> fil",
       ":3:20: error: unknown step 'fil' in grafcet 'g'; did you mean 'fill'?"},
      {"step a, b\ntransition a -> b", ":1:9: error: grafcet 'g' has no initial step"},
      {"", ":1:9: error: grafcet 'g' has no initial step"},
      {"initial step a\nstep a", ":3:6: error: 'a' is already a step"},
      {"initial step a\nduring a: a", ":3:11: error: 'a' is already a step"},
      {"initial step a\non enter a: n = 1", ":3:13: error: unknown variable 'n'"},
      {"initial step a\nvar n\non fire t: n = 1", ":4:9: error: unknown transition 't'"},
      {"initial step a(min = -1)\ntransition a ->", ":2:14: error: the 'min' of step 'a'"},
      {"initial step a(max = 1)", ":2:16: error: a step takes 'min' and 'post'"},
      {"initial step a\ntransition ->", ":3:1: error: a transition needs a step"},
      {"initial step a\ntransition a, a ->", ":3:1: error: step 'a' stands twice"},
      {"initial step a\ntransition a -> when g.b", "g.b"},
      {"initial step a\ntransition a -> when after(1)", ":3:22: error: write after(seconds,"},
      {"initial step a\ntransition a -> when delay(rise(a), 1)", "cannot stand inside 'delay'"},
      {"initial step a\ntranstion a ->", "did you mean 'transition'?"},
      {"initial entry step a", ":2:20: error: step 'a' is marked as entry"},
      {"initial macro step m\nentry step a\nend", ":2:20: error: macro step 'm' needs one"},
      {"initial enclosing step e\nstep a\nend", ":2:24: error: enclosing step 'e' has no linked"},
      {"initial step a\nmacro step m\nentry exit step b\nend\ntransition a -> b",
       ":6:1: error: transition 'a -> b' crosses the border of 'm'"},
      {"initial step a\nduring a: force g to initial", ":3:1: error: the forcing orders on 'g'"},
      {"partial P\ninitial step a\nend\npartial Q\ninitial step b\nend\n"
       "during a: force Q to ()\nduring b: force P to ()",
       "the forcing orders on 'g.P', 'g.Q' form a cycle"},
      {"initial step a\npartial P\ninitial step b\nend\nduring a: force P to (a)",
       ":6:1: error: 'g.P' has no step 'a'"},
      {"initial macro step m", ":1:9: error: this 'grafcet' has no 'end'"},
      {"initial step a\nfor k in 1..1e9\nstep s[k]\nend", "limit"},
      {"initial step a\nend\nsignal s = rise(time > 1)\ngrafcet h\ninitial step a", "rise"},
  };
  for (const auto& refused : cases) {
    CHECK_HAS(message_of<ModelError>([&] { timeline(chart(refused.first)); }), refused.second);
  }
}

TEST_CASE("a step may share its name with an element, and yields to a signal with a warning") {
  const std::string text = chart(R"(
    initial step drain
    step full
    transition drain -> full when drain.f > 1 and full)",
                                 "Sf s(time)\nR drain(1)\nbond s -> drain\nsignal full = time > 2");
  CHECK(timeline(text) == "0:{drain} 2:{full}");
  REQUIRE(model_of(text).warnings.size() == 1);
  CHECK_HAS(model_of(text).warnings[0], "write 'g.full'");
}

const char* const showcase = R"(
  component Cell(start)
    grafcet job(strict = true)
      var n = 1, `a b`
      initial step idle(min = 0.5)
      macro step work(post = n > 0)
        entry step `when`(min = n)
        exit step `2`
        transition `when` -> `2`
      end
      enclosing step box
        linked step inner
      end
      final step left, right
      partial aside
        initial step x
        step y
      end
      transition go: idle -> work, box when rise(start) or after(9, idle, 1) raise started
      transition work and (box or left) -> left if n > 5 else right
      transition -> left when fall(start)
      transition left -> when time > 8
      during work: busy if not start
      during box: force aside to (y)
      on enter work: n = n + 1
      on exit idle: `a b` = time
      on started during x: n = 7
    end
  end
  Cell cell(start = time > 1 and time < 6))";

TEST_CASE("a chart is written so that it reads back the same") {
  const Description model = model_of(showcase);
  const std::string written = rpd::write(model);
  INFO(written);
  CHECK(rpd::write(model_of(written)) == written);
  CHECK(timeline(written) == timeline(showcase));
}

TEST_CASE("a Hoare triple joins a transition to the steps that it activates") {
  const auto triples = grafcet::hoare_triples(model_of(chart(R"(
    var n
    initial step a(min = 2, post = n == 0)
    macro step m(post = x > 1 or x < 0)
      entry exit step b(post = n > 0)
    end
    step c
    transition go: a -> m if x > 3 else c when x > 2 or n > 1 raise ping
    on exit a: n = n + 1
    during b: valve if x < 9)",
                                                             "signal x = time")));
  using Names = std::vector<std::string>;
  REQUIRE(triples.size() == 3);
  CHECK(triples[0].precondition == "true");
  CHECK(triples[0].postcondition == "g.n == 0");
  CHECK(triples[1].precondition == "after(2, g.a) and (x > 2 or g.n > 1) and x > 3");
  CHECK(triples[1].commands == Names{"g.n := g.n + 1", "raise g.ping", "hold g.valve if x < 9"});
  CHECK(triples[1].postcondition == "(x > 1 or x < 0) and g.n > 0");
  CHECK(triples[1].steps == Names{"m", "b"});
  CHECK(triples[2].precondition == "after(2, g.a) and (x > 2 or g.n > 1) and not x > 3");
  CHECK(triples[2].postcondition == "true");
}

}  // namespace
}  // namespace rpdevs::chart_tests
