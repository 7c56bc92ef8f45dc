// Sources whose course is fixed beforehand.
#include <algorithm>
#include <cmath>
#include <numbers>

#include "rpdevs/atomics/blocks/blocks.hpp"
#include "rpdevs/atomics/blocks/wav.hpp"
#include "rpdevs/engine/signal.hpp"

namespace rpdevs::blocks {
namespace {

// Where a straight piece starts.
struct Corner {
  double time, value, slope = 0;
};

// A source of straight pieces, once or periodically, sent as they are or as a staircase.
class Waveform final : public Atomic {
 public:
  // `corners` are sorted by time. A `stair` of 0 sends the slopes.
  Waveform(std::vector<Corner> corners, double period, double stair)
      : out(*this, stair == 0 && std::ranges::any_of(corners, &Corner::slope) ? 2 : 1),
        corners_(std::move(corners)),
        period_(period),
        stair_(stair) {
    // What comes before time 0 only fixes where the signal starts.
    while (piece_ + 1 < corners_.size() && start_of(piece_) < 0 && start_of(piece_ + 1) <= 0)
      ++piece_;
    if (piece_ < corners_.size() && start_of(piece_) < 0 && stepping()) {
      stairs_ = std::floor(-start_of(piece_) / stair_time());
    }
  }

  SignalOutput out;

  Next ta() const override {
    if (piece_ == corners_.size()) return never;
    return at(start_of(piece_) + (stairs_ > 0 ? stairs_ * stair_time() : 0));
  }
  void lambda(const Instant& now) const override {
    const Corner& corner = corners_[piece_];
    if (stepping())
      return out.send(now, corner.value + std::copysign(stairs_ * stair_, corner.slope));
    out.send(now, {corner.value + corner.slope * (now.time() - start_of(piece_)), corner.slope});
  }
  void delta(const Instant& /*now*/) override {
    // A stair that only rounding parts from the next corner is that corner.
    if (stepping() && (++stairs_ + 1e-6) * stair_time() < start_of(piece_ + 1) - start_of(piece_))
      return;
    stairs_ = 0;
    if (++piece_ == corners_.size() && period_ < infinity) {
      piece_ = 0;
      ++cycles_;
    }
  }

 private:
  bool stepping() const { return stair_ > 0 && corners_[piece_].slope != 0; }
  double stair_time() const { return stair_ / std::abs(corners_[piece_].slope); }
  double start_of(std::size_t piece) const {
    if (piece == corners_.size()) return (cycles_ + 1) * period_;
    return corners_[piece].time + (cycles_ > 0 ? cycles_ * period_ : 0);
  }

