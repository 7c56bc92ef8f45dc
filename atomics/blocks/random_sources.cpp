// Sources that draw random numbers.
#include <bit>
#include <cmath>
#include <numbers>

#include "rpdevs/atomics/blocks/blocks.hpp"
#include "rpdevs/engine/signal.hpp"

namespace rpdevs::blocks {
namespace {

// SplitMix64. The standard library's distributions differ between platforms; these do not.
class RandomStream {
 public:
  explicit RandomStream(const BlockSetup& setup) {
    const double seed = setup.number("seed");
    state_ = std::bit_cast<std::uint64_t>(seed < 0 ? seed_from(setup.name()) : seed);
    state_ = bits();
  }

  // Strictly between 0 and 1.
  double uniform() { return std::ldexp(static_cast<double>(bits() >> 12U) + 0.5, -52); }
  double exponential() { return -std::log(uniform()); }
  double normal() {
    const double radius = std::sqrt(2 * exponential());
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  std::uint64_t bits() {
    std::uint64_t z = state_ += 0x9E3779B97F4A7C15U;
    z = (z ^ (z >> 30U)) * 0xBF58476D1CE4E5B9U;
    z = (z ^ (z >> 27U)) * 0x94D049BB133111EBU;
    return z ^ (z >> 31U);
  }

  std::uint64_t state_;
};

class NormalNoise final : public Atomic {
 public:
  explicit NormalNoise(const BlockSetup& setup)
      : random_(setup),
        mean_(setup.number("mean")),
        deviation_(not_negative(setup, "deviation")),
        period_(positive(setup, "T")),
        draw_(random_.normal()) {}

  SignalOutput out{*this, 1};

  Next ta() const override { return at(sent_ * period_); }
  void lambda(const Instant& now) const override { out.send(now, mean_ + deviation_ * draw_); }
  void delta(const Instant& /*now*/) override {
    ++sent_;
    draw_ = random_.normal();
  }

 private:
  RandomStream random_;
  double mean_, deviation_, period_, draw_;
  double sent_ = 0;
};

class PoissonEvents final : public Atomic {
 public:
  explicit PoissonEvents(const BlockSetup& setup)
      : random_(setup),
        rate_(not_negative(setup, "rate")),
        value_(setup.number("value")),
        gap_(random_.exponential()) {}

  SignalOutput out{*this, 1};

  Next ta() const override { return after(gap_ / rate_); }
  void lambda(const Instant& now) const override { out.send(now, value_); }
  void delta(const Instant& /*now*/) override { gap_ = random_.exponential(); }

 private:
  RandomStream random_;
  double rate_, value_, gap_;
};

}  // namespace

std::uint32_t seed_from(std::string_view name) {
  std::uint32_t hash = 2166136261U;  // FNV-1a
  for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 16777619U;
  return hash;
}

void add_random_sources(Registry& registry) {
  const BlockType::Parameter seed{"seed", -1.0, "a negative one is derived from the block's name"};
  registry.add({.name = "NormalNoise",
                .summary = "A new normally distributed sample at each multiple of T.",
                .outputs = {"out"},
                .parameters = {{"mean", 0.0, "of the samples"},
                               {"deviation", 1.0, "their standard deviation"},
                               {"T", 1.0, "the period"},
                               seed},
                .make = [](BlockSetup& setup) { add_block<NormalNoise>(setup, setup); }});
  registry.add(
      {.name = "Poisson",
       .summary = "Events with exponentially distributed gaps.",
       .outputs = {"out"},
       .parameters = {{"rate", 1.0, "events a second"}, {"value", 1.0, "of each event"}, seed},
       .make = [](BlockSetup& setup) { add_block<PoissonEvents>(setup, setup); }});
}

}  // namespace rpdevs::blocks
