#pragma once

#include "rpdevs/qss/equations/evaluation.hpp"
#include "rpdevs/qss/equations/law_shape.hpp"

namespace rpdevs {

/// The first Taylor coefficients of a law, as one straight-line program. It is written for
/// operands of known degrees, so no coefficient that must be zero is worked out.
class TaylorProgram {
 public:
  /// `terms` has the number of coefficients of each operand.
  TaylorProgram(const LawShape& shape, std::span<const std::uint8_t> terms,
                std::size_t result_terms);

  static constexpr std::size_t places_of_operand = 4;
  /// A short time after which kinks are judged, the constants, and the operands' coefficients.
  double* arguments() { return evaluation_.values.data(); }
  void run() { program_.run(); }

  double coefficient(std::size_t k) const { return value(plan_.result[k]); }
  /// The derivative by the own operand.
  double diagonal() const { return value(plan_.diagonal); }
  /// Whether the result is a polynomial that has no further coefficients.
  bool is_complete() const { return plan_.is_complete; }

  /// The series hold while each margin is positive.
  struct Margin {
    enum class Kind : std::uint8_t {
      kink,
      reach,  ///< an argument has moved so far that the function may be quite another
      pole    ///< a denominator, which matters only within a tick of its zero
    };

    Kind kind;
    std::size_t degree;
    std::array<Slot, 5> terms;
  };
  const std::vector<Margin>& margins() const { return plan_.margins; }
  template <std::size_t N>
  Coefficients<N> series_of(const Margin& margin) const {
    Coefficients<N> series;
#pragma GCC unroll 8
    for (std::size_t k = 0; k < N; ++k) series[k] = value(margin.terms[k]);
    return series;
  }

 private:
  struct Plan {
    Tape tape;
    std::array<Slot, 6> result;
    Slot diagonal;
    std::vector<Margin> margins;
    bool is_complete;
    std::vector<Slot> roots;
  };

  static Plan plan_for(const LawShape& shape, std::span<const std::uint8_t> terms,
                       std::size_t result_terms);
  double value(Slot slot) const { return evaluation_.values[slot]; }

  Plan plan_;
  Evaluation evaluation_;
  Program program_;
};

}  // namespace rpdevs
