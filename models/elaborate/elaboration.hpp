#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <unordered_map>

#include "rpdevs/atomics/signal/integrator.hpp"
#include "rpdevs/atomics/sliding/mode_readers.hpp"
#include "rpdevs/engine/coupled.hpp"
#include "rpdevs/models/elaborate/feedback.hpp"
#include "rpdevs/models/elaborate/input_mark.hpp"
#include "rpdevs/models/simulation.hpp"

namespace rpdevs::elaborate {

/// The statement that something is being built for: it lends its name and its place.
struct Owner {
  std::string name;
  Place place;
};

/// Finds the elements, signals and states of a description by name.
class Names {
 public:
  enum class Kind : std::uint8_t { element, signal, state };
  struct Entry {
    Kind kind;
    std::uint32_t index;
  };

  explicit Names(const Description& model);

  std::optional<Entry> find(std::string_view name) const;
  Place place_of(std::string_view name) const;
  std::vector<std::string> all() const;

 private:
  const std::string& name_of(Entry entry) const;

  const Description& model_;
  std::vector<std::pair<std::size_t, Entry>> by_hash_;  // sorted
  std::vector<std::uint32_t> starts_;                   // in that list, by a hash's leading bits
  int other_bits_;
};

/// What the parts of the elaborator share while they turn a description into atomics.
class Elaboration {
 public:
  Elaboration(const Description& description, const RunOptions& options, Coupled& model,
              std::span<const std::string> to_keep_apart = {});

  const Description& description;
  const RunOptions& options;
  Coupled& model;
  const Names names;
  /// The relative error allowed to sources and nonlinear functions. It follows the finest quantum.
  const double tolerance;
  Feedback feedback;

  /// An integrator, and the factor from its state to the variable that the user quantises.
  struct State {
    Integrator* integrator;
    double factor = 1;
  };
  std::vector<State> states;
  std::vector<Integrator*> automatic;  ///< those of method `auto`
  /// For the switches that may slide. The states and the probes are added last.
  ModeReaders mode_readers;
  /// As in `Launch`.
  std::unordered_map<std::string, Place> suspects;
  /// Signals and blocks that expressions read through a mark, instead of inlining or folding them.
  std::unordered_map<std::string, InputMark*> kept_apart;

  /// With the settings of `name`. Of `scale`, only the family and the weight are used.
  Integrator& add_integrator(const std::string& name, double start, IntegratorSettings scale = {},
                             double factor = 1);
  /// Refuses settings for a name that has turned out to be no state.
  void check_settings_were_used() const;

 private:
  struct Own {
    Quantisation settings;
    Place place;
    bool used = false;
  };

  std::unordered_map<std::string_view, Own> own_settings_;
  bool has_warned_of_rounding_ = false;
};

}  // namespace rpdevs::elaborate
