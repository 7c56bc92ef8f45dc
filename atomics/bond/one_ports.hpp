#pragma once

#include "rpdevs/atomics/bond/equivalent.hpp"
#include "rpdevs/atomics/bond/switching.hpp"

namespace rpdevs {

/// An element with one bond. Unless it is a source, the bond points into it.
class OnePort : public Bonded {
 public:
  explicit OnePort(Atomic& self) : said(self) {}

  Statement said;

  Statement& statement(std::size_t /*port*/, bool /*may_conflict*/) final { return said; }
  Hearing* hearing(std::size_t /*port*/) override { return nullptr; }
};

/// A source or a linear resistor: it states one law, once. A source's signal is `said.channels`.
class FixedLaw final : public Atomic, public OnePort {
 public:
  explicit FixedLaw(const Equivalent& law) : OnePort(static_cast<Atomic&>(*this)), law_(law) {
    speak_at_start();
  }

  void lambda(const Instant& now) const override { said.state(now, law_); }

 private:
  Equivalent law_;
};

/// A linear resistor whose resistance is positive and changes only in steps.
class SteppedResistor final : public Atomic, public OnePort {
 public:
  SteppedResistor() : OnePort(static_cast<Atomic&>(*this)) { speak_at_start(); }

  SignalInput resistance{*this};

  void lambda(const Instant& now) const override {
    const double value = resistance.value(now.time());
    if (value > 0) said.state(now, resistive(Variable::effort, value));  // zero is not yet heard
  }
};

/// The ideal switch: no effort while closed, no flow while open.
class Switch final : public Atomic, public OnePort {
 public:
  Switch() : OnePort(static_cast<Atomic&>(*this)) { speak_at_start(); }

  Control closed{*this};

  void lambda(const Instant& now) const override {
    said.state(now, contact(closed.on(now) ? Variable::effort : Variable::flow));
  }
  void delta(const Instant& now) override { closed.commit(now, name_view()); }
};

}  // namespace rpdevs