  std::vector<Corner> corners_;
  double period_, stair_;
  std::size_t piece_ = 0;
  double stairs_ = 0, cycles_ = 0;
};

// The number of coefficients that the parameter "method" asks for.
int terms_of(const BlockSetup& setup) {
  std::string label = setup.text("method");
  for (char& letter : label) letter = letter == 'q' ? 'Q' : letter == 's' ? 'S' : letter;
  if (label == "QSS" || label == "QSS1") return 1;
  if (label == "QSS2") return 2;
  if (label == "QSS3" || label == "QSS2/3") return 3;
  if (label == "QSS4") return 4;
  throw std::invalid_argument(fmt::format(
      "'method' must be QSS, QSS2, QSS2/3, QSS3 or QSS4, not '{}'", setup.text("method")));
}

double stair_of(const BlockSetup& setup) {
  return terms_of(setup) == 1 ? positive(setup, "dQ") : 0;
}

// A piece that lasts no time is left out: the next one replaces it within the instant.
void add_waveform(BlockSetup& setup, const std::vector<Corner>& corners, double period = infinity,
                  double stair = 0) {
  std::vector<Corner> lasting;
  for (std::size_t k = 0; k < corners.size(); ++k) {
    const double end = k + 1 < corners.size() ? corners[k + 1].time : period;
    if (corners[k].time < end) lasting.push_back(corners[k]);
  }
  add_block<Waveform>(setup, std::move(lasting), period, stair);
}

void make_step(BlockSetup& setup) {
  add_waveform(setup, {{0, setup.number("u0")}, {setup.number("t0"), setup.number("uf")}});
}

void make_pulse(BlockSetup& setup) {
  const double base = setup.number("base"), start = setup.number("start"),
               end = setup.number("end");
  if (end <= start) return add_waveform(setup, {{0, base}});
  add_waveform(setup, {{0, base}, {start, base + setup.number("amplitude")}, {end, base}});
}

void make_ramp(BlockSetup& setup) {
  const double start = setup.number("t0"), rise = not_negative(setup, "tr"),
               top = setup.number("v");
  add_waveform(setup, {{0, 0}, {start, 0, top / rise}, {start + rise, top}}, infinity,
               stair_of(setup));
}

void make_triangular(BlockSetup& setup) {
  const double a = setup.number("a"), f = positive(setup, "f");
  add_waveform(setup, {{0, -a, 4 * a * f}, {0.5 / f, a, -4 * a * f}}, 1 / f, stair_of(setup));
}

void make_saw(BlockSetup& setup) {
  const std::string& slope = setup.text("slope");
  if (slope != "Positive" && slope != "Possitive" && slope != "Negative") {  // so in PowerDEVS
    throw std::invalid_argument(
        fmt::format("'slope' must be Positive or Negative, not '{}'", slope));
  }
  const double a = (slope == "Negative" ? -1 : 1) * setup.number("a"), f = positive(setup, "f");
  add_waveform(setup, {{0, -a, 2 * a * f}}, 1 / f, stair_of(setup));
}

void make_trapezoidal(BlockSetup& setup) {
  const double high = setup.number("Vu"), low = setup.number("Vl");
  const double rise = not_negative(setup, "Tr"), fall = not_negative(setup, "Tf");
  const double falls_at = rise + not_negative(setup, "Tup");
  const double period = falls_at + fall + not_negative(setup, "Tdown");
  if (period == 0) throw std::invalid_argument("its four times add up to a period of 0");
  add_waveform(setup,
               {{0, low, (high - low) / rise},
                {rise, high},
                {falls_at, high, (low - high) / fall},
                {falls_at + fall, low}},
               period, stair_of(setup));
}

void make_from_workspace(BlockSetup& setup) {
  const std::vector<double> times = setup.numbers("times"), values = setup.numbers("values");
  if (times.size() != values.size()) {
    throw std::invalid_argument(
        fmt::format("it has {} times but {} values", times.size(), values.size()));
  }
  if (!std::ranges::is_sorted(times)) throw std::invalid_argument("'times' must not decrease");
  const bool interpolates = terms_of(setup) > 1;
  std::vector<Corner> corners;
  for (std::size_t k = 0; k < times.size(); ++k) {
    const bool slopes = interpolates && k + 1 < times.size() && times[k + 1] > times[k];
    corners.push_back({times[k], values[k],
                       slopes ? (values[k + 1] - values[k]) / (times[k + 1] - times[k]) : 0});
  }
  add_block<Waveform>(setup, std::move(corners), infinity, 0);
}

class Sinusoid final : public Atomic {
 public:
  explicit Sinusoid(const BlockSetup& setup)
      : out(*this, static_cast<std::uint8_t>(terms_of(setup))),
        amplitude_(setup.number("a")),
        frequency_(setup.number("f")),
        phase_(setup.number("phi")),
        segments_(positive(setup, "k")) {
    // The first term that is left out bounds the gap between two segments.
    noise_ = out.terms() == 1 ? 0 : std::abs(amplitude_);
    for (int k = 1; k <= out.terms(); ++k) noise_ *= turn / segments_ / k;
  }

  SignalOutput out;

  Next ta() const override {
    return at(sent_ == 0 ? 0 : sent_ / (segments_ * std::abs(frequency_)));
  }
  void lambda(const Instant& now) const override {
    const double angle =
        std::copysign(turn * std::fmod(sent_, segments_) / segments_, frequency_) + phase_;
    const double w = turn * frequency_, sine = amplitude_ * std::sin(angle),
                 cosine = amplitude_ * std::cos(angle);
    Polynomial taylor{sine, w * cosine, -w * w * sine / 2, -w * w * w * cosine / 6};
    std::fill(taylor.begin() + out.terms(), taylor.end(), 0);
    out.send(now, taylor, noise_);
  }
  void delta(const Instant& /*now*/) override { ++sent_; }

