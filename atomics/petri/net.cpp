#include "rpdevs/atomics/petri/net.hpp"

#include <algorithm>
#include <tuple>

#include "rpdevs/atomics/blocks/blocks.hpp"

namespace rpdevs::petri {

bool Net::Arc::attach(OutputPort& source, Coupled& root) {
  const auto found = net_.by_output_.find(&source);
  Node* from = found == net_.by_output_.end() ? nullptr : found->second;
  if (to_.kind == Kind::transition) {
    if (from == nullptr || from->kind != Kind::place) {
      throw std::invalid_argument(fmt::format(
          "the inputs of transition '{}' must come straight from places; an event-triggered "
          "transition takes any event",
          to_.name));
    }
    const auto need = std::ranges::find(to_.needs, from, &std::pair<Node*, int>::first);
    ++(need != to_.needs.end() ? *need : to_.needs.emplace_back(from, 0)).second;
  }
  connected_ = true;
  if (from != nullptr) {
    from->listeners.push_back(&to_);
  } else {
    if (to_.events.drivers().empty()) net_.fed_from_outside_.push_back(&to_);
    root.connect(source, to_.events);
  }
  return true;
}

Net::Node& Net::add(Kind kind, std::string name, double priority, double delay,
                    std::size_t inputs) {
  Node& node = nodes_.emplace_back(*this, kind);
  node.name = std::move(name);
  node.priority = priority;
  node.delay = delay;
  if (kind == Kind::place) node.waiting.reserve(16);
  while (node.inputs.size() < inputs) node.inputs.emplace_back(*this, node);
  by_output_[&node.out] = &node;
  return node;
}

void Net::put_tokens(Node& place, double time, double count) {
  if (2 * place.oldest >= place.waiting.size()) {
    place.waiting.erase(place.waiting.begin(),
                        place.waiting.begin() + static_cast<std::ptrdiff_t>(place.oldest));
    place.oldest = 0;
  }
  const double ripe_at = time + place.delay;
  if (place.waiting.empty() || place.waiting.back().ripe_at != ripe_at)
    place.waiting.push_back({ripe_at, 0});
  place.waiting.back().count += count;
}

void Net::init(const Instant& /*now*/) {
  for (Node& node : nodes_) ranked_.push_back(&node);
  std::ranges::sort(ranked_, {},
                    [](const Node* node) { return std::tie(node->priority, node->name); });
  agenda_.assign(2 * ranked_.size(), {infinity, 0});
  for (std::size_t rank = 0; rank < ranked_.size(); ++rank) {
    Node& node = *ranked_[rank];
    node.rank = rank;
    if (node.kind == Kind::place) schedule_ripening(node);
    if (node.kind == Kind::transition && node.inputs.empty()) schedule(node, node.delay);
  }
}

bool Net::enabled(const Node& transition) {
  return std::ranges::all_of(transition.inputs, &Arc::connected) &&
         std::ranges::all_of(transition.needs,
                             [](const auto& need) { return need.first->available >= need.second; });
}

// A place is due no later than its oldest tokens, so no others can be ripe.
double Net::ripe_tokens(const Node& place, double time) {
  const bool ripe =
      place.oldest < place.waiting.size() && place.waiting[place.oldest].ripe_at <= time;
  return ripe ? place.waiting[place.oldest].count : 0;
}

void Net::schedule(const Node& node, double time) {
  std::size_t slot = ranked_.size() + node.rank;
  agenda_[slot] = {time, node.rank};
  for (slot /= 2; slot > 0; slot /= 2)
    agenda_[slot] = std::min(agenda_[2 * slot], agenda_[2 * slot + 1]);
}

void Net::schedule_ripening(const Node& place) {
  if (place.oldest == place.waiting.size()) return rest(place);
  schedule(place, place.waiting[place.oldest].ripe_at);
}

void Net::lambda(const Instant& now) const {
  if (!now.imminent()) return;
  const Node& node = next();
  if (node.kind == Kind::place)
    return node.out.send(now, node.available + ripe_tokens(node, now.time()));
  if (node.kind == Kind::triggered_transition || enabled(node)) node.out.send(now, 0.0);
}

void Net::delta(const Instant& now) {
  if (now.imminent()) act(next(), now.time());
  for (Node* node : fed_from_outside_) {
    if (const std::size_t events = node->events.count(now))
      receive(*node, now.time(), static_cast<double>(events));
  }
}

void Net::act(Node& node, double time) {
  switch (node.kind) {
    case Kind::place:
      if (const double ripe = ripe_tokens(node, time); ripe > 0) {
        node.available += ripe;
        ++node.oldest;
      }
      schedule_ripening(node);
      break;
    case Kind::transition:
      // Tokens are not reserved, so a rival may have taken them. Its places wake it again.
      node.inputs.empty() ? schedule(node, time + node.delay) : rest(node);
      if (!enabled(node)) return;
      for (const auto& [place, weight] : node.needs) {
        place->available -= weight;
        schedule(*place, time);
      }
      break;
    case Kind::triggered_transition:
      if (--node.available == 0) rest(node);
      break;
  }
  for (Node* listener : node.listeners) receive(*listener, time, 1);
}

void Net::receive(Node& node, double time, double events) {
  switch (node.kind) {
    case Kind::place:
      put_tokens(node, time, events);
      return schedule(node, std::min(due(node), time + node.delay));
    case Kind::transition:
      return enabled(node) ? schedule(node, std::min(due(node), time + node.delay)) : rest(node);
    case Kind::triggered_transition:
      node.available += events;
      return schedule(node, time);
  }
}

std::string Net::name_of(const OutputPort& port) const {
  const auto found = by_output_.find(&port);
  return found == by_output_.end() ? name() : found->second->name;
}

namespace {

Net::Node& add_node(BlockSetup& setup, Net::Kind kind, double delay, std::size_t inputs) {
  Net& net = setup.model().shared<Net>("the Petri net");
  Net::Node& node = net.add(kind, setup.name(), setup.number("priority"), delay, inputs);
  for (Net::Arc& input : node.inputs) setup.input(input);
  setup.output(node.out);
  return node;
}

void make_place(BlockSetup& setup) {
  const double tokens = setup.number("tokens");
  if (!(tokens >= 0 && tokens <= 1e15) || tokens != std::floor(tokens)) {
    throw std::invalid_argument(
        fmt::format("'tokens' must be a whole number from 0, not {}", tokens));
  }
  Net::Node& place =
      add_node(setup, Net::Kind::place, blocks::not_negative(setup, "time"), setup.input_count());
  if (tokens > 0) Net::put_tokens(place, 0, tokens);
}

void make_transition(BlockSetup& setup) {
  const std::size_t inputs = setup.input_count();
  add_node(setup, Net::Kind::transition,
           inputs == 0 ? blocks::positive(setup, "time") : blocks::not_negative(setup, "time"),
           inputs);
}

}  // namespace

void add_blocks(Registry& registry) {
  const BlockType::Parameter priority{
      "priority", 0.0, "of those due at once the lowest goes first, then the first by name"};
  registry.add({.name = "Place",
                .summary = "A place of a timed Petri net. Each event on an input is a token. The "
                           "output is the number of those that are available.",
                .outputs = {"out"},
                .parameters = {{"tokens", 0.0, "at the start"},
                               {"time", 1.0, "until a token is available"},
                               priority},
                .make = make_place,
                .any_inputs = true});
  registry.add({.name = "Transition",
                .summary =
                    "Takes a token for each input from the place that feeds it, and sends an "
                    "event. With no inputs it fires periodically.",
                .outputs = {"out"},
                .parameters = {{"time", 1.0, "how long it must stay enabled"}, priority},
                .make = make_transition,
                .any_inputs = true});
  registry.add(
      {.name = "TriggeredTransition",
       .summary = "A transition that fires once for each event on in1.",
       .inputs = {"in1"},
       .outputs = {"out"},
       .parameters = {priority},
       .make = [](BlockSetup& setup) { add_node(setup, Net::Kind::triggered_transition, 0, 1); }});
}

}  // namespace rpdevs::petri
