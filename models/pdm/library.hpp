#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "rpdevs/models/pdm/document.hpp"

namespace rpdevs {
class Registry;
}

namespace rpdevs::pdm {

class Site;

struct ParameterSpec {
  enum class Kind : std::uint8_t {
    number,    ///< a Scilab expression; in a vector block, one number for each copy
    optional,  ///< the same, but an empty one is not 0
    matrix,
    text,
    ignored
  };

  std::string name;
  std::optional<std::string> fallback;  ///< for a file that lacks it
  Kind kind = Kind::number;
};

/// What a `Path` stands for.
struct BlockSpec {
  /// How it takes part in vector signals.
  enum class Shape : std::uint8_t {
    scalar,
    copies,
    vector_sum,
    matrix_gain,
    // The rest are only wiring.
    to_vector,
    to_scalar,
    shift,
    wrapping_shift,
    selector,
    mapper
  };

  /// When it sends an event in PowerDEVS, which matters where its output is a trigger.
  enum class Sends : std::uint8_t {
    itself,       ///< it becomes an atomic, which sends the same events
    with_inputs,  ///< it becomes an expression, and has an event for each that it gets
    announced,    ///< it becomes an expression, and `announce` makes its events
    never
  };

  /// Whether its output has an event at time 0.
  enum class Opens : std::uint8_t { always, with_inputs, perhaps_not };

  std::string path;     ///< in the form of `normal_path`
  std::string title;    ///< its name in the PowerDEVS library
  std::string becomes;  ///< for the manual; the kind itself if that is empty
  std::uint32_t most_inputs = 0;
  std::uint32_t most_outputs = 1;
  std::vector<ParameterSpec> parameters;  ///< in the order of their positions
  void (*lower)(Site&) = nullptr;

  Sends sends = Sends::itself;
  Opens opens = Opens::always;
  bool feeds_through = false;  ///< whether an input reaches the output within one round
  void (*announce)(Site&) = nullptr;
  std::string kind;            ///< in the registry, if it is just that block
  std::uint32_t triggers = 0;  ///< of such a block: the bits of the inputs that only count events
  Shape shape = Shape::scalar;
  bool native = false;  ///< one of ours, whose parameters go by name and are .rpd expressions
};

/// The blocks of PowerDEVS, ours, and those that plugins have added to a registry.
class Library {
 public:
  explicit Library(const Registry& registry);

  const BlockSpec* find(std::string_view normal_path) const;
  /// The block of PowerDEVS or of a plugin that is just this kind of the registry.
  const BlockSpec* block_of_kind(std::string_view kind) const;
  const std::deque<BlockSpec>& specs() const { return specs_; }
  const Registry& registry() const { return registry_; }

  BlockSpec& add(BlockSpec spec);

 private:
  BlockSpec& add_kind(std::string path, std::string title, const std::string& kind);
  void add_copies(std::string path, std::string title, std::string_view of);
  void add_continuous();
  void add_hybrid();
  void add_sources();
  void add_sinks();
  void add_vectors();
  void add_petri_nets();
  void add_stand_ins();

  const Registry& registry_;
  std::deque<BlockSpec> specs_;
  std::map<std::string, const BlockSpec*, std::less<>> by_path_;
};

}  // namespace rpdevs::pdm