 private:
  static constexpr double turn = 2 * std::numbers::pi;

  double amplitude_, frequency_, phase_, segments_, noise_;
  double sent_ = 0;
};

class WavSource final : public Atomic {
 public:
  explicit WavSource(const BlockSetup& setup)
      : sound_(wav::read(setup.model_folder() / setup.text("file"))) {}

  SignalOutput out{*this, 1};

  Next ta() const override {
    return sent_ < sound_.samples.size() ? at(static_cast<double>(sent_ + 1) / sound_.rate) : never;
  }
  void lambda(const Instant& now) const override {
    out.send(now, sound_.samples[sent_] / wav::full_scale);
  }
  void delta(const Instant& /*now*/) override { ++sent_; }

 private:
  wav::Sound sound_;
  std::size_t sent_ = 0;
};

}  // namespace

void add_waveforms(Registry& registry) {
  using Parameter = BlockType::Parameter;
  const auto add = [&](const char* name, const char* summary, std::vector<Parameter> parameters,
                       void (*make)(BlockSetup&)) {
    registry.add({name, summary, {}, {"out"}, std::move(parameters), make});
  };
  const Parameter amplitude{"a", 1.0, "amplitude"};
  const Parameter frequency{"f", 1.0, "frequency in Hz"};
  const Parameter method{"method", "QSS2/3",
                         "\"QSS\" sends a staircase, \"QSS2/3\" straight lines"};
  const Parameter stair{"dQ", 0.1, "the height of a stair"};

  add("Step", "u0, then uf from t0 on.",
      {{"u0", 0.0, "the first value"},
       {"t0", 0.0, "the time of the step"},
       {"uf", 1.0, "the final value"}},
      make_step);
  add("Pulse", "base + amplitude from start until end, and otherwise base.",
      {{"base", 0.0, "the value outside"},
       {"amplitude", 1.0, "the height"},
       {"start", 0.0, "when it rises"},
       {"end", 1.0, "when it falls"}},
      make_pulse);
  add("Ramp", "0 until t0, then a straight line to v at t0 + tr, then v.",
      {{"t0", 0.0, "when it starts"},
       {"tr", 1.0, "how long it takes"},
       {"v", 1.0, "the final value"},
       method,
       stair},
      make_ramp);
  add("Triangular", "Starts at -a, is +a after half a period, and returns.",
      {amplitude, frequency, method, stair}, make_triangular);
  add("Saw", "Rises from -a to +a in each period and jumps back.",
      {amplitude, frequency, {"slope", "Positive", "\"Negative\" flips the sign"}, method, stair},
      make_saw);
  add("Trapezoidal", "Starts at Vl and repeats: rise, stay at Vu, fall, stay at Vl.",
      {{"Vu", 1.0, "the upper value"},
       {"Vl", 0.0, "the lower value"},
       {"Tup", 1.0, "the time at Vu"},
       {"Tdown", 1.0, "the time at Vl"},
       {"Tr", 0.5, "the rise time"},
       {"Tf", 0.5, "the fall time"},
       method,
       stair},
      make_trapezoidal);
  add("Sinusoidal", "a sin(2 pi f t + phi), as k Taylor segments in each period.",
      {amplitude,
       frequency,
       {"phi", 0.0, "phase in radians"},
       {"k", 20.0, "segments in a period"},
       {"method", "QSS3", "\"QSS\" to \"QSS4\" give segments of degree 0 to 3"}},
      [](BlockSetup& setup) { add_block<Sinusoid>(setup, setup); });
  add("FromWorkspace",
      "One event for each entry of two vectors. It is silent before the first, and holds the last.",
      {{"times", std::nullopt, "they must not decrease"},
       {"values", std::nullopt, "one for each time"},
       {"method", "QSS", "\"QSS\" holds each value, \"QSS2/3\" interpolates"}},
      make_from_workspace);
  add("FromWav",
      "The samples of a 16-bit mono sound file over 32767, the first after one sampling period.",
      {{"file", "input.wav", "relative to the model's folder"}},
      [](BlockSetup& setup) { add_block<WavSource>(setup, setup); });
}

}  // namespace rpdevs::blocks
