#include "rpdevs/models/rpd/terminals.hpp"

#include <fmt/core.h>

namespace rpdevs::rpd {

std::uint32_t Terminals::add(const statement::Terminal& terminal, const Site& site) {
  const Place& place = terminal.name.place;
  const std::uint32_t index = assembly_.add(
      {site.scope.name_of(terminal.name), site.instance, place}, Named::Kind::terminal);
  Terminal& added = terminals_[index] = {terminal.is_input, terminal.is_event};
  if (terminal.is_input && terminal.is_event) added.source = 0;  // left open, it never occurs
  if (terminal.value) added.source = site.scope.resolve(*terminal.value);
  if (terminal.value && !terminal.is_input) added.fed_at = place;
  return index;
}

void Terminals::feed(std::uint32_t terminal, Expr source, const Place& place) {
  Terminal& fed = terminals_.at(terminal);
  if (fed.fed_at) {
    throw ModelError(
        place, fmt::format("'{}' already has a source, at {}", assembly_.connectors[terminal].name,
                           to_string(*fed.fed_at)));
  }
  fed.source = std::move(source);
  fed.fed_at = place;
}

void Terminals::connect(const statement::Feed& feed, const Site& site) {
  const Expr source = site.scope.resolve(feed.source);
  const auto named =
      source.kind() == Expr::Kind::name ? assembly_.find(source.word()) : std::nullopt;
  if (named && (named->kind == Named::Kind::port || named->kind == Named::Kind::pin)) {
    throw ModelError(
        feed.source.place,
        fmt::format("{}, and cannot feed a signal or event port; read its '.e' or its '.f'",
                    assembly_.describe(*named)));
  }
  for (const Term& path : feed.targets) {
    const std::string name = site.scope.name_of(path);
    assembly_.find_connectable(name, site, path.place);
    const Named target = assembly_.get(name, "input", site, path.place);
    if (target.kind != Named::Kind::terminal) {
      throw ModelError(path.place,
                       fmt::format("{}, not a signal or event port", assembly_.describe(target)));
    }
    const Terminal& terminal = terminals_.at(target.index);
    if (terminal.is_input == (assembly_.connectors[target.index].owner == site.instance)) {
      throw ModelError(path.place, fmt::format("'{}' is an {}, and is fed from {} its component",
                                               name, terminal.is_input ? "input" : "output",
                                               terminal.is_input ? "outside" : "inside"));
    }
    if (named && named->kind == Named::Kind::terminal &&
        terminals_.at(named->index).is_event != terminal.is_event) {
      throw ModelError(path.place,
                       fmt::format("{} port '{}' cannot be connected to {} port '{}'",
                                   terminal.is_event ? "signal" : "event", source.word(),
                                   terminal.is_event ? "event" : "signal", name));
    }
    this->feed(target.index, source, path.place);
  }
}

void Terminals::finish() {
  for (const auto& [index, terminal] : terminals_) {
    const Assembly::Connector& connector = assembly_.connectors[index];
    if (!terminal.source) {
      throw ModelError(
          terminal.is_input ? assembly_.instances[connector.owner].place : connector.place,
          fmt::format("nothing feeds {} '{}'; connect it, or give it a value",
                      terminal.is_input ? "input" : "output", connector.name));
    }
    assembly_.model.signals.push_back({connector.name, *terminal.source, connector.place});
  }
}

}  // namespace rpdevs::rpd
