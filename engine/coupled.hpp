#pragma once

#include <memory>
#include <memory_resource>
#include <string>
#include <utility>
#include <vector>

#include "rpdevs/engine/atomic.hpp"
#include "rpdevs/engine/port.hpp"
#include "rpdevs/qss/graph.hpp"

namespace rpdevs {

/// A port on the boundary of a coupled model. It joins all its drivers to all its receivers.
class Terminal {
 private:
  friend class Coupled;

  std::vector<OutputPort*> drivers_;
  std::vector<InputPort*> receivers_;
  std::vector<Terminal*> onward_;
};

/// Atomics, coupled models inside it, and their couplings. The hierarchy is flattened as it is
/// built: the root owns every atomic, and only the names keep their paths.
class Coupled {
 public:
  Coupled() = default;
  Coupled(const Coupled&) = delete;
  Coupled& operator=(const Coupled&) = delete;

  template <class Kind, class... Arguments>
  Kind& add(const std::string& name, Arguments&&... arguments) {
    return add(name, std::make_unique<Kind>(std::forward<Arguments>(arguments)...));
  }
  template <class Kind>
  Kind& add(const std::string& name, std::unique_ptr<Kind> atomic) {
    Kind& added = *atomic;
    adopt(name, std::move(atomic));
    return added;
  }
  /// The one atomic of this kind that the whole hierarchy shares. The first call adds it.
  template <class Kind>
  Kind& shared(const std::string& name) {
    for (Atomic* atomic : root_->shared_) {
      if (auto* found = dynamic_cast<Kind*>(atomic)) return *found;
    }
    Kind& added = root_->add<Kind>(name);
    root_->shared_.push_back(&added);
    return added;
  }
  Coupled& add_coupled(const std::string& name);
  Terminal& add_terminal();

  /// Ports may fan out and in. Throws std::invalid_argument, naming both atomics, if the input
  /// cannot take what the output sends.
  void connect(OutputPort& from, InputPort& to);
  void connect(OutputPort& from, Terminal& to);
  void connect(Terminal& from, InputPort& to);
  void connect(Terminal& from, Terminal& to);

  /// Notes that `later` may react to `earlier`, where no coupling of their own ports shows it.
  void order(const Atomic& earlier, const Atomic& later);
  /// The same where `later` only reads what `earlier` provides, in any order.
  void note_influence(const Atomic& earlier, const Atomic& later);
  /// Before the run: all couplings and notes, between places in `atomics()`.
  std::vector<Edge> influences() const;

  /// Those of the whole hierarchy.
  const std::vector<std::unique_ptr<Atomic>>& atomics() const { return root_->atomics_; }

 private:
  friend class Coordinator;
  friend class SignalInput;

  void adopt(const std::string& name, std::unique_ptr<Atomic> atomic);
  const char* keep(const std::string& name);

  Coupled* root_ = this;
  std::string prefix_;
  std::vector<std::unique_ptr<Coupled>> children_;
  std::vector<std::unique_ptr<Terminal>> terminals_;

  std::pmr::monotonic_buffer_resource names_;
  std::vector<std::unique_ptr<Atomic>> atomics_;
  std::vector<Atomic*> shared_;
  std::vector<Edge> feedthrough_;
  std::vector<SignalInput*> signal_inputs_;
  std::vector<Edge> other_influences_;  // that neither of those two lists shows
};

}  // namespace rpdevs
