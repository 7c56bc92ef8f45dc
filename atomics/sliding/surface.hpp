#pragma once

#include "rpdevs/atomics/sliding/constraint.hpp"

namespace rpdevs {

/// The thresholds that coincide on one surface, and Filippov's motion along it. Its first output is
/// the position between the two sides, from -1 to 1, that keeps the motion there. The second is the
/// position's effect on the distance, which is negative while both sides lead into the surface.
class Surface final : public Constraint {
 public:
  Surface(std::size_t position, std::size_t attraction) { outputs = {position, attraction}; }

  std::vector<Contact> contacts;
  /// The first derivative of the distance that the position acts on. While it is 0 the position
  /// stays at the `side` on which the first contact is held.
  int degree = 0;
  int side = 1;
  /// Of degree 2: how fast a speed that is left over dies away (Baumgarte, 1972).
  double damping = 0;
  /// Other surfaces keep the motion on this one too. Its position is then in the middle.
  bool is_implied = false;
  /// Whether all that is to be known of its degree has been found.
  bool is_examined = false;

  double fixed_position() const { return is_implied ? 0 : side; }

  void list_inputs(std::vector<const SignalInput*>& into) const override {
    for (const auto& input : contacts[0].guard->inputs()) into.push_back(input.get());
  }
  int order() const override { return is_examined ? std::max(degree, 1) : 2; }

  void write(const ConstraintWriting& tape, std::span<const Symbol> out) const override {
    TapeBuilder& builder = tape.writing.builder;
    const Symbol position = out[outputs[0]], effect = out[outputs[1]];
    if (degree == 0) return builder.define(position, fixed_position()), builder.define(effect, 0);
    const Symbol distance = tape.distance_of(contacts[0]), rate = tape.rate_of(distance);
    if (degree == 1) tape.writing.note_constant(distance);
    const Symbol residual =
        degree == 1 ? rate : tape.rate_of(rate) + damping * (2 * rate + damping * distance);
    builder.require_zero(position, residual);
    tape.writing.lastly.emplace_back([=, &builder] {
      TimeDerivatives partial(builder, [](Slot /*argument*/) { return Symbol(0); });
      partial.hold_unknowns();
      partial.give(position, 1);
      partial.request(effect, residual);
      partial.finish();
    });
  }
  void list_law(std::vector<double>& into) const override {
    into.insert(into.end(), {static_cast<double>(degree), degree == 0 ? fixed_position() : damping,
                             contacts[0].level});
  }
};

}  // namespace rpdevs
