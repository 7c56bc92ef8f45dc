#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

#include "rpdevs/models/description.hpp"
#include "rpdevs/models/rpd/syntax.hpp"

namespace rpdevs::rpd {

/// Something with a name, as an index into the list of its kind.
struct Named {
  enum class Kind : std::uint8_t { element, signal, state, chart, instance, port, pin, terminal };

  Kind kind = Kind::element;
  std::uint32_t index = 0;
};

/// Where a statement is expanded: its scope, and the instance that this belongs to.
struct Site {
  const Scope& scope;
  std::uint32_t instance;
};

/// A description while it is put together, with what is known only until it is flat.
class Assembly {
 public:
  /// Of a component. The first is the model itself.
  struct Instance {
    Scope scope;
    const Component* component;
    Place place;
    std::vector<Named> connectors;  ///< its ports, pins and terminals, in their order
  };

  /// A port, a pin or a terminal: what an instance shows to its creator.
  struct Connector {
    std::string name;
    std::uint32_t owner;
    Place place;
  };

  Description model;
  std::deque<Instance> instances;
  std::deque<Connector> connectors;

  /// Each enters the name, and throws if it is taken or the model grows too large.
  std::uint32_t add(Description::Element element);
  std::uint32_t add(Description::Signal signal);
  std::uint32_t add(Description::State state);
  std::uint32_t add(Chart chart);
  std::uint32_t add(Instance instance);
  std::uint32_t add(Connector connector, Named::Kind kind);
  /// For an element that shares its name with the port that it stands for.
  std::uint32_t add_unnamed(Description::Element element);

  std::optional<Named> find(std::string_view name) const;
  /// The same, but throws with a suggestion. `what` is for the message: "element".
  Named get(std::string_view name, std::string_view what, const Site& site,
            const Place& place) const;

  /// What `path` names at `site`, if anything. It must be the site's own, or a connector of an
  /// instance that the site created: all else is hidden.
  std::optional<Named> find_connectable(const std::string& name, const Site& site,
                                        const Place& place) const;

  std::string_view name_of(Named named) const;
  const Place& place_of(Named named) const;
  /// "'pump.outlet' is a power port".
  std::string describe(Named named) const;

  /// Whether an expression reads this variable. Meant for when all expressions are resolved.
  bool is_read(std::string_view variable);

  Context& context() const { return instances.front().scope.context(); }

 private:
  // The names themselves stay where they are: a table of copies would outweigh a large model.
  struct Slot {
    std::uint32_t hash = 0;  // 0 while it is empty
    std::uint32_t index : 28 = 0;
    std::uint32_t kind : 4 = 0;

    Named named() const { return {static_cast<Named::Kind>(kind), index}; }
  };

  std::uint32_t enter(Named::Kind kind, std::size_t count, std::size_t bytes);
  std::size_t slot_of(std::string_view name, std::uint32_t hash) const;

  std::vector<Slot> slots_ = std::vector<Slot>(64);
  std::size_t name_count_ = 0;
  std::unordered_set<std::string_view> read_;
  std::size_t reads_seen_ = 0;
};

}  // namespace rpdevs::rpd
