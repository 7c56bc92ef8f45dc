#pragma once

#include <functional>
#include <map>

#include "rpdevs/atomics/signal/fused_law.hpp"
#include "rpdevs/models/elaborate/terms.hpp"

namespace rpdevs::elaborate {

/// Gives states the nonlinear parts of their derivatives to work out themselves. Laws that differ
/// only in their constants and in what they read share their programs.
class Fusion {
 public:
  explicit Fusion(const Terms& terms) : terms_(terms) {}

  /// Whether a state can do that for this nonlinear term. Functions of time alone have atomics of
  /// their own, as have those with jumps or with an edge to their domain.
  bool can_fuse(TermId id) const;

  /// Makes the weighted `sum` the law of `state`. Returns the terms that its operands are to read.
  const std::vector<TermId>& fuse(std::span<const std::pair<TermId, double>> sum,
                                  Integrator& state);

 private:
  bool is_operand(const Term& term) const;
  bool can_write(TermId id, bool is_limited) const;
  Slot write(TermId id, const Integrator& state);
  Slot write_new(TermId id, const Integrator& state);
  Slot add(Operation operation, Slot a, Slot b);
  Slot add_constant(double value);
  Slot raised(Slot base, unsigned exponent);

  const Terms& terms_;
  std::map<int, std::map<LawShape, std::shared_ptr<SharedLaw>>> shared_;  // by order

  // Of the law in the making.
  LawShape shape_;
  std::vector<double> constants_;
  std::vector<TermId> operands_;
  std::vector<std::pair<TermId, Slot>> written_;
};

}  // namespace rpdevs::elaborate
