#include "rpdevs/tools/bench/bare_engine.hpp"

#include "rpdevs/engine/coordinator.hpp"
#include "rpdevs/engine/event.hpp"

namespace rpdevs::bench {
namespace {

class Clock final : public Atomic {
 public:
  explicit Clock(double period) : period_(period) {}

  Output<int> out{*this};

  Next ta() const override { return after(period_); }
  void lambda(const Instant& now) const override { out.send(now, ticks_); }
  void delta(const Instant& /*now*/) override { ++ticks_; }

 private:
  double period_;
  int ticks_ = 0;
};

class Link final : public Atomic {
 public:
  Input<int> in{*this};
  Output<int> out{*this};

  void lambda(const Instant& now) const override {
    in.for_each(now, [&](const Message<int>& message) { out.send(now, message.value + 1); });
  }
  void delta(const Instant& /*now*/) override { ++passed_; }

 private:
  int passed_ = 0;
};

}  // namespace

void run_chain(int transitions) {
  Coupled model;
  Output<int>* last = &model.add<Clock>("clock", 1).out;
  for (int k = 1; k < 100; ++k) {
    auto& link = model.add<Link>("link");
    model.connect(*last, link.in);
    last = &link.out;
  }
  Coordinator(model, {.fold = false}).run(transitions / 100.0);
}

void run_clocks(int transitions) {
  Coupled model;
  for (int k = 0; k < 10'000; ++k) model.add<Clock>("clock", 1 + std::fmod(k * std::sqrt(2.0), 1));
  Coordinator(model, {.fold = false}).run(infinity, static_cast<std::uint64_t>(transitions));
}

}  // namespace rpdevs::bench
