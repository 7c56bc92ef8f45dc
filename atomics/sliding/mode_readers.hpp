#pragma once

#include "rpdevs/atomics/sliding/frozen_mode.hpp"
#include "rpdevs/engine/coupled.hpp"

namespace rpdevs {

/// All of a model that a change of mode may concern.
struct ModeReaders {
  const Coupled* model = nullptr;
  std::vector<Averaged> values;
  std::vector<const SignalInput*> of_blocks;  ///< these must see each switching, not a mean
  std::vector<SignalOutput*> steps;           ///< every signal that only steps
};

/// Remembers what the readers read in the present mode, to tell later for which that has changed.
class ModeFootprint {
 public:
  /// The outputs of `solver` are taken as given.
  ModeFootprint(const ModeReaders& readers, const Atomic& solver);

  struct Changes {
    std::vector<std::size_t> values;  ///< by their places among the readers'
    std::vector<Watcher*> watchers;
    bool reach_blocks = false;
  };
  Changes changes(const Instant& now) const;

 private:
  struct Reader {
    std::vector<const SignalInput*> inputs;
    Premises premises;
  };
  struct WatchingReader {
    Watcher* watcher;
    Reader reader;
    std::vector<Tape::Range> ranges;
  };

  template <class Inputs>
  Reader note(const Inputs& inputs);

  Upstream upstream_;
  std::vector<Reader> values_, stages_;
  Reader blocks_;
  std::vector<WatchingReader> watchers_;
  std::vector<std::pair<const SignalOutput*, double>> steps_;
};

}  // namespace rpdevs
