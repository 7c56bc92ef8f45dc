#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <span>
#include <vector>

#include "rpdevs/models/simulation.hpp"
#include "rpdevs/qss/polynomial.hpp"

namespace rpdevs::tools {

inline constexpr std::uint64_t unlimited = std::numeric_limits<std::uint64_t>::max();

/// Looks at a simulation at times of its own choosing.
class Recorder {
 public:
  virtual ~Recorder() = default;

  /// Called at time 0, and then at each time that it returned. A time past the end means no more.
  virtual double record(Simulation& simulation) = 0;
};

enum class Ending : std::uint8_t { finished, out_of_steps, called_off };

/// Runs a simulation to its end or to `most_steps` delta steps. `go_on` is asked some hundred
/// times a second. Throws SimulationError, and whatever the recorders throw.
Ending drive(Simulation& simulation, const std::vector<Recorder*>& recorders,
             std::uint64_t most_steps, const std::function<bool()>& go_on);

/// Takes the probes at one time.
using TakeRow = std::function<void(double time, std::span<const double> values)>;

/// Takes rows at `time_of(0)`, `time_of(1)` and so on.
class Sampler final : public Recorder {
 public:
  using Times = std::function<double(std::uint64_t)>;
  Sampler(Times time_of, TakeRow take) : time_of_(std::move(time_of)), take_(std::move(take)) {}

  /// `intervals` + 1 times from 0 to `until`.
  static Times evenly(double until, std::uint64_t intervals);
  static Times every(double interval);

  double record(Simulation& simulation) override;

 private:
  Times time_of_;
  TakeRow take_;
  std::uint64_t taken_ = 0;
};

/// Takes a row at the start, after each event and at the end.
class EventSampler final : public Recorder {
 public:
  explicit EventSampler(TakeRow take) : take_(std::move(take)) {}
  double record(Simulation& simulation) override;

 private:
  TakeRow take_;
  std::uint64_t steps_seen_ = unlimited;
};

/// Misses no jump and no narrow peak: cuts the run at every event and on a fine grid, and takes
/// rows at the start, the middle and the very end of each piece. A last row follows at the end.
class Tracer final : public Recorder {
 public:
  explicit Tracer(TakeRow take) : take_(std::move(take)) {}
  double record(Simulation& simulation) override;

 private:
  TakeRow take_;
  std::uint64_t grid_index_ = 0;
  double grid_time_ = 0;
  double piece_end_ = 0;
  double last_moment_ = 0;
  int rows_of_piece_ = 0;
};

}  // namespace rpdevs::tools
