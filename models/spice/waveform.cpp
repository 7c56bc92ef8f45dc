#include "rpdevs/models/spice/waveform.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include <fmt/core.h>

#include "rpdevs/models/text/text.hpp"

namespace rpdevs::spice {
namespace {

// A waveform as a function of a time, which is either the variable or the number 0.
class Shape {
 public:
  Shape(Cursor& cursor, Parameters& parameters, const std::optional<Transient>& transient)
      : place_(cursor.place()),
        name_(text::lower_case(cursor.word("a waveform"))),
        transient_(transient) {
    const bool bracketed = cursor.accept('(');
    while (parameters.at_value(cursor) || cursor.peek() == "-")
      values_.push_back(parameters.value(cursor, "a number"));
    const auto read_options = [&] {
      while (name_ == "pwl" && cursor.at_assignment()) {
        const bool repeats = cursor.accept("r");
        if (!repeats && !cursor.accept("td")) cursor.finish();
        cursor.expect('=');
        (repeats ? repeat_from_ : delay_) = parameters.value(cursor, "a time");
      }
    };
    read_options();
    if (bracketed) cursor.expect(')');
    read_options();
    const std::size_t most = name_ == "pwl" ? values_.size() : name_ == "pulse" ? 8 : 6;
    if (values_.size() < 2 || values_.size() > most ||
        (name_ == "pwl" && values_.size() % 2 != 0)) {
      refuse(name_ == "pwl" ? "takes pairs of a time and a value"
                            : fmt::format("takes 2 to {} values", most));
    }
  }

  Expr at(const Expr& time) const {
    return name_ == "pulse" ? pulse(time)
           : name_ == "pwl" ? piecewise(time)
           : name_ == "exp" ? exponential(time)
                            : sine(time);
  }

  void warn_of_zero_width(std::vector<std::string>& warnings) const {
    if (name_ != "pulse" || values_.size() < 6 || values_[5] != 0) return;
    warn(warnings, place_,
         "as in SPICE, a pulse of width 0 stays high; for a triangle, give it a tiny width");
  }

 private:
  [[noreturn]] void refuse(std::string_view message) const {
    throw ModelError(place_, fmt::format("the waveform '{}' {}", name_, message));
  }

  // To SPICE, a zero is the same as a value left out.
  double given(std::size_t k, double fallback = 0) const {
    return k < values_.size() && values_[k] != 0 ? values_[k] : fallback;
  }
  double step() const { return transient_ ? transient_->step : 0; }

  Expr call(std::string function, std::vector<Expr> arguments) const {
    return combine(std::move(function), std::move(arguments), place_);
  }
  Expr plus(double offset, const Expr& x) const { return offset == 0 ? x : call("+", {offset, x}); }
  Expr times(double factor, const Expr& x) const {
    return factor == 1 ? x : call("*", {factor, x});
  }
  Expr since(double start, const Expr& time) const {
    return start == 0 ? time : call("-", {time, start});
  }
  Expr from(double start, const Expr& time, const Expr& before, const Expr& after) const {
    return start <= 0 ? after : call("if", {call("<", {time, start}), before, after});
  }

  Expr interpolated(const std::vector<double>& times, const std::vector<double>& levels,
                    const Expr& time) const {
    if (!time.is_number() && times.size() > 1) {
      return call("table", {Expr::list({times.begin(), times.end()}),
                            Expr::list({levels.begin(), levels.end()}), time});
    }
    const auto k =
        static_cast<std::size_t>(std::ranges::upper_bound(times, time.number()) - times.begin());
    if (k == 0 || k == times.size()) return k == 0 ? levels.front() : levels.back();
    return std::lerp(levels[k - 1], levels[k],
                     (time.number() - times[k - 1]) / (times[k] - times[k - 1]));
  }

