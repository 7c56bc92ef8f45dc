#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include "rpdevs/tools/studies/ranks.hpp"

namespace rpdevs::tools {

/// Runs a study's independent jobs on threads and, given ranks, on other processes too. It shows
/// the progress and reacts to stop signals.
class Jobs {
 public:
  using Work = std::function<std::string(std::size_t job)>;
  using Finished = std::function<void(std::size_t job, std::string result)>;

  /// 0 threads means one for each core, or one if there are ranks.
  explicit Jobs(std::size_t threads = 0, std::unique_ptr<Ranks> ranks = nullptr);
  /// Dismisses the other ranks.
  ~Jobs();
  Jobs(const Jobs&) = delete;
  Jobs& operator=(const Jobs&) = delete;

  /// Calls `work` for each of `jobs` on any thread or rank, and `finished` on this thread as the
  /// results come in. Throws Interrupted, or the first exception of either function.
  void run(const std::string& activity, const std::vector<std::size_t>& jobs, const Work& work,
           const Finished& finished);

  /// `work(0)` to `work(count - 1)`, for results that are no text. Not for use with ranks.
  template <class Function, class Result = std::invoke_result_t<Function, std::size_t>>
  std::vector<Result> map(const std::string& activity, std::size_t count, Function work) {
    std::vector<Result> results(count);
    std::vector<std::size_t> jobs(count);
    for (std::size_t k = 0; k < count; ++k) jobs[k] = k;
    const Work keep = [&](std::size_t job) {
      results[job] = work(job);
      return std::string();
    };
    run(activity, jobs, keep, [](std::size_t, const std::string&) {});
    return results;
  }

  /// True on every rank but the first. Such a process calls `serve` instead of `run`.
  bool is_remote() const { return ranks_ && ranks_->own() != 0; }
  /// Does the jobs that the first rank sends, until that is done.
  void serve(const Work& work);

 private:
  class Batch;

  std::size_t threads_;
  std::unique_ptr<Ranks> ranks_;
  bool ranks_at_work_ = false;
};

}  // namespace rpdevs::tools
