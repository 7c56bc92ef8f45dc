#pragma once

#include <stdexcept>

namespace rpdevs::tools {

/// The command line asks for something that cannot be done. Exit status 2.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The job was begun and cannot be finished: a full disk, a missing program. Exit status 3.
class JobError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Nobody reads the output any more, as after `| head`. That is no fault.
class ClosedPipe : public std::exception {};

/// A signal asked the job to stop. `what()` says how far it came.
class Interrupted : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace rpdevs::tools
