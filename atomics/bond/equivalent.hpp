#pragma once

#include <string>

#include "rpdevs/engine/coupled.hpp"
#include "rpdevs/engine/level.hpp"
#include "rpdevs/engine/signal.hpp"

namespace rpdevs {

enum class Variable : std::uint8_t { effort, flow };

constexpr Variable other(Variable variable) {
  return variable == Variable::effort ? Variable::flow : Variable::effort;
}

/// How little a side yields when the other draws on it. Each class is infinitely firmer than the
/// one before: over a vanishing time dt, a capacitor is a resistance dt/C, a closed switch far
/// less.
enum class Firmness : std::uint8_t { unknown, resistive, store, contact, ideal };

/// The law of everything behind one end of a bond. With v the variable that it `sets`, and w the
/// other one, counted so that v * w is the power that it delivers:
///
///     resistive:       v  = value - impedance * w
///     store:           v  = value,  and  v' = slope - impedance * w
///     contact, ideal:  v  = value,  v' = slope;  and where two of one class meet, w is split as if
///                      an infinitesimal v were  share - impedance * w
///
/// While stores behind a contact are yet to jump, `impulse` / dt is added to its share.
///
/// `value`, `slope`, `share` and `impulse` are signals, and travel beside it as `Channels`.
struct Equivalent {
  Variable sets = Variable::effort;
  Firmness firmness = Firmness::unknown;
  double impedance = 0;

  bool known() const { return firmness != Firmness::unknown; }
  bool firm() const { return firmness > Firmness::resistive; }
  bool rigid() const { return firmness > Firmness::store; }
  bool insists_on(Variable variable) const { return firm() && sets == variable; }
  /// The impedance as seen from a bond whose less firm end is of class `weakest`.
  double yield(Firmness weakest) const { return firmness == weakest ? impedance : 0; }

  void list(std::vector<double>& into) const {
    into.insert(into.end(), {static_cast<double>(sets), static_cast<double>(firmness), impedance});
  }
  bool operator==(const Equivalent&) const = default;
};

/// In the form a*e + b*f = c(t).
std::string to_string(const Equivalent& law);

/// For a law that must count as resistive and yet take no part in any sum.
inline constexpr double vanishing_impedance = 1e-40;

inline Equivalent ideal(Variable sets) { return {sets, Firmness::ideal, 1}; }
inline Equivalent contact(Variable sets) { return {sets, Firmness::contact, 1}; }
/// With no impedance, a resistive law is an ideal one.
inline Equivalent resistive(Variable sets, double impedance) {
  return impedance == 0 ? ideal(sets) : Equivalent{sets, Firmness::resistive, impedance};
}

/// The signals of an equivalent; null is zero. Only a bond whose ends can both insist on one
/// variable needs more than the value.
struct Channels {
  SignalSource* value = nullptr;
  SignalSource* slope = nullptr;
  SignalSource* share = nullptr;
  SignalSource* impulse = nullptr;
};

/// What an element says on a bond.
class Statement : public LevelOutput<Equivalent> {
 public:
  using LevelOutput::LevelOutput;

  /// From `lambda`.
  void state(const Instant& now, const Equivalent& law) const {
    if (send(now, law)) ++now.counts().equivalents_sent;
  }
  const Equivalent& law() const { return value(); }

  Channels channels;
};

/// What an element hears on a bond. It must be connected to a `Statement`.
class Hearing final : public LevelInput<Equivalent> {
 public:
  using LevelInput::LevelInput;

  const Equivalent& law() const { return statement().law(); }
  const Channels& channels() const { return statement().channels; }

 private:
  const Statement& statement() const { return static_cast<const Statement&>(*source()); }
};

/// A weighted sum of signals in the making.
class Mix {
 public:
  Mix() = default;
  // Copied, never moved: GCC 12 takes the move of a small_vector for a read out of bounds.
  Mix(const Mix&) = default;
  Mix& operator=(const Mix&) = default;

  Mix& add(SignalSource* source, double factor) {
    if (source != nullptr && factor != 0) weights_.push_back({source, factor});
    return *this;
  }
  operator std::span<const Weight>() const { return {weights_.data(), weights_.size()}; }

 private:
  ShortList<Weight, 6> weights_;
};

/// A statement whose signals are weighted sums of others.
struct LinearStatement : Statement {
  LinearStatement(Atomic& owner, bool may_conflict);

  struct Corrections {
    explicit Corrections(Atomic& owner) : slope(owner), share(owner), impulse(owner) {}
    LinearOutput slope, share, impulse;
  };

  /// From `lambda`.
  void declare(const Instant& now, const Mix& of_value, const Mix& of_slope, const Mix& of_share,
               const Mix& of_impulse = {}) const {
    sum.declare(now, of_value);
    if (!corrections) return;
    corrections->slope.declare(now, of_slope);
    corrections->share.declare(now, of_share);
    corrections->impulse.declare(now, of_impulse);
  }

  /// What it says at one time, in a form that is cheap to say again.
  struct Record {
    Equivalent law;
    std::array<std::uint64_t, 4> editions{};
  };
  Record record() const;
  /// From `lambda`. Returns false if the record is empty or too old.
  bool repeat(const Instant& now, const Record& record) const;

  bool has(const OutputPort& port) const;
  /// For the log: which part `port` is, and who it is for.
  std::string label(const OutputPort& port) const;

  LinearOutput sum;
  std::unique_ptr<Corrections> corrections;
};

/// One end of a bond.
struct Side {
  Equivalent law;
  Channels channels;
};

inline Side side_of(const Hearing& hearing) { return {hearing.law(), hearing.channels()}; }

/// Whether both ends insist on the same variable: storage is dependent, or sources may clash.
inline bool conflict(const Equivalent& a, const Equivalent& b) {
  return a.firm() && b.insists_on(a.sets);
}

/// `factor` times the effort or flow on a bond, from the laws of its two ends. Where they conflict
/// and disagree, it is the value just after the impulse that reconciles them.
Mix solve_bond(const Side& tail, const Side& head, Variable wanted, double factor = 1);

/// One end of a numbered bond.
struct BondEnd {
  std::size_t bond;
  bool outgoing;
};

/// An element, or a group of them, with bonds to others.
class Bonded {
 public:
  virtual ~Bonded() = default;

  /// What it says on a bond. It is made on demand, for much goes unheard.
  virtual Statement& statement(std::size_t port, bool may_conflict) = 0;
  /// Null if it has no use for what the other end says.
  virtual Hearing* hearing(std::size_t port) = 0;
};

}  // namespace rpdevs
