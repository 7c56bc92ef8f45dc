#include "rpdevs/models/pdm/announcements.hpp"

#include <fmt/core.h>

#include "rpdevs/models/pdm/lowering.hpp"

namespace rpdevs::pdm {
namespace {

Expr change_of(const Site& site, Expr signal, std::string_view role, bool at_start) {
  Description::Element& change = site.add("OnChange", role);
  change.arguments = {{"in1", std::move(signal)}, {"at_start", at_start ? 1 : 0}};
  return site.output_of(change);
}

// A count of the events is a signal, and so can be delayed.
void announce_delayed(const Site& site, std::size_t port, const Expr& seconds, bool at_start) {
  std::vector<Expr> events = site.events(port);
  Description::Element& counter = site.add("Counter", "count");
  feed(counter, "in1", std::move(events));
  change_of(site, site.call("delay", {site.output_of(counter), seconds, 0}), Site::announcer,
            at_start);
}

}  // namespace

void announce::changes(Site& site) {
  change_of(site, Expr::name(site.name(), site.place()), Site::announcer, true);
}

void announce::delay(Site& site) {
  if (site.number("Delay") > 0) return announce_delayed(site, 0, site.number("Delay"), false);
  std::vector<Expr> events = site.events(0);
  feed(site.add("Merge", Site::announcer), "in1", std::move(events));
}

void announce::variable_delay(Site& site) {
  announce_delayed(site, 1, site.drivers(0).empty() ? site.number("tau0") : site.input(0), true);
}

// Those of the selected input, and one for each change-over.
void announce::switched(Site& site) {
  const Expr first = site.call(
      ">", {site.watches_own_effect({1, 1}) ? Expr::name(site.name() + "/watched") : site.input(1),
            site.number("level")});
  std::vector<Expr> events{change_of(site, first, "change-over", false)};
  for (const std::size_t port : {0U, 2U}) {
    std::vector<Expr> passed = site.events(port);
    Description::Element& gate = site.add("Merge", fmt::format("in{} if selected", port + 1));
    feed(gate, "in1", std::move(passed));
    feed(gate, "in2", {port == 0 ? site.call("not", {first}) : first});
    events.push_back(site.output_of(gate));
  }
  feed(site.add("Merge", Site::announcer), "in1", std::move(events));
}

// Those of the input, and one whenever it reaches or leaves a limit.
void announce::saturation(Site& site) {
  const Expr region = site.call("-", {site.call(">", {site.input(0), site.number("xu")}),
                                      site.call("<", {site.input(0), site.number("xl")})});
  std::vector<Expr> events = site.events(0);
  events.push_back(change_of(site, region, "region", true));
  feed(site.add("Merge", Site::announcer), "in1", std::move(events));
}

}  // namespace rpdevs::pdm
