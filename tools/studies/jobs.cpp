#include "rpdevs/tools/studies/jobs.hpp"

#include <algorithm>
#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>
#include <utility>

#include <fmt/core.h>
#include <sched.h>

#include "rpdevs/tools/io/failure.hpp"
#include "rpdevs/tools/io/progress.hpp"
#include "rpdevs/tools/io/signals.hpp"

// The first rank sends an idle one the number of a job, and gets the result back. An empty message
// dismisses it. Both sides poll and sleep, because a blocking MPI call would spin on a core.

namespace rpdevs::tools {
namespace {

constexpr std::chrono::microseconds rank_poll_interval{300};

std::size_t usable_cores() {
  cpu_set_t cores;
  if (::sched_getaffinity(0, sizeof cores, &cores) != 0) return std::thread::hardware_concurrency();
  return static_cast<std::size_t>(CPU_COUNT(&cores));
}

}  // namespace

// The jobs of one call of `run`, and the threads that work on them.
class Jobs::Batch {
 public:
  using Results = std::vector<std::pair<std::size_t, std::string>>;

  Batch(const std::vector<std::size_t>& jobs, const Work& work) : jobs_(jobs), work_(work) {}
  ~Batch() { stop(); }
  Batch(const Batch&) = delete;
  Batch& operator=(const Batch&) = delete;

  void add_thread() {
    threads_.emplace_back([this] { work_on(); });
  }

  std::optional<std::size_t> take() {
    const std::size_t index = next_++;
    if (index >= jobs_.size() || stopped()) return std::nullopt;
    return jobs_[index];
  }

  Results collect(std::chrono::microseconds patience) {
    std::unique_lock lock(mutex_);
    arrival_.wait_for(lock, patience, [&] { return !results_.empty() || failure_; });
    return std::exchange(results_, {});
  }

  bool stopped() const { return stopped_ || stop_requested(); }

  // Waits for the jobs in hand, and gives the first failure.
  std::exception_ptr stop() {
    stopped_ = true;
    for (std::thread& thread : std::exchange(threads_, {})) thread.join();
    return failure_;
  }

 private:
  void work_on() {
    try {
      while (const std::optional<std::size_t> job = take()) {
        std::string result = work_(*job);
        const std::lock_guard lock(mutex_);
        results_.emplace_back(*job, std::move(result));
        arrival_.notify_one();
      }
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (!failure_) failure_ = std::current_exception();
      stopped_ = true;
      arrival_.notify_one();
    }
  }

  const std::vector<std::size_t>& jobs_;
  const Work& work_;
  std::atomic<std::size_t> next_ = 0;
  std::atomic<bool> stopped_ = false;
  std::mutex mutex_;
  std::condition_variable arrival_;
  Results results_;
  std::exception_ptr failure_;
  std::vector<std::thread> threads_;
};

Jobs::Jobs(std::size_t threads, std::unique_ptr<Ranks> ranks)
    : threads_(threads), ranks_(std::move(ranks)) {
  if (threads_ == 0) threads_ = ranks_ ? 1 : std::max<std::size_t>(1, usable_cores());
}

Jobs::~Jobs() {
  if (!ranks_ || ranks_at_work_) return;
  for (int rank = 1; !is_remote() && rank < ranks_->count(); ++rank) ranks_->send(rank, "");
  ranks_->leave();
}

void Jobs::run(const std::string& activity, const std::vector<std::size_t>& jobs, const Work& work,
               const Finished& finished) {
  catch_stop_signals();
  Batch batch(jobs, work);
  std::map<int, std::size_t> job_of_rank;
  const auto employ = [&](int rank) {
    job_of_rank.erase(rank);
    if (const std::optional<std::size_t> job = batch.take()) {
      job_of_rank[rank] = *job;
      ranks_->send(rank, std::to_string(*job));
    }
    ranks_at_work_ = !job_of_rank.empty();
  };
  std::size_t done = 0;
  const auto deliver = [&](std::size_t job, std::string result) {
    finished(job, std::move(result));
    ++done;
  };

  for (int rank = 1; ranks_ && rank < ranks_->count(); ++rank) employ(rank);
  for (std::size_t k = 0; k < std::min(threads_, jobs.size()); ++k) batch.add_thread();
  ProgressBar bar;
  const auto patience = ranks_ ? rank_poll_interval : std::chrono::milliseconds(50);
  while (done < jobs.size() && !batch.stopped()) {
    for (auto& [job, result] : batch.collect(patience)) deliver(job, std::move(result));
    while (auto message = ranks_ ? ranks_->receive() : std::nullopt) {
      const std::size_t job = job_of_rank.at(message->from);
      employ(message->from);
      deliver(job, std::move(message->text));
    }
    bar.show(static_cast<double>(done) / static_cast<double>(jobs.size()),
             fmt::format("{}: {} of {}", activity, done, jobs.size()));
  }

  const std::exception_ptr failure = batch.stop();
  for (auto& [job, result] : batch.collect({})) deliver(job, std::move(result));
  if (stop_requested() && done < jobs.size()) {
    throw Interrupted(fmt::format("while {}, with {} of {} done", activity, done, jobs.size()));
  }
  if (failure) std::rethrow_exception(failure);
}

void Jobs::serve(const Work& work) {
  ranks_at_work_ = true;
  for (;;) {
    const std::optional<Ranks::Message> order = ranks_->receive();
    if (!order) {
      std::this_thread::sleep_for(rank_poll_interval);
    } else if (order->text.empty()) {
      break;
    } else {
      ranks_->send(0, work(std::stoull(order->text)));
    }
  }
  ranks_at_work_ = false;
}

}  // namespace rpdevs::tools
