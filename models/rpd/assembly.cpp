#include "rpdevs/models/rpd/assembly.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "rpdevs/models/huge_pages.hpp"

namespace rpdevs::rpd {
namespace {

// Names that differ only in the last digit of an index get neighbouring slots, so that a loop over
// a large model seldom waits for memory. A collision steps over such a run.
constexpr std::size_t slot_stride = 11;

std::uint32_t hash_of_name(std::string_view name) {
  const std::hash<std::string_view> hash;
  const std::size_t digit = name.rfind(']') - 1;
  const auto mixed = static_cast<std::uint32_t>(
      digit >= name.size() ? hash(name)
                           : hash(name.substr(0, digit)) * 31 + hash(name.substr(digit + 1)) +
                                 static_cast<unsigned char>(name[digit]));
  return mixed == 0 ? 1 : mixed;
}

}  // namespace

std::uint32_t Assembly::add(Description::Element element) {
  const std::size_t bytes =
      footprint::element + element.arguments.size() * sizeof(Description::Argument);
  model.elements.push_back(std::move(element));
  return enter(Named::Kind::element, model.elements.size(), bytes);
}

std::uint32_t Assembly::add(Description::Signal signal) {
  model.signals.push_back(std::move(signal));
  return enter(Named::Kind::signal, model.signals.size(), footprint::signal);
}

std::uint32_t Assembly::add(Description::State state) {
  model.states.push_back(std::move(state));
  return enter(Named::Kind::state, model.states.size(), footprint::state);
}

std::uint32_t Assembly::add(Chart chart) {
  const std::size_t bytes = sizeof(Chart) + chart.steps.size() * sizeof(Chart::Step) +
                            chart.transitions.size() * sizeof(Chart::Transition);
  model.charts.push_back(std::move(chart));
  return enter(Named::Kind::chart, model.charts.size(), bytes);
}

std::uint32_t Assembly::add(Instance instance) {
  const std::size_t bytes = footprint::instance + instance.scope.values().size() * sizeof(Expr);
  instances.push_back(std::move(instance));
  return enter(Named::Kind::instance, instances.size(), bytes);
}

std::uint32_t Assembly::add(Connector connector, Named::Kind kind) {
  connectors.push_back(std::move(connector));
  const std::uint32_t index = enter(kind, connectors.size(), footprint::connector);
  instances[connectors.back().owner].connectors.push_back({kind, index});
  return index;
}

std::uint32_t Assembly::add_unnamed(Description::Element element) {
  context().spend(element.place, footprint::element + element.name.size());
  model.elements.push_back(std::move(element));
  return static_cast<std::uint32_t>(model.elements.size() - 1);
}

std::size_t Assembly::slot_of(std::string_view name, std::uint32_t hash) const {
  const std::size_t mask = slots_.size() - 1;
  std::size_t k = hash & mask;
  while (slots_[k].hash != 0 && (slots_[k].hash != hash || name_of(slots_[k].named()) != name)) {
    k = (k + slot_stride) & mask;
  }
  return k;
}

std::uint32_t Assembly::enter(Named::Kind kind, std::size_t count, std::size_t bytes) {
  const Named named{kind, static_cast<std::uint32_t>(count - 1)};
  const std::string_view name = name_of(named);
  ++context().spent.names;
  context().spend(place_of(named), bytes + name.size());
  if (3 * ++name_count_ > 2 * slots_.size()) {
    const std::size_t mask = 2 * slots_.size() - 1;
    const std::vector<Slot> before = std::exchange(slots_, {});
    reserve_large(slots_, mask + 1);
    slots_.resize(mask + 1);
    for (const Slot& old : before) {
      std::size_t k = old.hash & mask;
      while (old.hash != 0 && slots_[k].hash != 0) k = (k + slot_stride) & mask;
      if (old.hash != 0) slots_[k] = old;
    }
  }
  const std::uint32_t hash = hash_of_name(name);
  Slot& slot = slots_[slot_of(name, hash)];
  if (slot.hash != 0) {
    const std::string first = to_string(place_of(slot.named()));
    throw ModelError(
        place_of(named),
        first == to_string(place_of(named))
            ? fmt::format("'{}' is declared again in each turn of the loop; give it an index", name)
            : fmt::format("'{}' is already declared at {}", name, first));
  }
  slot = {hash, named.index & 0xFFFFFFFU, static_cast<std::uint32_t>(kind) & 0xFU};
  return named.index;
}

std::optional<Named> Assembly::find(std::string_view name) const {
  const Slot& slot = slots_[slot_of(name, hash_of_name(name))];
  return slot.hash == 0 ? std::nullopt : std::optional(slot.named());
}

Named Assembly::get(std::string_view name, std::string_view what, const Site& site,
                    const Place& place) const {
  if (const auto found = find(name)) return *found;
  constexpr std::size_t most_candidates = 200'000;
  const std::string& prefix = site.scope.prefix();
  std::vector<std::string> candidates;
  for (const Slot& slot : slots_) {
    if (slot.hash == 0 || candidates.size() == most_candidates) continue;
    const std::string_view other = name_of(slot.named());
    if (other.starts_with(prefix)) candidates.emplace_back(other.substr(prefix.size()));
  }
  std::ranges::sort(candidates);
  const std::string_view local = name.substr(name.starts_with(prefix) ? prefix.size() : 0);
  throw ModelError(place,
                   fmt::format("unknown {} '{}'{}", what, name, suggestion(local, candidates)));
}

std::optional<Named> Assembly::find_connectable(const std::string& name, const Site& site,
                                                const Place& place) const {
  const std::optional<Named> found = find(name);
  for (std::size_t dot = name.find('.', site.scope.prefix().size()); dot != std::string::npos;
       dot = name.find('.', dot + 1)) {
    const auto holder = find(std::string_view(name).substr(0, dot));
    if (!holder || holder->kind != Named::Kind::instance) continue;
    if (found && found->kind > Named::Kind::instance &&
        connectors[found->index].owner == holder->index)
      break;
    std::vector<std::string> offered;
    for (const Named connector : instances[holder->index].connectors)
      offered.emplace_back(name_of(connector));
    throw ModelError(
        place, fmt::format("'{}' is not a port or a pin of '{}'{}{}", name, name.substr(0, dot),
                           found ? ", but hidden inside it" : "", suggestion(name, offered)));
  }
  return found;
}

std::string_view Assembly::name_of(Named named) const {
  switch (named.kind) {
    case Named::Kind::element:
      return model.elements[named.index].name;
    case Named::Kind::signal:
      return model.signals[named.index].name;
    case Named::Kind::state:
      return model.states[named.index].name;
    case Named::Kind::chart:
      return model.charts[named.index].name;
    case Named::Kind::instance: {
      const std::string_view prefix = instances[named.index].scope.prefix();
      return prefix.substr(0, prefix.size() - 1);
    }
    default:
      return connectors[named.index].name;
  }
}

const Place& Assembly::place_of(Named named) const {
  switch (named.kind) {
    case Named::Kind::element:
      return model.elements[named.index].place;
    case Named::Kind::signal:
      return model.signals[named.index].place;
    case Named::Kind::state:
      return model.states[named.index].place;
    case Named::Kind::chart:
      return model.charts[named.index].place;
    case Named::Kind::instance:
      return instances[named.index].place;
    default:
      return connectors[named.index].place;
  }
}

std::string Assembly::describe(Named named) const {
  constexpr std::array<std::string_view, 8> nouns{
      "an element",  "a signal",     "a state", "a chart",
      "a component", "a power port", "a pin",   "a signal or event port"};
  return fmt::format("'{}' is {}", name_of(named), nouns[static_cast<std::size_t>(named.kind)]);
}

bool Assembly::is_read(std::string_view variable) {
  const std::vector<Expr>& read = context().read;
  for (; reads_seen_ < read.size(); ++reads_seen_) read_.insert(read[reads_seen_].word());
  return read_.contains(variable);
}

}  // namespace rpdevs::rpd
