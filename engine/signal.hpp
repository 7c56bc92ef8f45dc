#pragma once

#include <deque>
#include <memory>
#include <span>
#include <string>
#include <utility>

#include "rpdevs/engine/port.hpp"
#include "rpdevs/engine/provider.hpp"
#include "rpdevs/qss/polynomial.hpp"

namespace rpdevs {

/// An output whose value is a function of time: a `SignalOutput` or a `LinearOutput`.
class SignalSource : public OutputPort {
 public:
  bool is_linear() const { return linear_; }

 protected:
  SignalSource(Atomic& owner, bool linear) : OutputPort(owner), linear_(linear) {}

 private:
  friend class Folder;

  std::uint32_t visit_ = 0;  // position in the folder's list, if that entry names this source
  bool linear_;
};

/// Sends polynomials in time. Each holds until the next; before the first, the signal is 0.
class SignalOutput final : public SignalSource, public Channel {
 public:
  /// `terms` is the most coefficients that it will ever use.
  explicit SignalOutput(Atomic& owner, std::uint8_t terms = 4)
      : SignalSource(owner, false), terms_(terms) {}

  /// From `lambda`. Receivers are woken even if the value is the same as before.
  [[gnu::noinline]] void send(const Instant& now, const Polynomial& value, double noise = 0) const {
    auto& self = const_cast<SignalOutput&>(*this);  // a message is no part of the atomic's state
    if (!self.mark_sent(now)) return self.replace(now, value, noise);
    self.before_ = static_cast<std::uint32_t>(now.replaced_.size());
    now.replaced_.push_back(segment_);
    self.hold(now, value, noise);
    notify(now, +1);
  }
  void send(const Instant& now, double constant) const { send(now, Polynomial{constant}); }

  /// A cheaper `send`, for an atomic that no input wakes for `lambda` and that so never takes a
  /// message back. `before` does not know of it.
  [[gnu::always_inline]] void send_once(const Instant& now, const Polynomial& value,
                                        double noise) const {
    if (now.log().shows(LogLevel::debug_hard)) [[unlikely]]
      return send(now, {value[0], value[1], value[2], value[3]}, noise);
    auto& self = const_cast<SignalOutput&>(*this);
    self.mark_final(now);
    self.hold(now, value, noise);
    notify(now, +1);
  }

  const Segment& segment() const { return segment_; }
  /// The segment held when this round began.
  const Segment& before(const Instant& now) const {
    return sent(now) ? now.replaced_[before_] : segment_;
  }
  std::uint8_t terms() const { return terms_; }
  /// From now on it may use this many coefficients.
  void use_terms(std::uint8_t terms);
  void use_all_terms() { use_terms(4); }

  /// This output is a quantised state, and exact inputs are to read its owner's trajectory instead.
  void mark_quantised() { quantised_ = true; }
  bool is_quantised() const { return quantised_; }
  /// A trajectory is not sent. Its owner writes it in `delta` and then calls `publish`, which
  /// wakes the readers in a further round at the same time.
  Segment& unsent() { return segment_; }
  void publish(const Instant& now) { publish(now, whole_line, true); }
  /// The same for a piece that stays among `values` until the next is published. One that is not
  /// new has only been extended, which is no news to those whom it has woken before.
  void publish(const Instant& now, Interval values, bool is_new) {
    if (has_listeners()) now.published_.push_back({this, values, is_new});
  }

  /// From `delta`: the trajectory jumps once every delta of this round is done, so that what the
  /// others read does not depend on their order.
  void jump_to(const Instant& now, double value) {
    now.jumps_.push_back({&segment_, value, 0, false});  // however small, this jump is real
    publish(now);
  }
  /// The same for a constant, from any atomic's `delta`. Its owner need not act.
  void step_to(const Instant& now, double value, double noise) {
    segment_.time = now.time();
    now.jumps_.push_back({&segment_, value, noise, true});
    publish(now);
  }

  /// If this output runs a `LinearOutput` that is not folded, the input that it repeats.
  const SignalInput* relayed() const { return relayed_; }

