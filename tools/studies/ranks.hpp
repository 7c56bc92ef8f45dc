#pragma once

#include <memory>
#include <optional>
#include <string>

namespace rpdevs::tools {

/// The processes that one `mpirun` has started, each with its rank. For the main thread only.
class Ranks {
 public:
  struct Message {
    int from;
    std::string text;
  };

  virtual ~Ranks() = default;
  virtual int own() const = 0;
  virtual int count() const = 0;
  virtual void send(int to, const std::string& text) = 0;
  /// Does not wait.
  virtual std::optional<Message> receive() = 0;
  /// Waits for the others. If a process ends without this, its launcher ends them all.
  virtual void leave() = 0;
};

/// Null unless an MPI launcher started this process. MPI lives in a module that only this function
/// loads, since its libraries would slow the start of every run. Throws UsageError if that is
/// missing.
std::unique_ptr<Ranks> join_ranks();

}  // namespace rpdevs::tools

/// What the module exports.
extern "C" rpdevs::tools::Ranks* rpdevs_new_mpi_ranks();
