#pragma once

#include <map>
#include <span>
#include <string>
#include <vector>

#include "rpdevs/models/description.hpp"
#include "rpdevs/models/pdm/expansion.hpp"

namespace rpdevs::pdm {

/// Turns units into the signals, states, elements and probes of a description.
///
/// A block without a memory becomes an expression, so it has no events of its own. Where its
/// output is used as a trigger, the trigger is wired to whatever would have made it send.
class Lowering {
 public:
  Lowering(std::span<const Unit> units, const Library& library, Workspace& workspace,
           Description& model);

  /// Lowers every unit whose spec says how.
  void run();

  std::span<const Unit> units() const { return units_; }
  const Library& library() const { return library_; }
  Workspace& workspace() const { return workspace_; }
  Description& model() const { return model_; }

  /// What an output is called in expressions.
  Expr signal(const Pin& pin) const;

 private:
  friend class Site;

  std::vector<Expr> events(std::span<const Pin> drivers);

  std::span<const Unit> units_;
  const Library& library_;
  Workspace& workspace_;
  Description& model_;

  // Equal for the units on one loop: of expressions alone, of all that answer at once, and of any.
  std::vector<std::uint32_t> algebraic_loop_, instant_loop_, any_loop_;
  std::vector<bool> opens_;          // whether it has an event at time 0
  std::vector<bool> follows_state_;  // whether it is an integrator, or a function of one
  std::vector<bool> announced_;
  std::vector<std::uint32_t> to_announce_;
  std::map<std::pair<std::uint32_t, std::size_t>, Expr> merged_;
  std::vector<std::size_t> last_search_;
  std::size_t searches_ = 0;
  std::size_t steps_ = 0;
};

/// One unit, as the function that lowers it sees it. Ports count from 0; one beyond the block's
/// count is open.
class Site {
 public:
  struct Ports {
    std::size_t first, count;
  };

  Site(Lowering& lowering, std::uint32_t index) : lowering_(lowering), index_(index) {}

  Lowering& lowering() const { return lowering_; }
  Description& model() const { return lowering_.model_; }
  std::uint32_t index() const { return index_; }
  const Unit& unit() const { return lowering_.units_[index_]; }
  const Settings& settings() const { return *unit().settings; }
  const std::string& name() const { return unit().name; }
  const Place& place() const { return settings().leaf().place; }
  double number(std::string_view parameter) const {
    return settings().number(parameter, unit().copy);
  }
  [[noreturn]] void fail(const std::string& message) const;

  std::size_t input_count() const { return unit().inputs.size(); }
  std::span<const Pin> drivers(std::size_t port) const;
  /// Whether its output comes back to it within one round.
  bool on_loop() const { return returns(lowering_.instant_loop_, {0, input_count()}); }
  /// Whether it comes back to these inputs through expressions alone.
  bool on_algebraic_loop(Ports ports) const { return returns(lowering_.algebraic_loop_, ports); }
  /// Whether it comes back to these inputs in any way, and they are functions of a state.
  bool watches_own_effect(Ports ports) const;

  /// The input as a signal: 0 if it is open, the latest driver if it has several.
  Expr input(std::size_t port) const;
  /// The signals that send whenever the input would get an event in PowerDEVS.
  std::vector<Expr> events(std::size_t port) const { return lowering_.events(drivers(port)); }
  /// Signals that send the input's value at those events, and at no others.
  std::vector<Expr> valued_events(std::size_t port) const;
  /// `value` once one of the first `ports` inputs has had an event, and `before` until then.
  Expr once_heard(std::size_t ports, Expr value, Expr before) const;

  /// The same as `combine`, at this block's place.
  Expr call(const char* function, std::vector<Expr> arguments) const;
  /// Makes the block a signal.
  void define(Expr value) const;
  /// Adds a library block with this block's name, followed by `role` if it only helps.
  Description::Element& add(const std::string& kind, std::string_view role = "") const;
  Expr output_of(const Description::Element& element) const {
    return Expr::name(element.name, place());
  }

  /// The role of the element that `BlockSpec::announce` must add.
  static constexpr std::string_view announcer = "events";

 private:
  bool returns(const std::vector<std::uint32_t>& loop, Ports ports) const;

  Lowering& lowering_;
  std::uint32_t index_;
};

/// Gives `port` once for each of `drivers`.
void feed(Description::Element& element, const std::string& port, std::vector<Expr> drivers);

}  // namespace rpdevs::pdm
