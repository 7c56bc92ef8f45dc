#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

class Registry;

namespace petri {

/// Adds Place, Transition and TriggeredTransition.
void add_blocks(Registry& registry);

/// All the places and transitions of a model, as one atomic.
///
/// Conflicts are settled in here, so that the engine needs no priorities. Of the nodes that are
/// due, the one with the lowest priority number acts, and sends its event; each such step takes a
/// round.
class Net final : public Atomic {
 public:
  enum class Kind : std::uint8_t { place, transition, triggered_transition };

  struct Node;

  /// An input of a node. From another node it is an arc; from any other block it brings events.
  class Arc final : public InputPort {
   public:
    Arc(Net& net, Node& to) : InputPort(net, Wakes::delta), net_(net), to_(to) {}
    bool connected() const { return connected_; }

   private:
    bool attach(OutputPort& source, Coupled& root) override;

    Net& net_;
    Node& to_;
    bool connected_ = false;
  };

  struct Node {
    Node(Net& net, Kind of_kind) : kind(of_kind), out(net, 1), events(net, Wakes::delta) {}

    Kind kind;
    std::string name;
    double priority = 0;
    double delay = 0;
    SignalOutput out;
    std::deque<Arc> inputs;

   private:
    friend class Net;

    struct Tokens {
      double ripe_at, count;
    };

    SignalBag events;                          // from outside the net
    std::vector<Node*> listeners;              // one for each arc that leaves it
    std::vector<std::pair<Node*, int>> needs;  // a transition's places, and the weights
    std::vector<Tokens> waiting;               // a place's; a queue that starts at `oldest`
    std::size_t oldest = 0;
    double available = 0;  // a place's tokens, or firings that are owed
    std::size_t rank = 0;
  };

  Node& add(Kind kind, std::string name, double priority, double delay, std::size_t inputs);
  /// They wait for the place's delay like any others.
  static void put_tokens(Node& place, double time, double count);

  void init(const Instant& now) override;
  Next ta() const override { return at(agenda_[1].first); }
  bool can_chatter() const override { return true; }
  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;
  std::string name_of(const OutputPort& port) const override;

 private:
  static bool enabled(const Node& transition);
  static double ripe_tokens(const Node& place, double time);
  Node& next() const { return *ranked_[agenda_[1].second]; }
  double due(const Node& node) const { return agenda_[ranked_.size() + node.rank].first; }
  void schedule(const Node& node, double time);
  void rest(const Node& node) { schedule(node, infinity); }
  void schedule_ripening(const Node& place);
  void act(Node& node, double time);
  void receive(Node& node, double time, double events);

  std::deque<Node> nodes_;
  std::unordered_map<const OutputPort*, Node*> by_output_;
  std::vector<Node*> ranked_, fed_from_outside_;
  std::vector<std::pair<double, std::size_t>> agenda_;  // a tournament of (time, rank)
};

}  // namespace petri
}  // namespace rpdevs
