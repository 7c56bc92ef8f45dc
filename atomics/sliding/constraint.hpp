#pragma once

#include <unordered_map>

#include "rpdevs/atomics/signal/guard.hpp"

namespace rpdevs {

/// One threshold of a guard.
struct Contact {
  Guard* guard;
  std::size_t threshold;
  /// Its distance over that of the first contact on the same surface.
  double gain = 1;
  double level = guard != nullptr ? guard->level(threshold) : 0;

  int sense() const { return gain > 0 ? 1 : -1; }
  bool is(const Contact& other) const {
    return guard == other.guard && threshold == other.threshold;
  }
  CrossingRecord& record() const { return guard->record(threshold); }
  double distance() const { return guard->gap(threshold).distance.value(); }
  /// Whether it was about at its threshold when it was last evaluated.
  bool is_near() const {
    return std::abs(distance()) <= 4 * record().error() + 2 * (latitude().high - latitude().low);
  }
  Formula::Latitude latitude() const { return guard->latitude(threshold); }
};

/// A tape in the making, with symbols for the signals that constraints have listed.
struct ConstraintWriting {
  Writing& writing;
  std::span<const Symbol> in;
  const std::unordered_map<const SignalSource*, std::size_t>& numbers;

  Symbol of(const SignalSource* source) const {
    return source != nullptr ? in[numbers.at(source)] : 0;
  }
  Symbol distance_of(const Contact& contact) const {
    std::vector<Symbol> operands;
    for (const auto& input : contact.guard->inputs()) operands.push_back(of(input->source()));
    return contact.guard->write_observed(writing, operands)[contact.threshold] - contact.level;
  }
  Symbol rate_of(Symbol value) const { return writing.derivatives.later(value); }
};

/// Equations that keep the motion on a threshold, for some outputs of the `ConstraintSolver`.
class Constraint {
 public:
  virtual ~Constraint() = default;

  /// The inputs whose sources it reads, or whose states' rates it needs.
  virtual void list_inputs(std::vector<const SignalInput*>& /*into*/) const {}
  /// Other signals that it reads.
  virtual void list_sources(std::vector<SignalSource*>& /*into*/) const {}
  /// How many times it differentiates the inputs.
  virtual int order() const { return 0; }
  /// Whether it only gives its outputs as functions of others, and so holds nothing by itself.
  virtual bool is_explicit() const { return false; }
  /// Fixes each of `outputs` among all the solver's.
  virtual void write(const ConstraintWriting& tape, std::span<const Symbol> out) const = 0;
  /// As `Algebraic::list_law`.
  virtual void list_law(std::vector<double>& into) const = 0;

  std::vector<std::size_t> outputs;
};

}  // namespace rpdevs
