// Timed Petri nets, against what the description of their blocks says.
#include "rpdevs/tests/models/pdm/sketch.hpp"

using namespace sketch;
using doctest::Contains;

TEST_CASE("Place and Transition") {
  Diagram d;
  const auto place = [&](const char* tokens, const char* time,
                         const std::vector<Pin>& inputs = {}) {
    return d.add("petri/place", {tokens, time, "%Inputs"}, inputs);
  };
  const auto transition = [&](const char* time, const std::vector<Pin>& inputs) {
    return d.add("petri/transition", {time, "%Inputs"}, inputs);
  };
  SUBCASE("tokens wait, the first ones too") {
    check_close(d.events(place("2", "1", {d.sequence("[0.5 3]", "[0 0]")}), 9),
                {1, 2, 1.5, 3, 4, 4});
  }
  SUBCASE("a transition without inputs is periodic, and each connection carries a token") {
    const Pin source = transition("2", {});
    check_close(d.events(place("0", "0", {source, source}), 4), {2, 2, 4, 4});
  }
  SUBCASE("two arcs from one place weigh two") {
    const Pin store = place("5", "0");
    transition("1", {store, store});
    check_close(d.events(store, 9), {0, 5, 1, 3, 2, 1});
  }
  SUBCASE("a token that is taken at once shows as two events") {
    const Pin store = place("1", "1");
    transition("0", {store});
    check_close(d.events(store, 9), {1, 1, 1, 0});
  }
  SUBCASE("the earlier transition wins a conflict") {
    const Pin store = place("1", "0");
    for (int k = 0; k < 8; ++k) d.constant("0");  // so that B9 comes before B10, but not by name
    const Pin first = transition("1", {store});
    const Pin second = transition("1", {store});
    check_close(d.events(first, 9), {1, 0});
    CHECK(d.events(second, 9).empty());
  }
  SUBCASE("tokens are not reserved, and a break starts the wait again") {
    const Pin store = place("1", "0", {d.sequence("2", "0")});
    const Pin slow = transition("3", {store});
    transition("1", {store, place("1", "0")});
    check_close(d.events(slow, 9), {5, 0});
  }
  SUBCASE("an open input disables") {
    const Pin store = place("1", "0");
    CHECK(d.events(transition("1", {store, unwired}), 9).empty());
    CHECK(d.events(transition("1", {unwired, store}), 9).empty());
  }
  SUBCASE("Event Triggered Transition fires once for each event") {
    const Pin fired =
        d.add("petri/event_triggered_transition", {}, {d.sequence("[1 1 2]", "[5 5 5]")});
    check_close(d.events(fired, 9), {1, 0, 1, 0, 2, 0});
  }
  SUBCASE("only places feed a transition") {
    CHECK_THROWS_WITH(d.events(transition("1", {d.clock()}), 9),
                      Contains("must come straight from places"));
  }
}
