#include "rpdevs/engine/coordinator.hpp"

#include <algorithm>
#include <functional>

namespace rpdevs {
namespace {

// Lists get room at the start, so that a run need not allocate. But little of a very large model
// acts at once, and its lists grow as needed.
std::size_t room_for(std::size_t count) { return std::min<std::size_t>(count, 1 << 16); }

}  // namespace

Coordinator::Coordinator(Coupled& model, const CoordinatorOptions& options)
    : folder_(now_, options.fold), scheduler_(room_for(model.atomics().size())) {
  rank(model);
  starter_.rank_ = static_cast<std::uint32_t>(ranked_.size());
  ranked_.push_back(&starter_);
  sweeps_.push_back(starter_.rank_);
  const std::size_t count = ranked_.size();
  now_.horizon_ = options.horizon;
  now_.log_ = options.log;
  now_.awaiting_lambda_ = RankSet(count);
  now_.listed_.resize(count);
  now_.stale_ = std::move(model.signal_inputs_);
  now_.published_.reserve(room_for(now_.stale_.size()));
  to_wake_.reserve(room_for(now_.stale_.size()));
  now_.jumps_.reserve(room_for(count));
  stepped_.reserve(room_for(count));
  now_.replaced_.reserve(room_for(count));
  by_leaf_.reserve(room_for(count));
  now_.sent_.reserve(count + room_for(count));
  now_.immediate_.reserve(count);

  for (Atomic* atomic : ranked_) {
    now_.current_ = atomic;
    atomic->init(now_);
    if (atomic->speaks_at_start_) {
      now_.immediate_.push_back(atomic);
    } else {
      schedule(*atomic);
    }
  }
  if (!now_.faults_.empty()) report_faults();
  // Inputs are first folded in a round at time 0, so there must be one.
  if (now_.immediate_.empty() && folder_.has_work()) now_.immediate_.push_back(&starter_);
}

// Upstream atomics get the lower ranks, so that most rounds call each lambda once.
void Coordinator::rank(Coupled& model) {
  const auto& atomics = model.atomics();
  auto [order, component] =
      Graph(atomics.size(), std::exchange(model.feedthrough_, {})).strong_components();
  for (auto first = order.begin(); first != order.end();) {
    const auto last = std::find_if(first, order.end(), [&, &component = component](auto vertex) {
      return component[vertex] != component[*first];
    });
    if (last - first > 1) {
      const auto priority = [&](auto vertex) { return atomics[vertex]->priority_; };
      const auto waiting = std::stable_partition(first, last, std::not_fn(priority));
      std::ranges::stable_sort(waiting, last, {}, priority);
    }
    first = last;
  }
  most_lambda_calls_ = 1000;
  ranked_.reserve(order.size() + 1);
  for (const std::uint32_t vertex : order) {
    Atomic& atomic = *atomics[vertex];
    atomic.rank_ = static_cast<std::uint32_t>(ranked_.size());
    const bool joins = !ranked_.empty() && ranked_.back()->priority_ == atomic.priority_ &&
                       component[order[atomic.rank_ - 1]] == component[vertex];
    sweeps_.push_back(joins ? sweeps_.back() : atomic.rank_);
    ranked_.push_back(&atomic);
    if (atomic.priority_ > 0) most_lambda_calls_ += 16;  // each may reopen the whole loop
  }
}

// Between rounds, when no atomic is listed.
void Coordinator::admit_newcomers() {
  for (Atomic* atomic : std::exchange(now_.newcomers_, {})) {
    atomic->rank_ = static_cast<std::uint32_t>(ranked_.size());
    ranked_.push_back(atomic);
    sweeps_.push_back(atomic->rank_);
  }
  if (ranked_.size() <= now_.listed_.size()) return;
  now_.listed_.resize(ranked_.size() + ranked_.size() / 8);
  now_.awaiting_lambda_ = RankSet(now_.listed_.size());
}

bool Coordinator::run(double until, std::uint64_t most_rounds) {
  return now_.log_.shows(LogLevel::debug_rough) ? run_rounds<true>(until, most_rounds)
                                                : run_rounds<false>(until, most_rounds);
}

template <bool Traced>
bool Coordinator::run_rounds(double until, std::uint64_t most_rounds) {
  const double resolution = time_resolution(until);
  for (;; --most_rounds) {
    const double next = next_time();
    if (next > until || next == infinity) [[unlikely]] {
      const bool same_instant = next <= std::max(until, time()) + 2 * resolution;
      if (next == infinity || !same_instant || next > until + 256 * resolution) return true;
    }
    if (most_rounds == 0) return false;
    now_.time_ = next;
    gather_imminent();
    if constexpr (Traced) trace_round();
    iterate_lambda<Traced>();
    apply_delta<Traced>();
    if (!now_.faults_.empty()) report_faults();
    if (!now_.newcomers_.empty()) admit_newcomers();
    if (++now_.counts_.delta_steps % 256 == 0) check_progress();
  }
}

[[gnu::always_inline]] inline void Coordinator::gather_imminent() {
  const auto make_imminent = [&](Atomic& atomic) {
    atomic.notes_.imminent = true;
    now_.enlist(atomic);
  };
  if (scheduler_.earliest() == time()) {
    scheduler_.for_each_earliest([&](std::size_t leaf) { make_imminent(*by_leaf_[leaf]); });
  }
  for (; !now_.immediate_.empty(); now_.immediate_.pop_back())
    make_imminent(*now_.immediate_.back());
}

template <bool Traced>
[[gnu::always_inline]] inline void Coordinator::iterate_lambda() {
  RankSet& awaiting = now_.awaiting_lambda_;
  ++now_.counts_.lambda_iterations;
  std::size_t next_in_pass = 0;
  if (now_.listed_count_ == 1 && to_wake_.empty() && !folder_.has_work()) [[likely]] {
    next_in_pass = now_.listed_[0]->rank_ + 1;
    call_lambda<Traced>(*now_.listed_[0]);
  } else {
    for (std::size_t k = 0; k < now_.listed_count_; ++k) awaiting.insert(now_.listed_[k]->rank_);
    for (InputPort* input : to_wake_) now_.deliver(*input, +1);
    to_wake_.clear();
  }
  while (!awaiting.empty() || folder_.has_work()) {
    std::size_t rank = awaiting.empty() ? SIZE_MAX : awaiting.least();
    if (rank < next_in_pass) rank = next_in_turn(next_in_pass);
    // Folding waits until someone reads a signal, for weights may change several times till then.
    if (folder_.has_work() && (rank == SIZE_MAX || ranked_[rank]->reads_signals_)) {
      folder_.catch_up();
      continue;
    }
    awaiting.erase(rank);
    if (rank < next_in_pass) ++now_.counts_.lambda_iterations;
    next_in_pass = rank + 1;
    call_lambda<Traced>(*ranked_[rank]);
  }
}

template <bool Traced>
[[gnu::always_inline]] inline void Coordinator::call_lambda(Atomic& atomic) {
  Atomic::Notes& notes = atomic.notes_;
  const bool repeated = notes.lambda_calls++ > 0;
  now_.current_ = &atomic;
  ++now_.call_;
  if (notes.active() || notes.reweighs) atomic.lambda(now_);
  if constexpr (Traced) trace_lambda(atomic);
  if (repeated) review_outputs(atomic);
}

// A pass through a loop is finished before the next begins, or a hub would answer each of its
// neighbours separately.
std::size_t Coordinator::next_in_turn(std::size_t next_in_pass) const {
  const std::size_t least = now_.awaiting_lambda_.least();
  const std::size_t ahead = now_.awaiting_lambda_.least_from(next_in_pass);
  return ahead != SIZE_MAX && sweeps_[ahead] == sweeps_[least] ? ahead : least;
}

// After a repeated call: withdraws what it did not send again.
void Coordinator::review_outputs(const Atomic& atomic) {
  if (atomic.notes_.lambda_calls > most_lambda_calls_) report_unsettled();
  const std::uint32_t last = atomic.notes_.last_sent;
  for (std::uint32_t entry = last; entry > 0; entry = now_.sent_[entry - 1].earlier) {
    Channel& channel = *now_.sent_[entry - 1].channel;
    if (channel.sent_in_this_call(now_) && atomic.notes_.active()) {
      channel.revise(now_);
    } else if (channel.sent(now_)) {
      now_.log_.write(LogLevel::debug_hard, "    {} withdraws a message", atomic.name_view());
      channel.withdraw(now_);
    }
  }
}

template <bool Traced>
[[gnu::always_inline]] inline void Coordinator::apply_delta() {
  for (Atomic* atomic : std::span(now_.listed_.data(), now_.listed_count_)) {
    if (atomic->notes_.active()) [[likely]] {
      now_.current_ = atomic;
      if constexpr (Traced) now_.log_.write(LogLevel::debug, "  delta of {}", atomic->name());
      atomic->delta(now_);
      atomic->last_delta_ = time();
      ++atomic->deltas_;
      schedule(*atomic);
    }
    atomic->notes_ = {};
  }
  if (!now_.jumps_.empty() || !stepped_.empty()) [[unlikely]]
    apply_jumps();
  deltas_ += std::exchange(now_.listed_count_, 0);
  now_.sent_.clear();
  now_.replaced_.clear();
  now_.first_call_ = ++now_.call_;
  if (!now_.published_.empty()) find_readers_to_wake();
}

void Coordinator::apply_jumps() {
  for (Segment* constant : stepped_) constant->jumped = false;
  stepped_.clear();
  for (; !now_.jumps_.empty(); now_.jumps_.pop_back()) {
    const auto [trajectory, value, noise, is_final] = now_.jumps_.back();
    trajectory->c[0] = value;
    trajectory->noise = noise;
    trajectory->jumped = true;
    if (is_final) stepped_.push_back(trajectory);
  }
}

// Most new pieces leave every threshold far off, and then take no further round.
[[gnu::always_inline]] inline void Coordinator::find_readers_to_wake() {
  for (const auto& [trajectory, values, is_new] : now_.published_) {
    for (InputPort* listener : trajectory->listeners()) {
      auto& input = static_cast<SignalInput&>(*listener);
      if (!is_new && !input.has_ignored_) continue;
      input.has_ignored_ = input.corridor_.contains(values);
      if (input.has_ignored_) continue;
      const bool asks = input.reads_on_demand() && trajectory->provider() != nullptr;
      if (asks && !trajectory->segment().jumped) continue;
      to_wake_.push_back(&input);
      trajectory->call_ = now_.first_call_;
    }
  }
  now_.published_.clear();
}

[[gnu::always_inline]] inline void Coordinator::schedule(Atomic& atomic) {
  const Next next = atomic.ta();
  const double due = next.relative ? time() + next.time : next.time;
  if (due == infinity) {
    if (atomic.leaf_ != Atomic::none) scheduler_.clear(atomic.leaf_);
  } else if (due > time() && atomic.leaf_ != Atomic::none) [[likely]] {
    scheduler_.set(atomic.leaf_, due);
  } else {
    schedule_slowly(atomic, next);
  }
}

// The uncommon cases: a first event, another round at this instant, a step too short for the clock.
void Coordinator::schedule_slowly(Atomic& atomic, Next next) {
  double due = next.relative ? time() + next.time : next.time;
  if (std::isnan(due) || (next.relative && next.time < 0)) {
    if (now_.faults_.empty()) now_.fail("its time advance is negative or not a number");
    return;
  }
  if (due <= time()) {
    const bool too_short = next.relative && next.time > 0;
    due = too_short ? std::nextafter(time(), infinity) : infinity;
    if (!too_short) now_.immediate_.push_back(&atomic);
  }
  if (atomic.leaf_ == Atomic::none) {
    if (due == infinity) return;
    atomic.leaf_ = scheduler_.add_leaf();
    by_leaf_.push_back(&atomic);
  }
  scheduler_.set(atomic.leaf_, due);
}

void Coordinator::finish(double time) {
  now_.time_ = std::max(now_.time_, time);
  for (Atomic* atomic : ranked_) {
    now_.current_ = atomic;
    atomic->exit(now_);
  }
  if (!now_.faults_.empty()) report_faults();
}

}  // namespace rpdevs