  /// While there is one, inputs that read on demand ask it, and of what is published they hear only
  /// the jumps.
  Provider* provider() const { return provider_; }
  void provide_by(Provider* provider) { provider_ = provider; }
  /// What an input that reads on demand gets.
  const Segment& provided_segment(double time) const {
    return provider_ != nullptr ? provider_->segment_of(*this, time) : segment_;
  }
  /// Whether some listener does not read on demand.
  bool is_listened_to() const;

 private:
  friend class Coordinator;
  friend class Folder;

  [[gnu::always_inline]] void hold(const Instant& now, const Polynomial& value, double noise) {
    segment_.begin(now.time(), value);
    segment_.noise = noise;
  }
  void replace(const Instant& now, const Polynomial& value, double noise);
  void restore(const Instant& now) override { segment_ = now.replaced_[before_]; }
  std::string describe() const override;

  Segment segment_;
  const SignalInput* relayed_ = nullptr;
  Provider* provider_ = nullptr;
  std::uint32_t before_ = 0;
  std::uint8_t terms_;
  bool quantised_ = false;
};

struct Weight {
  SignalSource* source;  ///< null reads as 0
  double factor;

  bool operator==(const Weight&) const = default;
};

/// An output that is a weighted sum of signals. Its atomic declares the weights and never sees the
/// polynomials: the engine folds the weights into the inputs downstream, or else applies them.
class LinearOutput final : public SignalSource {
 public:
  explicit LinearOutput(Atomic& owner);
  ~LinearOutput() override;

  /// Before the run, or from `init`.
  void declare(std::span<const Weight> weights, double offset = 0);
  /// From `lambda`. Weights hold until they are declared again. If the input that changed them is
  /// withdrawn, `lambda` is called once more to put them back.
  void declare(const Instant& now, std::span<const Weight> weights, double offset = 0) const;

  /// A switched model declares the same few sets of weights again and again. After the start they
  /// are numbered, so that they are known again without being compared.
  std::uint64_t edition() const { return edition_; }
  /// From `lambda`. Returns false if that edition is forgotten.
  bool declare_again(const Instant& now, std::uint64_t edition) const {
    now.note_weights();
    return edition == edition_ || const_cast<LinearOutput&>(*this).go_back_to(now, edition);
  }

  std::span<const Weight> weights() const { return {weights_.data(), weights_.size()}; }
  double offset() const { return offset_; }

 private:
  friend class Folder;

  class Editions;

  bool go_back_to(const Instant& now, std::uint64_t edition);
  void outdate_readers(const Instant& now);

  ShortList<Weight, 2> weights_;
  double offset_ = 0;
  std::uint64_t edition_ = 0;
  std::unique_ptr<Editions> editions_;
  ShortList<SignalInput*, 1> folded_into_;
  std::unique_ptr<Relay> relay_;
};

/// An input that is only ever named in the weights of a `LinearOutput`.
class Operand : public InputPort {
 public:
  explicit Operand(Atomic& owner, Wakes wakes = Wakes::lambda, bool is_trigger = false)
      : InputPort(owner, wakes, is_trigger) {}

  /// Null while unconnected. Several drivers act as one that follows the latest message.
  SignalSource* source() const { return source_; }

 protected:
  bool attach(OutputPort& source, Coupled& root) override;

 private:
  friend class Folder;
  friend class Instant;

  SignalSource* source_ = nullptr;
};

/// Which version of a signal an input reads.
enum class Reads : std::uint8_t {
  quantised,  ///< the messages: what a derivative must read
  exact,      ///< states' own trajectories in place of their quantised ones: for thresholds
  arrivals    ///< the messages, never folded, so that each is seen to arrive: for triggers
};

/// Reads a signal. An unconnected input is 0.
class SignalInput : public Operand {
 public:
  /// After folding, the input is `offset()` plus a weighted sum of outputs.
  struct Term {
    SignalOutput* output;
    double weight;

    bool operator==(const Term&) const = default;
  };

