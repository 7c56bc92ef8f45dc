#pragma once

#include "rpdevs/atomics/bond/two_port.hpp"
#include "rpdevs/atomics/signal/algebraic.hpp"

namespace rpdevs {

/// One direction of a transformer or gyrator whose ratio varies: what it says on one port, the
/// target, of the other, the origin. It states the law that a constant ratio would give, with the
/// signals that make the target's side find the true solution. No step divides by the ratio unless
/// the physics does, so the ratio may pass through zero.
///
/// A two-port that can tie stores, or lies on a loop of junctions, is part of a `NonlinearNetwork`.
class ModulatedPort final : public Algebraic {
 public:
  /// The order of its inputs. The first ratio multiplies on the way to the target, the second on
  /// the way back.
  enum Operand : std::uint8_t { onward, back, origin_value, target_value, operands };

  ModulatedPort(bool gyrator, std::size_t target, double tolerance);

  Statement said{*this};
  Hearing origin{*this};
  Hearing target{*this};

  void lambda(const Instant& now) const override;
  void delta(const Instant& now) override;

  void write(Writing& writing, std::span<const Symbol> in, std::span<Symbol> out) const override;
  void list_law(std::vector<double>& into) const override;

 private:
  Equivalent stated() const;
  void compute(std::span<const Jet> in, std::span<Jet> out, double /*time*/) const override;
  template <class T>
  void apply(std::span<const T> in, std::span<T> out) const;
  template <class T>
  T solve(std::span<const T> in) const;

  TwoPortLaw nominal_;
  std::size_t from_;
  double peak_ = 0;  // of the two ratios' product
};

}  // namespace rpdevs
