#include "rpdevs/engine/signal.hpp"

#include <algorithm>
#include <cstring>

#include "rpdevs/engine/coupled.hpp"

namespace rpdevs {
namespace {

// Stands between an input and its several drivers, and repeats the latest message.
class Merge final : public Atomic {
 public:
  SignalBag drivers{*this};
  SignalOutput latest{*this};

  void lambda(const Instant& now) const override {
    if (const SignalInput* driver = drivers.latest(now)) {
      latest.send(now, driver->polynomial(now.time()));
    }
  }
};

const Segment& segment_for(bool on_demand, const SignalOutput& output, double time) {
  return on_demand ? output.provided_segment(time) : output.segment();
}

}  // namespace

void SignalOutput::replace(const Instant& now, const Polynomial& value, double noise) {
  // Bits are compared so that a NaN, too, can settle.
  if (std::memcmp(value.data(), segment_.c.data(), sizeof value) == 0) return;  // NOLINT
  hold(now, value, noise);
  notify(now, 0);
}

void SignalOutput::use_terms(std::uint8_t terms) {
  if (std::exchange(terms_, terms) == terms) return;
  for (InputPort* listener : listeners()) {
    auto& input = static_cast<SignalInput&>(*listener);
    if (input.terms_ != terms) input.count_terms();
  }
}

bool SignalOutput::is_listened_to() const {
  return std::ranges::any_of(listeners(), [](const InputPort* input) {
    return !static_cast<const SignalInput*>(input)->reads_on_demand();
  });
}

std::string SignalOutput::describe() const {
  const auto& c = segment_.c;
  return fmt::format("[{:.9g}, {:.9g}, {:.9g}, {:.9g}]", c[0], c[1], c[2], c[3]);
}

bool Operand::attach(OutputPort& source, Coupled& root) {
  auto* signal = dynamic_cast<SignalSource*>(&source);
  if (signal == nullptr) return false;
  if (source_ == nullptr) {
    source_ = signal;
    return true;
  }
  auto* merge = dynamic_cast<Merge*>(&source_->owner());
  if (merge == nullptr) {
    merge = &root.add<Merge>(owner().name());
    root.connect(*std::exchange(source_, nullptr), merge->drivers);
    root.order(*merge, owner());
    source_ = &merge->latest;
  }
  root.connect(source, merge->drivers);
  return true;
}

bool SignalInput::attach(OutputPort& source, Coupled& root) {
  if (this->source() == nullptr) root.signal_inputs_.push_back(this);
  return Operand::attach(source, root);
}

void SignalInput::read_on_demand(const Instant& now, bool on_demand) {
  ignore_nothing();
  if (std::exchange(on_demand_, on_demand) && !on_demand) demand_messages(now);
}

void SignalInput::ignore_within(Interval corridor) {
  corridor_ = corridor == whole_line ? whole_line : empty_interval;
  if (row_.size() != 1 || !(corridor.low < corridor.high)) return;
  const double weight = row_.front().weight;
  corridor_ = {(corridor.low - offset_) / weight, (corridor.high - offset_) / weight};
  if (weight < 0) std::swap(corridor_.low, corridor_.high);
}

void SignalInput::count_terms() {
  terms_ = 1;
  for (const Term& term : row_) terms_ = std::max(terms_, term.output->terms());
}

void SignalInput::demand_messages(const Instant& now) const {
  for (const Term& term : row_) {
    if (term.output->provider() != nullptr) term.output->provider()->demand(now);
  }
}

double SignalInput::value(double time) const {
  double sum = offset_;
  if (terms_ == 1 && !on_demand_) {
    for (const Term& term : row_) sum += term.weight * term.output->segment().c[0];
    return sum;
  }
  for (const Term& term : row_)
    sum += term.weight * segment_for(on_demand_, *term.output, time).value(time);
  return sum;
}

Segment SignalInput::sum_at(double time, bool on_demand) const {
  Segment sum{time, {offset_}, epsilon * std::abs(offset_)};
  if (row_.size() == 1 && offset_ == 0) {  // nothing can cancel
    const auto [output, weight] = row_.front();
    const Segment& only = segment_for(on_demand, *output, time);
    Coefficients<5> c = scaled(terms_ == 1 ? only.c : shifted(only.c, time - only.time), weight);
    c[0] += offset_;  // or it might be -0
    return {time, c, std::abs(weight) * only.noise + 4 * epsilon * std::abs(c[0]), only.jumped};
  }
  Coefficients<5> magnitude{};
  for (const Term& term : row_) {
    const Segment& segment = segment_for(on_demand, *term.output, time);
    const auto add = [&](const auto& c) {
#pragma GCC unroll 8
      for (std::size_t k = 0; k < c.size(); ++k) {
        sum.c[k] += term.weight * c[k];
        magnitude[k] += std::abs(term.weight * c[k]);
      }
    };
    if (is_zero_from<2>(segment.c)) {
      add(shifted(resized<2>(segment.c), time - segment.time));
    } else {
      add(shifted(segment.c, time - segment.time));
    }
    sum.noise += std::abs(term.weight) * segment.noise;
    sum.jumped = sum.jumped || segment.jumped;
  }
  sum.noise += 4 * epsilon * magnitude[0];
  // What is left when terms cancel is rounding, and its sign must not decide anything.
#pragma GCC unroll 8
  for (std::size_t k = 0; k < sum.c.size(); ++k) {
    if (std::abs(sum.c[k]) < 8 * epsilon * magnitude[k]) sum.c[k] = 0;
  }
  return sum;
}

bool SignalInput::arrived(const Instant& now) const {
  bool any = refolded(now);
  for (const Term& term : row_) any |= term.output->sent(now);
  return any;
}

bool SignalBag::attach(OutputPort& source, Coupled& root) {
  if (dynamic_cast<SignalSource*>(&source) == nullptr) return false;
  root.connect(source, drivers_.emplace_back(owner(), wakes(), Reads::arrivals));
  return true;
}

std::size_t SignalBag::count(const Instant& now) const {
  return static_cast<std::size_t>(
      std::ranges::count_if(drivers_, [&](const SignalInput& one) { return one.arrived(now); }));
}

const SignalInput* SignalBag::latest(const Instant& now) const {
  const SignalInput* found = nullptr;
  const auto sender = [](const SignalInput& one) { return one.source()->owner().name_view(); };
  for (const SignalInput& driver : drivers_) {
    if (driver.arrived(now) && (found == nullptr || sender(*found) < sender(driver))) {
      found = &driver;
    }
  }
  return found;
}

}  // namespace rpdevs
