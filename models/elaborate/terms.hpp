#pragma once

#include <array>
#include <deque>
#include <functional>
#include <unordered_map>
#include <unordered_set>

#include <boost/container/deque.hpp>
#include <boost/container/static_vector.hpp>
#include <tsl/robin_map.h>
#include <tsl/robin_set.h>

#include "rpdevs/models/elaborate/elaboration.hpp"
#include "rpdevs/qss/formula.hpp"

namespace rpdevs::elaborate {

using TermId = std::uint32_t;
using TermIds = boost::container::static_vector<TermId, 3>;

/// An expression with its names resolved. Equal expressions are one term.
struct Term {
  enum class Kind : std::uint8_t {
    number,
    time,
    own,
    source,
    signal,
    operation,
    table,
    marked,  ///< its operand, as the `InputMark` of `source` passes it on
    integral,
    derivative,
    delay
  };

  Kind kind = Kind::number;
  Operation operation = Operation::add;
  TermIds operands;
  double number = 0;  ///< also the index of a signal or a table
  SignalSource* source = nullptr;

  bool discrete = false;      ///< changes only in steps
  bool nonlinear = false;     ///< needs Taylor arithmetic, between the steps of its discrete parts
  bool may_switch = true;     ///< an event other than a reset can make it jump
  bool may_slide = false;     ///< discrete, and switched by a threshold on signals
  bool is_impulsive = false;  ///< continuous, but it may hold an impulse while stores jump
  bool reads_time = false;
  bool reads_own = false;
  bool reads_signals = false;  ///< continuous ones other than the time
  bool reads_moving = false;   ///< of those, some other than the states that only have resets
  bool is_timer = false;       ///< compares the time with such states, linearly
  std::uint32_t size = 1;  ///< of its nonlinear part, with the signals that it names written out

  std::size_t index() const { return static_cast<std::size_t>(number); }
};

/// Resolves and classifies expressions.
class Terms {
 public:
  /// Gives the meaning of a name that is no signal, or nothing.
  using Resolver = std::function<std::optional<Expr>(const std::string& name, const Place& place)>;

  explicit Terms(Elaboration& elaboration) : elaboration_(elaboration) {}

  /// An expression that reads `source`. A source of one term is taken to change only in steps,
  /// unless it is a quantised state.
  Expr leaf(SignalSource& source, bool may_switch = true);
  /// The same for a variable to which conditions must add an impulse. That is built on demand.
  Expr impulsive_leaf(SignalSource& source, const std::function<SignalSource&()>& impulse) {
    impulses_.try_emplace(&source, impulse);
    return leaf(source);
  }
  SignalSource& impulse_of(const Term& leaf) const { return impulses_.at(leaf.source)(); }
  /// Makes `name` readable. Like `add_resolver`, it must come before `classify_signals`.
  void publish(const std::string& name, SignalSource& source) { published_[name] = leaf(source); }
  /// The same for the next of the description's states.
  void publish_state(SignalSource& source, bool is_held) {
    states_.push_back(source_term(source, false, is_held));
  }
  void add_resolver(Resolver resolver) { resolvers_.push_back(std::move(resolver)); }
  /// Checks every named signal. It must come before `intern`.
  void classify_signals();

  TermId intern(const Expr& expr, const Owner& owner);
  /// The same for an expression that is read just once, unless there are other copies of it.
  TermId intern_once(const Expr& expr, const Owner& owner);

  /// Most terms of a large model are needed only while one derivative is built.
  struct Mark {
    std::size_t terms, remembered;
  };
  Mark mark() const { return {terms_.size(), interned_.size() + tables_.size()}; }
  /// Drops the terms made since, unless an expression is remembered by one of them.
  void forget_since(Mark mark);

  const Term& operator[](TermId id) const { return terms_[id]; }
  /// The term that a named signal stands for.
  TermId definition(const Term& signal) const { return definitions_[signal.index()]; }
  const Table& table(const Term& term) const { return tables_[term.index()]; }

 private:
  // Terms must not move, and blocks of a power of two are found without a division.
  using Store = boost::container::deque<
      Term, void, boost::container::deque_options<boost::container::block_size<256>>::type>;
  // Terms are kept once, and looked up by their numbers.
  struct Hash {
    const Store* terms;
    std::size_t operator()(TermId id) const;
  };
  struct Equal {
    const Store* terms;
    bool operator()(TermId one, TermId other) const;
  };

  TermId intern_new(const Expr& expr, const Owner& owner);
  TermId source_term(SignalSource& source, bool may_switch, bool is_held = false);
  TermId add(Term term);
  TermId number(double value) {
    return add({.number = value, .discrete = true, .may_switch = false});
  }
  TermId apply(Operation operation, TermIds operands);
  TermId truth(TermId id);
  TermId marked_if_kept_apart(const std::string& name, TermId id);
  TermId unmarked_if_constant(TermId id) const;
  TermId intern_meaning(const Expr& name, const Expr& meaning, const Owner& owner);
  TermId intern_name(const Expr& expr, const Owner& owner);
  TermId intern_call(const Expr& expr, const Owner& owner);
  TermId intern_table(const Expr& expr, const Owner& owner);
  TermId signal_term(std::uint32_t index);
  void inherit(Term& term) const;

  Elaboration& elaboration_;
  Store terms_;
  tsl::robin_set<TermId, Hash, Equal, std::allocator<TermId>, true> known_{0, Hash{&terms_},
                                                                           Equal{&terms_}};
  std::vector<TermId> states_;
  tsl::robin_map<const void*, std::pair<Expr, TermId>, AddressHash> interned_;
  std::unordered_map<std::string, Expr> published_;
  std::unordered_set<std::string> being_interned_;
  std::unordered_map<const SignalSource*, std::function<SignalSource&()>> impulses_;
  std::vector<Resolver> resolvers_;
  std::vector<TermId> definitions_;
  std::vector<bool> cyclic_;
  std::deque<Table> tables_;
};

/// `condition` as 0 or 1.
Expr as_truth(const Expr& condition);

}  // namespace rpdevs::elaborate
