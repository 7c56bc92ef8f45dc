#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "rpdevs/qss/equations/builder.hpp"
#include "rpdevs/qss/taylor.hpp"
#include "rpdevs/qss/threshold.hpp"

namespace rpdevs {

/// An expression as a list of operations, evaluated in Taylor arithmetic. It knows how long the
/// series that it gives can be trusted: until a kink or a jump, or until they grow inaccurate.
class Formula {
 public:
  using Register = std::uint32_t;
  static constexpr Register unused = UINT32_MAX;

  /// Inputs are numbered in the order in which they are added.
  Register add_input();
  Register add_time();
  Register add_constant(double value);
  Register add(Operation operation, Register a, Register b = unused, Register c = unused);
  Register add_table(Table table, Register x);
  void set_result(Register result) { result_ = result; }

  /// Kinks and jumps are taken on the side that holds just after `time`.
  const Jet& evaluate(std::span<const Jet> inputs, double time) const;

  struct Written {
    Symbol result;
    std::vector<Symbol> thresholds;  ///< the values that decide its kinks and jumps
  };
  /// Writes the same function on a tape.
  Written write(TapeBuilder& builder, std::span<const Symbol> inputs, Symbol time) const;
  /// For each of `Written::thresholds`, the range in which the committed branch holds.
  void list_ranges(std::vector<Tape::Range>& into) const;
  /// Whether its form allows jumps, and not only kinks.
  bool may_jump() const;

  /// How long the last evaluation holds, up to `longest`, apart from the result's own accuracy.
  /// Zero asks for another round, and a negative value marks a singular point.
  double holds_for(double tolerance, double longest) const;
  /// Whether the last evaluation took another branch than the one committed.
  bool switched() const;
  /// Whether it put off a branch of `if` that has no value yet.
  bool awaits_branch() const;
  /// Whether it compared a non-polynomial series with a threshold.
  bool watches_series() const;

  /// Sets the last evaluation's branches aside, and later makes them the ones to go on from.
  void keep() const { copy(trial_, kept_); }
  void commit() { copy(kept_, committed_); }

  /// `Written::thresholds` as weighted sums of the inputs and the time.
  struct Affine {
    struct Row {
      double offset = 0, of_time = 0;
      std::vector<std::pair<std::uint32_t, double>> terms;
      bool is_derived = false;  ///< no such sum: it changes only with other rows and other inputs
    };
    std::vector<Row> rows;
    std::vector<std::uint32_t> other_inputs;  ///< on which the result depends in some other way
  };
  /// Nothing if one is that of a kink, or if the time enters in another way.
  std::optional<Affine> affine_thresholds() const;

  /// Of one of `Written::thresholds`, at the last evaluation.
  struct Gap {
    Jet distance;
    double size;  ///< of the two things that it is the difference of
    int side;
  };
  std::size_t thresholds() const { return thresholds_.size(); }
  /// Whether it is that of `sign`, of an inequality or of `floor`.
  bool is_two_sided(std::size_t threshold) const;
  Gap gap(std::size_t threshold) const;
  /// The written value at which the distance is zero: for `floor` the nearest step, and else 0.
  double level(std::size_t threshold) const;

  /// Where a two-sided threshold is crossed: downwards at `low` and upwards at `high`. One that is
  /// held stays on its side, and an evaluation holds only while the distance is between the two.
  struct Latitude {
    double low = 0, high = 0;
    bool is_held = false;
  };
  Latitude latitude(std::size_t threshold) const;
  void set_latitude(std::size_t threshold, Latitude latitude, int side);
  bool has_latitudes() const { return !specials_.empty(); }
  bool has_held_threshold() const { return held_ > 0; }
  /// Puts a held threshold on a side, and returns the one that it was on.
  int turn(std::size_t threshold, int side) const;

 private:
  enum class Kind : std::uint8_t { smooth, guarded, branching, table };
  struct Instruction {
    Kind kind;
    Operation operation;
    Register a, b, c, out;
    std::uint32_t branch;
  };
  // A threshold, and for floors and tables the interval that it bounds.
  struct Branch {
    Threshold threshold;
    double interval = NAN;
    bool singular = false;
    double noise = 0;  // of an argument that may stray over the edge of a domain
  };

  struct Special {  // a threshold that is not simply at zero
    Latitude latitude;
    int held_side = 0;
    double level = 0;
  };

  // The lists are equally long, and too short to be worth a call.
  static void copy(const std::vector<Branch>& from, std::vector<Branch>& to) {
    for (std::size_t k = 0; k < from.size(); ++k) to[k] = from[k];
  }
  static bool has_threshold(const Instruction& step);
  Register add_register(const Jet& value);
  Register emit(Kind kind, Operation operation, Register a, Register b, Register c);
  Jet guarded(const Instruction& step, double time) const;
  Jet selected(const Instruction& step) const;
  Jet branching(const Instruction& step, double time) const;
  double whole_part(const Instruction& step, double time) const;
  Jet looked_up(const Instruction& step, double time) const;
  int judge(const Instruction& step, const Jet& a, const Jet& b, double time) const;
  template <class Bound>
  double locate(const Instruction& step, double interval, Bound bound, double time) const;
  double step_limit(const Instruction& step, double tolerance, double longest) const;
  const Special* special_of(const Instruction& step) const {
    return specials_.empty() ? nullptr : &specials_[step.branch];
  }
  Tape::Range range_of_floor(const Instruction& step, double interval) const;
  Jet level_of(const Instruction& step, const Jet& b, int side) const;
  void mark_operands(const Instruction& step) const;

  std::vector<Instruction> instructions_;
  std::vector<std::uint32_t> thresholds_;  // among the instructions
  mutable std::vector<Special> specials_;  // by branch; empty while there are none
  std::size_t held_ = 0;
  std::vector<Register> inputs_;
  std::vector<Table> tables_;
  Register clock_ = unused;
  Register result_ = 0;
  bool needs_watching_ = false;  // has more than sums and products
  std::vector<Branch> committed_;
  mutable std::vector<Branch> trial_, kept_;
  mutable std::vector<Jet> registers_;
  mutable std::vector<char> matters_;
};

}  // namespace rpdevs
