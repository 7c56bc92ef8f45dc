#pragma once

#include <memory>

#include "rpdevs/engine/signal.hpp"
#include "rpdevs/qss/formula.hpp"
#include "rpdevs/qss/roots.hpp"

namespace rpdevs {

/// Most messages to a guard only bend a trajectory that is far from its thresholds. Where those are
/// linear, this finds the next crossing at a fraction of the cost of the guard's formula.
class Lookout {
 public:
  Lookout(const Formula::Affine& affine, std::span<const std::unique_ptr<SignalInput>> inputs) {
    for (const Formula::Affine::Row& row : affine.rows) {
      Distance& distance =
          distances_.emplace_back(Distance{row.offset, row.of_time, row.is_derived});
      for (const auto& [input, weight] : row.terms)
        distance.terms.push_back({inputs[input].get(), weight});
    }
    for (const std::uint32_t input : affine.other_inputs) others_.push_back({inputs[input].get()});
  }

  /// After the formula has been evaluated: `ranges` are those in which its value holds.
  void arm(double time, std::span<const Tape::Range> ranges) {
    for (std::size_t k = 0; k < ranges.size(); ++k)
      distances_[k].range = distances_[k].is_derived ? whole_line : ranges[k];
    for (Other& other : others_) other.value = other.input->value(time);
  }

  /// For how long the value surely holds. Zero if it takes the formula to tell.
  double holds_for(double time) {
    for (const auto& [input, value] : others_) {
      if (input->terms() > 1 || input->value(time) != value) return 0;
    }
    double span = infinity;
    for (Distance& distance : distances_) span = std::min(span, distance.time_in_range<3>(time));
    return span;
  }

  /// After `holds_for`. An input that alone moves a threshold's operand gets the corridor in which
  /// that stays in its range.
  void open_corridors(double time) const;

  /// How far a threshold's operand was then from the nearer end of its range.
  double clearance(std::size_t threshold) const { return distances_[threshold].clearance; }

 private:
  struct Term {
    SignalInput* input;
    double weight;
  };
  struct Distance {
    double offset, of_time;
    bool is_derived;
    Tape::Range range{};
    double clearance = 0, doubt = 0;
    ShortList<Term, 2> terms;

    /// On the first N coefficients. It goes on to all five if those are not enough.
    template <std::size_t N>
    double time_in_range(double time);
  };
  struct Other {
    const SignalInput* input;
    double value = 0;
  };

  // Beyond a parabola a bound will do: the trajectory has most often been renewed by then.
  static double time_until_negative(const Coefficients<5>& margin) {
    return single_term_root(scaled(margin, -1)) / 5;
  }
  static double time_until_negative(const Coefficients<3>& margin) {
    return first_negative(margin);
  }

  static Interval corridor_of(const SignalInput& input, const Distance& distance, double time);

  std::vector<Distance> distances_;
  std::vector<Other> others_;
};

template <std::size_t N>
double Lookout::Distance::time_in_range(double time) {
  clearance = 0;
  if (range == whole_line) return infinity;
  Coefficients<N> c{offset + of_time * time, of_time};
  double size = std::abs(offset) + std::abs(of_time * time);
  for (const auto& [input, weight] : terms) {
    c[0] += weight * input->offset();
    size += std::abs(weight * input->offset());
    for (const auto& [output, factor] : input->row()) {
      const Segment& segment = output->segment();
      if (segment.jumped || output->provider() != nullptr) return 0;
      if (!is_zero_from<N>(segment.c)) return time_in_range<5>(time);
      const Coefficients<N> part =
          scaled(shifted(resized<N>(segment.c), time - segment.time), weight * factor);
      c = plus(c, part);
      size += std::abs(part[0]);
    }
  }
  clearance = std::min(c[0] - range.low, range.high - c[0]);
  doubt = 64 * (epsilon * size + std::abs(c[1]) * time_resolution(time));
  if (!(clearance > doubt)) return 0;
  double span = infinity;
  if (range.low > -infinity) span = time_until_negative(plus(c, {-range.low}));
  if (range.high < infinity)
    span = std::min(span, time_until_negative(plus(scaled(c, -1), {range.high})));
  return span;
}

}  // namespace rpdevs
