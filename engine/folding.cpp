#include "rpdevs/engine/folding.hpp"

#include <algorithm>

namespace rpdevs {
namespace {

// A linear output that would take a longer walk than this is run instead of folded. Otherwise n
// stores on a resistive ladder would each read, and wake, all n.
constexpr std::size_t longest_walk = 128;

// Paths that cancel to this fraction leave only rounding.
constexpr double cancelled = 1e-14;

}  // namespace

void Instant::queue(InputPort& relay_input) const {
  auto& relay = static_cast<Relay&>(relay_input);
  if (!std::exchange(relay.queued, true)) relays_.push_back(&relay);
}

void Instant::connect(SignalSource& source, SignalInput& input) const {
  input.source_ = &source;
  input.memory_ = 0;
  if (!input.folded_before_ || !std::exchange(input.stale_, true)) stale_.push_back(&input);
}

void Relay::provide(const Instant& now, bool asleep) {
  follow_clock(now);
  output.provide_by(this);
  if (!asleep) return;
  is_asleep = true;
  read_on_demand();
}

// What it reads is woken when it runs, so that a long chain needs no deep stack.
void Relay::demand(const Instant& now) {
  if (!std::exchange(is_asleep, false)) return;
  output.unsent() = segment_of(output, now.time());
  now.queue(*this);
}

void Folder::catch_up() {
  while (!now_.stale_.empty()) {
    SignalInput& input = *now_.stale_.back();
    now_.stale_.pop_back();
    refold(input);
  }
  if (!now_.relays_.empty()) run_relays();
}

// Upstream first, so that each runs once. Depths that a new mode has upset mend themselves.
void Folder::run_relays() {
  const auto deeper = [](const Relay* a, const Relay* b) { return a->depth > b->depth; };
  for (std::size_t runs = 1; !now_.relays_.empty() || !due_.empty(); ++runs) {
    for (; !now_.relays_.empty(); now_.relays_.pop_back()) {
      due_.push_back(now_.relays_.back());
      std::ranges::push_heap(due_, deeper);
    }
    std::ranges::pop_heap(due_, deeper);
    Relay& relay = *due_.back();
    due_.pop_back();
    if (runs % (4 * relay_count_ + 100) == 0) {
      // Read exactly, a signal is folded through every relay, which finds a loop if there is one.
      SignalInput through(relay.owner(), Wakes::relay, Reads::exact);
      through.source_ = &relay.linear;
      walk_upstream(through);
    }
    run(relay);
  }
}

Folder::Visit* Folder::visit_of(const SignalSource* source) {
  const bool known = source->visit_ < visits_.size() && visits_[source->visit_].source == source;
  return known ? &visits_[source->visit_] : nullptr;
}

SignalOutput& Folder::relay_of(LinearOutput& linear) {
  if (!linear.relay_) {
    linear.relay_ = std::make_unique<Relay>(linear);
    linear.relay_->depth = ++relay_count_;
    linear.relay_->source_ = &linear;
    linear.relay_->output.relayed_ = linear.relay_.get();
    now_.stale_.push_back(linear.relay_.get());
  }
  return linear.relay_->output;
}

void Folder::enter(SignalSource& source, const SignalInput& input) {
  Visit visit{&source};
  if (!source.is_linear()) {
    auto& output = static_cast<SignalOutput&>(source);
    const bool exact = input.reads_ == Reads::exact && output.is_quantised();
    visit.output = exact ? &output.owner().trajectory_behind(output) : &output;
  } else if (input.reads_ != Reads::exact && !(input.wakes() == Wakes::relay && path_.empty())) {
    auto& linear = static_cast<LinearOutput&>(source);
    if (linear.relay_ || !fold_ || input.reads_ == Reads::arrivals)
      visit.output = &relay_of(linear);
  }
  source.visit_ = static_cast<std::uint32_t>(visits_.size());
  visits_.push_back(visit);
  path_.push_back(source.visit_);
}

// Depth first, so that `finished_` lists each source after all those that it reads.
void Folder::walk_upstream(const SignalInput& input) {
  visits_.clear();
  finished_.clear();
  enter(*input.source(), input);
  while (!path_.empty()) {
    Visit& visit = visits_[path_.back()];
    if (visit.output == nullptr) {
      auto& linear = static_cast<LinearOutput&>(*visit.source);
      if (visit.next_weight < linear.weights_.size()) {
        SignalSource* operand = linear.weights_[visit.next_weight].source;
        const Visit* met = operand != nullptr ? visit_of(operand) : nullptr;
        if (operand != nullptr && met == nullptr) {
          enter(*operand, input);
          continue;
        }
        if (met != nullptr && !met->finished) refuse_loop(*operand);
        if (met != nullptr) visit.cost += met->cost;
        ++visit.next_weight;
        continue;
      }
      if (visit.cost > longest_walk && path_.size() > 1 && input.reads_ != Reads::exact) {
        visit.output = &relay_of(linear);
        visit.cost = 1;
      }
    }
    visit.finished = true;
    finished_.push_back(path_.back());
    path_.pop_back();
  }
}

// Has `input` folded again when `linear` changes.
void Folder::watch(LinearOutput& linear, SignalInput& input) {
  auto& users = linear.folded_into_;
  if (!input.folded_before_ || std::ranges::find(users, &input) == users.end())
    users.push_back(&input);
}

// Pushes the weights upstream, leaves the new row in `row_` and returns its offset.
double Folder::compose(SignalInput& input) {
  row_.clear();
  double offset = 0, offset_magnitude = 0;
  visits_[0].weight = visits_[0].magnitude = 1;
  for (std::size_t k = finished_.size(); k-- > 0;) {
    const Visit& visit = visits_[finished_[k]];
    if (visit.magnitude == 0) continue;
    if (visit.output != nullptr) {
      if (std::abs(visit.weight) < cancelled * visit.magnitude) continue;
      row_.push_back({visit.output, visit.weight});
      continue;
    }
    auto& linear = static_cast<LinearOutput&>(*visit.source);
    watch(linear, input);
    if (linear.offset_ != 0) offset += visit.weight * linear.offset_;
    offset_magnitude += visit.magnitude * std::abs(linear.offset_);
    for (const Weight& weight : linear.weights_) {
      if (weight.source == nullptr) continue;
      Visit& operand = *visit_of(weight.source);
      operand.weight += visit.weight * weight.factor;
      operand.magnitude += visit.magnitude * std::abs(weight.factor);
    }
  }
  return std::abs(offset) < cancelled * offset_magnitude ? 0 : offset;
}

// Makes `input` listen to the outputs in `row` instead of those in its own.
void Folder::subscribe(SignalInput& input, Row row) {
  if (input.wakes() == Wakes::nothing) return;
  for (const SignalInput::Term& term : input.row_) {
    auto& listeners = term.output->listeners_;
    *std::ranges::find(listeners, &input) = listeners.back();
    listeners.pop_back();
    if (term.output->sent(now_)) now_.deliver(input, -1);
  }
  for (const SignalInput::Term& term : row) {
    term.output->add_listener(input);
    if (term.output->provider() != nullptr) term.output->provider()->note_listener();
    if (term.output->sent(now_)) now_.deliver(input, +1);
  }
}

[[gnu::flatten]] void Folder::refold(SignalInput& input) {
  if (const auto* known = input.memory_ > 0 ? memories_[input.memory_ - 1].recall() : nullptr) {
    for (const auto& premise : known->premises()) watch(*premise.linear, input);
    return install(input, known->row, known->offset);
  }
  walk_upstream(input);
  const double offset = compose(input);
  // Most inputs of a large model are folded at the start and never again.
  if (now_.time() > 0 && visits_.size() <= longest_walk) remember(input, offset);
  install(input, row_, offset);
}

void Folder::remember(SignalInput& input, double offset) {
  if (input.memory_ == 0) {
    memories_.emplace_back();
    input.memory_ = static_cast<std::uint32_t>(memories_.size());
  }
  FoldMemory::Folding& folding = memories_[input.memory_ - 1].add();
  folding.row = row_;
  folding.offset = offset;
  for (const Visit& visit : visits_) {
    if (visit.output == nullptr && visit.magnitude != 0)
      folding.assume(static_cast<LinearOutput&>(*visit.source));
  }
}

void Folder::install(SignalInput& input, Row row, double offset) {
  const bool first = !std::exchange(input.folded_before_, true);
  input.stale_ = false;
  const auto same_output = [](const auto& a, const auto& b) { return a.output == b.output; };
  if (!std::ranges::equal(row, input.row(), same_output)) {
    subscribe(input, row);
  } else if (offset == input.offset_ && std::ranges::equal(row, input.row())) {
    return;
  }
  input.row_.assign(row.begin(), row.end());
  input.offset_ = offset;
  input.count_terms();
  if (input.wakes() == Wakes::nothing) return;
  if (!input.on_demand_) input.demand_messages(now_);
  ++now_.foldings_;
  if (input.wakes() == Wakes::relay) {
    now_.queue(input);
  } else if (!first || offset != 0) {  // being wired up is no event
    input.refolded_ = now_.first_call_;
    Instant::note_refolded(input.owner());
    now_.deliver(input, 0);
  }
}

void Folder::run(Relay& relay) {
  relay.queued = false;
  for (const SignalInput::Term& term : relay.row()) {
    if (const auto* upstream = static_cast<const Relay*>(term.output->relayed()))
      relay.depth = std::max(relay.depth, upstream->depth + 1);
  }
  // What a sleeping relay holds may be of any age.
  const bool has_slept = relay.reads_on_demand();
  relay.invalidate();
  if (!relay.is_asleep) relay.read_on_demand(now_, false);
  const Segment sum = relay.segment(now_.time());
  const Segment& held = relay.output.before(now_);
  const bool has_input = relay.arrived(now_);
  if (has_input || has_slept || sum.c != shifted(held.c, now_.time() - held.time)) {
    now_.current_ = &bookkeeper_;
    relay.output.send(now_, resized<4>(sum.c), sum.noise);
    if (now_.log().shows(LogLevel::debug_hard)) {
      now_.log().write(LogLevel::debug_hard, "    {} sends {}", relay.owner().name_of(relay.linear),
                       relay.output.describe());
    }
  } else if (relay.output.sent(now_)) {
    relay.output.withdraw(now_);
  }
}

void Folder::refuse_loop(const SignalSource& closing) const {
  std::vector<std::string> names;
  for (std::size_t k = path_.size(); k-- > 0;) {
    names.push_back(visits_[path_[k]].source->owner().name());
    if (visits_[path_[k]].source == &closing) break;
  }
  throw SimulationError(now_.time(), names, "they form an algebraic loop that nothing solves");
}

}  // namespace rpdevs
