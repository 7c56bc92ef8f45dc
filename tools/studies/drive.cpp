#include "rpdevs/tools/studies/drive.hpp"

#include <algorithm>
#include <cmath>

#include "rpdevs/tools/io/numbers.hpp"
#include "rpdevs/tools/io/progress.hpp"

namespace rpdevs::tools {
namespace {

// Cuts work into slices of some milliseconds, whether a step takes nanoseconds or a second.
class Slicer {
 public:
  std::uint64_t left() const { return left_; }

  // True if that ended a slice.
  bool spend(std::uint64_t work) {
    if (work < left_) {
      left_ -= work;
      return false;
    }
    const bool brief = watch_.seconds() < 0.005;
    size_ = brief ? std::min(2 * size_, largest_size) : size_ / 2 + 1;
    left_ = size_;
    watch_ = {};
    return true;
  }

 private:
  static constexpr std::uint64_t largest_size = 1 << 8;  // as rounds may suddenly become slow
  Stopwatch watch_;
  std::uint64_t size_ = 4;
  std::uint64_t left_ = size_;
};

}  // namespace

Ending drive(Simulation& simulation, const std::vector<Recorder*>& recorders,
             std::uint64_t most_steps, const std::function<bool()>& go_on) {
  std::vector<double> due(recorders.size(), simulation.now());
  Slicer slicer;
  for (;;) {
    const double wanted = due.empty() ? infinity : std::ranges::min(due);
    const double time = std::min(wanted, simulation.until());
    const std::uint64_t before = simulation.counts().delta_steps;
    const std::uint64_t allowed = most_steps - std::min(most_steps, before);
    if (allowed == 0 && simulation.next_event_time() <= time) return Ending::out_of_steps;
    if (simulation.advance(time, std::clamp<std::uint64_t>(allowed, 1, slicer.left()))) {
      if (wanted > time) return Ending::finished;
      for (std::size_t k = 0; k < recorders.size(); ++k) {
        if (due[k] == time) due[k] = recorders[k]->record(simulation);
      }
    }
    if (slicer.spend(simulation.counts().delta_steps - before + 1) && !go_on()) {
      return Ending::called_off;
    }
  }
}

Sampler::Times Sampler::evenly(double until, std::uint64_t intervals) {
  return [=](std::uint64_t k) {
    return k > intervals ? infinity : grid_point(0, until, k, intervals);
  };
}

Sampler::Times Sampler::every(double interval) {
  return [=](std::uint64_t k) { return rounded(static_cast<double>(k) * interval, 15); };
}

double Sampler::record(Simulation& simulation) {
  const double now = simulation.now();
  if (taken_ == 0 && time_of_(0) > now) return time_of_(0);
  take_(now, simulation.probes());
  return time_of_(++taken_);
}

double EventSampler::record(Simulation& simulation) {
  const bool at_end = simulation.now() >= simulation.until();
  if (at_end || simulation.counts().delta_steps != steps_seen_) {
    take_(simulation.now(), simulation.probes());
  }
  steps_seen_ = simulation.counts().delta_steps;
  return at_end ? infinity : std::min(simulation.next_event_time(), simulation.until());
}

double Tracer::record(Simulation& simulation) {
  constexpr std::uint64_t grid_intervals = 4000;
  const double now = simulation.now();
  take_(now, simulation.probes());
  switch (rows_of_piece_++ % 3) {
    case 0:
      if (now >= simulation.until()) return infinity;
      while (grid_time_ <= now) {
        grid_time_ = grid_point(0, simulation.until(), ++grid_index_, grid_intervals);
      }
      piece_end_ = std::min(simulation.next_event_time(), grid_time_);
      // Any nearer, and the engine would take it for the time of the event.
      last_moment_ = std::max(now, piece_end_ * (1 - 1e-12));
      return std::min(now + (piece_end_ - now) / 2, last_moment_);
    case 1:
      return last_moment_;
    default:
      rows_of_piece_ = 0;
      return piece_end_;
  }
}

}  // namespace rpdevs::tools