  // PULSE(low high delay rise fall width period count)
  Expr pulse(const Expr& time) const {
    const double low = values_[0];
    const double delay = given(2);
    const double rise = given(3, step());
    const double period = given(6);
    for (std::size_t k = 3; k < values_.size(); ++k) {
      if (values_[k] < 0) refuse("has a negative time");
    }
    std::vector<double> times{0, rise};
    std::vector<double> levels{low, values_[1]};
    if (const double width = given(5); width > 0) {
      times.insert(times.end(), {rise + width, rise + width + given(4, step())});
      levels.insert(levels.end(), {values_[1], low});
    }
    if (period == 0) return interpolated(times, levels, since(delay, time));
    const Expr train = from(delay, time, low,
                            interpolated(times, levels, call("mod", {since(delay, time), period})));
    return given(7) > 0 ? from(delay + given(7) * period, time, train, low) : train;
  }

  // SIN(offset amplitude frequency delay damping phase)
  Expr sine(const Expr& time) const {
    if (given(2) == 0 && !transient_) refuse("needs a frequency");
    const double frequency = given(2, transient_ ? 1 / transient_->stop : 0);
    const double phase = given(5) * std::numbers::pi / 180;
    const Expr elapsed = since(given(3), time);
    Expr wave = call("sin", {plus(phase, times(2 * std::numbers::pi * frequency, elapsed))});
    if (given(4) != 0) wave = call("*", {call("exp", {times(-given(4), elapsed)}), wave});
    return plus(values_[0], times(values_[1], from(given(3), time, std::sin(phase), wave)));
  }

  // EXP(low high rise-delay rise-constant fall-delay fall-constant)
  Expr exponential(const Expr& time) const {
    const auto approach = [&](double start, double constant) {
      if (constant <= 0) refuse("needs positive time constants");
      // The branch not taken is evaluated too, and must not overflow.
      const Expr elapsed = call("max", {since(start, time), 0});
      return call("-", {1, call("exp", {times(-1 / constant, elapsed)})});
    };
    const double rise = given(2, step());
    const Expr shape = call("-", {approach(rise, given(3, step())),
                                  approach(given(4, rise + step()), given(5, step()))});
    return plus(values_[0], times(values_[1] - values_[0], shape));
  }

  // PWL(time value ...) r = time td = delay
  Expr piecewise(const Expr& time) const {
    std::vector<double> times;
    std::vector<double> levels;
    for (std::size_t k = 0; k < values_.size(); ++k)
      (k % 2 == 0 ? times : levels).push_back(values_[k]);
    if (!std::ranges::is_sorted(times)) refuse("needs times that rise");
    const Expr elapsed = since(delay_, time);
    if (repeat_from_ < 0) return interpolated(times, levels, elapsed);
    if (repeat_from_ >= times.back()) refuse("must repeat from before its last time");
    const Expr wrapped = plus(
        repeat_from_, call("mod", {since(repeat_from_, elapsed), times.back() - repeat_from_}));
    return interpolated(times, levels, from(repeat_from_ + delay_, time, elapsed, wrapped));
  }

  Place place_;
  std::string name_;
  const std::optional<Transient>& transient_;
  std::vector<double> values_;
  double repeat_from_ = -1;
  double delay_ = 0;
};

}  // namespace

Waveform read_waveform(Cursor& cursor, Parameters& parameters,
                       const std::optional<Transient>& transient,
                       std::vector<std::string>& warnings) {
  std::optional<double> level;
  std::optional<Waveform> shaped;
  while (!cursor.at_end()) {
    const std::string word = text::lower_case(cursor.peek());
    if (!shaped &&
        (word == "pulse" || word == "sin" || word == "sine" || word == "pwl" || word == "exp")) {
      const Shape shape(cursor, parameters, transient);
      shape.warn_of_zero_width(warnings);
      shaped = {shape.at(Expr::name("time", cursor.place())), shape.at(0).number()};
    } else if (cursor.accept("ac")) {
      cursor.accept('=');
      for (int k = 0; k < 2 && parameters.at_value(cursor); ++k)
        parameters.value(cursor, "a number");
    } else if (!level && (cursor.accept("dc") || parameters.at_value(cursor) || word == "-")) {
      cursor.accept('=');
      level = parameters.value(cursor, "a level");
    } else {
      cursor.finish();
    }
  }
  return shaped ? *shaped : Waveform{level.value_or(0), level.value_or(0)};
}

}  // namespace rpdevs::spice
