// A plugin: a queue and a server that pass their own type of entity.
//
//   c++ -std=c++20 -O2 -shared -fPIC queueing.cpp -o queueing.so
//   rpdevs run queue.rpd --plugin queueing.so
#include <deque>
#include <stdexcept>

#include <rpdevs/atomics/plugin.hpp>

namespace {

using namespace rpdevs;

struct Job {
  double born = 0;
  bool operator==(const Job&) const = default;
};

// Makes a job for each event.
struct JobSource : Atomic {
  SignalBag events{*this};
  Output<Job> jobs{*this};

  void lambda(const Instant& now) const override {
    for (std::size_t k = events.count(now); k > 0; --k) jobs.send(now, {now.time()});
  }
};

// First in, first out. A job that meets an idle server passes through in the same round.
struct Queue : Atomic {
  Input<Job> arrivals{*this};
  LevelInput<bool> busy{*this};
  Output<Job> jobs{*this};
  SignalOutput length{*this};
  std::deque<Job> waiting;

  void lambda(const Instant& now) const override {
    std::optional<Job> first;
    if (!waiting.empty()) first = waiting.front();
    arrivals.for_each(now, [&](const Message<Job>& job) { first = first.value_or(job.value); });
    const bool leaves = first && !busy.value();
    if (leaves) jobs.send(now, *first);
    length.send(now, static_cast<double>(waiting.size() + arrivals.count(now) - (leaves ? 1 : 0)));
  }
  void delta(const Instant& now) override {
    arrivals.for_each(now, [&](const Message<Job>& job) { waiting.push_back(job.value); });
    if (jobs.sent(now)) waiting.pop_front();
  }
};

// It says that it is busy in the round after it has taken a job.
struct Server : Atomic {
  explicit Server(double seconds) : service_time(seconds) {}

  Input<Job> jobs{*this, Wakes::delta};
  Output<Job> done{*this};
  LevelOutput<bool> busy{*this};
  double service_time;
  Job serving;
  enum { idle, starting, working } phase = idle;

  Next ta() const override {
    return phase == idle ? never : after(phase == working ? service_time : 0);
  }
  void lambda(const Instant& now) const override {
    busy.send(now, phase == starting);
    if (phase == working) done.send(now, serving);
  }
  void delta(const Instant& now) override {
    phase = phase == starting ? working : idle;
    jobs.for_each(now, [&](const Message<Job>& job) {
      if (phase != idle) now.fail("it got a job while it was busy");
      serving = job.value;
      phase = starting;
    });
  }
};

// Sends the mean time that the jobs so far have spent in the system.
struct JobSink : Atomic {
  Input<Job> jobs{*this};
  SignalOutput mean{*this};
  double count = 0, total = 0;

  double ages(const Instant& now) const {
    double sum = 0;
    jobs.for_each(now, [&](const Message<Job>& job) { sum += now.time() - job.value.born; });
    return sum;
  }
  void lambda(const Instant& now) const override {
    mean.send(now, (total + ages(now)) / (count + static_cast<double>(jobs.count(now))));
  }
  void delta(const Instant& now) override {
    total += ages(now);
    count += static_cast<double>(jobs.count(now));
  }
};

}  // namespace

RPDEVS_PLUGIN(registry) {
  registry.add({.name = "JobSource",
                .summary = "Makes a job for each event.",
                .inputs = {"events"},
                .outputs = {"jobs"},
                .make =
                    [](BlockSetup& setup) {
                      auto& source = setup.add<JobSource>();
                      setup.input(source.events);
                      setup.output(source.jobs);
                    },
                .pdm_path = "queueing/source.h"});
  registry.add({.name = "Queue",
                .summary = "Holds jobs until the server is free.",
                .inputs = {"arrivals", "busy"},
                .outputs = {"jobs", "length"},
                .make =
                    [](BlockSetup& setup) {
                      auto& queue = setup.add<Queue>();
                      setup.input(queue.arrivals);
                      setup.input(queue.busy);
                      setup.output(queue.jobs);
                      setup.output(queue.length);
                    },
                .pdm_path = "queueing/queue.h"});
  registry.add({.name = "Server",
                .summary = "Serves one job at a time.",
                .inputs = {"jobs"},
                .outputs = {"done", "busy"},
                .parameters = {{"time", 1.0, "for one job"}},
                .make =
                    [](BlockSetup& setup) {
                      if (setup.number("time") < 0)
                        throw std::invalid_argument("'time' must not be negative");
                      auto& server = setup.add<Server>(setup.number("time"));
                      setup.input(server.jobs);
                      setup.output(server.done);
                      setup.output(server.busy);
                    },
                .pdm_path = "queueing/server.h"});
  registry.add({.name = "JobSink",
                .summary = "The mean time that jobs have spent in the system.",
                .inputs = {"jobs"},
                .outputs = {"mean"},
                .make =
                    [](BlockSetup& setup) {
                      auto& sink = setup.add<JobSink>();
                      setup.input(sink.jobs);
                      setup.output(sink.mean);
                    },
                .pdm_path = "queueing/sink.h"});
}