  explicit SignalInput(Atomic& owner, Wakes wakes = Wakes::lambda, Reads reads = Reads::quantised)
      : Operand(owner, wakes, reads == Reads::arrivals),
        reads_(reads),
        on_demand_(wakes == Wakes::nothing) {
    owner.reads_signals_ =
        owner.reads_signals_ || wakes == Wakes::lambda || wakes == Wakes::nothing;
  }

  Reads reads() const { return reads_; }
  /// An input that reads on demand needs no message just to keep a smooth signal accurate. It still
  /// hears of jumps and of new weights.
  bool reads_on_demand() const { return on_demand_; }
  void read_on_demand() { on_demand_ = true; }
  /// During the run.
  void read_on_demand(const Instant& now, bool on_demand);

  /// From `delta`: until the next call, a trajectory that keeps this input within `corridor` need
  /// not wake its owner. Short of the whole line, that takes an input of one term.
  void ignore_within(Interval corridor);
  void ignore_nothing() { corridor_ = empty_interval; }

  double value(double time) const;
  /// The signal from `time` on.
  Polynomial polynomial(double time) const { return coefficients<4>(time); }
  /// The same with the fifth coefficient that an exact input may have, and the noise.
  Segment segment(double time) const { return sum_at(time, on_demand_); }
  /// The same as if it read on demand.
  Segment provided_segment(double time) const { return sum_at(time, true); }
  /// The noise alone.
  double noise() const {
    double sum = 0;
    for (const Term& term : row_) sum += std::abs(term.weight) * term.output->segment().noise;
    return sum;
  }
  /// Of a signal that only steps: whether it has done so at this time.
  bool steps_at(double time) const {
    return row_.size() == 1 && row_.front().output->segment().time >= time - time_resolution(time);
  }
  /// Whether a message came in this round, or the weights changed.
  bool arrived(const Instant& now) const;
  bool refolded(const Instant& now) const { return refolded_ >= now.first_call_; }

  /// Right only if N is at least `terms()`.
  template <std::size_t N>
  Coefficients<N> coefficients(double time) const {
    if (on_demand_) [[unlikely]]
      return resized<N>(segment(time).c);
    Coefficients<N> sum{offset_};
    for (const Term& term : row_) {
      const Segment& segment = term.output->segment();
      const Coefficients<N> c = shifted(resized<N>(segment.c), time - segment.time);
#pragma GCC unroll 8
      for (std::size_t k = 0; k < N; ++k) sum[k] += term.weight * c[k];
    }
    return sum;
  }
  /// The most coefficients that any of its terms uses.
  std::uint8_t terms() const { return terms_; }
  std::span<const Term> row() const { return {row_.data(), row_.size()}; }
  double offset() const { return offset_; }

 private:
  friend class Coordinator;
  friend class Folder;
  friend class Instant;
  friend class LinearOutput;
  friend class SignalOutput;

  bool attach(OutputPort& source, Coupled& root) override;
  Segment sum_at(double time, bool on_demand) const;
  void count_terms();
  void demand_messages(const Instant& now) const;

  Reads reads_;
  bool on_demand_;
  std::uint8_t terms_ = 1;
  bool stale_ = true;
  bool folded_before_ = false;
  bool has_ignored_ = false;  // the last piece that was published
  std::uint32_t memory_ = 0;  // position in the folder's list, from 1
  std::uint64_t refolded_ = 0;
  Interval corridor_ = empty_interval;  // for the trajectory, not the weighted sum
  double offset_ = 0;
  ShortList<Term, 3> row_;
};

/// An input that keeps its drivers apart, for an atomic that must see every arrival.
class SignalBag final : public InputPort {
 public:
  explicit SignalBag(Atomic& owner, Wakes wakes = Wakes::lambda) : InputPort(owner, wakes) {}

  const std::deque<SignalInput>& drivers() const { return drivers_; }
  /// How many drivers sent in this round.
  std::size_t count(const Instant& now) const;
  /// The driver that sent in this round, or null. Of several, the one whose name sorts last.
  const SignalInput* latest(const Instant& now) const;

 private:
  bool attach(OutputPort& source, Coupled& root) override;

  std::deque<SignalInput> drivers_;
};

}  // namespace rpdevs
