#include "rpdevs/atomics/signal/loop.hpp"

#include <algorithm>

namespace rpdevs {

Loop::Loop(std::size_t tears, double tolerance, std::vector<std::string> members)
    : Algebraic(tears, tolerance), members_(std::move(members)), solver_(tears) {
  wait_for_others(2);
}

void Loop::init(const Instant& now) {
  std::vector<SignalOutput*> unknowns;
  std::vector<const SignalInput*> targets;
  for (std::size_t k = 0; k < output_count(); ++k) {
    unknowns.push_back(&out(k));
    targets.push_back(inputs()[k].get());
  }
  cone_ = std::make_unique<Cone>(unknowns, targets, false);
  clock_ = &now;
}

void Loop::freeze(double time) const {
  cone_->freeze(time_ = time);
  frozen_ = true;
}

void Loop::thaw(double time) const {
  cone_->thaw();
  time_ = time;
  frozen_ = clock_stands_;
}

void Loop::residual(std::span<const Jet> y, std::span<Jet> r) const {
  for (std::size_t k = 0; k < y.size(); ++k) out(k).unsent() = {time_, y[k].c};
  cone_->run(time_, frozen_);
  for (std::size_t k = 0; k < y.size(); ++k) r[k] = Jet(inputs()[k]->segment(time_));
}

void Loop::compute(std::span<const Jet> /*in*/, std::span<Jet> y, double time, bool frozen) const {
  clock_stands_ = frozen;
  if (std::exchange(traced_, clock_->foldings()) != clock_->foldings()) cone_->trace();
  // The last series is the best guess at the new value.
  for (std::size_t k = 0; k < y.size(); ++k) y[k] = out(k).segment().value(time);
  cone_->save();
  outcome_ = solver_.solve(*this, time, y);
  cone_->restore();
}

// The loop's members answer each solution, which wakes this atomic again. Unless something outside
// has changed as well, it then repeats itself, and the instant settles.
void Loop::lambda(const Instant& now) const {
  if (!out().sent(now) || outside_changed(now)) {
    Algebraic::lambda(now);
    sent_outcome_ = outcome_;
    laws_ = now.counts().equivalents_sent;
    read_.clear();
    for (const SignalOutput* output : cone_->outside()) read_.push_back(output->segment());
    return;
  }
  for (std::size_t k = 0; k < output_count(); ++k) {
    out(k).send(now, resized<4>(out(k).segment().c), out(k).segment().noise);
  }
}

bool Loop::outside_changed(const Instant& now) const {
  if (traced_ != now.foldings() || laws_ != now.counts().equivalents_sent) return true;
  return !std::ranges::equal(cone_->outside(), read_, [](const auto* output, const Segment& read) {
    return output->segment().time == read.time && output->segment().c == read.c;
  });
}

Algebraic::Validity Loop::validity(double longest) const {
  return {outcome_ == ImplicitSolver::Outcome::singular ? -1 : longest};
}

void Loop::delta(const Instant& now) {
  Algebraic::delta(now);
  if (sent_outcome_ == ImplicitSolver::Outcome::none) {
    now.contradict(fmt::format("the algebraic loop through {} has no solution", listed(members_)));
  }
}

}  // namespace rpdevs
