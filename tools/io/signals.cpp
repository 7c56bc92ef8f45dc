#include "rpdevs/tools/io/signals.hpp"

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <ctime>

namespace rpdevs::tools {
namespace {

std::atomic<int> caught_signal = 0;
std::atomic<long> caught_at_millisecond = 0;

// `timeout` and job schedulers send one signal twice, to the process and to its group.
void on_stop_signal(int number) {
  timespec now{};
  ::clock_gettime(CLOCK_MONOTONIC, &now);
  const long millisecond = now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
  if (caught_signal == 0) {
    caught_at_millisecond = millisecond;
    caught_signal = number;
  } else if (millisecond - caught_at_millisecond > 1000) {
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
}

}  // namespace

void survive_failed_writes() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

void catch_stop_signals() {
  std::signal(SIGINT, on_stop_signal);
  std::signal(SIGTERM, on_stop_signal);
  if (std::signal(SIGHUP, on_stop_signal) == SIG_IGN) std::signal(SIGHUP, SIG_IGN);  // nohup
}

bool stop_requested() { return caught_signal != 0; }

void die_by_stop_signal() {
  std::signal(caught_signal, SIG_DFL);
  std::raise(caught_signal);
  std::_Exit(128 + caught_signal);
}

}  // namespace rpdevs::tools
